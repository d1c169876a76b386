"""The operations in which a rule or an axiom is written once, to be read in several ways."""

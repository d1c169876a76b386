"""The properties that a rule or a mechanism is checked against."""

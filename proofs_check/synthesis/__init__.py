"""Is there a rule or a mechanism with given axioms, and is it the only one?"""

"""Trial runs of a rule, to fit a scope to it: the types that it names, its cost, and its reach."""

"""The Boolean circuit that the lanes and the clauses readings share."""

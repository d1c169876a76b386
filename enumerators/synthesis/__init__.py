"""Search by SAT with the rule or the mechanism itself unknown."""

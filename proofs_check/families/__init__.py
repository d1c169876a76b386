"""Whether a rule is a precedence order, an SSPwCT rule or slot-specific, and what the paper says of these."""

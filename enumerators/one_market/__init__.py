"""Everything that can happen in one small market: its outcomes, the stable ones, and its equilibria."""

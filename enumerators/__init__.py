"""Searches over scopes of markets. Private: use them through `proofs_check`."""

"""Splitting a search into shards, and running them here, in processes or on a cluster."""

"""Running a search in this process, in local worker processes or on a cluster.

A search is divided into *levels*, one for each size of market, and a level into *shards* that can run by
themselves. Start with `shards.py`, which defines both, and then read `runner.py`, which runs them.
"""

"""Exhaustive search of a symbolic statement, with one bit for each market.

The statement is compiled to a Boolean circuit. A *lane* is one bit position in an array of 64-bit words, and
carries one market through that circuit, so a NumPy operation evaluates a gate for thousands of markets.
Start with `lane_search.py`, which lays the markets out on lanes. `program.py` runs the circuit.
"""

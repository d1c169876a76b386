"""Everything that can happen in one small market: its outcomes, the stable ones, and its equilibria.

`outcome_lists.py` lists the outcomes, and is the place to start. `equilibria.py` finds the Nash equilibria of
the sequential mechanisms, from the outcome that `game.py` tabulates for each profile of strategies.
"""

"""What a check returns, as plain data. `checks` makes these objects, and `reports` shows and saves them.

Start with `result.py`. A `Result` holds the scope that its verdict covers (`bounds.py`), the market that
shows the verdict (`witness.py`), what the verdict leaves out (`caveats.py`) and what was asked (`asked.py`).
"""

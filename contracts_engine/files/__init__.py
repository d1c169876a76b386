"""Reading and writing markets and outcomes.

Start at `market_reading.py` for markets, at `outcome_reading.py` and `admitted_list.py` for what an authority
published, and at `outcome_writing.py` for results. `options.py` has what a user may say about her files.

Every table takes one path. `sources.py` turns a file into rows, `table_loading.py` turns the rows into a
`Table`, and a reader asks that for columns by their *role*: what a column holds, such as `score`, whatever
its header. What is wrong with the input is a *fault*, and what a reader decided or passed over is a *note*.
"""

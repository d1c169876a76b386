"""Reading and writing markets and outcomes.

Start at `market_reading.py` for markets, at `outcome_reading.py` and `admitted_list.py` for what an authority
published, and at `outcome_writing.py` for results. `options.py` has what a user may say about her files.

Every table goes through the same steps. `sources.py` turns a file into rows, `table_loading.py` turns the
rows into a `Table`, and a reader, such as `market_tables.py`, asks the `Table` for columns.

These words are used throughout the folder:

- A column's *role* is what it holds, such as `score`, whatever its header.
- A reader *claims* each column that it uses, so that the columns left over can be reported.
- A *fault* is something wrong with the input. A *complaint* ends a fault's message, as "is empty" does.
- A *note* tells the user what a reader decided or passed over.
- *Text* is a string of characters, and a student's *choices* are the schools on her list, as in users' files.
"""

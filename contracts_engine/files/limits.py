"""The limits on users' files, beyond which a reader stops with a message.

The docstring of `read_market` states them to users, and must change when they do.
"""

MOST_BYTES = 2_000_000_000  # In a table, or in a workbook once it is unpacked.
MOST_JSON_BYTES = 500_000_000
MOST_ROWS = 50_000_000
MOST_COLUMNS = 5_000
MOST_NESTING = 32  # Levels of objects and lists in JSON.
MOST_SEATS = 1_000_000_000  # At one school.
MOST_NUMBER_LENGTH = 60  # In characters.
MOST_TITLE_ROWS = 100  # Rows above a table's header.
MOST_SHEET_ROWS = 1_048_576  # Excel's limit.

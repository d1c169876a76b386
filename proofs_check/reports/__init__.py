"""The forms in which results are shown and saved. Nothing here searches or prints.

Start with `text`, which lays out results for a terminal. The other forms are `latex`, `pytest_case`, `page`
for HTML, and `json_data` with its inverse, `json_reading`. `Result`, `Results` and `Witness` call these to
show themselves. The remaining modules prepare words and drawings for them.
"""

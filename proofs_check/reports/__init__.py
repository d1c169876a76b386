"""The forms in which results are shown and saved. Nothing here searches or prints.

Start with `text.py`, which lays out results for a terminal. The other forms are in `latex.py`,
`pytest_case.py`, `page.py` for HTML, and `json_data.py` with its inverse, `json_reading.py`. `Result`,
`Results` and `Witness` call those modules to show themselves. The remaining modules prepare the words and
drawings that go into the forms.
"""

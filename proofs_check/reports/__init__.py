"""Results as text, as LaTeX and as a web page."""

"""The `matchproof` command line, which is the only part of the project that prints.

Start with `main.py`, which lists the commands. A command is a function whose docstring is its help. The
function calls the Python API, and passes the answer to `proofs_check.reports` to be laid out. Heavy imports
stay inside the functions that need them, so that `--help` is quick.
"""

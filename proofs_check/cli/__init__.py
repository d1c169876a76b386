"""The `matchproof` command line, which is the only part of the project that prints.

Start with `main`, which lists the commands. A command is a function whose docstring is its help. It calls
the Python API and has `reports` lay out the answer. Heavy imports stay inside the functions that need them,
so that `--help` is quick.
"""

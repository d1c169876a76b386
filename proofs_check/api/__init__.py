"""The functions behind the commands: `check`, `compare`, `paper`, `replay` and the rest.

Each function turns its arguments into `Question`s and hands them to `ask` in `pipeline.py`, which is the
place to start reading. The steps of that pipeline each have a file of their own.
"""

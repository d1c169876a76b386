"""A user's code as an object: its text, the lines of it that run, and a limit on its time."""

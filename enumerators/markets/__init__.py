"""Markets with several schools, a whole table of preference profiles at a time."""

"""Reading and writing markets and outcomes."""

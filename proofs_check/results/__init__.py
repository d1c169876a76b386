"""What a check returns, and its saved form."""

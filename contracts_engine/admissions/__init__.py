"""Running, explaining and auditing admissions at the size of a city."""

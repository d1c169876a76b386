"""Schools, students, markets and outcomes."""

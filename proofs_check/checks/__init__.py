"""Questions with a verdict: how each is searched, and how its answer is checked again."""

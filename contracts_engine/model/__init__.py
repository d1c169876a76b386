"""Schools, students, markets and outcomes: the paper's model (Section 2), as ordinary objects.

Start with `school.py`, which has what one school sees and chooses. `market.py` puts students and schools
together, and `outcome.py` says who sits where. A search builds these objects millions of times, so the code
here often prefers speed to brevity.
"""

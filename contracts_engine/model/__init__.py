"""Schools, students, markets and outcomes: the paper's model (Section 2), as plain objects.

Start with `school.py`, which has what one school sees and chooses. `market.py` puts students and schools
together, and `outcome.py` says who sits where. A search builds these objects millions of times, so the code
here often takes the quicker of two ways to say a thing.
"""

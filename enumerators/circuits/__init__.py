"""A statement about one school as a Boolean circuit, for lists of applicants of one length.

Two searches use the circuit. The search in `lanes` runs it on many markets at once, one in each bit of a
word, and the SAT search turns it into clauses. Start with `gates.py`. `counts.py` builds numbers from gates,
`reading.py` reads terms as wires, and `compiled.py` puts a whole statement together.
"""

"""Proofs for markets of every size, in linear integer arithmetic.

Start with `queries.py`, which asks of each way in which a statement could fail whether some market shows it.
`formula.py` builds the formula for that question with `reading.py`, and `solvers.py` decides it. The rest of
this text is the argument that the answer can be trusted.

A *cell* holds the students of one type who lie in the same unknown sets: with an arbitrary outcome, the
open, the reserved and the rejected. A *cut* is a point in the ranking of one type or of everybody, known
only by how many students of each cell lie above it. A group says, for each cell, between which cuts its
members lie, so its size is a sum of differences of those counts. Three operations make cuts:

- `group.best(k)` makes one. At most k members are above it, or none. At least k are, or all.
- `group.down_to(other)` makes one. All of `other` is above it, and it follows a member of `other` or is at
  the very top.
- `group.longest_top(fits)` makes two. The top fits or is empty, and with one more member it would not fit.

Any two cuts are in the same order in all the cells that both divide. A cut that is below the student just
above another cut is not above that cut, and equal cuts follow the same student. The formula also holds
lemmas, true of all integers, that let a solver compare two sums one type at a time.

Soundness. Take any market in which the statement fails, and put each cut where its operation really cuts
the list. Every fact is then true, and every term has its real value. So if the formula has no model, there
is no such market. `proved` rests on this direction alone.

Exactness. Given a model, the cuts through everybody form a chain, and each type's own cuts refine it. Fill
each stretch with the counted students, and put last the one whom a cut must follow. The facts leave each
operation one value in this list, so the list is a counterexample. The exception is a `longest_top` whose
condition fails and later holds again, since the facts then allow a top that stops too early. If a model's
market does not confirm it, the formula is tightened twice: longer tops must not fit at the whole group, at
the counts and groups in the condition, and for the next 2, then 8, students. What is still unconfirmed is
inconclusive, as is a least witness of over 5,000 students or a formula of over a million gates.

A claim about every verifiable outcome assumes no shape for it: the outcome is any split into cells.
Verifiability speaks of the worst holder of each kind of seat, which is a `down_to`, so the form with cuts
comes from the definition itself.

A statement is read once for each number of types, up to 24, because a rule's text may depend on that
number. A number at which the rule asks for a missing type is skipped, with a note. Time grows gently with
the types, but steeply with the cuts through everybody, of which a precedence order has one for each type.
"""

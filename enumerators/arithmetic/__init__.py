"""Proofs for markets of every size, in linear integer arithmetic.

Start with `queries.py`, which asks of each way in which a statement could fail whether some market shows it.
`formula.py` builds the formula for that question with `reading.py`, and `solvers.py` decides it. The rest of
this docstring is the argument that the answer can be trusted. It speaks of types, and with traits the same
holds of classes.

A *cell* holds the students of one type who are in the same unknown groups. If a statement ranges over any
outcome, for example, each type has three cells: open seats, reserved seats and the rejected. A *cut* is a
point in the ranking of one type or of everybody, known only by how many students of each cell lie above it. A
group says, for each cell, between which cuts its members lie, so its size is a sum of differences of those
counts. A *top* of a group is its members above some cut. Three operations make cuts:

- `group.best(k)` makes one cut, with k members above it: all if there are fewer, and none if k < 0.
- `group.down_to(other)` makes one cut, with all of `other` above it. The cut comes just after a member of
  `other`, or is at the very top.
- `group.longest_top(fits)` makes two cuts. The first gives a top that fits or is empty. The second gives a
  top with one more member, which does not fit.

Any two cuts are in the same order in all the cells that both divide. A cut *follows* the student just above
it. If the student whom cut A follows is above cut B, then A is not below B. Equal cuts follow the same
student. All the conditions so far are the formula's *facts*. The formula also holds lemmas, true of all
integers, that let a solver compare two sums one type at a time.

Soundness. Take any market in which the statement fails, and put each cut where its operation really cuts the
list. Every fact is then true, and every term has its real value. So if the formula has no model, there is no
such market. The verdict `proved` rests on this direction alone.

Exactness. Given a model, the cuts through everybody form a chain, and each type's own cuts refine it. Between
each cut and the next, put as many students of each cell as the model counts, and put last the student whom
the lower cut must follow. The facts leave each operation one value in this list, so the list is a
counterexample. The exception is a `longest_top` whose condition fails and later holds again, since the facts
then allow a top that stops too early. So if the statement does not really fail in a model's market, the
formula is tightened, at most twice. It then says that certain longer tops do not fit: the whole group, the
tops that end at the counts and groups in the condition, and the tops with up to 2, and then 8, more students.
If the market is still no counterexample, the answer is inconclusive. It is also inconclusive if the least
witness has over 5,000 students, or the formula has over a million gates.

A claim about every verifiable outcome does not assume that the outcome is made of tops: it is any split of
the students into cells. The cuts come from the definition of verifiability, which uses `down_to` to speak of
the worst holder of each kind of seat.

A statement is read once for each number of types, up to 24, because a rule's text may depend on that number.
A number of types is skipped, with a note, if the rule asks for a type that is then missing. Time grows gently
with the number of types, but steeply with the number of cuts through everybody. A rule with a precedence
order makes one such cut for each type.
"""

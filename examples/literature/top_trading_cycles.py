"""Top trading cycles is strategy-proof and efficient, but leaves justified envy with 3 students.

Abdulkadiroğlu and Sönmez (2003), "School choice: a mechanism design approach", American Economic Review.
"""

from proofs_check import axiom, check


@axiom
def no_justified_envy(mechanism, market):
    """Whoever a school admits outscores every student who would rather be there."""
    outcome = mechanism(market)
    for name in market.schools:
        admitted = [s.score_at(name) for s in market.students if outcome[s.id].school == name]
        waiting = [s.score_at(name) for s in market.students if name in s.prefers(outcome[s.id].school)]
        if admitted and waiting:
            assert min(admitted) > max(waiting), f"{name} turns away a better student than one that it admits"


def results():
    return check("ttc", ["strategy-proof", "pareto-efficient", no_justified_envy], capacity=2, types=1)


if __name__ == "__main__":
    print(results())

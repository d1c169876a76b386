"""The Boston mechanism can be manipulated, and leaves justified envy. Each takes 3 students.

Abdulkadiroğlu and Sönmez (2003), "School choice: a mechanism design approach", American Economic Review.
"""

from proofs_check import axiom, check


@axiom
def no_justified_envy(mechanism, market):
    """No student prefers a school that admits somebody with a lower score there."""
    outcome = mechanism(market)
    for student in market.students:
        for school in student.prefers(outcome[student.id].school):
            for other in market.students:
                envied = outcome[other.id].school == school
                if envied and student.score_at(school) > other.score_at(school):
                    raise AssertionError(f"{student.id} prefers {school}, and outscores {other.id} there")


def results():
    return check("boston", ["strategy-proof", no_justified_envy], capacity=2, types=1)


if __name__ == "__main__":
    print(results())

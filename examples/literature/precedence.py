"""At one school, an open seat filled earlier, or one more reserve, never admits fewer of the favoured type.

Dur, Kominers, Pathak and Sönmez (2018), "Reserve design: unintended consequences and the demise of Boston's
walk zones", Journal of Political Economy. Theirs is about deferred acceptance; this is its one-school step.
"""

from proofs_check import check, conjecture


def admitted(school, applicants, open_first, reserved):
    """The walk-zone students who get in, if so many open seats come before so many reserved ones."""
    early = applicants.best(open_first)
    seated = early | (applicants - early).of_type("walk").best(reserved)
    return (seated | (applicants - seated).best(school.capacity - seated.size)).of_type("walk").size


@conjecture
def the_favoured_type_gains(problem):
    school, applicants = problem.school, problem.applicants
    # Any number of seats up to the open quota. The quota of another type stands for it.
    early, reserved = school.reserves["other"], school.reserves["walk"]
    before = admitted(school, applicants, early, reserved)
    problem.require(admitted(school, applicants, early + 1, reserved) >= before, "An earlier open seat hurts")
    problem.require(admitted(school, applicants, early, reserved + 1) >= before, "One more reserve hurts")


def results():
    return check(the_favoured_type_gains, types="walk,other", all_sizes=True)


if __name__ == "__main__":
    print(results())

"""Under reserves, some minority student is at least as well off as with no policy.

Hafalir, Yenmez and Yildirim (2013), "Effective affirmative action in school choice", Theoretical Economics.
"""

from contracts_engine import Choice, rule
from proofs_check import check, conjecture
from proofs_check.conditions import not_all_worse_off


@rule
def merit(school, applicants):
    return Choice(open=applicants.best(school.capacity))


@rule
def reserves(school, applicants):
    reserved = applicants.of_type("minority").best(school.reserves["minority"])
    return Choice(open=(applicants - reserved).best(school.capacity - reserved.size), reserved=reserved)


@conjecture
def somebody_is_no_worse_off(problem):
    before, after = problem.outcome(merit, "no policy"), problem.outcome(reserves, "reserves")
    problem.require(not_all_worse_off(after, before, of_type="minority"))


def results():
    return check(somebody_is_no_worse_off, types="minority,majority", capacity=2, full_reserves=True)


if __name__ == "__main__":
    print(results())

"""Every student likes r reserved seats at least as much as a cap on the majority of capacity less r.

Hafalir, Yenmez and Yildirim (2013), "Effective affirmative action in school choice", Theoretical Economics.
"""

from contracts_engine import Choice, rule
from proofs_check import compare


@rule
def reserves(school, applicants):
    reserved = applicants.of_type("minority").best(school.reserves["minority"])
    return Choice(open=(applicants - reserved).best(school.capacity - reserved.size), reserved=reserved)


@rule
def cap(school, applicants):
    """The majority may not have the seats that are reserved for the minority, even if those stay empty."""
    minority = applicants.of_type("minority")
    majority = (applicants - minority).best(school.capacity - school.reserves["minority"])
    return Choice(open=(minority | majority).best(school.capacity))


def results():
    return [compare(reserves, cap, dominates=True, types="minority,majority", capacity=2, full_reserves=True)]


if __name__ == "__main__":
    print(results())

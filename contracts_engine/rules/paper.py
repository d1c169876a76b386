"""The paper's rules, written in the vocabulary.

These are the texts that the claims check and that the searches and proofs read. `literal.py` has the same
rules as step-by-step procedures, and the tests show that the two agree.
"""

from contracts_engine.model.school import Choice
from contracts_engine.vocabulary.symbolic import Seating, SymbolicSchool, rule
from contracts_engine.vocabulary.values import Count, Group, repeat


@rule
def sim_ro(school: SymbolicSchool, applicants: Group) -> Choice:
    """Reserved seats first; every seat left over is open.

    This is the paper's SimRO (Section 4.1). The best students of each type fill that type's reserve, and the
    best remaining students take the other seats.

    >>> from contracts_engine import Applicant, School
    >>> pool = [Applicant("ann", "m1", 9), Applicant("bo", "m2", 7), Applicant("cy", "m1", 4)]
    >>> choice = sim_ro(School(2, {"m1": 1}), pool)
    >>> [student.id for student in choice.open], [student.id for student in choice.reserved]
    (['bo'], ['ann'])
    """
    reserved = school.fill_reserves(applicants)
    return Choice(reserved=reserved, open=(applicants - reserved).best(school.capacity - reserved.size))


@rule
def sim_or(school: SymbolicSchool, applicants: Group) -> Choice:
    """Open seats first, but only as many as leave room for the reserves that the remaining students fill.

    This is the paper's SimOR (Section 4.1), in which each student tries for an open seat first, and for a
    reserved seat only once she is rejected.

    >>> from contracts_engine import Applicant, School
    >>> pool = [Applicant("ann", "m1", 9), Applicant("bo", "m2", 7), Applicant("cy", "m1", 4)]
    >>> choice = sim_or(School(2, {"m1": 1}), pool)
    >>> [student.id for student in choice.open], [student.id for student in choice.reserved]
    (['ann'], ['cy'])
    """
    # The paper defines the rule by deferred acceptance. That process only ever lowers the number of open
    # seats, and stops as soon as the open and the reserved holders fit within the capacity. So the open
    # seats go to the best k applicants, for the largest k at which they fit.
    on_merit = applicants.longest_top(
        lambda top: top.size + school.reserves_filled(applicants - top) <= school.capacity
    )
    return Choice(open=on_merit, reserved=school.fill_reserves(applicants - on_merit))


@rule
def sim_oro(school: SymbolicSchool, applicants: Group) -> Choice:
    """The open quota, then the reserves, then unfilled reserves as open seats.

    This is the paper's SimORO (Section 4.1). An open seat may go to a student who ranks below the holder of
    a reserved one.

    >>> from contracts_engine import Applicant, School
    >>> pool = [Applicant("ann", "m2", 9), Applicant("bo", "m1", 7), Applicant("cy", "m1", 4)]
    >>> choice = sim_oro(School(3, {"m1": 1, "m2": 1}), pool)
    >>> [student.id for student in choice.open], [student.id for student in choice.reserved]
    (['ann', 'cy'], ['bo'])
    """
    on_merit = applicants.best(school.open_quota)
    reserved = school.fill_reserves(applicants - on_merit)
    return Choice(open=(applicants - reserved).best(school.capacity - reserved.size), reserved=reserved)


@rule
def backward_transfer(school: SymbolicSchool, applicants: Group) -> Choice:
    """Open seats, then reserves; unfilled reserves join the open quota and the rule starts again.

    This is the backward transfer of Aygün and Turhan (2023), applied to SimORO as in the paper's Section 6.2.

    >>> from contracts_engine import Applicant, School
    >>> pool = [Applicant("ann", "m2", 9), Applicant("bo", "m1", 7), Applicant("cy", "m1", 4)]
    >>> choice = backward_transfer(School(3, {"m1": 1, "m2": 1}), pool)
    >>> [student.id for student in choice.open], [student.id for student in choice.reserved]
    (['ann', 'bo'], ['cy'])
    """

    def next_open_quota(open_quota: Count) -> Count:
        return school.capacity - school.reserves_filled(applicants - applicants.best(open_quota))

    on_merit = applicants.best(repeat(next_open_quota, school.open_quota))
    return Choice(open=on_merit, reserved=school.fill_reserves(applicants - on_merit))


def c_star(school: SymbolicSchool, open_first: Group, reserved_first: Group) -> Seating:
    """The paper's C* (Section 5.2): deferred acceptance within one school under SimFlex.

    Under SimFlex, students apply for open and reserved seats separately, and every seat that the reserves
    leave is open. Students in `open_first` try an open seat before a reserved one, and those in
    `reserved_first` the reverse. The loop's state is who has applied for each of the two kinds of seat.
    """

    def sim_flex(offers: tuple[Group, ...]) -> Seating:
        for_open, for_reserved = offers
        reserved = school.fill_reserves(for_reserved)
        return Seating(open=(for_open - reserved).best(school.capacity - reserved.size), reserved=reserved)

    def offer_again(offers: tuple[Group, ...]) -> tuple[Group, ...]:
        for_open, for_reserved = offers
        rejected = (open_first | reserved_first) - sim_flex(offers).admitted
        return for_open | rejected, for_reserved | rejected

    return sim_flex(repeat(offer_again, (open_first, reserved_first)))

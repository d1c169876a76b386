"""The mechanisms that hand out all seats in one stage: deferred acceptance, SimSep and SimFlex.

Each mechanism builds the students' lists of contracts and says how a school chooses. `rounds.py` then runs
the cumulative offer process. `admissions/` has faster versions for the built-in rules.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from functools import partial

from contracts_engine.errors import DoubleAssignmentError, InputError
from contracts_engine.mechanisms.rounds import Trace, final_choices
from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Outcome, outcome_of
from contracts_engine.model.school import Applicant, Choice, Rule, best_first
from contracts_engine.offers import Contract
from contracts_engine.rules.calling import checked_choice
from contracts_engine.rules.seat_contracts import SeatChoice, choice_from_seats
from contracts_engine.vocabulary.symbolic import LONGEST_REMEMBERED, SymbolicRule, school_key


def deferred_acceptance(market: Market, rule: Rule | Mapping[str, Rule]) -> Outcome:
    """The outcome of deferred acceptance under one rule, or under a rule for each school (Section 4).

    Schools choose from all offers ever received, because the kind of seat that SimOR gives a student depends
    on the rejected applicants too. Raises DoubleAssignmentError if a student ends up with two schools.

    >>> from contracts_engine import School, Student, sim_ro
    >>> students = [Student("i1", "m1", 9, ["s1"]), Student("i2", "m2", 4, ["s1"])]
    >>> deferred_acceptance(Market(students, {"s1": School(1, {"m2": 1})}), sim_ro)
    {'i1': Assignment(school=None, seat=None), 'i2': Assignment(school='s1', seat='reserved')}
    """
    # A search asks about the same small markets again and again, so a symbolic rule remembers their outcomes.
    if isinstance(rule, SymbolicRule) and len(market.students) <= LONGEST_REMEMBERED:
        return dict(rule.remembered(_key_without_scores(market), partial(_outcome_under, market, rule)))
    return _outcome_under(market, rule)


def _key_without_scores(market: Market) -> Hashable:
    """A key with all that deferred acceptance sees of a market, if its rule only compares scores."""
    key: list[Hashable] = [
        (student.id, student.type, student.traits, student.preferences) for student in market.students
    ]
    for name, school in market.schools.items():
        scores = {
            student.id: student.score_at(name) for student in market.students if name in student.preferences
        }
        key.append((name, school_key(school), *sorted(scores, key=scores.__getitem__)))
    return tuple(key)


def _outcome_under(market: Market, rule: Rule | Mapping[str, Rule]) -> Outcome:
    """Run deferred acceptance, and refuse a result in which two schools hold one student."""
    choices = choices_under(market, rule)
    seated_ids = [holder.id for choice in choices.values() for holder in choice.open + choice.reserved]
    if len(set(seated_ids)) < len(seated_ids):
        student_id = min(who for who, seats in Counter(seated_ids).items() if seats > 1)
        her_schools = sorted(
            name
            for name, choice in choices.items()
            if any(holder.id == student_id for holder in choice.admitted)
        )
        raise DoubleAssignmentError(
            f"deferred acceptance leaves {student_id} with seats at {' and '.join(her_schools)}: "
            "a school took her back after rejecting her, so its rule is not substitutable"
        )
    return outcome_of([student.id for student in market.students], choices)


def choices_under(
    market: Market, rule: Rule | Mapping[str, Rule], trace: Trace | None = None
) -> dict[str, Choice]:
    """Each school's choice when deferred acceptance stops, even if two schools then hold one student."""
    rules = rule if isinstance(rule, Mapping) else dict.fromkeys(market.schools, rule)
    for name in market.schools:
        if name not in rules:
            raise InputError(f"no rule is given for school {name!r}")

    def choose(name: str, offers: Iterable[Contract]) -> Choice:
        applicants = best_first(offer.student for offer in offers)
        return checked_choice(rules[name], market.schools[name], applicants)

    lists = {
        student.id: [Contract(student.id, name) for name in student.preferences]
        for student in market.students
    }
    return final_choices(market, lists, choose, trace)


def forgetful_deferred_acceptance(market: Market, rule: Rule) -> Outcome:
    """Deferred acceptance as the paper's footnote 8 has it: a school forgets the applicants whom it rejects.

    In each round a school chooses only among the applicants whom it holds and its new applicants.
    """
    untried = {student.id: iter(student.preferences) for student in market.students}
    choices = dict.fromkeys(market.schools, Choice())
    while True:
        seated = {applicant.id for choice in choices.values() for applicant in choice.admitted}
        newcomers: dict[str, list[Applicant]] = {name: [] for name in market.schools}
        for student in market.students:
            if student.id not in seated:
                next_school = next(untried[student.id], None)
                if next_school is not None:
                    newcomers[next_school].append(student.at(next_school))
        if not any(newcomers.values()):
            return outcome_of(untried, choices)
        for name, school in market.schools.items():
            applicants = best_first([*choices[name].admitted, *newcomers[name]])
            choices[name] = checked_choice(rule, school, applicants)


def over_subschools(market: Market, seat_choice: SeatChoice, trace: Trace | None = None) -> Outcome:
    """SimSep or SimFlex: students rank seats, and each school chooses among offers for them (Section 5.2)."""

    def choose(name: str, offers: Iterable[Contract]) -> Choice:
        return choice_from_seats(seat_choice(market.schools[name])(frozenset(offers)))

    lists = {
        student.id: [Contract(student.id, *subschool) for subschool in student.seat_list()]
        for student in market.students
    }
    return outcome_of(lists, final_choices(market, lists, choose, trace))

"""A failing case of a statement about one school, read through the concrete definitions and put into words.

This is how `OneSchool` confirms what a search reports, whatever the method. In a case, a group of applicants
is a bit mask over the *places* of a ranking, best first. A place may be empty, and then stands for a score
that nobody has.
"""

from collections.abc import Mapping

from contracts_engine.errors import InfeasibleChoiceError, RuleError
from contracts_engine.model.market import one_school_market
from contracts_engine.model.outcome import outcome_of
from contracts_engine.model.school import Applicant, Choice
from contracts_engine.rules.calling import check_choice
from contracts_engine.verification.cutoffs import school_cutoffs
from contracts_engine.vocabulary.concrete import places
from contracts_engine.vocabulary.terms import Term
from contracts_engine.vocabulary.values import Group
from contracts_engine.wording import and_list
from enumerators.case import Case, CaseReading
from enumerators.statement import Requirement, Shown, Statement
from proofs_check.checks.broken_rules import fault_witness
from proofs_check.results.witness import Column, Witness

# An explanation names at most this many applicants of a group, and counts the others.
_MOST_NAMES_SHOWN = 12


def case_witness(statement: Statement, case: Case) -> Witness | None:
    """The witness that the statement fails in the case. None if it holds, or if the case is malformed."""
    if not _is_well_formed(statement, case):
        return None
    reading = CaseReading(case, statement.plain_rules)
    try:
        failed = [requirement for requirement in statement.requirements if reading.value(requirement.failure)]
        if not reading.value(statement.failure):
            return None
        return _WitnessWriter(statement, case, reading).witness_of(failed[0])
    except RuleError as error:
        return fault_witness(case.to_dict() | {"fault": "raised", "message": str(error)})


def _is_well_formed(statement: Statement, case: Case) -> bool:
    """Whether the statement ranges over this case. A case from a saved file may hold anything."""
    if set(case.unknowns) != {name for unknown in statement.unknowns for name in unknown.names}:
        return False
    everyone = sum(1 << place for place in case.applicants)
    # A symbolic rule cannot see scores, so an unknown place must then be one that somebody holds.
    every_place = 2 ** len(case.ranking) - 1 if statement.plain_rules else everyone
    for unknown in statement.unknowns:
        masks = [case.unknowns[name] for name in unknown.names]
        allowed = {"flag": 1, "place": every_place}.get(unknown.kind, everyone)
        if any(mask & ~allowed for mask in masks):
            return False
        place_count = sum(mask.bit_count() for mask in masks)
        # Adding masks that share a bit causes a carry, which leaves fewer bits set.
        groups_overlap = sum(masks).bit_count() != place_count
        if groups_overlap or (unknown.kind in ("student", "place") and place_count != 1):
            return False
    return case.school.capacity > 0 and {*case.ranking} <= {None, *statement.classes}


class _WitnessWriter:
    """Fills in a statement's message and labels, and lays out the choices that it shows, for one case."""

    def __init__(self, statement: Statement, case: Case, reading: CaseReading) -> None:
        self._statement = statement
        self._case = case
        self._reading = reading
        self._applicants = case.applicants
        flags = {unknown.names[0] for unknown in statement.unknowns if unknown.kind == "flag"}
        self._unknowns_in_words = {
            name: str(bool(mask)).lower() if name in flags else self._names_in(mask)
            for name, mask in case.unknowns.items()
        }

    def witness_of(self, failed: Requirement) -> Witness | None:
        # A requirement without a message is always the requirement that a choice be feasible.
        if not failed.message:
            return self._witness_of_infeasible_choice()
        values = {name: self._reading.value(term) for name, (_, term) in failed.mentions.items()}
        words = dict(self._unknowns_in_words)
        for name, (value_type, _) in failed.mentions.items():
            words[name] = self._names_in(values[name]) if value_type is Group else str(values[name]).lower()
        return Witness(
            market=one_school_market(self._case.school, self._applicants.values()),
            explanation=_filled(failed.message, words) + ".",
            columns=tuple(map(self._column, self._statement.shown)),
            wronged=tuple(applicant.id for applicant in self._applicants_in(values.get("who", 0))),
            case=self._case.to_dict(),
        )

    def _witness_of_infeasible_choice(self) -> Witness | None:
        for shown in self._statement.shown:
            try:
                check_choice(self._case.school, tuple(self._applicants.values()), self._choice(shown))
            except InfeasibleChoiceError as error:
                return fault_witness(self._case.to_dict() | {"fault": "infeasible", "message": str(error)})
        return None

    def _column(self, shown: Shown) -> Column:
        choice = self._choice(shown)
        applicants = self._group(shown.among)
        # Cutoffs are left out if the choice was made on other scores than the market's, since they would
        # mislead.
        cutoffs = {} if shown.applicants_altered else {"s1": school_cutoffs(self._case.school, choice)}
        assignments = outcome_of((applicant.id for applicant in applicants), {"s1": choice})
        return Column(_filled(shown.label, self._unknowns_in_words), assignments, cutoffs)

    def _choice(self, shown: Shown) -> Choice:
        open_seats = self._group(shown.open)
        reserved = self._group(shown.reserved)
        by_reserve = {name: self._group(holders) for name, holders in (shown.named or {}).items()}
        return Choice(open_seats, by_reserve or reserved)

    def _group(self, term: Term) -> list[Applicant]:
        return self._applicants_in(self._reading.value(term))

    def _applicants_in(self, mask: int) -> list[Applicant]:
        return [self._applicants[place] for place in places(mask) if place in self._applicants]

    def _names_in(self, mask: int) -> str:
        scores = self._case.place_scores
        names = [
            self._applicants[place].id if place in self._applicants else f"the unused score {scores[place]}"
            for place in places(mask)
        ]
        return and_list(names, most=_MOST_NAMES_SHOWN) or "nobody"


def _filled(template: str, words: Mapping[str, str]) -> str:
    """The template with each `{name}` replaced. `str.format` would fail on a rule's name that has braces."""
    for name, word in words.items():
        template = template.replace(f"{{{name}}}", word)
    return template

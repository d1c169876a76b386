"""A failing case of a statement, read through the concrete definitions and put into words."""

from typing import Any

from contracts_engine.errors import InfeasibleChoiceError, RuleError
from contracts_engine.model.market import one_school_market
from contracts_engine.model.outcome import outcome_of
from contracts_engine.model.school import Applicant, Choice
from contracts_engine.rules.calling import check_choice
from contracts_engine.verification.cutoffs import school_cutoffs
from contracts_engine.vocabulary.concrete import places
from contracts_engine.vocabulary.values import Group
from contracts_engine.wording import some
from enumerators.case import Case, CaseReading
from enumerators.statement import Requirement, Shown, Statement
from proofs_check.checks.broken_rules import fault_witness
from proofs_check.results.witness import Column, Witness


def case_witness(statement: Statement, case: Case) -> Witness | None:
    """None if the statement does not fail in this case, or the case is not one of its own."""
    if not _is_well_formed(statement, case):
        return None
    reading = CaseReading(case, statement.plain_rules)
    try:
        failed = [r for r in statement.requirements if reading.value(r.failure)]
        return (
            _WitnessWriter(statement, case, reading).of(failed[0])
            if reading.value(statement.failure)
            else None
        )
    except RuleError as error:
        return fault_witness(case.to_dict() | {"fault": "raised", "message": str(error)})


def _is_well_formed(statement: Statement, case: Case) -> bool:
    everyone = sum(1 << place for place in case.applicants)
    # A symbolic rule cannot see scores, so its statements know of no unused one.
    scores = 2 ** len(case.ranking) - 1 if statement.plain_rules else everyone
    if set(case.unknowns) != {name for unknown in statement.unknowns for name in unknown.names}:
        return False
    for unknown in statement.unknowns:
        masks = [case.unknowns[name] for name in unknown.names]
        allowed = {"flag": 1, "place": scores}.get(unknown.kind, everyone)
        members = sum(mask.bit_count() for mask in masks)
        if any(mask & ~allowed for mask in masks) or sum(masks).bit_count() != members:
            return False
        if unknown.kind in ("student", "place") and members != 1:
            return False
    return case.school.capacity > 0 and {*case.ranking} <= {None, *statement.classes}


class _WitnessWriter:
    def __init__(self, statement: Statement, case: Case, reading: CaseReading) -> None:
        self._statement, self._case, self._reading = statement, case, reading
        self._applicants = case.applicants
        flags = {unknown.names[0] for unknown in statement.unknowns if unknown.kind == "flag"}
        self._fields = {
            name: str(bool(mask)).lower() if name in flags else self._names(mask)
            for name, mask in case.unknowns.items()
        }

    def of(self, failed: Requirement) -> Witness | None:
        if not failed.message:
            return self._infeasible()
        values = {name: self._reading.value(term) for name, (_, term) in failed.mentions.items()}
        fields = self._fields | {
            name: self._names(values[name]) if kind is Group else str(values[name]).lower()
            for name, (kind, _) in failed.mentions.items()
        }
        return Witness(
            one_school_market(self._case.school, self._applicants.values()),
            self._filled(failed.message, fields) + ".",
            tuple(map(self._column, self._statement.shown)),
            tuple(applicant.id for applicant in self._members(values.get("who", 0))),
            self._case.to_dict(),
        )

    def _infeasible(self) -> Witness | None:
        for shown in self._statement.shown:
            try:
                check_choice(self._case.school, tuple(self._applicants.values()), self._choice(shown))
            except InfeasibleChoiceError as error:
                return fault_witness(self._case.to_dict() | {"fault": "infeasible", "message": str(error)})
        return None

    def _column(self, shown: Shown) -> Column:
        choice, among = self._choice(shown), self._members(self._reading.value(shown.among))
        published = {} if shown.moved else {"s1": school_cutoffs(self._case.school, choice)}
        assignments = outcome_of((applicant.id for applicant in among), {"s1": choice})
        return Column(self._filled(shown.label, self._fields), assignments, published)

    def _choice(self, shown: Shown) -> Choice:
        open_seats, reserved = (self._members(self._reading.value(t)) for t in (shown.open, shown.reserved))
        named = {name: self._members(self._reading.value(own)) for name, own in (shown.named or {}).items()}
        return Choice(open_seats, named or reserved)

    def _members(self, group: int) -> list[Applicant]:
        return [self._applicants[place] for place in places(group) if place in self._applicants]

    def _names(self, group: int) -> str:
        scores = self._case.place_scores
        names = [
            self._applicants[place].id if place in self._applicants else f"the unused score {scores[place]}"
            for place in places(group)
        ]
        return some(names, most=12) or "nobody"

    @staticmethod
    def _filled(template: str, fields: dict[str, Any]) -> str:
        # Not str.format: a label may be a user's name for her rule, braces and all.
        for name, value in fields.items():
            template = template.replace(f"{{{name}}}", value)
        return template

"""Checking one of the paper's arguments that no member of a family admits the same students as a rule.

Examples B.2 to B.4 each print a few rankings at one school, and reason from them step by step.
`claims/section_6_1_slots.py` writes each down as an `Argument`. `DefeatExample` checks the printed choices,
each step and the conclusion, and then looks for a smaller example.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from contracts_engine.model.market import one_school_market
from contracts_engine.model.school import School
from contracts_engine.wording import and_list, counted
from enumerators.case import Case
from enumerators.families.exhausting import SeatOrder, agreeing_orders
from enumerators.families.members import Member
from enumerators.families.refining import member_or_defeat, smallest_defeat
from enumerators.families.trials import Trials, agreement
from enumerators.scope import BeyondMethodError, Scope
from proofs_check.checks.base import Check, Replay, Run, decide, replay_witness
from proofs_check.checks.combined import witness_size
from proofs_check.families.explanations import choice_column, student_names
from proofs_check.families.membership import InFamily, NotInFamily
from proofs_check.results.bounds import Bounds
from proofs_check.results.result import Result, Verdict
from proofs_check.results.witness import Witness

# The most students, and also the most seats, that the search for a smaller example tries.
MOST_STUDENTS_OR_SEATS = 6
# These are the ids of two parts of a result: the defeat at the example's school, and the smallest defeat.
AT_EXAMPLE_SCHOOL = "own-school"
SMALLEST = "smallest"


@dataclass(frozen=True)
class Printed:
    """A market as the paper prints it: a ranking, best first, and whom the rule is said to admit and reject.

    Each field is a list of students' ids, separated by spaces.
    """

    ranking: str
    admits: str = ""
    rejects: str = ""


@dataclass(frozen=True)
class Step:
    """One step of an argument, which `statement` puts into words.

    Take every order of the seats that satisfies `assumed`, and that admits the same students as the rule in
    the `markets`. The step follows if `conclusion` is true of all those orders.
    """

    statement: str
    markets: Sequence[Printed]
    conclusion: Callable[[SeatOrder], bool]
    assumed: Callable[[SeatOrder], bool] = lambda order: True


@dataclass(frozen=True)
class Argument:
    """An example's school, students and steps. `types` has each type's students, as space-separated ids."""

    school: School
    types: Mapping[str, str]
    steps: Sequence[Step]

    @property
    def scope(self) -> Scope:
        students = sum(len(ids.split()) for ids in self.types.values())
        return Scope(students, len(self.types), self.school.capacity)

    @property
    def printed(self) -> list[Printed]:
        """The markets of all the steps, each listed once."""
        return list(dict.fromkeys(market for step in self.steps for market in step.markets))

    def market(self, printed: Printed) -> dict[str, Any]:
        """A printed market as the data that a `RuleAndFamily` takes."""
        type_of = {student: kind for kind, ids in self.types.items() for student in ids.split()}
        ids = printed.ranking.split()
        ranking = tuple(type_of[student] for student in ids)
        return Case(self.school, ranking).to_dict() | {"ids": ids}

    def markets(self, printed: Iterable[Printed]) -> list[dict[str, Any]]:
        return [self.market(market) for market in printed]

    def every_ranking(self, start: tuple[str, ...] = ()) -> Iterator[Printed]:
        """Every ranking that begins with `start` and that keeps each type's students in their given order."""
        next_of_each_type = []
        for ids in self.types.values():
            unranked = [student for student in ids.split() if student not in start]
            next_of_each_type += unranked[:1]
        if not next_of_each_type:
            yield Printed(" ".join(start))
        for student in next_of_each_type:
            yield from self.every_ranking((*start, student))


@dataclass(frozen=True)
class DefeatExample(Check):
    """The claim that each printed choice is right, and that the family is defeated at the example's school.

    A step that does not follow becomes a refuted part of the result, and the result's note names it. Such a
    step does not refute the claim. The witness is the smallest set of markets that was found to defeat the
    family.
    """

    argument: Argument
    membership: InFamily

    def decide(self, scope: Scope, run: Run) -> Result:
        result = self._check_as_printed(run)
        if result.verdict != "holds" or result.witness is None:
            return result
        self.membership.save_defeat(result.witness.case["markets"], run.part(AT_EXAMPLE_SCHOOL))
        smallest = self._smallest_defeat(run)
        if smallest.verdict == "error":
            return smallest

        parts = (*result.parts, self._result(AT_EXAMPLE_SCHOOL, "holds", result.witness), smallest)
        if smallest.witness and witness_size(smallest.witness) < witness_size(result.witness):
            note = f"{result.note} A smaller set exists: {_size_in_words(smallest.witness)}."
            return replace(result, witness=smallest.witness, note=note, parts=parts)
        reason = f" ({smallest.note})" if smallest.note else ""
        return replace(result, note=f"{result.note} No smaller set was found{reason}.", parts=parts)

    def _smallest_defeat(self, run: Run) -> Result:
        """Search for the least defeat among the markets that are no larger than the example."""
        example_scope = self.argument.scope
        students = min(example_scope.students, MOST_STUDENTS_OR_SEATS)
        capacity = min(example_scope.capacity, MOST_STUDENTS_OR_SEATS)
        bounded_run = replace(run.part(SMALLEST), method="auto", prove_types=None)
        scope = Scope(students, example_scope.types, capacity)
        return decide(SMALLEST, NotInFamily(self.membership), scope, bounded_run)

    def _result(self, name: str, verdict: Verdict, witness: Witness | None = None, note: str = "") -> Result:
        """A result that covers the example's printed markets."""
        count = len(self.argument.printed)
        scope = Bounds.of(self.argument.scope)
        return Result(name, verdict, "enumeration", scope, count, count, count, witness, note)

    def _check_as_printed(self, run: Run) -> Result:
        """The verdict on the example itself, with a part for each step.

        If the printed markets do not defeat the family, every ranking of the same students is tried. The
        verdict is still `holds` if those rankings defeat it.
        """
        printed = self.argument.printed
        for index in range(len(printed)):
            if wrong_choice := self._wrong_choice(index):
                return self._result("", "refuted", wrong_choice)
        steps = tuple(self._step(number, step) for number, step in enumerate(self.argument.steps, 1))
        sentences = ["Each printed choice is right.", *(step.note for step in steps if not step.holds)]

        the_markets = f"The example's {counted(len(printed), 'market')}"
        verdict: Verdict = "holds"
        witness = self.membership.witness_of_defeat({"markets": self.argument.markets(printed)})
        if witness:
            sentences.append(f"{the_markets} defeat every {self.membership.noun}.")
        else:
            sentences.append(f"{the_markets} leave {self._survivors_in_words(printed)}.")
            witness = self._witness_over_every_ranking(run)
            if "markets" in witness.case:
                sentences.append(
                    f"Other rankings of its students defeat them all: {_size_in_words(witness)}."
                )
            else:
                verdict = "refuted"
        return replace(self._result("", verdict, witness, " ".join(sentences)), parts=steps)

    def _witness_over_every_ranking(self, run: Run) -> Witness:
        """Rankings of the example's students that defeat the family, or else a member that passes all."""
        witness = self.witness(run.runner.call(partial(_over_every_ranking, self.argument, self.membership)))
        if witness is None:
            raise BeyondMethodError("the search reported a case that the concrete definitions do not confirm")
        return witness

    def _agreeing_orders(self, printed: Sequence[Printed]) -> Iterator[SeatOrder]:
        """The members that choose as the rule does in these markets."""
        examples = self.membership.examples(self.argument.markets(printed))
        return agreeing_orders(self.membership.family, self.argument.school, examples)

    def _rule_id(self, order: SeatOrder) -> str:
        return self.membership.family.rule_id(order, self.argument.school)

    def _survivors_in_words(self, printed: Sequence[Printed]) -> str:
        orders = list(self._agreeing_orders(printed))
        return f"{counted(len(orders), self.membership.noun)} standing, such as {self._rule_id(orders[0])}"

    def _step(self, number: int, step: Step) -> Result:
        """The verdict on one step. One order for which the conclusion is false refutes the step."""
        verdict: Verdict = "holds"
        note = ""
        for order in self._agreeing_orders(step.markets):
            if step.assumed(order) and not step.conclusion(order):
                verdict = "refuted"
                rule_id = self._rule_id(order)
                note = f"Step {number} does not follow, that {step.statement}: {rule_id} agrees too."
                break
        return replace(self._result(f"step-{number}", verdict, note=note), statement=step.statement)

    def _wrong_choice(self, index: int) -> Witness | None:
        """A witness that the rule does not choose as printed in the market with this index, or None."""
        printed = self.argument.printed[index]
        [(applicants, choice)] = self.membership.examples([self.argument.market(printed)])
        admitted = {applicant.id for applicant in choice.admitted}
        wrongly_printed = sorted(
            (set(printed.admits.split()) - admitted) | (set(printed.rejects.split()) & admitted)
        )
        if not wrongly_printed:
            return None
        label = self.membership.label
        return Witness(
            one_school_market(self.argument.school, applicants.values()),
            f"{label} admits {student_names(choice.admitted)}, "
            f"so the example is wrong about {and_list(wrongly_printed)}.",
            (choice_column(label, applicants.values(), choice),),
            tuple(wrongly_printed),
            {"printed": index},
        )

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        if "printed" in case:
            return self._wrong_choice(case["printed"])
        return self.membership.witness(case)

    def replay(self, saved: Result, run: Run) -> Replay:
        if saved.verdict == "error":
            return self.membership.replay(saved, run.part(SMALLEST))
        # The example is small enough to check again in full.
        computed = self._check_as_printed(run)
        computed_steps = [(part.id, part.verdict) for part in computed.parts]
        saved_steps = [(part.id, part.verdict) for part in saved.parts[: len(computed_steps)]]
        if (saved.verdict, saved.scope, saved_steps) != (computed.verdict, computed.scope, computed_steps):
            return Replay("rejected", f"the example's verdict is {computed.verdict}, at {computed.scope}")
        if saved.witness is None or ("markets" in saved.witness.case) != saved.holds:
            return Replay("rejected", f"its witness cannot support the verdict {saved.verdict}")
        for part in saved.parts:
            if part.id in (AT_EXAMPLE_SCHOOL, SMALLEST) and part.holds:
                replayed = NotInFamily(self.membership).replay(part, run.part(part.id))
                if replayed.status != "confirmed":
                    return replayed
        return replay_witness(saved.witness, self.witness(saved.witness.case))


def _over_every_ranking(argument: Argument, membership: InFamily) -> dict[str, Any]:
    """Try the family on every ranking of the example's students, and return the data for a witness.

    The data has the fewest rankings that defeat the family, or else a member that passes them all.
    """
    family = membership.family
    markets = argument.markets(argument.every_ranking())
    trials = Trials.of_cases(membership.cases(markets))
    answer = member_or_defeat(family, agreement(family), trials)
    if isinstance(answer, Member):
        return {"sample": markets[0], "member": family.rule_id(answer.seats, argument.school)}
    needed_rankings = {case.ranking for case in smallest_defeat(family, agreement(family), trials).markets}
    return {"markets": [market for market in markets if tuple(market["ranking"]) in needed_rankings]}


def _size_in_words(witness: Witness) -> str:
    markets = [part.market for part in witness.each()]
    students = counted(max(len(market.students) for market in markets), "student")
    seats = counted(markets[0].schools["s1"].capacity, "seat")
    return f"{counted(len(markets), 'market')} of up to {students}, at a school with {seats}"

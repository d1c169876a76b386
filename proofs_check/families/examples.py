"""A printed argument that a family cannot admit a rule's students, checked step by step."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from contracts_engine.model.market import one_school_market
from contracts_engine.model.school import School
from contracts_engine.wording import counted, some
from enumerators.case import Case
from enumerators.families.exhausting import SeatOrder, agreeing_orders
from enumerators.families.members import Member
from enumerators.families.refining import member_or_defeat, smallest_defeat
from enumerators.families.trials import Trials, agreement
from enumerators.scope import BeyondMethodError, Scope
from proofs_check.checks.base import Check, Replay, Run, decide, replay_witness
from proofs_check.checks.combined import witness_size
from proofs_check.families.explanations import NOUNS, choice_column, names
from proofs_check.families.membership import InFamily, NotInFamily
from proofs_check.results.bounds import Bounds
from proofs_check.results.result import Result
from proofs_check.results.witness import Witness

# The search for a smaller set of markets stops here, whatever the size of the example.
MOST_EXAMPLE_STUDENTS = 6
OWN_SCHOOL, SMALLEST = "own-school", "smallest"


@dataclass(frozen=True)
class Printed:
    """A ranking, best first, with whom the paper says that the rule admits and rejects."""

    ranking: str
    admits: str = ""
    rejects: str = ""


@dataclass(frozen=True)
class Step:
    """Every order that is `assumed`, and admits the rule's students in `markets`, meets the `conclusion`."""

    says: str
    markets: Sequence[Printed]
    conclusion: Callable[[SeatOrder], bool]
    assumed: Callable[[SeatOrder], bool] = lambda order: True


@dataclass(frozen=True)
class Argument:
    """`types` lists each type's students."""

    school: School
    types: Mapping[str, str]
    steps: Sequence[Step]

    @property
    def scope(self) -> Scope:
        return Scope(len(" ".join(self.types.values()).split()), len(self.types), self.school.capacity)

    @property
    def printed(self) -> list[Printed]:
        return list(dict.fromkeys(market for step in self.steps for market in step.markets))

    def market(self, printed: Printed) -> dict[str, Any]:
        kind = {name: m for m, members in self.types.items() for name in members.split()}
        ids = printed.ranking.split()
        return Case(self.school, tuple(map(kind.__getitem__, ids))).to_dict() | {"ids": ids}

    def every_ranking(self, start: tuple[str, ...] = ()) -> Iterator[Printed]:
        """The students in every order, except that those of one type keep theirs."""
        following = [
            name for own in self.types.values() for name in [n for n in own.split() if n not in start][:1]
        ]
        if not following:
            yield Printed(" ".join(start))
        for name in following:
            yield from self.every_ranking((*start, name))


@dataclass(frozen=True)
class DefeatExample(Check):
    """Holds when each printed choice is right and the family is defeated at the example's school.

    A step that does not follow is a refuted part, and is named in the note. The witness is the
    smallest set of markets that was found.
    """

    argument: Argument
    membership: InFamily

    def decide(self, scope: Scope, run: Run) -> Result:
        result = self._as_printed(run)
        if result.verdict != "holds" or result.witness is None:
            return result
        self.membership.save_defeat(result.witness.case["markets"], run.part(OWN_SCHOOL))
        own = self.argument.scope
        within = Scope(
            min(own.students, MOST_EXAMPLE_STUDENTS), own.types, min(own.capacity, MOST_EXAMPLE_STUDENTS)
        )
        search = replace(run.part(SMALLEST), method="auto", prove_types=None)
        smallest = decide(SMALLEST, NotInFamily(self.membership), within, search)
        if smallest.verdict == "error":
            return smallest
        parts = (*result.parts, self._part(OWN_SCHOOL, True, result.witness), smallest)
        if smallest.witness and witness_size(smallest.witness) < witness_size(result.witness):
            said = f"A smaller set exists: {_size(smallest.witness)}."
            return replace(result, witness=smallest.witness, note=f"{result.note} {said}", parts=parts)
        said = f"No smaller set was found{f' ({smallest.note})' * bool(smallest.note)}."
        return replace(result, note=f"{result.note} {said}", parts=parts)

    def _part(self, name: str, true: bool, witness: Witness | None = None, note: str = "") -> Result:
        count = len(self.argument.printed)
        verdict: Any = "holds" if true else "refuted"
        return Result(
            name, verdict, "enumeration", Bounds.of(self.argument.scope), count, count, count, witness, note
        )

    def _as_printed(self, run: Run) -> Result:
        printed, noun = self.argument.printed, NOUNS[self.membership.family.name]
        for index in range(len(printed)):
            if wrong := self._wrong_choice(index):
                return self._part("", False, wrong)
        steps = tuple(self._step(number, step) for number, step in enumerate(self.argument.steps, 1))
        said = ["Each printed choice is right.", *(step.note for step in steps if not step.holds)]
        witness = self.membership.defeat({"markets": list(map(self.argument.market, printed))})
        if witness:
            said.append(f"The example's {counted(len(printed), 'market')} defeat every {noun}.")
            return replace(self._part("", True, witness, " ".join(said)), parts=steps)
        said.append(f"The example's {counted(len(printed), 'market')} leave {self._standing(printed)}.")
        witness = self.witness(run.runner.call(partial(_over_every_ranking, self.argument, self.membership)))
        if witness is None:
            raise BeyondMethodError("the search reported a case that the concrete definitions do not confirm")
        defeated = "markets" in witness.case
        said.append(f"Other rankings of its students defeat them all: {_size(witness)}." * defeated)
        return replace(self._part("", defeated, witness, " ".join(said).strip()), parts=steps)

    def _orders(self, printed: Sequence[Printed]) -> Iterator[SeatOrder]:
        examples = self.membership.examples(list(map(self.argument.market, printed)))
        return agreeing_orders(self.membership.family, self.argument.school, examples)

    def _id(self, order: SeatOrder) -> str:
        return self.membership.family.rule_id(order, self.argument.school)

    def _standing(self, printed: Sequence[Printed]) -> str:
        orders = list(self._orders(printed))
        noun = NOUNS[self.membership.family.name]
        return f"{counted(len(orders), noun)} standing, such as {self._id(orders[0])}"

    def _step(self, number: int, step: Step) -> Result:
        against = (o for o in self._orders(step.markets) if step.assumed(o) and not step.conclusion(o))
        order = next(against, None)
        note = (
            f"Step {number} does not follow, that {step.says}: {self._id(order)} agrees too." if order else ""
        )
        return replace(self._part(f"step-{number}", order is None, note=note), statement=step.says)

    def _wrong_choice(self, index: int) -> Witness | None:
        printed, label = self.argument.printed[index], self.membership.label
        [(applicants, choice)] = self.membership.examples([self.argument.market(printed)])
        admitted = {applicant.id for applicant in choice.admitted}
        wrong = sorted(({*printed.admits.split()} - admitted) | ({*printed.rejects.split()} & admitted))
        if not wrong:
            return None
        return Witness(
            one_school_market(self.argument.school, applicants.values()),
            f"{label} admits {names(choice.admitted)}, so the example is wrong about {some(wrong)}.",
            (choice_column(label, applicants.values(), choice),),
            tuple(wrong),
            {"printed": index},
        )

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        return self._wrong_choice(case["printed"]) if "printed" in case else self.membership.witness(case)

    def replay(self, saved: Result, run: Run) -> Replay:
        if saved.verdict == "error":
            return self.membership.replay(saved, run.part(SMALLEST))
        computed = self._as_printed(run)
        steps = [[(p.id, p.verdict) for p in r.parts[: len(computed.parts)]] for r in (saved, computed)]
        if (saved.verdict, saved.scope, steps[0]) != (computed.verdict, computed.scope, steps[1]):
            return Replay("rejected", f"the example's verdict is {computed.verdict}, at {computed.scope}")
        if saved.witness is None or ("markets" in saved.witness.case) != saved.holds:
            return Replay("rejected", f"its witness cannot support the verdict {saved.verdict}")
        defeats = [part for part in saved.parts if part.id in (OWN_SCHOOL, SMALLEST) and part.holds]
        for part in defeats:
            if (
                outcome := NotInFamily(self.membership).replay(part, run.part(part.id))
            ).status != "confirmed":
                return outcome
        return replay_witness(saved.witness, self.witness(saved.witness.case))


def _over_every_ranking(argument: Argument, membership: InFamily) -> dict[str, Any]:
    """The case of the fewest rankings that defeat the family, or of a member that none defeats."""
    family, markets = membership.family, list(map(argument.market, argument.every_ranking()))
    trials = Trials.of_cases(membership.cases(markets))
    answer = member_or_defeat(family, agreement(family), trials)
    if isinstance(answer, Member):
        return {"sample": markets[0], "member": family.rule_id(answer.seats, argument.school)}
    needed = {case.ranking for case in smallest_defeat(family, agreement(family), trials)[0]}
    return {"markets": [market for market in markets if tuple(market["ranking"]) in needed]}


def _size(witness: Witness) -> str:
    markets = [each.market for each in witness.each()]
    students = counted(max(len(market.students) for market in markets), "student")
    seats = counted(markets[0].schools["s1"].capacity, "seat")
    return f"{counted(len(markets), 'market')} of up to {students}, at a school with {seats}"

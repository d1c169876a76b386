"""Putting lists of applicants to a plain rule or statement, on unknown scores or on given ones."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property, lru_cache, partial
from itertools import count, product
from operator import getitem
from typing import Any, NoReturn

from contracts_engine.model.school import Applicant, Choice, Rule, School, Score
from contracts_engine.rules.calling import check_choice, checked_choice, rule_error, users_line
from contracts_engine.rules.symmetries import declared, with_declarations
from contracts_engine.wording import some
from enumerators.executor.assertions import FAILED, Assertion
from enumerators.executor.caches import prepare_caches
from enumerators.executor.calls import EVERY_LINE, PROBE_EVERY, REPEATS, Executor, executing
from enumerators.executor.code import UserCode
from enumerators.executor.faults import (
    ID_DRAWS,
    TOP_SCORE,
    UNREPEATABLE,
    Applicants,
    BrokenRuleError,
    Variant,
    fault_from,
    fault_in,
    fault_of_ids,
    seats_by_rank,
    variants_for,
)
from enumerators.executor.watchdog import Hang
from enumerators.kinds import member_of
from enumerators.scope import Scope
from enumerators.score_range import exact
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import Fixed, Region, Scores
from enumerators.scores.samples import RANDOM_SAMPLES, samples
from enumerators.scores.unknown import Path, unknown_scores
from enumerators.seat_masks import choice_of, masks_of, packed

# Lists this short are posed in every variant, unless the code is slow. Of the others, one in PROBE_EVERY is
# posed in one.
ALWAYS_PROBED = 2
# Code that is known to read ids gets many draws of them in lists this short, to find a market that shows it.
DRAWN_FOR = 3

Seats = tuple[int, int]
Piece = tuple[Scores, Seats]


class _Pool:
    """An applicant of each type for each place. Each has her place's bit, and a higher one of her own."""

    def __init__(self, columns: list[list[Applicant]]) -> None:
        self.columns, self.places = columns, (1 << len(columns)) - 1
        own = count(len(columns))
        self.bit = {id(a): 1 << p | 1 << next(own) for p, column in enumerate(columns) for a in column}


def _new_pool(types: tuple[str, ...], scores: Sequence[Score]) -> _Pool:
    return _Pool([[member_of(kind, f"i{n}", score) for kind in types] for n, score in enumerate(scores, 1)])


_pool = lru_cache(maxsize=2**11)(_new_pool)


@lru_cache(maxsize=2**11)
def _posed_pool(types: tuple[str, ...], scores: tuple[Score, ...], variant: Variant) -> _Pool:
    """For a variant that changes each applicant by herself, and not the school."""
    rows = (
        variant.pose(School(0), row, TOP_SCORE, 0)[1]
        for row in zip(*_pool(types, scores).columns, strict=True)
    )
    return _Pool([*map(list, zip(*rows, strict=True))])


class RuleCaller:
    """A list is given as the number of each applicant's class, and a choice as its packed masks.

    Its methods raise BrokenRuleError. `rounded` collects the scores at which floats and exact
    arithmetic were seen to part.
    """

    def __init__(self, rule: Rule, scope: Scope, executor: Executor) -> None:
        self.rule, self.scope, self.executor = rule, scope, executor
        self.kinds, self.types = scope.kinds, scope.kinds.classes
        self.rounded: set[tuple[Score, ...]] = set()
        self._overlapping, self._habits = scope.overlapping, executor.code.habits
        self._constants = executor.code.constants
        self._unknowns: dict[int, tuple[Path, _Pool]] = {}
        self.go_to(School(0))

    def go_to(self, school: School) -> None:
        self.school = school
        # Other orders of the types are passed over for code that never sees the order, so it is watched.
        self._shown = self.executor.order.school(school) if self._habits.blind_to_order else school
        self._within_quotas: set[tuple[int, int]] = set()
        # It depends on the school alone, so that how a search is divided changes no probe.
        self._turn = sum(seats * 7**n for n, seats in enumerate((school.capacity, *school.reserves.values())))

    def samples(self, places: int) -> list[Fixed]:
        drawn = 1 if self._habits.slow_seconds else RANDOM_SAMPLES
        return list(map(Fixed, samples(places, self.scope.scores, self._constants, drawn)))

    def pieces(self, kinds: Sequence[int], scores: Scores, probing: int = 1) -> list[Piece]:
        """The parts of `scores` in which the rule makes each choice. It may raise Unfollowed.

        `probing` is 0 for a list that was probed before, and 2 to pose it in every variant.
        """
        self._turn += 1
        if probing == 1 and len(kinds) <= ALWAYS_PROBED and not self._habits.slow_seconds:
            probing = 2
        due = probing == 2 or (probing and not self._turn % PROBE_EVERY)
        if isinstance(scores, Fixed):
            found: list[Piece] = [(scores, self._on(kinds, scores.example))]
        else:
            found = self._followed(kinds, scores, confirming=bool(probing))
            if due and (tried := samples(len(kinds), self.scope.scores, self._constants)):
                self._confirm_sample(kinds, found, tried[self._turn // PROBE_EVERY % len(tried)])
        if probing and self._habits.reads_ids and len(kinds) <= DRAWN_FOR:
            self._examine(kinds, found[0][0].example, (0,), ID_DRAWS)
        if len(found) > 1 and declared(self.rule).scores:
            probing = 2
        if probing == 2:
            for where, seats in found:
                self._probe(kinds, where.example, seats, self._variants, (0, 1))
        elif due:
            turn = self._turn // PROBE_EVERY
            where, seats = found[turn % len(found)]
            self._probe(kinds, where.example, seats, [self._variants[turn % len(self._variants)]], (turn,))
        return found if len({seats for _, seats in found}) > 1 else [(scores, found[0][1])]

    def every_list(
        self, lists: Iterable[Sequence[int]], scores: Scores, probing: int
    ) -> Iterator[list[Piece]]:
        """The pieces of each list of one length, in order. It is quicker until the rule compares a score."""
        waiting = iter(lists)
        wary = self._habits.scores_unfollowed or self._habits.reads_ids
        if isinstance(scores, Region) and scores.places > ALWAYS_PROBED and not wary:
            path, pool = self._stand_ins(scores)
            for applicants, kinds in zip(product(*pool.columns), waiting, strict=True):
                if probing and not (self._turn + 1) % PROBE_EVERY:
                    yield self.pieces(kinds, scores, probing)
                    continue
                self.executor.start([path], (scores,))
                seats = self._along(path, kinds, applicants, pool)
                if path.compared:
                    yield self.pieces(kinds, scores, probing)
                    break
                self._turn += 1
                yield [(scores, seats)]
        yield from (self.pieces(kinds, scores, probing) for kinds in waiting)

    @cached_property
    def _variants(self) -> list[Variant]:
        return variants_for(self.rule, overlapping=self._overlapping)

    def _ask(self, applicants: Applicants, pool: _Pool) -> Seats:
        choice = self.executor.call(self.rule, self._shown, applicants)
        if self._overlapping or (type(choice) is Choice and choice.names_reserves):
            check_choice(self.school, applicants, choice)
            masks = masks_of(self.kinds, choice, applicants.index)
            return masks[0], packed(masks[1:])
        # The quick tests pass only for a feasible choice; check_choice settles all the rest.
        bit = pool.bit
        try:
            open_seats = reserved = everyone = 0
            for each in choice.open:
                open_seats |= bit[id(each)]
            for each in choice.reserved:
                reserved |= bit[id(each)]
            for each in applicants:
                everyone |= bit[id(each)]
            admitted = len(choice.open) + len(choice.reserved)
            once = ((open_seats | reserved) & everyone).bit_count() == 2 * admitted
            known = (pool.places, reserved) in self._within_quotas and type(choice) is Choice
        except Exception:
            check_choice(self.school, applicants, choice)
            open_seats, reserved = (
                sum(1 << applicants.index(a) for a in g) for g in (choice.open, choice.reserved)
            )
            return open_seats, reserved
        if not (known and once and admitted <= self.school.capacity):
            check_choice(self.school, applicants, choice)
            self._within_quotas.add((pool.places, reserved))
        return open_seats & pool.places, reserved & pool.places

    def _applicants(self, kinds: Sequence[int], scores: tuple[Score, ...]) -> Applicants:
        return tuple(map(getitem, _pool(self.types, scores).columns, kinds))

    def _on(self, kinds: Sequence[int], scores: tuple[Score, ...]) -> Seats:
        pool = _pool(self.types, scores)
        applicants = tuple(map(getitem, pool.columns, kinds))
        try:
            return self._ask(applicants, pool)
        except Hang as hang:
            fault = fault_from(hang, self.executor.seconds)
        except (Exception, SystemExit) as error:
            fault = fault_from(rule_error(error), self.executor.seconds)
        raise BrokenRuleError.at(self.school, applicants, fault)

    def _stand_ins(self, within: Region) -> tuple[Path, _Pool]:
        if within.places not in self._unknowns:
            path = Path(within)
            self._unknowns[within.places] = path, _new_pool(self.types, unknown_scores(path))
        return self._unknowns[within.places]

    def _followed(self, kinds: Sequence[int], within: Region, *, confirming: bool) -> list[Piece]:
        path, pool = self._stand_ins(within)
        applicants = tuple(map(getitem, pool.columns, kinds))
        found: list[Piece] = []
        run = partial(self._along, path, kinds, applicants, pool)
        for [part], seats in self.executor.every_path([path], (within,), run):
            found.append((part, seats))
            if path.compared and confirming:
                self._confirm_path(kinds, path, seats)
        return found

    def _along(self, path: Path, kinds: Sequence[int], applicants: Applicants, pool: _Pool) -> Seats:
        seats = None
        try:
            seats = self._ask(applicants, pool)
        except Hang as hang:
            if not path.compared:
                plain = self._applicants(kinds, path.within.example)
                raise BrokenRuleError.at(
                    self.school, plain, fault_from(hang, self.executor.seconds)
                ) from None
        except (Exception, SystemExit, Unfollowed):
            pass  # The same list on ordinary numbers tells whether the fault is the rule's.
        if path.lost:
            raise Unfollowed(f"{path.lost}{users_line(path.lost)}")
        if seats is None:
            self._on(kinds, path.within.example)
            self._disown(kinds, path.within.example)
        return seats

    def _confirm_path(self, kinds: Sequence[int], path: Path, seats: Seats) -> None:
        within = path.within
        edges = [edge.example for edge in map(within.edge, sorted(path.edges)) if edge] if path.edges else []
        for scores in (within.example, *edges):
            if self._on(kinds, scores) != seats:
                self._parted(kinds, within, scores, on_edge=scores in edges)

    def _confirm_sample(
        self, kinds: Sequence[int], found: Sequence[Piece], scores: tuple[Score, ...]
    ) -> None:
        """A stand-in may have been taken down another path than a number, with no comparison to show it."""
        for within, seats in found:
            if isinstance(within, Region) and within.includes(scores) and self._on(kinds, scores) != seats:
                self._parted(kinds, within, scores, on_edge=False)

    def _parted(self, kinds: Sequence[int], within: Region, scores: tuple[Score, ...], on_edge: bool) -> None:
        point = tuple(map(exact, scores))
        if not on_edge and all(own.value(point) for own in within.inequalities):
            self._disown(kinds, scores)
        self._examine(kinds, scores, (0, 1))
        self.rounded.add(scores)

    def _disown(self, kinds: Sequence[int], scores: tuple[Score, ...]) -> NoReturn:
        self._examine(kinds, scores, (0, 1))
        shown = some([*map(str, scores)]) or "nobody"
        raise Unfollowed(f"it treats an unknown score otherwise than the numbers {shown}")

    def _probe(
        self,
        kinds: Sequence[int],
        scores: tuple[Score, ...],
        seats: Seats,
        variants: Sequence[Variant],
        seeds: tuple[int, ...],
    ) -> None:
        for variant in variants:
            for seed in seeds if variant.fault == "declaration" else seeds[:1]:
                if not self._agrees(kinds, scores, seats, variant, seed) and scores not in self.rounded:
                    self._examine(kinds, scores, (seed,))
                    self._on_second_thoughts(kinds, scores, seats)

    def _agrees(
        self, kinds: Sequence[int], scores: tuple[Score, ...], seats: Seats, variant: Variant, seed: int
    ) -> bool:
        try:
            if variant.fault != "declaration":
                pool = _posed_pool(self.types, scores, variant)
                return self._ask(tuple(map(getitem, pool.columns, kinds)), pool) == seats
            applicants = self._applicants(kinds, scores)
            school, others = variant.pose(self.school, applicants, TOP_SCORE, seed)
            theirs = seats_by_rank(self.executor.call(checked_choice, self.rule, school, others), others)
        except (Exception, SystemExit, Hang):
            return False
        return theirs == seats_by_rank(choice_of(self.kinds, applicants, *seats), applicants)

    def _on_second_thoughts(self, kinds: Sequence[int], scores: tuple[Score, ...], seats: Seats) -> NoReturn:
        """A probe failed and then passed. Either a stand-in misled the rule, or the rule wavers."""
        if self._unknowns and self._on(kinds, scores) != seats:
            self._disown(kinds, scores)
        raise BrokenRuleError.at(self.school, self._applicants(kinds, scores), UNREPEATABLE)

    def _examine(
        self, kinds: Sequence[int], scores: tuple[Score, ...], seeds: tuple[int, ...], draws: int = 0
    ) -> None:
        applicants = self._applicants(kinds, scores)
        try:
            # Each call has the time limit to itself, since a slow rule is asked many times here.
            timed = with_declarations(self.rule, partial(self.executor.call, self.rule))
            fault = fault_in(timed, self.school, applicants, TOP_SCORE, seeds, draws)
        except Hang as hang:
            fault = fault_from(hang, self.executor.seconds)
        if fault:
            raise BrokenRuleError.at(self.school, applicants, fault, seeds[-1])


class StatementCaller(RuleCaller):
    """Its "choice" is what became of a plain statement, in place of the mask of open seats."""

    def _ask(self, applicants: Applicants, pool: _Pool) -> Seats:
        status: Any = self.executor.call(self.rule, self._shown, applicants)
        return status, 0

    def _along(self, path: Path, kinds: Sequence[int], applicants: Applicants, pool: _Pool) -> Seats:
        try:
            return super()._along(path, kinds, applicants, pool)
        except Unfollowed:
            # The message of a failed assertion may show a score. One counterexample settles that path.
            if self._on(kinds, path.within.example) != (FAILED, 0):
                raise
            path.compared = False
            return FAILED, 0

    def _probe(self, kinds: Sequence[int], scores: tuple[Score, ...], seats: Seats, *_: Any) -> None:
        if self._on(kinds, scores) != seats and scores not in self.rounded:
            self._disown(kinds, scores) if self._unknowns else self._examine(kinds, scores, ())
        self._try_other_ids(kinds, scores, draws=1)

    def _examine(
        self, kinds: Sequence[int], scores: tuple[Score, ...], seeds: tuple[int, ...], draws: int = 0
    ) -> None:
        if len({self._on(kinds, scores) for _ in range(REPEATS)}) > 1:
            raise BrokenRuleError.at(self.school, self._applicants(kinds, scores), UNREPEATABLE)
        self._try_other_ids(kinds, scores, draws)

    def _try_other_ids(self, kinds: Sequence[int], scores: tuple[Score, ...], draws: int) -> None:
        applicants, fault = self._applicants(kinds, scores), None
        with suppress(Hang):
            fault = fault_of_ids(partial(self.executor.call, self.rule), self.school, applicants, draws)
        if fault:
            raise BrokenRuleError.at(self.school, applicants, fault)


@contextmanager
def rule_callers(
    rules: Sequence[Rule], scope: Scope, code: UserCode, seconds: float, seen: int = EVERY_LINE
) -> Iterator[list[RuleCaller]]:
    """A caller for each rule or statement. They share one executor."""
    prepare_caches(code.caches, scope.kinds.listing)
    with executing(code, seconds, seen) as executor:
        yield [
            (StatementCaller if isinstance(rule, Assertion) else RuleCaller)(rule, scope, executor)
            for rule in rules
        ]

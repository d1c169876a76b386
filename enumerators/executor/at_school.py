"""Calling a plain rule or statement on lists of applicants at one school, for a search.

A search wants the rule's choice for all scores at once. So the rule is run on unknown scores, which cut the
possible scores into *pieces*, each with one choice. Code can tell a stand-in from a number in ways that go
unnoticed, so a `RuleCaller` also spot-checks its results:

To *confirm* a piece is to run the rule on ordinary numbers from within it. If the choice differs, the rule
cannot be followed, and the search falls back on sample scores.

To *probe* a list is to pose it in a `Variant` that should change nothing, such as with other ids. If the
choice differs, the rule is broken.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from itertools import product
from operator import getitem
from typing import Any, NoReturn

from contracts_engine.model.school import Choice, Rule, School, Score
from contracts_engine.rules.calling import check_choice, checked_choice, rule_error, users_line
from contracts_engine.rules.symmetries import declared, with_declarations
from contracts_engine.wording import and_list
from enumerators.executor.applicant_pools import Pool, cached_pool, new_pool, pool_in_variant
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
from enumerators.scope import Scope
from enumerators.score_range import exact
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import Fixed, Region, Scores
from enumerators.scores.samples import RANDOM_SAMPLES, samples
from enumerators.scores.unknown import Path, unknown_scores
from enumerators.seat_masks import choice_of, masks_of, packed

# Lists of up to this many applicants are probed in every variant, unless the code is slow. Of the other
# lists, one in PROBE_EVERY is probed, in one variant.
ALWAYS_PROBED = 2
# Code that is known to read ids gets many draws of them in lists up to this length, to find a witness.
LONGEST_WITH_DRAWN_IDS = 3

# The values of `probing`: no spot checks, as for a list that has had them; the usual share; or all variants.
NO_PROBING, USUAL_PROBING, FULL_PROBING = range(3)

# A choice: the mask of the places that get open seats, and the packed masks of those that get reserved seats.
Seats = tuple[int, int]
# A set of scores, and the choice that the rule makes throughout it.
Piece = tuple[Scores, Seats]


class RuleCaller:
    """Calls one rule at one school at a time, and checks its answers.

    A list of applicants is given as `kinds`: the number of each one's class, best applicant first. The
    methods raise BrokenRuleError if the rule is at fault. `rounded` collects the scores at which floats gave
    another choice than exact arithmetic does.
    """

    def __init__(self, rule: Rule, scope: Scope, executor: Executor) -> None:
        self.rule, self.scope, self.executor = rule, scope, executor
        self.kinds = scope.kinds
        # The classes of applicants, each a type with a set of traits, in the order that numbers them.
        self.classes = scope.kinds.classes
        self.rounded: set[tuple[Score, ...]] = set()
        # Where a holder's type tells her reserve, most choices can be checked on bits alone.
        self._checks_on_bits = scope.kinds.one_reserve_per_type
        self._habits = executor.code.habits
        self._constants = executor.code.constants
        # For each length of list, the applicants with unknown scores, and the path that those report to.
        self._unknowns: dict[int, tuple[Path, Pool]] = {}
        self.go_to(School(0))

    def go_to(self, school: School) -> None:
        """Make this the school of the calls that follow."""
        self.school = school
        # Code that seemed blind to the order of the types is searched in one order, so keep watch on that.
        self._shown_school = self.executor.order.school(school) if self._habits.blind_to_order else school
        # The masks of all places and of reserved seats in the choices that have passed the full check.
        self._within_quotas: set[tuple[int, int]] = set()
        # This counts the lists, to pick those that are probed. It starts from a number that depends on the
        # school alone, so that the probes are the same however a search is divided.
        self._turn = sum(seats * 7**n for n, seats in enumerate((school.capacity, *school.reserves.values())))

    def samples(self, places: int) -> list[Fixed]:
        """The scores to try on a list of this length, if the rule cannot be followed on unknown ones."""
        drawn = 1 if self._habits.slow_seconds else RANDOM_SAMPLES
        return list(map(Fixed, samples(places, self.scope.scores, self._constants, drawn)))

    def pieces(self, kinds: Sequence[int], scores: Scores, probing: int = USUAL_PROBING) -> list[Piece]:
        """Cut `scores` into pieces by the rule's choice from this list. Raises Unfollowed if it cannot."""
        self._turn += 1
        if probing == USUAL_PROBING and len(kinds) <= ALWAYS_PROBED and not self._habits.slow_seconds:
            probing = FULL_PROBING
        is_due = probing == FULL_PROBING or (probing and not self._turn % PROBE_EVERY)

        if isinstance(scores, Fixed):
            pieces: list[Piece] = [(scores, self._on_numbers(kinds, scores.example))]
        else:
            pieces = self._follow(kinds, scores, confirming=bool(probing))
            if is_due and (sampled := samples(len(kinds), self.scope.scores, self._constants)):
                self._confirm_sample(kinds, pieces, sampled[self._turn // PROBE_EVERY % len(sampled)])

        if probing and self._habits.reads_ids and len(kinds) <= LONGEST_WITH_DRAWN_IDS:
            self._raise_if_broken(kinds, pieces[0][0].example, (0,), ID_DRAWS)
        if len(pieces) > 1 and declared(self.rule).scores:
            # The rule declares that only the ranking matters, yet it forked on a score.
            probing = FULL_PROBING
        if probing == FULL_PROBING:
            for part, seats in pieces:
                self._probe(kinds, part.example, seats, self._variants, (0, 1))
        elif is_due:
            turn = self._turn // PROBE_EVERY
            part, seats = pieces[turn % len(pieces)]
            self._probe(kinds, part.example, seats, [self._variants[turn % len(self._variants)]], (turn,))

        if len({seats for _, seats in pieces}) > 1:
            return pieces
        return [(scores, pieces[0][1])]

    def every_list(
        self, lists: Iterable[Sequence[int]], scores: Scores, probing: int
    ) -> Iterator[list[Piece]]:
        """The `pieces` of every list of one length. `lists` must be all of them, in lexicographic order.

        Most rules read only the ranking, and have one piece for each list. So this takes a short cut, of one
        bare call for each list, until the rule first compares a score.
        """
        remaining = iter(lists)
        needs_care = self._habits.scores_unfollowed or self._habits.reads_ids
        if isinstance(scores, Region) and scores.places > ALWAYS_PROBED and not needs_care:
            path, pool = self._unknowns_for(scores)
            for applicants, kinds in zip(product(*pool.columns), remaining, strict=True):
                if probing and not (self._turn + 1) % PROBE_EVERY:
                    yield self.pieces(kinds, scores, probing)
                    continue
                self.executor.start([path], (scores,))
                seats = self._on_unknowns(path, kinds, applicants, pool)
                if path.compared:
                    yield self.pieces(kinds, scores, probing)
                    break
                self._turn += 1
                yield [(scores, seats)]
        yield from (self.pieces(kinds, scores, probing) for kinds in remaining)

    @cached_property
    def _variants(self) -> list[Variant]:
        return variants_for(self.rule, may_rename_types=self.kinds.types_interchangeable)

    def _ask(self, applicants: Applicants, pool: Pool) -> Seats:
        """Call the rule once, check that its choice is feasible, and give that choice as masks."""
        choice = self.executor.call(self.rule, self._shown_school, applicants)
        if not self._checks_on_bits or (type(choice) is Choice and choice.names_reserves):
            check_choice(self.school, applicants, choice)
            masks = masks_of(self.kinds, choice, applicants.index)
            return masks[0], packed(masks[1:])
        # The full check is slow. These tests on bits pass only for a feasible choice, which then skips it.
        bits = pool.bits
        try:
            open_seats = reserved = everyone = 0
            for applicant in choice.open:
                open_seats |= bits[id(applicant)]
            for applicant in choice.reserved:
                reserved |= bits[id(applicant)]
            for applicant in applicants:
                everyone |= bits[id(applicant)]
            admitted = len(choice.open) + len(choice.reserved)
            # Each applicant has two bits, so this fails if anyone has two seats or did not apply.
            seated_once = ((open_seats | reserved) & everyone).bit_count() == 2 * admitted
            fits_quotas = (pool.places, reserved) in self._within_quotas and type(choice) is Choice
        except Exception:
            # Either the answer is no proper choice, or it holds copies of the applicants.
            check_choice(self.school, applicants, choice)
            open_seats = sum(1 << applicants.index(holder) for holder in choice.open)
            reserved = sum(1 << applicants.index(holder) for holder in choice.reserved)
            return open_seats, reserved
        if not (fits_quotas and seated_once and admitted <= self.school.capacity):
            check_choice(self.school, applicants, choice)
            self._within_quotas.add((pool.places, reserved))
        return open_seats & pool.places, reserved & pool.places

    def _applicants(self, kinds: Sequence[int], scores: tuple[Score, ...]) -> Applicants:
        return tuple(map(getitem, cached_pool(self.classes, scores).columns, kinds))

    def _on_numbers(self, kinds: Sequence[int], scores: tuple[Score, ...]) -> Seats:
        """The choice on ordinary scores. Any failure here is the rule's own."""
        pool = cached_pool(self.classes, scores)
        applicants = tuple(map(getitem, pool.columns, kinds))
        try:
            return self._ask(applicants, pool)
        except Hang as hang:
            fault = fault_from(hang, self.executor.seconds)
        except (Exception, SystemExit) as error:
            fault = fault_from(rule_error(error), self.executor.seconds)
        raise BrokenRuleError.at(self.school, applicants, fault)

    def _unknowns_for(self, within: Region) -> tuple[Path, Pool]:
        """The path and the pool of unknown scores for lists of this length, which are made only once."""
        if within.places not in self._unknowns:
            path = Path(within)
            self._unknowns[within.places] = path, new_pool(self.classes, unknown_scores(path))
        return self._unknowns[within.places]

    def _follow(self, kinds: Sequence[int], within: Region, *, confirming: bool) -> list[Piece]:
        """One piece for each path that the rule can take through its comparisons of scores."""
        path, pool = self._unknowns_for(within)
        applicants = tuple(map(getitem, pool.columns, kinds))
        pieces: list[Piece] = []
        run = partial(self._on_unknowns, path, kinds, applicants, pool)
        for [part], seats in self.executor.every_path([path], (within,), run):
            pieces.append((part, seats))
            if path.compared and confirming:
                self._confirm_path(kinds, path, seats)
        return pieces

    def _on_unknowns(self, path: Path, kinds: Sequence[int], applicants: Applicants, pool: Pool) -> Seats:
        """The choice along one path, on unknown scores. A failure here may be due to the stand-ins."""
        seats = None
        try:
            seats = self._ask(applicants, pool)
        except Hang as hang:
            if not path.compared:
                # No fork steered the rule, so the stand-ins cannot have caused the hang.
                plain = self._applicants(kinds, path.within.example)
                fault = fault_from(hang, self.executor.seconds)
                raise BrokenRuleError.at(self.school, plain, fault) from None
        except (Exception, SystemExit, Unfollowed):
            pass  # The same list on ordinary numbers tells whether the fault is the rule's.
        if path.lost:
            raise Unfollowed(f"{path.lost}{users_line(path.lost)}")
        if seats is None:
            self._on_numbers(kinds, path.within.example)  # This raises if the rule fails on numbers too.
            self._give_up_following(kinds, path.within.example)
        return seats

    def _confirm_path(self, kinds: Sequence[int], path: Path, seats: Seats) -> None:
        """Check a path's choice on numbers: at one of its points, and on each edge where floats may round."""
        within = path.within
        edges = []
        if path.edges:
            edges = [edge.example for edge in map(within.edge, sorted(path.edges)) if edge]
        for scores in (within.example, *edges):
            if self._on_numbers(kinds, scores) != seats:
                self._explain_mismatch(kinds, within, scores, on_edge=scores in edges)

    def _confirm_sample(
        self, kinds: Sequence[int], pieces: Sequence[Piece], scores: tuple[Score, ...]
    ) -> None:
        """Check the choice on sample scores against the piece in which they lie.

        A stand-in may have been taken down another path than a number, with no comparison to show it.
        """
        for within, seats in pieces:
            if (
                isinstance(within, Region)
                and within.includes(scores)
                and self._on_numbers(kinds, scores) != seats
            ):
                self._explain_mismatch(kinds, within, scores, on_edge=False)

    def _explain_mismatch(
        self, kinds: Sequence[int], within: Region, scores: tuple[Score, ...], on_edge: bool
    ) -> None:
        """Deal with scores at which numbers gave another choice than the stand-ins did.

        On the boundary of the region, rounding can explain that, unless the rule is broken. Strictly inside,
        it means that the rule was not followed.
        """
        point = tuple(map(exact, scores))
        if not on_edge and all(inequality.value(point) for inequality in within.inequalities):
            self._give_up_following(kinds, scores)
        self._raise_if_broken(kinds, scores, (0, 1))
        self.rounded.add(scores)

    def _give_up_following(self, kinds: Sequence[int], scores: tuple[Score, ...]) -> NoReturn:
        """Raise Unfollowed, unless the rule turns out to be broken on these scores."""
        self._raise_if_broken(kinds, scores, (0, 1))
        shown = and_list([*map(str, scores)]) or "nobody"
        raise Unfollowed(f"it treats an unknown score otherwise than the numbers {shown}")

    def _probe(
        self,
        kinds: Sequence[int],
        scores: tuple[Score, ...],
        seats: Seats,
        variants: Sequence[Variant],
        seeds: tuple[int, ...],
    ) -> None:
        """Pose the list in each variant, and raise unless the rule still chooses `seats`."""
        for variant in variants:
            # Only the tests of declarations differ from one seed to the next.
            variant_seeds = seeds if variant.fault == "declaration" else seeds[:1]
            for seed in variant_seeds:
                if not self._agrees(kinds, scores, seats, variant, seed) and scores not in self.rounded:
                    self._raise_if_broken(kinds, scores, (seed,))
                    self._explain_unsteady_probe(kinds, scores, seats)

    def _agrees(
        self, kinds: Sequence[int], scores: tuple[Score, ...], seats: Seats, variant: Variant, seed: int
    ) -> bool:
        """Whether the rule chooses `seats` in one variant of the list too."""
        try:
            if variant.fault != "declaration":
                pool = pool_in_variant(self.classes, scores, variant)
                return self._ask(tuple(map(getitem, pool.columns, kinds)), pool) == seats
            applicants = self._applicants(kinds, scores)
            school, posed = variant.pose(self.school, applicants, TOP_SCORE, seed)
            choice = self.executor.call(checked_choice, self.rule, school, posed)
            posed_seats = seats_by_rank(choice, posed)
        except (Exception, SystemExit, Hang):
            return False
        return posed_seats == seats_by_rank(choice_of(self.kinds, applicants, *seats), applicants)

    def _explain_unsteady_probe(
        self, kinds: Sequence[int], scores: tuple[Score, ...], seats: Seats
    ) -> NoReturn:
        """Raise for a probe that failed and then passed: either a stand-in or chance swayed the rule."""
        if self._unknowns and self._on_numbers(kinds, scores) != seats:
            self._give_up_following(kinds, scores)
        raise BrokenRuleError.at(self.school, self._applicants(kinds, scores), UNREPEATABLE)

    def _raise_if_broken(
        self, kinds: Sequence[int], scores: tuple[Score, ...], seeds: tuple[int, ...], draws: int = 0
    ) -> None:
        """Test the rule on this list in every variant, with these seeds and so many `draws` of the ids."""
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
    """Calls a plain statement. Its outcome (UNMET, MET or FAILED) replaces the mask of open seats."""

    def _ask(self, applicants: Applicants, pool: Pool) -> Seats:
        # The "rule" is an Assertion, whose answer is an int. A cast would cost a call for each list.
        outcome: Any = self.executor.call(self.rule, self._shown_school, applicants)
        return outcome, 0

    def _on_unknowns(self, path: Path, kinds: Sequence[int], applicants: Applicants, pool: Pool) -> Seats:
        try:
            return super()._on_unknowns(path, kinds, applicants, pool)
        except Unfollowed:
            # The message of a failed assertion may show a score. One counterexample settles that path.
            if self._on_numbers(kinds, path.within.example) != (FAILED, 0):
                raise
            path.compared = False
            return FAILED, 0

    def _probe(self, kinds: Sequence[int], scores: tuple[Score, ...], seats: Seats, *_: Any) -> None:
        if self._on_numbers(kinds, scores) != seats and scores not in self.rounded:
            if self._unknowns:
                self._give_up_following(kinds, scores)
            self._raise_if_broken(kinds, scores, ())
        self._try_other_ids(kinds, scores, draws=1)

    def _raise_if_broken(
        self, kinds: Sequence[int], scores: tuple[Score, ...], seeds: tuple[int, ...], draws: int = 0
    ) -> None:
        if len({self._on_numbers(kinds, scores) for _ in range(REPEATS)}) > 1:
            raise BrokenRuleError.at(self.school, self._applicants(kinds, scores), UNREPEATABLE)
        self._try_other_ids(kinds, scores, draws)

    def _try_other_ids(self, kinds: Sequence[int], scores: tuple[Score, ...], draws: int) -> None:
        applicants = self._applicants(kinds, scores)
        fault = None
        with suppress(Hang):
            fault = fault_of_ids(partial(self.executor.call, self.rule), self.school, applicants, draws)
        if fault:
            raise BrokenRuleError.at(self.school, applicants, fault)


@contextmanager
def rule_callers(
    rules: Sequence[Rule], scope: Scope, code: UserCode, seconds: float, seen: int = EVERY_LINE
) -> Iterator[list[RuleCaller]]:
    """A caller for each rule or statement. They share one executor, made as `executing` makes it."""
    prepare_caches(code.caches, scope.kinds.listing)
    with executing(code, seconds, seen) as executor:
        yield [
            (StatementCaller if isinstance(rule, Assertion) else RuleCaller)(rule, scope, executor)
            for rule in rules
        ]

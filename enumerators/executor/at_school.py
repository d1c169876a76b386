"""Calling a plain rule or statement on lists of applicants at one school, for a search.

A search wants the rule's choice for all scores at once. So the rule is run on unknown scores, which cut the
possible scores into *pieces*, each with one choice. Code can tell a stand-in from a number in ways that go
unnoticed, so a `RuleCaller` also spot-checks its results:

To *confirm* a piece is to run the rule on ordinary numbers from within it. If the choice differs, the rule
cannot be followed, and the search falls back on sample scores.

To *vary* a list is to run the rule on a `Variant` of it that should change nothing, such as the list with
other ids. If the choice differs, the rule is broken.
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
from enumerators.executor.calls import EVERY_LINE, REPEATS, SPOT_CHECK_EVERY, Executor, executing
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

# Lists of up to this many applicants are run in every variant, unless the code is slow. Of the other
# lists, one in SPOT_CHECK_EVERY is run in one variant.
LONGEST_ALWAYS_VARIED = 2
# Code that is known to read ids is run on many random ids in lists up to this length, to find a witness.
LONGEST_WITH_DRAWN_IDS = 3

# The values of `spot_checks`: make none, as for a list that has had them already; check the usual share of
# the lists; or run every variant.
NO_SPOT_CHECKS, USUAL_SPOT_CHECKS, ALL_SPOT_CHECKS = range(3)

# A choice, as two integers. The first is the mask of the places in the ranking that get open seats. The
# second gives the holders of reserved seats, as `seat_masks.packed` encodes them.
Seats = tuple[int, int]
# A set of scores, and the choice that the rule makes throughout it.
Piece = tuple[Scores, Seats]


class RuleCaller:
    """Calls one rule at one school at a time, and checks its answers.

    A list of applicants is given as `class_numbers`: the number of each applicant's class, best applicant
    first. The methods raise BrokenRuleError if the rule is at fault. `rounded` collects the scores at which
    floats gave another choice than exact arithmetic does.
    """

    def __init__(self, rule: Rule, scope: Scope, executor: Executor) -> None:
        self.rule, self.scope, self.executor = rule, scope, executor
        self.kinds = scope.kinds
        # The classes of applicants, each a type with a set of traits, in the order that numbers them.
        self.classes = scope.kinds.classes
        self.rounded: set[tuple[Score, ...]] = set()
        # Whether a seat holder's type determines her reserve. If so, most choices can be checked on bits
        # alone.
        self._checks_on_bits = scope.kinds.one_reserve_per_type
        self._habits = executor.code.habits
        self._constants = executor.code.constants
        # For each length of list, the applicants with unknown scores, and the `Path` that records how those
        # scores are compared.
        self._unknowns: dict[int, tuple[Path, Pool]] = {}
        self.go_to(School(0))

    def go_to(self, school: School) -> None:
        """Make this the school of the calls that follow."""
        self.school = school
        # Code that seemed blind to the order of the types is searched in one order only. It gets a copy of
        # the school that notes whether the code sees the order after all.
        self._school_for_calls = self.executor.order.school(school) if self._habits.blind_to_order else school
        # For each choice that has passed the full check: the mask of all the list's places, and the union of
        # `Pool.bits` over the holders of reserved seats.
        self._within_quotas: set[tuple[int, int]] = set()
        # This counts the lists, to pick those that are checked. It starts from a number that depends on the
        # school alone, so that the checks are the same however a search is divided.
        self._turn = sum(seats * 7**n for n, seats in enumerate((school.capacity, *school.reserves.values())))

    def samples(self, places: int) -> list[Fixed]:
        """The scores to try on a list of this length, if the rule cannot be followed on unknowns."""
        drawn = 1 if self._habits.slow_seconds else RANDOM_SAMPLES
        return list(map(Fixed, samples(places, self.scope.scores, self._constants, drawn)))

    def pieces(
        self, class_numbers: Sequence[int], scores: Scores, spot_checks: int = USUAL_SPOT_CHECKS
    ) -> list[Piece]:
        """Cut `scores` into pieces by the rule's choice from this list.

        If the choice is the same throughout, there is one piece. Raises Unfollowed if the rule cannot be
        followed on unknown scores.
        """
        self._turn += 1
        if (
            spot_checks == USUAL_SPOT_CHECKS
            and len(class_numbers) <= LONGEST_ALWAYS_VARIED
            and not self._habits.slow_seconds
        ):
            spot_checks = ALL_SPOT_CHECKS
        is_check_due = spot_checks == ALL_SPOT_CHECKS or (spot_checks and not self._turn % SPOT_CHECK_EVERY)

        if isinstance(scores, Fixed):
            pieces: list[Piece] = [(scores, self._on_numbers(class_numbers, scores.example))]
        else:
            pieces = self._follow(class_numbers, scores, confirming=bool(spot_checks))
            if is_check_due and (sampled := samples(len(class_numbers), self.scope.scores, self._constants)):
                self._confirm_sample(
                    class_numbers, pieces, sampled[self._turn // SPOT_CHECK_EVERY % len(sampled)]
                )

        if spot_checks and self._habits.reads_ids and len(class_numbers) <= LONGEST_WITH_DRAWN_IDS:
            self._raise_if_broken(class_numbers, pieces[0][0].example, (0,), ID_DRAWS)
        if len(pieces) > 1 and declared(self.rule).scores:
            # The rule declares that only the ranking matters, yet its course depended on a score's value.
            spot_checks = ALL_SPOT_CHECKS
        if spot_checks == ALL_SPOT_CHECKS:
            for part, seats in pieces:
                self._vary(class_numbers, part.example, seats, self._variants, (0, 1))
        elif is_check_due:
            turn = self._turn // SPOT_CHECK_EVERY
            part, seats = pieces[turn % len(pieces)]
            self._vary(
                class_numbers, part.example, seats, [self._variants[turn % len(self._variants)]], (turn,)
            )

        if len({seats for _, seats in pieces}) > 1:
            return pieces
        return [(scores, pieces[0][1])]

    def every_list(
        self, lists: Iterable[Sequence[int]], scores: Scores, spot_checks: int
    ) -> Iterator[list[Piece]]:
        """The `pieces` of every list of one length. `lists` must be complete and in lexicographic order.

        Most rules read only the ranking, and have one piece for each list. So this just calls the rule once
        for each list, until the rule first compares a score.
        """
        remaining = iter(lists)
        needs_all_checks = self._habits.scores_unfollowed or self._habits.reads_ids
        if isinstance(scores, Region) and scores.places > LONGEST_ALWAYS_VARIED and not needs_all_checks:
            path, pool = self._unknowns_for(scores)
            for applicants, class_numbers in zip(product(*pool.columns), remaining, strict=True):
                if spot_checks and not (self._turn + 1) % SPOT_CHECK_EVERY:
                    yield self.pieces(class_numbers, scores, spot_checks)
                    continue
                self.executor.start([path], (scores,))
                seats = self._on_unknowns(path, class_numbers, applicants, pool)
                if path.compared:
                    yield self.pieces(class_numbers, scores, spot_checks)
                    break
                self._turn += 1
                yield [(scores, seats)]
        yield from (self.pieces(class_numbers, scores, spot_checks) for class_numbers in remaining)

    @cached_property
    def _variants(self) -> list[Variant]:
        return variants_for(self.rule, may_rename_types=self.kinds.types_interchangeable)

    def _ask(self, applicants: Applicants, pool: Pool) -> Seats:
        """Call the rule once, check that its choice is feasible, and give that choice as masks."""
        choice = self.executor.call(self.rule, self._school_for_calls, applicants)
        if not self._checks_on_bits or (type(choice) is Choice and choice.names_reserves):
            check_choice(self.school, applicants, choice)
            masks = masks_of(self.kinds, choice, applicants.index)
            return masks[0], packed(masks[1:])
        # The full check is slow. These tests on bits pass only for a feasible choice, which can then skip the
        # full check.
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
            fits_quotas = (pool.places_mask, reserved) in self._within_quotas and type(choice) is Choice
        except Exception:
            # Either the answer is no proper choice, or it holds copies of the applicants.
            check_choice(self.school, applicants, choice)
            open_seats = sum(1 << applicants.index(holder) for holder in choice.open)
            reserved = sum(1 << applicants.index(holder) for holder in choice.reserved)
            return open_seats, reserved
        if not (fits_quotas and seated_once and admitted <= self.school.capacity):
            check_choice(self.school, applicants, choice)
            self._within_quotas.add((pool.places_mask, reserved))
        return open_seats & pool.places_mask, reserved & pool.places_mask

    def _applicants(self, class_numbers: Sequence[int], scores: tuple[Score, ...]) -> Applicants:
        return tuple(map(getitem, cached_pool(self.classes, scores).columns, class_numbers))

    def _on_numbers(self, class_numbers: Sequence[int], scores: tuple[Score, ...]) -> Seats:
        """The choice on ordinary scores. Any failure here is the rule's own."""
        pool = cached_pool(self.classes, scores)
        applicants = tuple(map(getitem, pool.columns, class_numbers))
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

    def _follow(self, class_numbers: Sequence[int], within: Region, *, confirming: bool) -> list[Piece]:
        """One piece for each path that the rule can take through its comparisons of scores."""
        path, pool = self._unknowns_for(within)
        applicants = tuple(map(getitem, pool.columns, class_numbers))
        pieces: list[Piece] = []
        run = partial(self._on_unknowns, path, class_numbers, applicants, pool)
        for [part], seats in self.executor.every_path([path], (within,), run):
            pieces.append((part, seats))
            if path.compared and confirming:
                self._confirm_path(class_numbers, path, seats)
        return pieces

    def _on_unknowns(
        self, path: Path, class_numbers: Sequence[int], applicants: Applicants, pool: Pool
    ) -> Seats:
        """The choice along one path, on unknown scores. A failure here may be due to the stand-ins."""
        seats = None
        try:
            seats = self._ask(applicants, pool)
        except Hang as hang:
            if not path.compared:
                # The rule read only the ranking, so the stand-ins cannot have caused the hang.
                on_numbers = self._applicants(class_numbers, path.within.example)
                fault = fault_from(hang, self.executor.seconds)
                raise BrokenRuleError.at(self.school, on_numbers, fault) from None
        except (Exception, SystemExit, Unfollowed):
            pass  # The same list on ordinary numbers tells whether the fault is the rule's.
        if path.lost:
            raise Unfollowed(f"{path.lost}{users_line(path.lost)}")
        if seats is None:
            # This raises if the rule fails on numbers too.
            self._on_numbers(class_numbers, path.within.example)
            self._give_up_following(class_numbers, path.within.example)
        return seats

    def _confirm_path(self, class_numbers: Sequence[int], path: Path, seats: Seats) -> None:
        """Check a path's choice on ordinary numbers, at one point of its region.

        Also check it on each *edge*, where a comparison that floats may round is an exact tie.
        """
        within = path.within
        edges = []
        if path.edges:
            edges = [edge.example for edge in map(within.edge, sorted(path.edges)) if edge]
        for scores in (within.example, *edges):
            if self._on_numbers(class_numbers, scores) != seats:
                self._handle_mismatch(class_numbers, within, scores, on_edge=scores in edges)

    def _confirm_sample(
        self, class_numbers: Sequence[int], pieces: Sequence[Piece], scores: tuple[Score, ...]
    ) -> None:
        """Check the choice on sample scores against the piece in which they lie.

        The rule may have taken one branch for a stand-in and another for a number, without any comparison.
        """
        for within, seats in pieces:
            if (
                isinstance(within, Region)
                and within.includes(scores)
                and self._on_numbers(class_numbers, scores) != seats
            ):
                self._handle_mismatch(class_numbers, within, scores, on_edge=False)

    def _handle_mismatch(
        self, class_numbers: Sequence[int], within: Region, scores: tuple[Score, ...], on_edge: bool
    ) -> None:
        """Deal with scores at which numbers gave another choice than the stand-ins did.

        A broken rule raises BrokenRuleError. Otherwise, scores strictly inside the region raise Unfollowed.
        Scores on its boundary are added to `rounded`, since rounding can explain the difference there.
        """
        point = tuple(map(exact, scores))
        if not on_edge and all(inequality.value(point) for inequality in within.inequalities):
            self._give_up_following(class_numbers, scores)
        self._raise_if_broken(class_numbers, scores, (0, 1))
        self.rounded.add(scores)

    def _give_up_following(self, class_numbers: Sequence[int], scores: tuple[Score, ...]) -> NoReturn:
        """Raise Unfollowed, unless the rule turns out to be broken on these scores."""
        self._raise_if_broken(class_numbers, scores, (0, 1))
        in_words = and_list([*map(str, scores)]) or "nobody"
        raise Unfollowed(f"it treats an unknown score otherwise than the numbers {in_words}")

    def _vary(
        self,
        class_numbers: Sequence[int],
        scores: tuple[Score, ...],
        seats: Seats,
        variants: Sequence[Variant],
        seeds: tuple[int, ...],
    ) -> None:
        """Run each variant of the list, and raise unless the rule still chooses `seats`."""
        for variant in variants:
            # Only the tests of declarations differ from one seed to the next.
            variant_seeds = seeds if variant.fault == "declaration" else seeds[:1]
            for seed in variant_seeds:
                if (
                    not self._agrees(class_numbers, scores, seats, variant, seed)
                    and scores not in self.rounded
                ):
                    self._raise_if_broken(class_numbers, scores, (seed,))
                    self._raise_for_unsteady_variant(class_numbers, scores, seats)

    def _agrees(
        self,
        class_numbers: Sequence[int],
        scores: tuple[Score, ...],
        seats: Seats,
        variant: Variant,
        seed: int,
    ) -> bool:
        """Whether the rule chooses `seats` in one variant of the list too."""
        try:
            if variant.fault != "declaration":
                pool = pool_in_variant(self.classes, scores, variant)
                return self._ask(tuple(map(getitem, pool.columns, class_numbers)), pool) == seats
            applicants = self._applicants(class_numbers, scores)
            school, posed = variant.pose(self.school, applicants, TOP_SCORE, seed)
            choice = self.executor.call(checked_choice, self.rule, school, posed)
            posed_seats = seats_by_rank(choice, posed)
        except (Exception, SystemExit, Hang):
            return False
        return posed_seats == seats_by_rank(choice_of(self.kinds, applicants, *seats), applicants)

    def _raise_for_unsteady_variant(
        self, class_numbers: Sequence[int], scores: tuple[Score, ...], seats: Seats
    ) -> NoReturn:
        """Raise for a variant that failed and then passed: either a stand-in or chance swayed the rule."""
        if self._unknowns and self._on_numbers(class_numbers, scores) != seats:
            self._give_up_following(class_numbers, scores)
        raise BrokenRuleError.at(self.school, self._applicants(class_numbers, scores), UNREPEATABLE)

    def _raise_if_broken(
        self, class_numbers: Sequence[int], scores: tuple[Score, ...], seeds: tuple[int, ...], draws: int = 0
    ) -> None:
        """Test this list in every variant with each seed, and with `draws` further sets of ids."""
        applicants = self._applicants(class_numbers, scores)
        try:
            # Each call has the time limit to itself, since a slow rule is asked many times here.
            timed = with_declarations(self.rule, partial(self.executor.call, self.rule))
            fault = fault_in(timed, self.school, applicants, TOP_SCORE, seeds, draws)
        except Hang as hang:
            fault = fault_from(hang, self.executor.seconds)
        if fault:
            raise BrokenRuleError.at(self.school, applicants, fault, seeds[-1])


class StatementCaller(RuleCaller):
    """Calls a plain statement. Its answer (UNMET, MET or FAILED) replaces the mask of open seats."""

    def _ask(self, applicants: Applicants, pool: Pool) -> Seats:
        # The "rule" is an Assertion, whose answer is an int. A cast would cost a call for each list.
        answer: Any = self.executor.call(self.rule, self._school_for_calls, applicants)
        return answer, 0

    def _on_unknowns(
        self, path: Path, class_numbers: Sequence[int], applicants: Applicants, pool: Pool
    ) -> Seats:
        try:
            return super()._on_unknowns(path, class_numbers, applicants, pool)
        except Unfollowed:
            # The message of a failed assertion may show a score, which cannot be followed. If the statement
            # fails on numbers too, that one counterexample settles the path.
            if self._on_numbers(class_numbers, path.within.example) != (FAILED, 0):
                raise
            path.compared = False
            return FAILED, 0

    def _vary(self, class_numbers: Sequence[int], scores: tuple[Score, ...], seats: Seats, *_: Any) -> None:
        """Ask again, and then with other ids. A statement declares no symmetry, so has no other variant."""
        if self._on_numbers(class_numbers, scores) != seats and scores not in self.rounded:
            if self._unknowns:
                self._give_up_following(class_numbers, scores)
            self._raise_if_broken(class_numbers, scores, ())
        self._try_other_ids(class_numbers, scores, draws=1)

    def _raise_if_broken(
        self, class_numbers: Sequence[int], scores: tuple[Score, ...], seeds: tuple[int, ...], draws: int = 0
    ) -> None:
        if len({self._on_numbers(class_numbers, scores) for _ in range(REPEATS)}) > 1:
            raise BrokenRuleError.at(self.school, self._applicants(class_numbers, scores), UNREPEATABLE)
        self._try_other_ids(class_numbers, scores, draws)

    def _try_other_ids(self, class_numbers: Sequence[int], scores: tuple[Score, ...], draws: int) -> None:
        applicants = self._applicants(class_numbers, scores)
        fault = None
        with suppress(Hang):
            fault = fault_of_ids(partial(self.executor.call, self.rule), self.school, applicants, draws)
        if fault:
            raise BrokenRuleError.at(self.school, applicants, fault)


@contextmanager
def rule_callers(
    rules: Sequence[Rule], scope: Scope, code: UserCode, seconds: float, seen: int = EVERY_LINE
) -> Iterator[list[RuleCaller]]:
    """A caller for each rule or statement. They share an executor, which `executing` makes."""
    prepare_caches(code.caches, scope.kinds.listing)
    with executing(code, seconds, seen) as executor:
        yield [
            (StatementCaller if isinstance(rule, Assertion) else RuleCaller)(rule, scope, executor)
            for rule in rules
        ]

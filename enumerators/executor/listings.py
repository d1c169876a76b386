"""Choosing the orders and subsets of a scope's types that need a search of their own.

A *listing* is a market's types and reserves, in the order in which its schools have them. A real market may
have any order, and may lack any type. Code sees the listing in `school.reserves`, so each listing is another
question, which `proofs_check.checks.every_listing` goes on to decide.

A listing is passed over only if it is known to give the same result as a listing that is searched. That is so
if it merely renames types that the code cannot tell apart, or merely reorders the types for code that never
sees their order. It is also so if symbolic code has the same terms in both listings.
"""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise, permutations
from random import Random
from typing import NamedTuple, cast

from contracts_engine.model.reserves import parts
from contracts_engine.vocabulary.simplifying import simplified
from contracts_engine.vocabulary.symbolic import SymbolicRule
from contracts_engine.vocabulary.terms import NOBODY, ZERO, term
from enumerators.executor.calls import executing
from enumerators.executor.candidates import possible_names
from enumerators.executor.code import UserCode
from enumerators.executor.experiments import Experiments, Raised
from enumerators.executor.habits import Habits
from enumerators.executor.order import rule_sees_order
from enumerators.executor.probes import Probe, Terms, Traced, forget_traces
from enumerators.executor.trials import trials
from enumerators.executor.watchdog import Hang
from enumerators.kinds import bundles, type_of
from enumerators.running.runner import Heartbeat, no_heartbeat
from enumerators.scope import Scope

# With more than MOST_SEARCHED listings, only a sample is taken. For symbolic code the limit is MOST_TRACED,
# since a trace is far quicker than a search. Five names have 325 listings, and seven have 13,699.
MOST_SEARCHED, MOST_TRACED = 400, 14_000
# A sample has SAMPLED_ORDERS random orders of all the names, and every pair of the first NAMES_IN_PAIRS.
SAMPLED_ORDERS, NAMES_IN_PAIRS = 24, 8
# Whether code refuses a listing is judged on REFUSAL_TRIALS trials, each with at most LARGEST_TRIAL students
# and seats.
REFUSAL_TRIALS, LARGEST_TRIAL = 4, 3
# These exceptions show a bug in the code, and not that it refuses a market on purpose.
_ACCIDENTS = (ArithmeticError, AttributeError, NameError, TypeError)

Listing = tuple[str, ...]


class Listings(NamedTuple):
    """The listings to search beside the scope's own, and those that are left out."""

    # The listings that need a search, shortest first.
    others: tuple[Listing, ...] = ()
    # The sets of names that the code refuses: it raises on a market that lists just such a set.
    refused: tuple[Listing, ...] = ()
    # Whether there were too many listings, so that `others` is only a sample.
    sampled: bool = False


def listings_for(
    probes: Sequence[Probe],
    scope: Scope,
    habits: Habits,
    call_timeout: float,
    heartbeat: Heartbeat = no_heartbeat,
) -> Listings:
    """The listings that need a search, for code with these habits that is checked together."""
    with executing(UserCode(), max(probe.time_limit(call_timeout) for probe in probes)) as executor:
        all_experiments = [Experiments(probe, executor, heartbeat) for probe in probes]
        try:
            return _listings(all_experiments, scope, habits)
        finally:
            for probe in probes:
                forget_traces(probe.function)


def _listings(all_experiments: Sequence[Experiments], scope: Scope, habits: Habits) -> Listings:
    traced = [experiments for experiments in all_experiments if isinstance(experiments.probe, Traced)]
    is_symbolic = len(traced) == len(all_experiments)
    if is_symbolic and all(_is_blind_to_order(experiments, scope, habits) for experiments in traced):
        habits = replace(habits, blind_to_order=True)
    most = MOST_TRACED if is_symbolic else MOST_SEARCHED
    wanted = list(islice(every_listing(scope, habits), most + 1))
    sampled = len(wanted) > most
    if sampled:
        wanted = list(_sample(scope))
    # Drop the scope's own listing, which is searched anyway. Keep it for symbolic code with traits: a real
    # market shows such code more reserves than the scope does, so even that listing is a new question.
    if scope.kinds.one_reserve_per_type or not traced:
        wanted = [listing for listing in wanted if listing != scope.kinds.listing]
    # Refusal is tested once for each other set of names, in the first listing that has that set.
    subsets = {frozenset(listing): listing for listing in reversed(wanted)}
    subsets.pop(frozenset(scope.kinds.listing), None)
    refused = {
        names: listing
        for names, listing in subsets.items()
        if _is_refused(all_experiments, scope, listing, habits)
    }
    wanted = [listing for listing in wanted if frozenset(listing) not in refused]
    if is_symbolic:
        wanted = list(_with_new_terms(traced, scope, wanted))
    return Listings(tuple(sorted(wanted, key=len)), tuple(refused.values()), sampled)


def _is_blind_to_order(experiments: Experiments, scope: Scope, habits: Habits) -> bool:
    """Whether a symbolic rule never sees the order, whichever of the names are listed."""
    rule = experiments.probe.function
    if not isinstance(rule, SymbolicRule):
        return False
    for listing in islice(every_listing(scope, replace(habits, blind_to_order=True)), MOST_TRACED):
        if _lacks_a_required_name(scope, listing, habits):
            continue
        experiments.heartbeat()
        try:
            if experiments.executor.call(
                rule_sees_order, rule, scope.narrowed_to_listing(listing).type_names, listing
            ):
                return False
        except (Exception, SystemExit, Hang):
            return False
    return True


def every_listing(scope: Scope, habits: Habits) -> Iterator[Listing]:
    """Every listing that the code could tell from the others.

    Where listings differ only by swapping interchangeable names, this gives only the listing that has those
    names in the scope's order. Code that is blind to order gets each subset in one order only.
    """
    return _distinct_listings(scope, _interchangeable(scope, habits), in_one_order=habits.blind_to_order)


def some_listings(scope: Scope, most: int) -> list[Listing]:
    """Every order of every subset of the scope's names or, if there are more than `most`, a sample."""
    listings = list(islice(_distinct_listings(scope, interchangeable=[], in_one_order=False), most + 1))
    return listings if len(listings) <= most else list(_sample(scope))[:most]


def _distinct_listings(
    scope: Scope, interchangeable: Sequence[Sequence[str]], *, in_one_order: bool
) -> Iterator[Listing]:
    """Every listing, up to trading names within a group and, if `in_one_order`, up to order."""
    names = scope.kinds.listing
    # Each of a group of interchangeable names may be listed only once the one before it is.
    predecessor = {later: earlier for group in interchangeable for earlier, later in pairwise(group)}

    def extended(listing: Listing) -> Iterator[Listing]:
        if _is_a_listing(scope, listing):
            yield listing
        start = names.index(listing[-1]) if listing and in_one_order else 0
        for name in names[start:]:
            if name not in listing and (name not in predecessor or predecessor[name] in listing):
                yield from extended((*listing, name))

    return extended(())


def _interchangeable(scope: Scope, habits: Habits) -> list[list[str]]:
    """The groups of names that the code cannot tell apart, and that the scope treats alike.

    There are three groups: the types with a reserve, the types without one, and the traits.
    """
    if habits.names_unfollowed or habits.sorts_names:
        return []
    kinds = scope.kinds
    special = {
        word for special_name in habits.names for word in (special_name.name, *parts(special_name.name))
    }
    joined = (name for name in (*kinds.reserves, *bundles(kinds.traits)) if len(parts(name)) > 1)
    special |= {word for name in joined for word in parts(name)}
    # Only `possible_names` are tried on the code, so nothing is known of a type called "open" or "s1".
    unnamed = [name for name in possible_names(kinds.listing) if name not in special]
    return [
        [name for name in unnamed if name in kinds.types and name in kinds.reserves],
        [name for name in unnamed if name in kinds.types and name not in kinds.reserves],
        [name for name in unnamed if name in kinds.traits],
    ]


def _is_a_listing(scope: Scope, listing: Listing) -> bool:
    """Whether a market could have this listing: it has a type, and no reserve involves an absent type."""
    types = scope.type_names
    absent = set(types) - set(listing)
    return len(absent) < len(types) and all(
        name in types or absent.isdisjoint(parts(name)) for name in listing
    )


def _sample(scope: Scope) -> Iterator[Listing]:
    """A sample of listings: each name alone, pairs in both orders, all but one, and all in some orders."""
    names, random = scope.kinds.listing, Random(0)
    listings = [*permutations(names, 1), *permutations(names[:NAMES_IN_PAIRS], 2), names, names[::-1]]
    listings += [names[:index] + names[index + 1 :] for index in range(len(names))]
    listings += [tuple(random.sample(names, len(names))) for _ in range(SAMPLED_ORDERS)]
    return filter(partial(_is_a_listing, scope), dict.fromkeys(listings))


def _lacks_a_required_name(scope: Scope, listing: Listing, habits: Habits) -> bool:
    return any(name in scope.kinds.listing and name not in listing for name in habits.required)


def _is_refused(
    all_experiments: Sequence[Experiments], scope: Scope, listing: Listing, habits: Habits
) -> bool:
    """Whether the code raises because the listing lacks a name, or has the wrong number of types."""
    if _lacks_a_required_name(scope, listing, habits):
        return True
    students, capacity = min(scope.students, LARGEST_TRIAL), min(scope.capacity, LARGEST_TRIAL)
    small_scope = replace(scope, students=students, capacity=capacity)
    with suppress(Hang):
        for experiments in all_experiments:
            count = 1 if isinstance(experiments.probe, Traced) else REFUSAL_TRIALS
            answers = (
                experiments.answer(trial)
                for trial in trials(small_scope.narrowed_to_listing(listing), (), count)
            )
            if any(map(_is_a_refusal, answers)):
                # Code that also raises with every name listed is broken, and the search must say so.
                return not any(map(experiments.raises, trials(small_scope, (), count)))
    return False


def _is_a_refusal(answer: Hashable) -> bool:
    """Whether the code raised on purpose. A bug is left for the search to report as a fault."""
    return isinstance(answer, Raised) and not any(isinstance(error, _ACCIDENTS) for error in answer.causes())


def _with_new_terms(
    all_experiments: Sequence[Experiments], scope: Scope, listings: Sequence[Listing]
) -> Iterator[Listing]:
    """The listings in which symbolic code has other terms than in every earlier listing of those names.

    Each listing is also compared with the scope's own, on the markets that have only the listing's names.
    """
    usual = _terms_in(all_experiments, scope)
    if usual is None:  # The search will say what is wrong.
        return
    seen: dict[frozenset[str], set[Hashable]] = {}
    for listing in listings:
        names, terms = frozenset(listing), _terms_in(all_experiments, scope.narrowed_to_listing(listing))
        if names not in seen:
            seen[names] = {_meaning(usual, scope, names)}
        meaning = None if terms is None else _meaning(terms, scope, names)
        if meaning not in seen[names]:
            seen[names].add(meaning)
            yield listing


def _terms_in(all_experiments: Sequence[Experiments], scope: Scope) -> list[Terms] | None:
    """The terms of each probe's trace in the scope's listing, or None if any of them raises."""
    traces = []
    for experiments in all_experiments:
        experiments.heartbeat()
        try:
            traces.append(experiments.executor.call(cast(Traced, experiments.probe).terms, scope.kinds))
        except (Exception, SystemExit, Hang):
            return None
    return traces


def _meaning(traces: Sequence[Terms], scope: Scope, listed: frozenset[str]) -> Hashable:
    """A key for what the traces do in markets with only the `listed` names.

    In such markets, nobody has another type and no other reserve has a seat, so the terms are simplified to
    suit.
    """
    kinds = scope.kinds
    absent = set(kinds.types) - listed
    empty_groups = [name for name in kinds.listing if name in absent or not absent.isdisjoint(parts(name))]
    empty_groups += [str(kind) for kind in kinds.classes if type_of(kind) in absent]
    empty_terms = {term("members", data=name): NOBODY for name in empty_groups}
    empty_terms |= {term("quota", data=name): ZERO for name in kinds.listing if name not in listed}
    return tuple(
        frozenset(
            (label, root.key)
            for label, root in zip(terms, simplified(terms.values(), empty_terms), strict=True)
            if root is not NOBODY
        )
        for terms in traces
    )

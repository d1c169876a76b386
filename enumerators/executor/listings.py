"""The orders and subsets of a scope's types that need a search of their own.

A real market lists its types in whatever order its file has them, and may lack any. Code sees that listing
in `school.reserves`, so each listing is another question. One is passed over only if it is known to give
nothing new: it merely renames types that the code cannot tell apart, or reorders them for code that never
sees their order, or symbolic code has the same terms in it as in a listing that is searched.
"""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise, permutations
from random import Random
from typing import NamedTuple, cast

from contracts_engine.model.market import SEATS
from contracts_engine.model.reserves import parts
from contracts_engine.vocabulary.simplifying import simplified
from contracts_engine.vocabulary.symbolic import SymbolicRule
from contracts_engine.vocabulary.terms import NOBODY, ZERO, term
from enumerators.executor.calls import executing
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

# Five names have 325 listings, and seven have 13,699. A trace is far quicker than a search.
MOST_SEARCHED, MOST_TRACED = 400, 14_000
SAMPLED_ORDERS = 24
REFUSAL_TRIALS, LARGEST_TRIAL = 4, 3
_ACCIDENTS = (ArithmeticError, AttributeError, NameError, TypeError)

Listing = tuple[str, ...]


class Listings(NamedTuple):
    """`others` need a search beside the scope's own. If they are `sampled`, there were too many to take.

    The code refuses each of the sets of names in `refused`, so a market that lists just those gets an error
    from it, and no assignment.
    """

    others: tuple[Listing, ...] = ()
    refused: tuple[Listing, ...] = ()
    sampled: bool = False


def listings_for(
    probes: Sequence[Probe],
    scope: Scope,
    habits: Habits,
    call_timeout: float,
    heartbeat: Heartbeat = no_heartbeat,
) -> Listings:
    with executing(UserCode(), max(probe.time_limit(call_timeout) for probe in probes)) as executor:
        each = [Experiments(probe, executor, heartbeat) for probe in probes]
        try:
            return _listings(each, scope, habits)
        finally:
            for probe in probes:
                forget_traces(probe.function)


def _listings(each: Sequence[Experiments], scope: Scope, habits: Habits) -> Listings:
    traced = [own for own in each if isinstance(own.probe, Traced)]
    is_symbolic = len(traced) == len(each)
    if is_symbolic and all(_is_blind_to_order(own, scope, habits) for own in traced):
        habits = replace(habits, blind_to_order=True)
    most = MOST_TRACED if is_symbolic else MOST_SEARCHED
    wanted = list(islice(every_listing(scope, habits), most + 1))
    sampled = len(wanted) > most
    if sampled:
        wanted = list(_sample(scope))
    # A market shows a symbolic rule more reserves than a scope does, so even the usual order is new to it.
    if not (traced and scope.overlapping):
        wanted = [listing for listing in wanted if listing != scope.kinds.listing]
    subsets = {frozenset(listing): listing for listing in reversed(wanted)}
    subsets.pop(frozenset(scope.kinds.listing), None)
    refused = {names: own for names, own in subsets.items() if _is_refused(each, scope, own, habits)}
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
            if experiments.executor.call(rule_sees_order, rule, scope.listing(listing).type_names, listing):
                return False
        except (Exception, SystemExit, Hang):
            return False
    return True


def every_listing(scope: Scope, habits: Habits) -> Iterator[Listing]:
    """Of the listings that differ only by trading interchangeable names, the one that has those in order.

    Code that is blind to order gets each subset in one order only.
    """
    return _listings_up_to(scope, _interchangeable(scope, habits), in_one_order=habits.blind_to_order)


def some_listings(scope: Scope, most: int) -> list[Listing]:
    """Every order of every subset of the scope's names or, if there are more than `most`, a sample."""
    listings = list(islice(_listings_up_to(scope, interchangeable=[], in_one_order=False), most + 1))
    return listings if len(listings) <= most else list(_sample(scope))[:most]


def _listings_up_to(
    scope: Scope, interchangeable: Sequence[Sequence[str]], *, in_one_order: bool
) -> Iterator[Listing]:
    names = scope.kinds.listing
    # Each of a group of interchangeable names may be listed only once the one before it is.
    after = {later: earlier for group in interchangeable for earlier, later in pairwise(group)}

    def extended(listing: Listing) -> Iterator[Listing]:
        if _is_a_listing(scope, listing):
            yield listing
        start = names.index(listing[-1]) if listing and in_one_order else 0
        for name in names[start:]:
            if name not in listing and (name not in after or after[name] in listing):
                yield from extended((*listing, name))

    return extended(())


def _interchangeable(scope: Scope, habits: Habits) -> list[list[str]]:
    """The groups of names that the code cannot tell apart, and that the scope treats alike."""
    if habits.names_unfollowed or habits.sorts_names:
        return []
    kinds = scope.kinds
    special = {word for each in habits.names for word in (each.name, *parts(each.name))}
    joined = (name for name in (*kinds.reserves, *bundles(kinds.traits)) if len(parts(name)) > 1)
    special |= {word for name in joined for word in parts(name)}
    # The words for seats are never tried as names, so nothing is known of a type that is called so.
    unnamed = [name for name in kinds.listing if name not in special and name not in SEATS]
    return [
        [name for name in unnamed if name in kinds.types and name in kinds.reserves],
        [name for name in unnamed if name in kinds.types and name not in kinds.reserves],
        [name for name in unnamed if name in kinds.traits],
    ]


def _is_a_listing(scope: Scope, listing: Listing) -> bool:
    """It has a type, and no reserve for a part of a type that it lacks."""
    types = scope.type_names
    absent = set(types) - set(listing)
    return len(absent) < len(types) and all(
        name in types or absent.isdisjoint(parts(name)) for name in listing
    )


def _sample(scope: Scope) -> Iterator[Listing]:
    """Each name alone, each pair in both orders, all but each one, and the whole in some orders."""
    names, random = scope.kinds.listing, Random(0)
    some = [*permutations(names, 1), *permutations(names[:8], 2), names, names[::-1]]
    some += [names[:place] + names[place + 1 :] for place in range(len(names))]
    some += [tuple(random.sample(names, len(names))) for _ in range(SAMPLED_ORDERS)]
    return filter(partial(_is_a_listing, scope), dict.fromkeys(some))


def _lacks_a_required_name(scope: Scope, listing: Listing, habits: Habits) -> bool:
    return any(name in scope.kinds.listing and name not in listing for name in habits.required)


def _is_refused(each: Sequence[Experiments], scope: Scope, listing: Listing, habits: Habits) -> bool:
    """Whether the code raises for want of a name, or of a number of types, that the listing lacks."""
    if _lacks_a_required_name(scope, listing, habits):
        return True
    students, capacity = min(scope.students, LARGEST_TRIAL), min(scope.capacity, LARGEST_TRIAL)
    whole = replace(scope, students=students, capacity=capacity)
    with suppress(Hang):
        for experiments in each:
            count = 1 if isinstance(experiments.probe, Traced) else REFUSAL_TRIALS
            if any(
                _is_a_refusal(experiments.answer(own)) for own in trials(whole.listing(listing), (), count)
            ):
                return not any(map(experiments.raises, trials(whole, (), count)))
    return False


def _is_a_refusal(answer: Hashable) -> bool:
    """An accident is left for the search, which reports the code as broken."""
    return isinstance(answer, Raised) and not any(isinstance(error, _ACCIDENTS) for error in answer.causes())


def _with_new_terms(
    each: Sequence[Experiments], scope: Scope, listings: Sequence[Listing]
) -> Iterator[Listing]:
    """Two listings are compared on the markets that have only the names of the shorter one."""
    usual = _terms_in(each, scope)
    if usual is None:  # The search will say what is wrong.
        return
    seen: dict[frozenset[str], set[Hashable]] = {}
    for listing in listings:
        names, terms = frozenset(listing), _terms_in(each, scope.listing(listing))
        if names not in seen:
            seen[names] = {_meaning(usual, scope, names)}
        meaning = None if terms is None else _meaning(terms, scope, names)
        if meaning not in seen[names]:
            seen[names].add(meaning)
            yield listing


def _terms_in(each: Sequence[Experiments], scope: Scope) -> list[Terms] | None:
    """None if the code raises."""
    found = []
    for experiments in each:
        experiments.heartbeat()
        try:
            found.append(experiments.executor.call(cast(Traced, experiments.probe).terms, scope.kinds))
        except (Exception, SystemExit, Hang):
            return None
    return found


def _meaning(each: Sequence[Terms], scope: Scope, listed: frozenset[str]) -> Hashable:
    """The terms as they are where nobody has a type that is not `listed`, and no such reserve has a seat."""
    kinds = scope.kinds
    absent = set(kinds.types) - listed
    nobody = [name for name in kinds.listing if name in absent or not absent.isdisjoint(parts(name))]
    nobody += [str(kind) for kind in kinds.classes if type_of(kind) in absent]
    known = {term("members", data=name): NOBODY for name in nobody}
    known |= {term("quota", data=name): ZERO for name in kinds.listing if name not in listed}
    return tuple(
        frozenset(
            (label, root.key)
            for label, root in zip(terms, simplified(terms.values(), known), strict=True)
            if root is not NOBODY
        )
        for terms in each
    )

"""The orders and subsets of a scope's types that need a search of their own.

A real market lists its types in whatever order its file has them, and may lack any. Code sees that listing
in `school.reserves`, so each listing is another question. One is passed over only if it is known to give
nothing new: it merely renames types that the code cannot tell apart, or symbolic code has the same terms in
it as in a listing that is searched.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise, permutations
from random import Random
from typing import NamedTuple

from contracts_engine.errors import InputError
from contracts_engine.model.reserves import parts
from contracts_engine.vocabulary.simplifying import simplified
from contracts_engine.vocabulary.terms import NOBODY, ZERO, term
from enumerators.executor.calls import Executor, executing
from enumerators.executor.code import UserCode
from enumerators.executor.experiments import Experiments, Raised
from enumerators.executor.habits import Habits
from enumerators.executor.probes import Probe, Terms, Traced, forget_traces
from enumerators.executor.trials import trials
from enumerators.executor.watchdog import Hang
from enumerators.kinds import bundles, type_of
from enumerators.running.runner import Heartbeat, no_heartbeat
from enumerators.scope import Scope

# Five names have 325 listings, and seven have 13,699. A trace is far quicker than a search.
MOST_SEARCHED, MOST_TRACED = 400, 14_000
SAMPLED_ORDERS = 24
LARGEST_TRIAL = 3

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
    traced = [probe for probe in probes if isinstance(probe, Traced)]
    is_symbolic = len(traced) == len(probes)
    most = MOST_TRACED if is_symbolic else MOST_SEARCHED
    every = list(islice(every_listing(scope, habits), most + 1))
    sampled = len(every) > most
    wanted = list(_sample(scope)) if sampled else every
    # A market shows a symbolic rule more reserves than a scope does, so even the usual order is new to it.
    if not (traced and scope.overlapping):
        wanted = [listing for listing in wanted if listing != scope.kinds.listing]
    with executing(UserCode(), max(probe.time_limit(call_timeout) for probe in probes)) as executor:
        each = [Experiments(probe, executor, heartbeat) for probe in probes]
        subsets = {frozenset(listing): listing for listing in reversed(wanted)}
        subsets.pop(frozenset(scope.kinds.listing), None)
        refused = {names for names, own in subsets.items() if _is_refused(each, scope, own, habits)}
        wanted = [listing for listing in wanted if frozenset(listing) not in refused]
        if is_symbolic:
            wanted = list(_with_new_terms(traced, scope, wanted, executor, heartbeat))
    for probe in probes:
        forget_traces(probe.function)
    wanted.sort(key=len)
    return Listings(tuple(wanted), tuple(own for names, own in subsets.items() if names in refused), sampled)


def every_listing(scope: Scope, habits: Habits) -> Iterator[Listing]:
    """Of the listings that differ only by trading interchangeable names, the one that has those in order."""
    # Each of a group of interchangeable names may be listed only once the one before it is.
    after = {
        later: earlier for group in _interchangeable(scope, habits) for earlier, later in pairwise(group)
    }

    def extended(listing: Listing) -> Iterator[Listing]:
        if _is_a_listing(scope, listing):
            yield listing
        for name in scope.kinds.listing:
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
    types = [kind for kind in kinds.types if kind not in special]
    return [
        [kind for kind in types if kind in kinds.reserves],
        [kind for kind in types if kind not in kinds.reserves],
        [trait for trait in kinds.traits if trait not in special and trait in kinds.reserves],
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


def _is_refused(each: Sequence[Experiments], scope: Scope, listing: Listing, habits: Habits) -> bool:
    """Whether the code asks for a name, or for a number of types, that the listing lacks.

    Any other exception is left for the search, which reports the code as broken.
    """
    if any(name in scope.kinds.listing and name not in listing for name in habits.required):
        return True
    whole = replace(
        scope, students=min(scope.students, LARGEST_TRIAL), capacity=min(scope.capacity, LARGEST_TRIAL)
    )
    part = whole.listing(listing)
    for experiments in each:
        try:
            answer = experiments.answer(next(trials(part, (), 1)))
            if isinstance(answer, Raised) and _is_a_refusal(answer):
                return not experiments.raises(next(trials(whole, (), 1)))
        except Hang:
            return False
    return False


def _is_a_refusal(answer: Raised) -> bool:
    return any(isinstance(error, LookupError | ValueError | InputError) for error in answer.causes())


def _with_new_terms(
    probes: Sequence[Traced],
    scope: Scope,
    listings: Sequence[Listing],
    executor: Executor,
    heartbeat: Heartbeat,
) -> Iterator[Listing]:
    """Two listings are compared on the markets that have only the names of the shorter one."""

    def terms_in(own: Scope) -> list[Terms] | None:
        heartbeat()
        try:
            return [executor.call(probe.terms, own.kinds) for probe in probes]
        except (Exception, SystemExit, Hang):
            return None

    usual = terms_in(scope)
    if usual is None:  # The search will say what is wrong.
        return
    seen: dict[frozenset[str], set[Hashable]] = {}
    for listing in listings:
        names, terms = frozenset(listing), terms_in(scope.listing(listing))
        if names not in seen:
            seen[names] = {_meaning(usual, scope, names)}
        meaning = None if terms is None else _meaning(terms, scope, names)
        if meaning not in seen[names]:
            seen[names].add(meaning)
            yield listing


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

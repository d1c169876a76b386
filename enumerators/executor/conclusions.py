"""The last step of `learning.py`: turning the evidence of a study into `Habits`.

Code may compare a type with "SC" only to pick a label for a log, so a comparison does not show that the name
matters. Such doubts are settled here by experiment: change one thing, and see if the answer changes.
"""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import chain, permutations

from enumerators.executor.candidates import names_within, possible_names, strings_among
from enumerators.executor.habits import Habits, Role, SpecialName, Threshold
from enumerators.executor.probes import InMarket, Traced
from enumerators.executor.special_names import MOST_TYPES_TRIED
from enumerators.executor.study import Study
from enumerators.executor.thresholds import thresholds_in, with_watched_seats
from enumerators.executor.trials import Trial
from enumerators.executor.trying_ids import ids_matter
from enumerators.executor.watchdog import Hang

# The fewest trials in which a name's effect is looked for, unless the code is slow.
FEWEST_TRIALS_PER_NAME = 30
# A trial with up to this many types is tried in every order of them.
MOST_TYPES_REORDERED = 4
# Names beyond this many are taken to matter without an experiment, since no scope could hold them all anyway.
MOST_NAMES_TESTED = 2 * MOST_TYPES_TRIED
# A name with no quote, bracket or other character that has a meaning in queries and patterns.
_ORDINARY_NAME = re.compile(r"[\w /.&+-]+")


def habits_from(study: Study) -> Habits:
    names = _special_names(study)
    types = tuple(special.name for special in names if special.roles[0] == "type" and special.matters)
    reads_ids = not study.is_symbolic and ids_matter(study)
    in_markets = isinstance(study.probe, InMarket)
    return Habits(
        names=names,
        required=tuple(
            special.name
            for special in names
            if special.matters and special.name in study.special.required_names
        ),
        only_types=types if types and _knows_no_other_type(study) else (),
        reads_traits=bool(study.special.unnamed_traits),
        blind_to_order=not (study.is_symbolic or study.sightings.order.seen),
        sorts_names=study.sightings.names_sorted,
        names_unfollowed=study.sightings.unfollowed or _alphabetical_dependence(study),
        scores_unfollowed=study.watcher.scores_unfollowed,
        reads_ids=reads_ids and not in_markets,
        reads_ids_in_markets=reads_ids and in_markets,
        ids_unfollowed="" if reads_ids else study.sightings.ids_unfollowed,
        logs_scores_at=study.watcher.score_strings.harmless_locations,
        forks_on_scores=study.watcher.forks_on_scores,
        numbers=study.numbers(),
        threshold=max(_thresholds(study), default=None),
        slow_seconds=study.slow_seconds,
    )


def _special_names(study: Study) -> tuple[SpecialName, ...]:
    """The names that the code singles out, in the order of its source, as its author would expect."""
    special = study.special
    if special.unnamed_traits or special.names_usually_in_role("trait"):
        # The code uses traits, so a name that was used only for a reserve may be a trait's name.
        for name in special.names:
            if not special.has_evident_role(name) and _trial_where_name_matters(study, name, "trait"):
                study.sightings.meet("qualifying", name)
    strings = strings_among(study.all_values())
    source_order = {
        string: index for index, string in enumerate(possible_names([*strings, *names_within(strings)]))
    }
    names = [name for name in special.names if not _is_bad_syntax(study, name)]
    names.sort(key=lambda name: source_order.get(name, len(source_order)))
    tested = [_tested_name(study, name) for name in names[:MOST_NAMES_TESTED]]
    return (*tested, *(SpecialName(name, special.roles(name)) for name in names[MOST_NAMES_TESTED:]))


def _is_bad_syntax(study: Study, name: str) -> bool:
    """Whether a string is only a scrap of a query or pattern, and makes the code raise if used as a type.

    No real market has such a type, and the verdict already has a caveat that the code reads a name's letters.
    """
    special = study.special
    is_recognised = name in special.required_names or special.was_met(name, *study.sightings.met)
    if is_recognised or not study.sightings.unfollowed or _ORDINARY_NAME.fullmatch(name):
        return False
    scope = special.scope_with_only(study.sizes, name, special.roles(name)[0])
    return all(map(study.experiments.raises, study.trials(1, scope, name)))


def _tested_name(study: Study, name: str) -> SpecialName:
    """Settle whether a name matters, and whether it is only a fragment, such as a prefix."""
    special = study.special
    roles = special.roles(name)
    # A name that the code asks about directly needs no experiment. For a statement an experiment would show
    # nothing, since a true statement always answers alike.
    if special.was_met(name, "of_type", "qualifying", "trait") or study.probe.is_statement:
        return SpecialName(name, roles)
    if name in special.confirmed_roles and not study.sightings.unfollowed:
        return SpecialName(name, roles)
    trial = _trial_where_name_matters(study, name, roles[0])
    if trial is None:
        return SpecialName(name, roles, matters=name in special.confirmed_roles)
    with_longer_names = (trial.renamed({name: longer}) for longer in (f"{name}x", f"x{name}"))
    is_fragment = study.experiments.answer(trial) in map(study.experiments.answer, with_longer_names)
    return SpecialName(name, roles, is_fragment=is_fragment and bool(study.sightings.unfollowed))


def _trial_where_name_matters(study: Study, name: str, role: Role) -> Trial | None:
    """Search for a trial in which the name changes the answer.

    The name is tried beside the other special names and without them, since either setting may hide its
    effect.
    """
    count = study.affordable(max(FEWEST_TRIALS_PER_NAME, study.trial_count // 2))
    others = {other: study.special.roles(other)[0] for other in study.special.names if other != name}
    settings = [(study.special, study.sizes, count)]
    if not study.is_symbolic:
        settings.append((study.special, study.competitive_sizes, count))
    settings += [(special, study.sizes, count // 3) for special in study.other_numbers_of_types()]
    with suppress(Hang):
        # Start with the trials in which the name is known to be looked up.
        promising = study.special.trials_that_look_up.get(name, []) if role == "type" else []
        for trial in promising:
            is_short = len(trial.listing) <= MOST_TYPES_REORDERED
            orders = permutations(trial.listing) if is_short else [trial.listing]
            for order in orders:
                if study.experiments.name_matters(name, trial.reordered(order)):
                    return trial.reordered(order)
        for special, sizes, how_many in settings:
            scopes = (
                special.scope_of(sizes, {name: role, **others}),
                special.scope_with_only(sizes, name, role),
            )
            for trial in chain(*(study.trials(how_many, scope, name) for scope in dict.fromkeys(scopes))):
                if study.experiments.name_matters(name, trial):
                    return trial
    return None


def _knows_no_other_type(study: Study) -> bool:
    """Whether the code raises on types that it does not name, and runs when there are no such types."""
    if (
        not study.special.unnamed_types
    ):  # The trials dropped their made-up types, since the code refused them.
        return True
    if not study.has_raised:
        return False
    scope = replace(study.special, unnamed_types=()).scope(study.sizes)
    return not any(map(study.experiments.raises, study.trials(study.trial_count, scope)))


def _alphabetical_dependence(study: Study) -> str:
    """The reason why names cannot be followed, if the answer depends on how they sort. Otherwise empty.

    A search's types m1 and m2 sort after a special name such as SC, but a real type may sort before SC. So
    the trials' made-up types are moved to each end of the alphabet in turn.
    """
    if not (study.sightings.names_sorted and study.special.names_usually_in_role("type")):
        return ""
    unnamed = study.special.unnamed_types
    first = {name: f"!{name}" for name in unnamed}
    last = {name: f"~{name}" for name in unnamed}
    for trial in study.trials(study.affordable(max(FEWEST_TRIALS_PER_NAME, study.trial_count // 2))):
        if study.experiments.answer(trial.renamed(first)) != study.experiments.answer(trial.renamed(last)):
            return "it goes by the alphabetical order of the types"
    return ""


def _thresholds(study: Study) -> list[Threshold]:
    """The numbers of seats that the code's comparisons and shares of the capacity call for."""
    probe = study.probe
    thresholds: list[Threshold] = []
    for students in dict.fromkeys((study.sizes.students, 1)):
        [trial] = study.trials(1, study.special.scope(study.sized(students, study.sizes.capacity)))
        if isinstance(probe, Traced):
            with suppress(Exception, SystemExit):  # The search will report the error.
                terms = study.experiments.executor.call(probe.terms, probe.kinds_in(trial))
                thresholds += thresholds_in(terms.values())
            break
        study.experiments.answer(with_watched_seats(trial, study.numbers(), thresholds))
    return thresholds

"""Finding out whether code's answer depends on the ids of students or schools, which no search varies.

Ids that are drawn at random show a lottery, or a sort by id. Random ids do not show a list of favoured ids or
a test of a prefix, so the strings that the code holds are tried as ids, and as prefixes and suffixes of ids.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from random import Random

from enumerators.executor.candidates import keys_of, names_within, possible_names, strings_among, tables_among
from enumerators.executor.faults import other_ids
from enumerators.executor.probes import InMarket
from enumerators.executor.stand_ins import Tried
from enumerators.executor.study import FEWEST_TRIALS, Study
from enumerators.executor.trials import Trial
from enumerators.executor.watchdog import Hang

# Code that was seen to sort, hash or read an id gets many trials, and other code gets a few.
TRIALS_IF_READ, TRIALS_OTHERWISE = 120, 2
# The most of the code's own strings that are tried as whole ids.
MOST_SPECIAL_IDS = 32

# A trial, and the same trial with other ids.
Pair = tuple[Trial, Trial]


def ids_matter(study: Study) -> bool:
    with suppress(Hang):
        return any(study.experiments.changes_answer(*pair) for pair in _pairs(study))
    return False


def _pairs(study: Study) -> Iterator[Pair]:
    """Trials beside their copies with other ids: first random ids, then ids that the code mentions."""
    scope = study.special.scope(study.competitive_sizes)
    has_schools = isinstance(study.probe, InMarket)
    count = study.affordable(TRIALS_IF_READ) if study.sightings.ids_read else TRIALS_OTHERWISE
    words = _held_words(study) if study.sightings.ids_unfollowed else []

    for seed, trial in enumerate(study.trials(count, scope)):
        # Half of the trials get no affixes, since purely random ids are the best test of a lottery.
        affixes = words if seed % 2 else []
        yield trial, trial.with_ids(_drawn_ids(len(trial.applicants), seed, affixes))
        if has_schools:
            yield trial, trial._replace(school_ids=tuple(_drawn_ids(len(trial.school_ids), seed, affixes)))

    if has_schools:
        _look_up_keys_as_schools(study)
    for special_id in possible_names(study.sightings.met["id"])[:MOST_SPECIAL_IDS]:
        for seed, trial in enumerate(study.trials(FEWEST_TRIALS, scope)):
            yield trial, trial.with_ids(_ids_with(special_id, len(trial.applicants), seed))
            if has_schools:
                yield (
                    trial,
                    trial._replace(school_ids=tuple(_ids_with(special_id, len(trial.school_ids), seed))),
                )


def _held_words(study: Study) -> list[str]:
    strings = strings_among(study.all_values())
    return possible_names([*strings, *names_within(strings)])


def _drawn_ids(count: int, seed: int, affixes: Sequence[str]) -> list[str]:
    """Distinct ids. If there are `affixes`, about half of the ids begin or end with an affix."""
    random = Random(seed)
    ids = other_ids(count, seed)
    for index in range(count if affixes else 0):
        affix = random.choice(affixes)
        candidate = random.choice([f"{affix}{index}", f"{index}{affix}", ids[index], ids[index]])
        if candidate not in ids:
            ids[index] = candidate
    return ids


def _ids_with(special_id: str, count: int, seed: int) -> list[str]:
    """Drawn ids, of which one is the special id. Successive seeds move it up from the end."""
    ids = other_ids(count, seed)
    if ids:
        ids[-1 - seed % count] = special_id
    return ids


def _look_up_keys_as_schools(study: Study) -> None:
    """Name schools after the keys of the code's tables, so that a look-up by school id is noted."""
    keys = keys_of(tables_among(study.all_values()))[:MOST_SPECIAL_IDS]
    [trial] = study.trials(1, study.special.scope(study.competitive_sizes))
    for first, second in zip(keys[::2], [*keys[1::2], trial.school_ids[1]], strict=False):
        school_ids = Tried(first, "id", study.sightings), Tried(second, "id", study.sightings)
        study.experiments.answer(trial._replace(school_ids=school_ids))

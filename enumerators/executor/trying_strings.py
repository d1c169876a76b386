"""Trying the strings that code holds as types, traits and ids, to find the names that it looks up.

A stand-in learns nothing from `BONUS.get(applicant.type)` unless its spelling is a key of that table. So this
step of `learning.py` gives the code its own strings as names. A look-up that succeeds is then noted in a
separate `Sightings`, here called `evidence`, and a name that changes an answer is found by experiment.

One large trial, a *crowd*, tries many strings at once. So code with many irrelevant strings gets larger
trials, but not more trials. A string costs a call of its own only where the crowds fail to try it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random

from contracts_engine.model.reserves import parts
from enumerators.executor.candidates import (
    groups_among,
    keys_of,
    names_within,
    possible_names,
    strings_among,
    tables_among,
)
from enumerators.executor.experiments import Raised
from enumerators.executor.listings import MOST_SEARCHED, some_listings
from enumerators.executor.made_up_names import is_made_up, made_up_names
from enumerators.executor.sightings import Sightings
from enumerators.executor.special_names import MOST_TYPES_TRIED
from enumerators.executor.stand_ins import Tried, is_stand_in
from enumerators.executor.study import Study
from enumerators.executor.trials import CHANCE_OF_A_TRAIT, Trial, crowds
from enumerators.executor.watchdog import Hang
from enumerators.scope import Scope

# The most strings that are tried in all.
MOST_STRINGS = 2000
# Strings are tried in batches of NAMES_IN_A_CROWD, and each batch in at least FEWEST_CROWDS crowds.
NAMES_IN_A_CROWD, FEWEST_CROWDS = 250, 6
# Where a crowd breaks the code, this many names are tried one by one.
MOST_TRIED_ALONE = 300
# The most groups of strings that get a market of their own.
MOST_GROUPS = 10


def strings_to_try(study: Study) -> list[str]:
    """The scope's own names, the keys of the code's tables, its other strings, and the words in those."""
    values = study.all_values()
    strings, keys = strings_among(values), keys_of(tables_among(values))
    if len(keys) > MOST_STRINGS and study.watcher.look_ups.keys() - study.sightings.market_table_sites:
        study.sightings.cannot_follow(f"its tables have more keys than the {MOST_STRINGS:,} that were tried")
    scope_names = [*study.scope.names, *study.scope.kinds.trait_names]
    words = possible_names([*scope_names, *keys, *strings, *names_within(strings[:MOST_STRINGS])])
    already_special = {word for name in study.special.names for word in (name, *parts(name))}
    return [word for word in words if word not in already_special][:MOST_STRINGS]


def try_held_strings(study: Study) -> None:
    """Try all the code's strings, and add those that it singles out to the study's special names."""
    words = strings_to_try(study)
    for start in range(0, max(len(words), 1), NAMES_IN_A_CROWD):
        # The made-up names are controls: they show whether every name would look special.
        batch = [*words[start : start + NAMES_IN_A_CROWD], *made_up_names(2)]
        evidence = Sightings()
        if _try_as_types(study, batch, evidence):
            _try_look_ups_that_crowds_missed(study, batch, evidence)
            _try_groups_as_listings(study, batch, evidence)
            _record_matched_names(study, batch, evidence)
        else:
            try_one_by_one(study, batch)
        if not study.is_symbolic:
            # Leave out the words that have turned out to be types, whose effect would be mistaken for a
            # trait's.
            types = study.special.names_usually_in_role("type")
            _try_as_traits(study, [word for word in batch if parts(word) == {word} and word not in types])


def _try_as_types(study: Study, words: Sequence[str], evidence: Sightings) -> bool:
    """Try the words as types in crowds. Returns False if the code cannot take so many types or students."""
    experiments = study.experiments
    count = 2 if study.is_symbolic else max(FEWEST_CROWDS, study.trial_count // 10)
    failures = 0
    try:
        for crowd in crowds(study.special.scope(study.sizes), words, study.constants, count):
            with_aliases = experiments.aliased(crowd, words)
            usual = experiments.answer(with_aliases)
            failures += isinstance(usual, Raised)
            if 2 * failures >= count:
                return False
            if experiments.answer(crowd.disguised(lambda name, use: Tried(name, use, evidence))) != usual:
                study.special.confirm(experiments.names_that_matter(words, crowd), "type")
            if study.sightings.ids_looked_up:
                ids = [Tried(spelling, "id", evidence) for spelling in _types_as_ids(crowd)]
                experiments.answer(with_aliases.with_ids(ids))
    except Hang:
        return False
    return True


def _try_look_ups_that_crowds_missed(study: Study, words: Sequence[str], evidence: Sightings) -> None:
    """Try each key at each look-up where no crowd tried it, in a trial known to reach that look-up.

    Code may consult a table only in a small market, or only for the first type.
    """
    tables = tables_among(study.all_values())
    every_key = set(keys_of(tables))
    keys_of_market_tables = set(keys_of(table for table in tables if any(map(is_stand_in, table))))
    for site, (trial, name) in study.watcher.look_ups.items():
        if site in study.sightings.market_table_sites:
            # The table here is filled from the market, but may have keys of the code's own as well.
            keys = keys_of_market_tables
        else:
            # A table that is made and dropped within one line is never seen, so any word may be in it.
            keys = every_key if site in evidence.look_ups else set(words)
        for word in words:
            if word in keys and word not in evidence.look_ups.get(site, ()):
                renamed = trial.renamed({name: word})
                study.experiments.answer(
                    renamed.disguised(lambda spelling, use: Tried(spelling, use, evidence))
                )
                study.special.trials_that_look_up.setdefault(word, []).append(renamed)


def _try_groups_as_listings(study: Study, words: Sequence[str], evidence: Sightings) -> None:
    """Give each small group of the code's strings a market that lists just those.

    No crowd can reach a test such as `set(school.types) == {"SC", "ST"}`, since collections of different
    sizes compare unequal without a look at any name in them.
    """
    usable = {*words, *study.special.names_usually_in_role("type")}
    groups = groups_among(study.all_values(), split_strings=study.sightings.name_became_string)
    small = [group for group in groups if len(group) <= MOST_TYPES_TRIED and usable.issuperset(group)]
    for group in small[:MOST_GROUPS]:
        # If the code joins names into one key, no stand-in sees the comparison. So also test whether renaming
        # them changes the answer.
        trial = _try_as_listing(study, group, evidence, by_effect=study.sightings.name_became_string)
        for name in group:
            study.special.trials_that_look_up.setdefault(name, []).append(trial)


def try_given_types_in_each_listing(study: Study) -> bool:
    """Run the types that the user gave in each order and subset. True if that shows a new special name.

    A search passes over a listing that only trades names which the code seems to treat alike. This tests that
    the code does treat them alike, in the very listings that would be passed over.
    """
    names, already_special = possible_names(study.scope.names), study.special.names
    if len(set(names) - set(already_special)) < 2:
        return False
    scope = Scope(students=1, types=len(names), capacity=1, names=tuple(names))
    evidence = Sightings()
    for listing in some_listings(scope, study.affordable(MOST_SEARCHED)):
        _try_as_listing(study, listing, evidence, by_effect=True)
    _record_matched_names(study, names, evidence)
    return study.special.names != already_special


def _try_as_listing(study: Study, names: Sequence[str], evidence: Sightings, *, by_effect: bool) -> Trial:
    """Run a trial that lists just these types, and return the trial.

    With `by_effect`, also see whether renaming the types changes the answer.
    """
    experiments = study.experiments
    scope = replace(study.special, unnamed_types=()).scope_of(study.sizes, dict.fromkeys(names, "type"))
    [trial] = study.trials(1, scope)
    answer = experiments.answer(trial.disguised(lambda name, use: Tried(name, use, evidence)))
    new_names = [name for name in names if name not in study.special.names]
    if by_effect and new_names and answer != experiments.answer(experiments.aliased(trial, new_names)):
        study.special.confirm(experiments.names_that_matter(new_names, trial), "type")
    return trial


def _record_matched_names(study: Study, words: Sequence[str], evidence: Sightings) -> None:
    """Add to the study the strings with which stand-ins were compared.

    They include each key that was found in a table, since a successful look-up compares the name with the
    key.
    """
    for use, met in evidence.met.items():
        # If a made-up name was met, the code is comparing names with its own copies of them. A match then
        # shows nothing about the words being tried.
        makes_copies = any(map(is_made_up, met))
        study.sightings.met[use] |= {name: None for name in met if not (makes_copies and name in words)}


def _types_as_ids(trial: Trial) -> Iterator[str]:
    """Ids that try each word as an id too: the first applicant of each type takes that type's name."""
    taken = set()
    for applicant in trial.applicants:
        yield applicant.id if applicant.type in taken else applicant.type
        taken.add(applicant.type)


def try_one_by_one(study: Study, words: Sequence[str]) -> None:
    """Try each word as a type in a few ordinary trials, for code that cannot take a crowd."""
    for word in possible_names(words)[:MOST_TRIED_ALONE]:
        scope = study.special.scope_with_only(study.sizes, word, "type")
        for trial in study.trials(3, scope, word):
            if study.experiments.raises(trial):
                break
            if study.experiments.name_matters(word, trial):
                study.special.confirm([word], "type")
                break


def _try_as_traits(study: Study, words: Sequence[str]) -> None:
    """Give the words to applicants as traits, and find those that change the answer.

    This compares answers and uses no stand-in, since code that copies a student loses the stand-in for her
    traits.
    """
    experiments, random = study.experiments, Random(0)
    for original in study.trials(max(3, study.trial_count // 20)):
        drawn = ([word for word in words if random.random() < CHANCE_OF_A_TRAIT] for _ in original.applicants)
        trial = original.with_traits(
            [[*applicant.traits, *extra] for applicant, extra in zip(original.applicants, drawn, strict=True)]
        )
        if experiments.answer(trial) != experiments.answer(experiments.aliased(trial, words)):
            study.special.confirm(experiments.names_that_matter(words, trial), "trait")

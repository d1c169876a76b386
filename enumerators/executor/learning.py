"""Learning the habits of users' code by running it on trials, before any search.

The main question is which names the code singles out, as a rule that favours the type "SC" does. A search
with only the types m1 and m2 would never reach that branch. `learn` takes these steps:

First the code runs on stand-ins for names that it cannot know, and the stand-ins note every string that they
are compared with. A failed look-up in a table makes no comparison, so next the strings that the code held are
themselves tried as names. A name that turns up joins the trials, since it may take the code to a branch with
further names. Last, experiments show which of the names change an answer.

The number of calls follows the size of the scope, and not the length of the code.
"""

import time
from dataclasses import replace

from enumerators.executor.calls import executing
from enumerators.executor.candidates import possible_names
from enumerators.executor.code import UserCode, constants_from
from enumerators.executor.conclusions import habits_from
from enumerators.executor.experiments import Experiments, Raised
from enumerators.executor.habits import Habits, SpecialName
from enumerators.executor.made_up_names import made_up_names
from enumerators.executor.probes import AtSchool, InMarket, Probe, forget_traces
from enumerators.executor.special_names import MOST_TYPES_TRIED
from enumerators.executor.study import FEWEST_TRIALS, Study
from enumerators.executor.trying_strings import (
    strings_to_try,
    try_given_types_in_each_listing,
    try_held_strings,
    try_one_by_one,
)
from enumerators.executor.watchdog import Hang
from enumerators.running.runner import Heartbeat, no_heartbeat
from enumerators.scope import Scope

# There is one trial for every so many markets of the scope, up to a limit.
MARKETS_PER_TRIAL, MOST_TRIALS = 4, 400
# Code about markets gets this many times as many trials, since the students' lists vary too.
LISTS_FACTOR = 10
# This many trials run under the observer, which is slow. The other trials have only stand-ins.
OBSERVED_TRIALS = 5
# A rule is slow if a call takes longer than the first limit. The second limit is for statements and
# mechanisms. The cost of quicker code is counted in calls, since that count is the same on every machine.
SLOW_RULE_SECONDS, SLOW_STATEMENT_SECONDS = 0.0005, 0.003
# A name may lead to another, and that to a third, so the trials are repeated up to this many times.
MOST_ROUNDS = 4


def learn(probe: Probe, scope: Scope, call_timeout: float, heartbeat: Heartbeat = no_heartbeat) -> Habits:
    """Find the habits of the code that `probe` runs. The trials take their sizes and scores from `scope`.

    The names in `scope` are among the strings that are tried as types and traits.
    """
    forget_traces(probe.function)
    with executing(UserCode(), probe.time_limit(call_timeout)) as executor:
        study = Study(Experiments(probe, executor, heartbeat), scope)
        try:
            _find_types_that_the_code_accepts(study)
            _choose_the_number_of_trials(study)
            _find_special_names(study)
            if try_given_types_in_each_listing(study):
                _find_special_names(study)
            return habits_from(study)
        except Hang:
            # The search will meet the same hang. In case it does not, record that names were not followed, so
            # that the verdict does not speak for other names.
            names = tuple(SpecialName(name, study.special.roles(name)) for name in study.special.names)
            return Habits(names, names_unfollowed="it did not return from a trial run")
        finally:
            forget_traces(probe.function)  # The traces that the trials left are for made-up names.


def _find_types_that_the_code_accepts(study: Study) -> None:
    """Find types with which the code runs without raising, for the trials to start from.

    Code may need certain names to be listed, or a certain number of types, or may know only the types it
    names.
    """
    special = study.special
    usual_types = special.unnamed_types
    for count in dict.fromkeys((len(usual_types), min(study.scope.types, MOST_TYPES_TRIED), 1, 0)):
        special.unnamed_types = made_up_names(count)
        if not count:
            try_one_by_one(study, strings_to_try(study))
        if (count or special.names_usually_in_role("type")) and _runs_with_missing_names_added(study):
            return
    special.unnamed_types = usual_types


def _runs_with_missing_names_added(study: Study) -> bool:
    """Add each name whose absence makes the code raise, and say whether the code then runs."""
    for _ in range(MOST_TYPES_TRIED):
        [trial] = study.trials(1)
        before = study.special.names
        answer = study.watcher.observe(trial)
        if not isinstance(answer, Raised):
            return True
        _note_missing_name(study, answer)
        study.watcher.watch_closely(trial)
        if study.special.names == before:
            break
    return False


def _note_missing_name(study: Study, answer: Raised) -> None:
    """If the code raised a KeyError, record the key as a name that the market must list."""
    keys = (error.args[0] for error in answer.causes() if isinstance(error, KeyError) and error.args)
    study.special.required_names |= dict.fromkeys(possible_names(key for key in keys if type(key) is str))


def _choose_the_number_of_trials(study: Study) -> None:
    """Time the code, and set the number of trials from its speed and the size of the scope."""
    if study.is_symbolic:
        study.trial_count = OBSERVED_TRIALS
        return
    times = []
    for trial in list(study.trials(3))[::2]:  # Even-numbered trials have the most students.
        started = time.perf_counter()
        study.experiments.answer(trial)
        times.append(time.perf_counter() - started)
    is_rule = isinstance(study.probe, AtSchool) and not study.probe.is_statement
    # The least time is the one that a busy machine has disturbed least.
    if min(times) > (SLOW_RULE_SECONDS if is_rule else SLOW_STATEMENT_SECONDS):
        study.slow_seconds = min(times)
    markets = replace(study.sizes, types=min(study.sizes.types, 3), traits=(), reserves=()).markets()
    if isinstance(study.probe, InMarket):
        markets *= LISTS_FACTOR
    study.trial_count = study.affordable(min(max(markets // MARKETS_PER_TRIAL, FEWEST_TRIALS), MOST_TRIALS))


def _find_special_names(study: Study) -> None:
    """Alternate between stand-ins and the code's own strings, until the strings show no new name."""
    for _ in range(MOST_ROUNDS):
        _run_on_stand_ins(study)
        before = study.special.names
        try_held_strings(study)
        if study.special.names == before:
            return


def _run_on_stand_ins(study: Study) -> None:
    """Run the trials again and again, until the stand-ins meet no new name."""
    watcher, sightings = study.watcher, study.sightings
    for _ in range(MOST_ROUNDS):
        before = study.special.scope(study.sizes)
        study.has_raised = False
        for number, trial in enumerate(study.trials(study.trial_count)):
            answer = (
                watcher.watch_closely(trial) if number < OBSERVED_TRIALS else watcher.watch_quickly(trial)
            )
            if isinstance(answer, Raised):
                _note_missing_name(study, answer)
                study.has_raised = True
        _watch_other_numbers_of_types(study)
        if watcher.forks_on_scores:
            _watch_each_type_alone(study)
        study.constants = constants_from(study.numbers())
        study.experiments.aliases_keep_order = sightings.names_sorted
        if (sightings.asks_of_any_reserve or sightings.lists_traits) and not study.special.unnamed_traits:
            _try_unnamed_traits(study)
        if study.special.scope(study.sizes) == before:
            return


def _watch_other_numbers_of_types(study: Study) -> None:
    """Run a few small trials with other numbers of types, for which the code may take another branch."""
    sizes = study.sized(min(study.sizes.students, 2), study.sizes.capacity)
    for special in study.other_numbers_of_types():
        first, *others = study.trials(max(2, study.trial_count // 10), special.scope(sizes))
        study.watcher.watch_closely(first)
        for trial in others:
            study.watcher.watch_quickly(trial)


def _watch_each_type_alone(study: Study) -> None:
    """Run a lone applicant of each type, to find a name that lies behind a test of a score.

    With one applicant the scores can compare in only a few ways, so every way can be followed.
    """
    [trial] = study.trials(1, study.special.scope(study.sized(1, 1)))
    [applicant] = trial.applicants
    for kind in trial.types:
        study.watcher.watch_closely(trial._replace(applicants=(applicant._replace(type=kind),)))


def _try_unnamed_traits(study: Study) -> None:
    """Add made-up traits to the trials, and keep them only if the code handles traits of any name."""
    study.special.unnamed_traits = made_up_names(2)
    trials = list(study.trials(FEWEST_TRIALS))
    with_traits = [study.experiments.answer(trial) for trial in trials]
    without = [study.experiments.answer(trial.with_traits([()] * len(trial.applicants))) for trial in trials]
    failures_with = sum(isinstance(answer, Raised) for answer in with_traits)
    failures_without = sum(isinstance(answer, Raised) for answer in without)
    refuses_traits = failures_with > failures_without or failures_with == len(trials)
    # Copying or printing a student goes through her traits too, and changes no answer.
    uses_traits = study.sightings.asks_of_any_reserve or with_traits != without
    if refuses_traits or not uses_traits:
        study.special.unnamed_traits = ()

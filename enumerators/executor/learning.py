"""Learning the habits of users' code by running it, before any search.

First it runs on stand-ins for names that it cannot know, which hear of every name that they are compared
with. A look-up in a table is silent, so next the strings that the code held are all tried as names at once.
A name that turns up joins the trials, since it may lead the code to others. Last, experiments show which
of the names change an answer. The number of calls follows the size of the scope, and not the code's text.
"""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from random import Random

from contracts_engine.model.reserves import parts
from enumerators.executor.calls import executing
from enumerators.executor.candidates import lasting_numbers, pieces_of, possible_names, strings_among
from enumerators.executor.code import UserCode, numbers_among
from enumerators.executor.experiments import Experiments, Raised, is_made_up, made_up_names
from enumerators.executor.habits import Habits, Role, SpecialName, Threshold
from enumerators.executor.ingredients import reachable
from enumerators.executor.observer import values_within
from enumerators.executor.probes import AtSchool, InMarket, Probe, Traced, forget_traces
from enumerators.executor.sightings import Sightings
from enumerators.executor.special_names import MOST_TYPES_TRIED, SpecialNames
from enumerators.executor.stand_ins import Spelt
from enumerators.executor.thresholds import thresholds_in, with_watched_seats
from enumerators.executor.trials import Trial, crowds, trials
from enumerators.executor.watchdog import TRACE_TIMEOUT, Hang
from enumerators.executor.watching import Watcher
from enumerators.running.runner import Heartbeat, no_heartbeat
from enumerators.scope import Scope

MOST_STUDENTS, MOST_SEATS = 12, 200
# There is a trial for every few markets of the scope, within these bounds.
MARKETS_A_TRIAL, FEWEST_TRIALS, MOST_TRIALS = 4, 12, 400
# Of those, this many are watched closely.
CLOSE_TRIALS = 5
# Slow code gets no more trials than fit in this time.
SECONDS_OF_TRIALS = 1.0
# Code that is quicker than this has its cost counted in calls, which is the same on every machine.
SLOW_RULE, SLOW_STATEMENT = 0.0005, 0.003
CROWDS, NAMES_IN_A_CROWD, MOST_CANDIDATES = 6, 250, 2000
# Where a crowd breaks the code, this many names are tried one by one.
MOST_TRIED_ALONE = 300
# A name may lead to another, and that to a third.
MOST_ROUNDS = 4
TRIALS_OF_A_NAME, TRIALS_OF_IDS = 30, 120


def learn(probe: Probe, scope: Scope, call_timeout: float, heartbeat: Heartbeat = no_heartbeat) -> Habits:
    """`scope` gives the sizes and the scores of the trials, and its names are among those tried."""
    seconds = TRACE_TIMEOUT if isinstance(probe, Traced) else call_timeout
    forget_traces(probe.function)
    try:
        with executing(UserCode(), seconds) as executor:
            return _Learner(Experiments(probe, executor, heartbeat), scope).habits()
    finally:
        forget_traces(probe.function)  # These traces are of made-up names.


def _types_as_ids(trial: Trial) -> Iterator[str]:
    taken = set()
    for applicant in trial.applicants:
        yield applicant.id if applicant.type in taken else applicant.type
        taken.add(applicant.type)


class _Learner:
    def __init__(self, experiments: Experiments, scope: Scope) -> None:
        self._experiments, probe = experiments, experiments.probe
        self._probe, self._scope, self._is_symbolic = probe, scope, isinstance(probe, Traced)
        students = min(max(scope.students, 1), MOST_STUDENTS, scope.scores.size or MOST_STUDENTS)
        self._sizes = replace(scope, students=students, capacity=min(scope.capacity, MOST_SEATS), schools=1)
        self._sightings = Sightings()
        self._special = SpecialNames(self._sightings)
        self._watcher = Watcher(self._experiments, self._sightings, scope.scores)
        self._constants = UserCode.of([probe.function]).constants
        self._trial_count, self._slow_seconds = FEWEST_TRIALS, 0.0
        self._has_raised = self._has_judged_traits = False

    def habits(self) -> Habits:
        try:
            self._find_names_that_it_runs_on()
            self._measure()
            for _ in range(MOST_ROUNDS):
                self._watch()
                before = self._special.names
                self._try_candidates()
                if self._special.names == before:
                    break
            return self._summary()
        except Hang:
            # The search will meet the same hang. If it does not, its verdict must not claim other names.
            names = (SpecialName(name, self._special.roles(name)) for name in self._special.names)
            return Habits(tuple(names), names_unfollowed="it did not return from a trial run")

    def _trials(self, count: int, scope: Scope | None = None, favoured: str = "") -> Iterator[Trial]:
        return trials(scope or self._special.scope(self._sizes), self._constants, count, favoured)

    def _affordable(self, count: int) -> int:
        if not self._slow_seconds:
            return count
        return min(count, max(FEWEST_TRIALS, int(SECONDS_OF_TRIALS / self._slow_seconds)))

    # Getting the code to run at all.

    def _find_names_that_it_runs_on(self) -> None:
        """Code may need some names to be listed, or a certain number of types, or may know only its own."""
        usual = self._special.unnamed_types
        for count in dict.fromkeys((len(usual), min(self._scope.types, MOST_TYPES_TRIED), 1, 0)):
            self._special.unnamed_types = made_up_names(count)
            if not count:
                self._try_one_by_one(self._candidates())
            if (count or self._special.usually("type")) and self._runs_once_given_what_it_misses():
                return
        self._special.unnamed_types = usual

    def _runs_once_given_what_it_misses(self) -> bool:
        for _ in range(MOST_TYPES_TRIED):
            [trial], before = self._trials(1), self._special.names
            answer = self._watcher.observed(trial)
            if not isinstance(answer, Raised):
                return True
            self._note_failure(answer)
            self._watcher.closely(trial)
            if self._special.names == before:
                break
        return False

    def _note_failure(self, answer: object) -> None:
        if isinstance(answer, Raised):
            keys = (error.args[0] for error in answer.causes() if isinstance(error, KeyError) and error.args)
            self._special.missed |= dict.fromkeys(possible_names(key for key in keys if type(key) is str))

    def _measure(self) -> None:
        """Time the code, and choose how many trials it gets."""
        if self._is_symbolic:
            self._trial_count = CLOSE_TRIALS
            return
        times = []
        for trial in list(self._trials(3))[::2]:  # Those with the most students.
            started = time.perf_counter()
            self._experiments.answer(trial)
            times.append(time.perf_counter() - started)
        is_rule = isinstance(self._probe, AtSchool) and not self._probe.is_statement
        self._slow_seconds = min(times) if min(times) > (SLOW_RULE if is_rule else SLOW_STATEMENT) else 0.0
        markets = replace(self._sizes, types=min(self._sizes.types, 3), traits=(), reserves=()).markets()
        self._trial_count = self._affordable(min(max(markets // MARKETS_A_TRIAL, FEWEST_TRIALS), MOST_TRIALS))

    # Running it on stand-ins.

    def _watch(self) -> None:
        """Run the trials on stand-ins, until they meet no new name."""
        for _ in range(MOST_ROUNDS):
            before = self._special.scope(self._sizes)
            self._has_raised = False
            for number, trial in enumerate(self._trials(self._trial_count)):
                answer = (self._watcher.closely if number < CLOSE_TRIALS else self._watcher.quickly)(trial)
                self._note_failure(answer)
                self._has_raised |= isinstance(answer, Raised)
            self._watch_each_type_alone()
            self._constants = UserCode.of([self._probe.function], Habits(numbers=self._numbers())).constants
            self._experiments.keep_order = self._sightings.names_sorted
            self._judge_traits()
            if self._special.scope(self._sizes) == before:
                return

    def _watch_each_type_alone(self) -> None:
        """One applicant has few paths, so all can be followed. A name may lie behind a test of her score."""
        if self._watcher.forks_on_scores:
            [trial] = self._trials(1, self._special.scope(replace(self._sizes, students=1)))
            for kind in trial.types:
                self._watcher.closely(trial._replace(applicants=(trial.applicants[0]._replace(type=kind),)))

    def _judge_traits(self) -> None:
        """Give the trials traits that the code does not name, if it is written for any that there may be."""
        sightings = self._sightings
        if self._has_judged_traits or not (sightings.asks_of_any_reserve or sightings.lists_traits):
            return
        self._has_judged_traits = True
        self._special.unnamed_traits = made_up_names(2)
        tried = list(self._trials(FEWEST_TRIALS))
        answers = [self._experiments.answer(trial) for trial in tried]
        bare = [self._experiments.answer(each.with_traits([()] * len(each.applicants))) for each in tried]
        raising = [sum(isinstance(answer, Raised) for answer in own) for own in (answers, bare)]
        refuses = raising[0] > raising[1] or raising[0] == len(tried)
        # Copying or printing a student goes through her traits too, and changes no answer.
        if refuses or not (sightings.asks_of_any_reserve or answers != bare):
            self._special.unnamed_traits = ()

    def _numbers(self) -> tuple[Fraction, ...]:
        # A file that is read on the first call leaves its numbers in the code's own variables.
        written = numbers_among(values_within(reachable(self._probe.function)))
        return tuple(dict.fromkeys([*written, *lasting_numbers(self._watcher.held_in_each_call)]))

    # Trying the strings that it holds.

    def _candidates(self) -> list[str]:
        own = list(reachable(self._probe.function))
        strings = strings_among([*own, *values_within(own), *self._watcher.held])
        given = (*self._scope.names, *self._scope.kinds.trait_names)
        whole = possible_names([*given, *strings])
        if len(whole) > MOST_CANDIDATES:
            reason = f"it holds over {MOST_CANDIDATES:,} strings, and only so many were tried as names"
            self._sightings.letters_read = self._sightings.letters_read or reason
        known = {word for name in self._special.names for word in (name, *parts(name))}
        words = dict.fromkeys([*whole, *pieces_of(strings)])
        return [word for word in words if word not in known][:MOST_CANDIDATES]

    def _try_candidates(self) -> None:
        words = self._candidates()
        for start in range(0, max(len(words), 1), NAMES_IN_A_CROWD):
            # Names that mean nothing show whether the code would take any name for a special one.
            some = [*words[start : start + NAMES_IN_A_CROWD], *made_up_names(2)]
            if not self._try_in_crowds(some):
                self._try_one_by_one(some)
            if not self._is_symbolic:
                self._try_as_traits([word for word in some if len(parts(word)) == 1])

    def _try_in_crowds(self, words: Sequence[str]) -> bool:
        """False if the code cannot take a market with so many types."""
        scope, heard = self._special.scope(self._sizes), Sightings()
        count = 2 if self._is_symbolic else max(CROWDS, self._trial_count // 10)
        failures = 0
        try:
            for crowd in crowds(scope, words, self._constants, count):
                usual = self._experiments.answer(self._experiments.aliased(crowd, words))
                failures += isinstance(usual, Raised)
                if 2 * failures >= count:
                    return False
                named = self._experiments.answer(crowd.disguised(lambda name, use: Spelt(name, use, heard)))
                if named != usual:
                    self._show(self._experiments.names_that_matter(words, crowd), "type")
                if self._sightings.ids_looked_up:
                    # Each applicant takes her type's name for her id, so every word is tried as one too.
                    ids = [Spelt(own, "id", heard) for own in _types_as_ids(crowd)]
                    self._experiments.answer(self._experiments.aliased(crowd, words).with_ids(ids))
        except Hang:
            return False
        for use, met in heard.met.items():
            # Code that makes plain copies of names meets its own copies, which shows nothing about any.
            copies = any(map(is_made_up, met))
            self._sightings.met[use] |= {name: None for name in met if not (copies and name in words)}
        return True

    def _try_one_by_one(self, words: Sequence[str]) -> None:
        for word in possible_names(words)[:MOST_TRIED_ALONE]:
            scope = self._special.scope(self._sizes, only=word, as_role="type")
            for trial in self._trials(3, scope, word):
                if self._experiments.raises(trial):
                    break
                if self._experiments.name_matters(word, trial):
                    self._show([word], "type")
                    break

    def _try_as_traits(self, words: Sequence[str]) -> None:
        """Code that copies a student loses the stand-in for her traits, so their effect is looked for too."""
        random = Random(0)
        for trial in self._trials(max(3, self._trial_count // 20)):
            held = [[*each.traits, *(w for w in words if random.random() < 0.6)] for each in trial.applicants]
            trial = trial.with_traits(held)
            if self._experiments.answer(trial) != self._experiments.answer(
                self._experiments.aliased(trial, words)
            ):
                self._show(self._experiments.names_that_matter(words, trial), "trait")

    def _show(self, names: Sequence[str], role: Role) -> None:
        for name in names:
            self._special.shown.setdefault(name, role)

    # Summing up.

    def _summary(self) -> Habits:
        special = self._special
        for name in special.names if special.unnamed_traits or special.usually("trait") else ():
            if not special.has_plain_role(name) and self._matters(name, "trait"):
                self._sightings.meet("qualifying", name)
        order = {
            text: place
            for place, text in enumerate(possible_names(strings_among(list(reachable(self._probe.function)))))
        }
        names = [self._special_name(name, place) for place, name in enumerate(special.names)]
        names.sort(key=lambda each: order.get(each.name, len(order)))
        types = tuple(each.name for each in names if each.roles[0] == "type" and each.matters)
        reads_ids = not self._is_symbolic and self._reads_ids()
        return Habits(
            names=tuple(names),
            required=tuple(each.name for each in names if each.matters and each.name in special.missed),
            only_types=types if types and self._knows_no_other_type() else (),
            reads_traits=bool(special.unnamed_traits),
            sorts_names=self._sightings.names_sorted,
            names_unfollowed=self._sightings.letters_read or self._alphabet_matters(types),
            scores_unfollowed=self._watcher.scores_unfollowed,
            reads_ids=reads_ids and not isinstance(self._probe, InMarket),
            reads_ids_in_markets=reads_ids and isinstance(self._probe, InMarket),
            forks_on_scores=self._watcher.forks_on_scores,
            numbers=self._numbers(),
            threshold=max(self._thresholds(), default=None),
            slow_seconds=self._slow_seconds,
        )

    def _special_name(self, name: str, place: int) -> SpecialName:
        roles = self._special.roles(name)
        asked_for = self._special.was_met(name, "of_type", "qualifying", "trait")
        taken_on_trust = asked_for or self._probe.is_statement or place >= 2 * MOST_TYPES_TRIED
        return SpecialName(
            name, roles, taken_on_trust or name in self._special.shown or self._matters(name, roles[0])
        )

    def _matters(self, name: str, role: Role) -> bool:
        """It is tried beside the other special names and without them, since either may hide its effect."""
        everyone = {other: self._special.roles(other)[0] for other in self._special.names if other != name}
        scopes = [
            self._special.scope_of(self._sizes, {name: role, **everyone}),
            self._special.scope(self._sizes, only=name, as_role=role),
        ]
        count = self._affordable(max(TRIALS_OF_A_NAME, self._trial_count // 2))
        return any(
            self._experiments.name_matters(name, trial)
            for scope in dict.fromkeys(scopes)
            for trial in self._trials(count, scope, name)
        )

    def _knows_no_other_type(self) -> bool:
        if not self._special.unnamed_types:
            return True
        if not self._has_raised:
            return False
        own = replace(self._special, unnamed_types=()).scope(self._sizes)
        return not any(map(self._experiments.raises, self._trials(self._trial_count, own)))

    def _alphabet_matters(self, named_types: Sequence[str]) -> str:
        """The types m1 and m2 come after SC in the alphabet, and a real one may come before it."""
        if not (self._sightings.names_sorted and named_types):
            return ""
        for trial in self._trials(self._affordable(max(TRIALS_OF_A_NAME, self._trial_count // 2))):
            first, last = ({name: mark + name for name in self._special.unnamed_types} for mark in "!~")
            if self._experiments.answer(trial.renamed(first)) != self._experiments.answer(
                trial.renamed(last)
            ):
                return "it goes by the alphabetical order of the types"
        return ""

    def _reads_ids(self) -> bool:
        """A lottery on ids shows only where many compete, so these trials may be larger than the scope."""
        scope = self._special.scope(
            replace(self._sizes, students=min(8, self._scope.scores.size or 8), capacity=5)
        )
        count = self._affordable(TRIALS_OF_IDS) if self._sightings.ids_read else 2
        with suppress(Hang):
            if self._experiments.ids_matter(self._trials(count, scope)):
                return True
            for special_id in possible_names(self._sightings.met["id"])[:MOST_TYPES_TRIED]:
                if self._experiments.ids_matter(self._trials(FEWEST_TRIALS, scope), special_id):
                    return True
        return False

    def _thresholds(self) -> list[Threshold]:
        found: list[Threshold] = []
        for students in dict.fromkeys((1, self._sizes.students)):
            [trial] = self._trials(1, self._special.scope(replace(self._sizes, students=students)))
            if isinstance(self._probe, Traced):
                with suppress(Exception, SystemExit):
                    terms = self._experiments.executor.call(self._probe.terms, self._probe.kinds_in(trial))
                    return list(thresholds_in(terms.values()))
            self._experiments.answer(with_watched_seats(trial, self._numbers(), found))
        return found

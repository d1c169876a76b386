"""Running one trial on stand-ins for its names, ids and scores, and again on ordinary values.

The stand-ins note what the code does with them. Their notes can be trusted only if the code answers as it
does on ordinary names, so a `Watcher` compares the two answers. It prefers `Opaque` stand-ins, which are not
strings and so let nothing pass unnoticed. If the code raises on those, it falls back on stand-ins that are
true strings. `learning.py` runs its trials through a `Watcher`.
"""

import traceback
from collections import deque
from collections.abc import Hashable, Set
from functools import partial
from itertools import islice
from typing import NamedTuple

from contracts_engine.rules.calling import users_line
from enumerators.executor.code import users_functions
from enumerators.executor.experiments import Experiments, Raised
from enumerators.executor.ingredients import reachable
from enumerators.executor.logged_scores import ScoreStringWatch
from enumerators.executor.made_up_names import is_made_up, made_up_names
from enumerators.executor.observer import Observer, values_within, watching_type_calls
from enumerators.executor.probes import Traced
from enumerators.executor.sightings import Sightings, Site, Use, package_of
from enumerators.executor.stand_ins import Opaque, Spelt, UnnamedString, is_stand_in
from enumerators.executor.trials import Trial
from enumerators.running.shipping import PACKAGES
from enumerators.score_range import ScoreRange
from enumerators.scores.regions import region
from enumerators.scores.unknown import Path, unknown_scores

# A *path* is one way for the code's comparisons of scores to come out. A trial is followed down this many
# paths, which is enough to get past a few tests of a score.
MOST_PATHS = 6


class LookUp(NamedTuple):
    """A trial that reaches some look-up in the code, and the trial's name that is looked up there."""

    trial: Trial
    name: str


class Watcher:
    """Runs trials on stand-ins, and fills `sightings`. Its methods may raise Hang."""

    def __init__(self, experiments: Experiments, sightings: Sightings, scores: ScoreRange) -> None:
        self._experiments, self._sightings, self._scores = experiments, sightings, scores
        self._observer = Observer(sightings)
        # This observer is for trials on ordinary names, and keeps only the values held. In those trials, a
        # name that the code asks for cannot be told from a name that came from the market.
        self._values_observer = Observer(Sightings(held_values=sightings.held_values))
        self._functions = users_functions(list(reachable(experiments.probe.function)))
        # Whether opaque stand-ins for names break the code. None means that it is not yet known.
        self._needs_true_strings: bool | None = None
        # The spelling of the stand-in for each made-up name.
        self._spellings: dict[str, str] = {}
        # All that the code has held, by identity, and what it held in each call on an ordinary market.
        self.held_by_identity: dict[int, object] = {}
        self.held_in_each_call: list[list[object]] = []
        # One way to reach each site at which the code looks a name up.
        self.look_ups: dict[Site, LookUp] = {}
        # `conclusions.py` copies the next two fields into `Habits`, which describes them.
        self.forks_on_scores = False
        self.scores_unfollowed = ""
        self.score_strings = ScoreStringWatch(experiments.probe.function)

    def observe(self, trial: Trial) -> Hashable:
        """The answer on ordinary names, with a note of what the code held on the way."""
        answer = self._experiments.answer(trial, self._values_observer)
        values = self._collect_held_values()
        if not isinstance(answer, Raised):
            self.held_in_each_call.append(values)
        return answer

    def watch_closely(self, trial: Trial) -> Hashable:
        """Run the trial on stand-ins under the observer, and return the answer on ordinary names.

        Where a comparison of scores can go either way, the trial is also run with scores for each way.
        """
        usual = self.observe(trial)
        self._on_stand_ins(trial, usual, self._observer)
        if not isinstance(self._experiments.probe, Traced):
            self._on_opaque_ids(trial, usual)
            for scored in self._trials_for_each_path(trial):
                self._on_stand_ins(scored, None, self._observer)
        return usual

    def watch_quickly(self, trial: Trial) -> Hashable:
        """Run the trial on stand-ins without the observer, which is far quicker, and return the answer."""
        return self._on_stand_ins(trial, None, None)

    def _collect_held_values(self) -> list[object]:
        """Move the values that were sighted, and all that they contain, into `held_by_identity`."""
        values = list(values_within(self._sightings.held_values))
        self._sightings.held_values.clear()
        self.held_by_identity |= {id(value): value for value in values}
        return values

    def _trials_for_each_path(self, trial: Trial) -> list[Trial]:
        """A copy of the trial for each path that scores can send the code down. One path gives no copies."""
        whole = region(len(trial.applicants), self._scores)
        path = Path(whole)
        path.harmless_string = self.score_strings.new_mark
        run = partial(self._experiments.answer, trial.with_scores(unknown_scores(path)), self.score_strings)
        parts = []
        with watching_type_calls(self._functions, partial(setattr, self, "scores_unfollowed")):
            pieces = self._experiments.executor.every_path([path], (whole,), run)
            for [part], answer in islice(pieces, MOST_PATHS):
                self.forks_on_scores |= bool(path.forks or path.lost or self.scores_unfollowed)
                self.forks_on_scores |= isinstance(answer, Raised) or self.score_strings.has_doubts
                parts.append(part)
        return [trial.with_scores(part.example) for part in parts] if len(parts) > 1 else []

    def _on_stand_ins(self, trial: Trial, usual: Hashable, observer: Observer | None) -> Hashable:
        """Run the trial on stand-ins. `usual` is the answer on ordinary names, if that is known."""
        if self._needs_true_strings is None:
            self._decide_whether_true_strings_are_needed(trial)
        disguised = trial.disguised(self._stand_in, self._sightings)
        answer = self._experiments.answer(disguised, observer)
        if self._sightings.held_values:
            self._collect_held_values()
        self._note_look_ups(trial)
        if isinstance(answer, Raised) and usual is None:
            usual = self._experiments.answer(trial)
        if usual is None or answer == usual or not self._experiments.is_steady(trial, usual):
            return answer

        # The stand-ins changed the answer. If the code raised, it may do better on true strings.
        if isinstance(answer, Raised) and not self._needs_true_strings:
            if not _only_needed_a_string(answer):
                *_, root_cause = answer.causes()
                self._sightings.cannot_follow(f"it reads the letters of a name{users_line(root_cause)}")
            self._needs_true_strings = self._sightings.name_became_string = True
            return self._on_stand_ins(trial, usual, observer)
        self._sightings.cannot_follow("its answer changes when a type that it does not name is renamed")
        return usual

    def _note_look_ups(self, trial: Trial) -> None:
        """Remember this trial for each look-up that it is the first to reach."""
        names = {spelling: name for name, spelling in self._spellings.items()}
        for site, [spelling] in self._sightings.look_ups.items():
            if site not in self.look_ups and spelling in names:
                self.look_ups[site] = LookUp(trial, names[spelling])

    def _on_opaque_ids(self, trial: Trial, usual: Hashable) -> None:
        """Run the trial on opaque ids, which show whether code written in C reads the letters of an id.

        In other runs the stand-ins for ids are true strings. Call this just after such a run of the trial,
        which shows whether the code stores ids. Code that stores ids is never given an opaque id.
        """
        if self._stores_stand_ins():
            self._sightings.id_became_string = True
            return
        opaque = trial.disguised(
            lambda name, use: Opaque(name, use, self._sightings) if use == "id" else name
        )
        answer = self._experiments.answer(opaque)
        if answer == usual or not self._experiments.is_steady(trial, usual):
            return
        if isinstance(answer, Raised) and not _only_needed_a_string(answer):
            *_, root_cause = answer.causes()
            self._sightings.note_id_letters_read(users_line(root_cause))
        else:
            self._sightings.id_became_string = True

    def _stores_stand_ins(self) -> bool:
        values = reachable(self._experiments.probe.function)
        containers = (value for value in values if isinstance(value, tuple | list | Set | deque))
        return any(any(map(is_stand_in, container)) for container in containers)

    def _decide_whether_true_strings_are_needed(self, trial: Trial) -> None:
        """Run once on true strings, and keep using true strings if the code stores any stand-in.

        An opaque stand-in that stayed in the code's own variables would break it later.
        """
        self._needs_true_strings = True
        self._experiments.answer(trial.disguised(self._stand_in))
        # Forget this run. The next stand-ins need new spellings so that no cache answers for them, and
        # look-ups must be recorded under those spellings.
        self._spellings.clear()
        self._sightings.look_ups.clear()
        self._needs_true_strings = self._stores_stand_ins()
        self._sightings.name_became_string |= self._needs_true_strings

    def _stand_in(self, name: str, use: Use) -> object:
        """The stand-in for a name or an id, of the strictest sort that the code can take."""
        if use == "id":
            return UnnamedString(name, use, self._sightings)
        if not is_made_up(name):
            return Spelt(name, use, self._sightings)
        # A longer spelling keeps a cache from answering for the stand-in, and still sorts as the name does.
        spelling = self._spellings.setdefault(name, name + made_up_names(1)[0])
        # The engine itself insists that a trait is a string.
        stand_in_type = UnnamedString if self._needs_true_strings or use == "trait" else Opaque
        return stand_in_type(spelling, use, self._sightings)


def _only_needed_a_string(answer: Raised) -> bool:
    """Whether an opaque name was refused by our own code, or on its way into a longer string."""
    *_, error = answer.causes()
    packages = [package_of(frame) for frame, _ in traceback.walk_tb(error.__traceback__)]
    joined = isinstance(error, TypeError) and "expected str instance" in str(error)
    return joined or packages[-1] in (*PACKAGES, "json")

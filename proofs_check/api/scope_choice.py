"""Fitting each question to the user's code in it, before anything is searched.

The executor learns the code's habits. `scope_names` then gives the default scope the types and traits that
the code singles out, and `scope_sizes` narrows it to what the code's cost allows.
"""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from contracts_engine.rules.settings import Setting, setting_of
from contracts_engine.wording import joined, some
from enumerators.executor.code import UserCode
from enumerators.executor.habits import NO_HABITS, Habits
from enumerators.executor.ingredients import reachable
from enumerators.executor.learning import learn
from enumerators.executor.listings import Listings, listings_for
from enumerators.executor.probes import Probe, Traced
from enumerators.executor.watchdog import CALL_TIMEOUT
from enumerators.running.runner import Heartbeat, Runner, StoppedError
from enumerators.scope import Scope
from proofs_check.api.options import Options, scope_for
from proofs_check.api.question import Fit, Question
from proofs_check.api.scope_names import MOST_NAMED_TYPES, named_scope, wanted_names
from proofs_check.api.scope_sizes import Sizer

LEARNING = "learning what the code does"
CHOOSING = "choosing the scope"


def fitted(questions: Sequence[Question], options: Options, runner: Runner) -> list[Question]:
    """The questions of a survey share their code, which is learnt once and fitted once to each scope."""
    quiet: Options = {**options, "progress": None}
    learnt: dict[tuple[str, ...], Habits] = {}
    fits: dict[tuple[object, ...], tuple[Scope, Fit]] = {}
    done = []
    for question in questions:
        if question.fit.listings is not None:
            done.append(question)
            continue
        code = (*question.names, *question.asked.get("for", ()))
        key = question.scope, question.varies_listings, *code
        if code not in learnt:
            alike = [other for other in questions if other.names == question.names]
            learnt[code] = question.fit.habits or _learnt(question, _widest(alike, options), quiet, runner)
        if key not in fits:
            fits[key] = _fit_in(runner, question, learnt[code], quiet)
        scope, fit = fits[key]
        done.append(replace(question, scope=scope, fit=fit))
    return done


def fitted_beforehand(questions: Sequence[Question], options: Options) -> tuple[list[Question], Options]:
    """The fitted questions, and the options with the time that is left."""
    started, timeout = time.monotonic(), options.get("timeout")
    with Runner(jobs=options.get("jobs"), timeout=timeout, progress=options.get("progress")) as runner:
        done = fitted(questions, options, runner)
    if runner.interrupted:
        raise KeyboardInterrupt
    return done, {**options, "timeout": timeout and max(timeout - (time.monotonic() - started), 1e-6)}


def _widest(questions: Sequence[Question], options: Options) -> Scope:
    return max((scope_for(question.scope, options) for question in questions), key=lambda own: own.students)


def _settings(probe: Probe) -> list[Setting]:
    return [setting for part in reachable(probe.function) if (setting := setting_of(part))]


def _unknown_code(question: Question) -> list[Probe]:
    """A built-in rule for traits says what it is meant for, and goes by the names and not by their order."""
    return [probe for probe in question.probes if not _settings(probe) or UserCode.of([probe.function]).lines]


def _runs_apart(question: Question) -> bool:
    """Plain code runs in a worker, which can be stopped. A trace is quick, and has a limit of its own."""
    return question.isolated and not all(isinstance(probe, Traced) for probe in _unknown_code(question))


def _learnt(question: Question, scope: Scope, options: Options, runner: Runner) -> Habits:
    probes = _unknown_code(question)
    if not probes:
        return NO_HABITS
    task = partial(_learn_all, probes, scope, options.get("call_timeout") or CALL_TIMEOUT)
    try:
        return runner.phase(LEARNING, task, isolated=_runs_apart(question))
    except StoppedError as error:
        # The search will stop for the same reason. If it does not, it must not speak for other names.
        return Habits(names_unfollowed=f"its trial runs did not finish ({error})")


def _learn_all(probes: Sequence[Probe], scope: Scope, seconds: float, heartbeat: Heartbeat) -> Habits:
    return Habits.of_all([learn(probe, scope, seconds, heartbeat) for probe in probes])


def _fit_in(runner: Runner, question: Question, habits: Habits, options: Options) -> tuple[Scope, Fit]:
    if not question.probes and options.get("traits") is None and options.get("reserves") is None:
        return question.scope, Fit(habits, listings=Listings())
    task = partial(_fit, question, habits, options)
    try:
        return runner.phase(CHOOSING, task, isolated=_runs_apart(question))
    except StoppedError:
        return question.scope, Fit(habits, listings=Listings(sampled=True))


def _fit(question: Question, habits: Habits, options: Options, heartbeat: Heartbeat) -> tuple[Scope, Fit]:
    keeps_scope = question.fit.keeps_scope
    settings = [setting for probe in question.probes for setting in _settings(probe)]
    special = [each for each in habits.names if each.matters]
    default = (
        question.scope if keeps_scope else named_scope(question.scope, habits, special, settings, options)
    )
    scope = scope_for(default, options)
    if scope.overlapping:
        scope.kinds.require_consistent()
    listings, probes = Listings(), _unknown_code(question)
    if probes and question.varies_listings:
        listings = listings_for(probes, scope, habits, options.get("call_timeout") or CALL_TIMEOUT, heartbeat)
    sizer = Sizer(question, habits, listings.others, options)
    sized = sizer.unchanged(default) if keeps_scope else sizer.narrowed(default)
    sides = question.fit.side_scopes if keeps_scope else sized.side_scopes
    if not keeps_scope and len(special) < len(habits.names) and sizer.is_plain:
        # A name that the code recognises may matter where no trial went, so it gets a search of its own.
        wider = named_scope(question.scope, habits, habits.names, settings, options)
        if scope_for(wider, options).kinds != scope.kinds:
            sides += (sizer.beside(wider),)
    closed = habits.only_types if options.get("types") is None and not keeps_scope else ()
    note = f"the rule raises for any type but {some(closed, MOST_NAMED_TYPES)}" if closed else ""
    wanted = wanted_names(special, settings, scope)
    return sized.scope, Fit(habits, wanted, listings, sized.listing_students, sides, joined(note, sized.note))

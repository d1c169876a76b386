"""Which wider scope would run a line of a rule that a search never reached."""

import inspect
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from contracts_engine.rules.symmetries import with_params
from contracts_engine.vocabulary.symbolic import SymbolicRule
from contracts_engine.wording import shell_word
from enumerators.executor.calls import Executor, executing
from enumerators.executor.code import Line, UserCode
from enumerators.executor.habits import Habits
from enumerators.executor.ingredients import reachable
from enumerators.executor.listings import MOST_SEARCHED, every_listing
from enumerators.executor.probes import Probe, Traced, forget_traces
from enumerators.executor.trials import trials
from enumerators.executor.watchdog import Hang
from enumerators.running.runner import Heartbeat, no_heartbeat
from enumerators.scope import Scope
from enumerators.score_range import ANY_SCORES

TRIALS = 150
MOST_TRIED = 200
# Advice is not worth a long wait, and a rule may be far slower outside its scope.
# These are the thread's own seconds, so that a busy machine gives the same advice.
MOST_SECONDS = 4.0
# A rule that sleeps, or waits for another program, uses none of those.
MOST_WAIT = 60.0


def traced_lines(probes: Sequence[Probe], scope: Scope, habits: Habits, seconds: float) -> list[Line]:
    """The lines that run when the symbolic code among these, or called by these, is traced in the scope."""
    traced = [probe for probe in probes if isinstance(probe, Traced)]
    within = (own for probe in probes for own in reachable(probe.function))
    traced += [Traced.of_rule(own) for own in within if isinstance(own, SymbolicRule)]
    code = UserCode.of(probe.function for probe in traced)
    listings = map(scope.listing, islice(every_listing(scope, habits), MOST_SEARCHED))
    with executing(code, seconds, seen=0) as executor, suppress(Hang):
        for own in (scope, *listings):
            if executor.lines_seen.bit_count() < len(code.lines):
                _try(traced, own, executor, lambda: True)
    return _seen(code.lines, executor)


def reaching_options(
    probes: Sequence[Probe],
    scope: Scope,
    habits: Habits,
    unreached: Collection[tuple[str, int]],
    seconds: float,
    heartbeat: Heartbeat = no_heartbeat,
) -> dict[tuple[str, int], str]:
    """For each file and line that was seen to run under some option, the first such option."""
    code = UserCode.of((probe.function for probe in probes), habits)
    lines = [line for line in code.lines if (line.file, line.number) in unreached]
    options: dict[tuple[str, int], str] = {}
    started, work_ends = time.monotonic(), time.thread_time() + MOST_SECONDS

    def in_time() -> bool:
        heartbeat()
        waited = time.monotonic() - started
        # The thread's clock is slow to read, and cannot run ahead of the other.
        longest = MOST_SECONDS if habits.slow_seconds else MOST_WAIT
        return waited < MOST_SECONDS or (waited < longest and time.thread_time() < work_ends)

    with suppress(Hang):
        for option, wider, subjects in _widenings(probes, scope, code):
            with executing(
                replace(code, lines=tuple(lines)), min(seconds, MOST_SECONDS / 2), seen=0
            ) as executor:
                _try(subjects, wider, executor, in_time)
            options |= {(line.file, line.number): option for line in _seen(lines, executor)}
            lines = [line for line in lines if (line.file, line.number) not in options]
            if not lines or not in_time():
                break
    return options


def _seen(lines: Sequence[Line], executor: Executor) -> list[Line]:
    return [line for number, line in enumerate(lines) if executor.lines_seen >> number & 1]


def _try(probes: Sequence[Probe], scope: Scope, executor: Executor, in_time: Callable[[], bool]) -> None:
    """Only the lines that run are of interest, so a call may well raise."""
    for probe in probes:
        if isinstance(probe, Traced):
            forget_traces(probe.function)
            with suppress(Exception, SystemExit):
                executor.call(probe.terms, scope.kinds)
            continue
        for trial in trials(scope, executor.code.constants, TRIALS):
            if not in_time():
                return
            with suppress(Exception, SystemExit):
                executor.call(probe.answer, trial)


def _widenings(
    probes: Sequence[Probe], scope: Scope, code: UserCode
) -> Iterator[tuple[str, Scope, Sequence[Probe]]]:
    named = (special.name for special in code.habits.names if special.roles[0] == "type")
    if left_out := [name for name in named if name not in (*scope.type_names, *scope.kinds.trait_names)]:
        names = (*scope.type_names, *left_out)
        yield f"--types {shell_word(','.join(names))}", replace(scope, types=len(names), names=names), probes
    if not scope.full_reserves:
        yield "--full-reserves", replace(scope, full_reserves=True), probes
    if scope.scores != ANY_SCORES:
        yield "a wider --scores", replace(scope, scores=ANY_SCORES), probes
    for probe in probes:
        for name, value in _switches(probe):
            yield f"--param {name}={value},{not value}", scope, [_given(probe, {name: not value})]
    near = (int(number) + more for number in code.constants if 0 < number <= MOST_TRIED for more in (0, 1))
    sizes = sorted({*range(1, max(scope.students, scope.capacity) + 5), *near})
    for size in sizes:
        if size > scope.capacity:
            yield f"--capacity {size}", replace(scope, capacity=size), probes
        if size > scope.students:
            yield f"--students {size}", replace(scope, students=size, capacity=size), probes
        if scope.types < size <= scope.types + 2:
            listed = shell_word(",".join(replace(scope, types=size).type_names))
            yield f"--types {listed if scope.names else size}", replace(scope, types=size), probes


def _switches(probe: Probe) -> list[tuple[str, bool]]:
    try:
        parameters = inspect.signature(probe.function).parameters.values()
    except (ValueError, TypeError):
        return []
    return [(each.name, each.default) for each in parameters if isinstance(each.default, bool)]


def _given(probe: Probe, params: dict[str, bool]) -> Probe:
    rule = with_params(probe.function, **params)
    return Traced.of_rule(rule) if isinstance(rule, SymbolicRule) else replace(probe, function=rule)

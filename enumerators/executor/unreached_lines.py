"""Finding which wider scope would run a line of a rule that a search never reached.

A verdict says nothing of a line that never ran, so `proofs_check.api.scope_caveats` reports such lines. To
advise the user, this widens the scope by one option at a time, and runs trials to see which lines they reach.
"""

import inspect
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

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

# The number of trials in each wider scope.
TRIALS = 150
# A constant in the code is tried as a number of seats or students if it is no larger than this.
LARGEST_SIZE = 200
# The limit on processor time, since advice is not worth a long wait and a rule may be far slower outside its
# scope. Only the thread's own time counts, so that a busy machine gives the same advice.
MOST_SECONDS = 4.0
# The limit on wall-clock time, since a rule that sleeps or waits uses no processor time. For code that is
# known to be slow, MOST_SECONDS limits the wall-clock time instead.
MOST_WAIT = 60.0

# A file, and the number of a line in it.
FileLine = tuple[str, int]


class _Widening(NamedTuple):
    """An option as the user would type it, with the scope and the code that it gives."""

    option: str
    scope: Scope
    probes: Sequence[Probe]


def traced_lines(probes: Sequence[Probe], scope: Scope, habits: Habits, seconds: float) -> list[Line]:
    """The lines of symbolic code that run when it is traced in the scope.

    That code is each symbolic probe, and each symbolic rule that any probe calls.
    """
    traced = [probe for probe in probes if isinstance(probe, Traced)]
    values = (value for probe in probes for value in reachable(probe.function))
    traced += [Traced.of_rule(value) for value in values if isinstance(value, SymbolicRule)]
    code = UserCode.of(probe.function for probe in traced)
    listings = map(scope.narrowed_to_listing, islice(every_listing(scope, habits), MOST_SEARCHED))
    with executing(code, seconds, seen=0) as executor, suppress(Hang):
        for listed_scope in (scope, *listings):
            if executor.lines_seen.bit_count() < len(code.lines):
                _run_trials(traced, listed_scope, executor, lambda: True)
    return _lines_seen(code.lines, executor)


def reaching_options(
    probes: Sequence[Probe],
    scope: Scope,
    habits: Habits,
    unreached: Collection[FileLine],
    seconds: float,
    heartbeat: Heartbeat = no_heartbeat,
) -> dict[FileLine, str]:
    """For each unreached line that some option makes run, the first such option."""
    code = UserCode.of((probe.function for probe in probes), habits)
    lines = [line for line in code.lines if (line.file, line.number) in unreached]
    options: dict[FileLine, str] = {}
    started = time.monotonic()
    work_ends = time.thread_time() + MOST_SECONDS

    def in_time() -> bool:
        heartbeat()
        waited = time.monotonic() - started
        longest = MOST_SECONDS if habits.slow_seconds else MOST_WAIT
        # The thread's clock is slow to read and never ahead of the wall clock, so it is read last.
        return waited < MOST_SECONDS or (waited < longest and time.thread_time() < work_ends)

    with suppress(Hang):
        for option, wider, wider_probes in _widenings(probes, scope, code):
            watched = replace(code, lines=tuple(lines))
            with executing(watched, min(seconds, MOST_SECONDS / 2), seen=0) as executor:
                _run_trials(wider_probes, wider, executor, in_time)
            options |= {(line.file, line.number): option for line in _lines_seen(lines, executor)}
            lines = [line for line in lines if (line.file, line.number) not in options]
            if not lines or not in_time():
                break
    return options


def _lines_seen(lines: Sequence[Line], executor: Executor) -> list[Line]:
    return [line for number, line in enumerate(lines) if executor.lines_seen >> number & 1]


def _run_trials(
    probes: Sequence[Probe], scope: Scope, executor: Executor, in_time: Callable[[], bool]
) -> None:
    """Run the probes in the scope, so that the executor notes their lines. A call may well raise."""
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


def _widenings(probes: Sequence[Probe], scope: Scope, code: UserCode) -> Iterator[_Widening]:
    """The options to try: other names, reserves, scores and parameters, and then ever larger sizes."""
    named = (special.name for special in code.habits.names if special.roles[0] == "type")
    left_out = [name for name in named if name not in (*scope.type_names, *scope.kinds.trait_names)]
    if left_out:
        names = (*scope.type_names, *left_out)
        option = f"--types {shell_word(','.join(names))}"
        yield _Widening(option, replace(scope, types=len(names), names=names), probes)
    if not scope.full_reserves:
        yield _Widening("--full-reserves", replace(scope, full_reserves=True), probes)
    if scope.scores != ANY_SCORES:
        yield _Widening("a wider --scores", replace(scope, scores=ANY_SCORES), probes)
    for probe in probes:
        for name, value in _boolean_parameters(probe):
            yield _Widening(
                f"--param {name}={value},{not value}", scope, [_probe_with_params(probe, {name: not value})]
            )
    for size in _sizes_to_try(scope, code):
        if size > scope.capacity:
            yield _Widening(f"--capacity {size}", replace(scope, capacity=size), probes)
        if size > scope.students:
            yield _Widening(f"--students {size}", replace(scope, students=size, capacity=size), probes)
        if scope.types < size <= scope.types + 2:
            wider = replace(scope, types=size)
            listed = shell_word(",".join(wider.type_names))
            yield _Widening(f"--types {listed if scope.names else size}", wider, probes)


def _sizes_to_try(scope: Scope, code: UserCode) -> list[int]:
    """Every size up to a little beyond the scope's, and the sizes at and just above the code's constants."""
    sizes = set(range(1, max(scope.students, scope.capacity) + 5))
    for number in code.constants:
        if 0 < number <= LARGEST_SIZE:
            sizes |= {int(number), int(number) + 1}
    return sorted(sizes)


def _boolean_parameters(probe: Probe) -> list[tuple[str, bool]]:
    """The name and default of each parameter of the code that is True or False by default."""
    try:
        parameters = inspect.signature(probe.function).parameters.values()
    except (ValueError, TypeError):
        return []
    return [
        (parameter.name, parameter.default) for parameter in parameters if isinstance(parameter.default, bool)
    ]


def _probe_with_params(probe: Probe, params: dict[str, bool]) -> Probe:
    rule = with_params(probe.function, **params)
    return Traced.of_rule(rule) if isinstance(rule, SymbolicRule) else replace(probe, function=rule)

"""Which wider scope would run a line of a rule that a search never reached."""

import inspect
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from contracts_engine.model.school import Rule
from contracts_engine.rules.symmetries import with_params
from contracts_engine.vocabulary.symbolic import SymbolicRule
from contracts_engine.wording import shell_word
from enumerators.inspection.trials import answer, retrace, trial_markets
from enumerators.kinds import Kinds
from enumerators.scope import Scope
from enumerators.score_range import ANY_SCORES
from enumerators.user_code.ingredients import reachable
from enumerators.user_code.source import Line, RuleSource
from enumerators.user_code.tracing import LineTracer
from enumerators.user_code.watchdog import Hang, Watchdog, watching

TRIALS = 150
MOST_TRIED = 200
# Advice is not worth a long wait, and a rule may be far slower outside its scope.
# These are the thread's own seconds, so that a busy machine gives the same advice.
MOST_SECONDS = 4.0
# A rule that sleeps, or waits for another program, uses none of those.
MOST_WAIT = 60.0


def traced_lines(rules: Sequence[Rule], types: tuple[str, ...] | Kinds, seconds: float) -> list[Line]:
    """The lines that run when the symbolic rules among these, or called by these, are traced."""
    symbolic = [own for rule in rules for own in reachable(rule) if isinstance(own, SymbolicRule)]
    lines = RuleSource.of(symbolic).lines
    with watching(seconds) as watchdog, LineTracer(lines) as tracer, suppress(Hang):
        for rule in symbolic if lines else ():
            retrace(rule, types, watchdog)
    return [line for number, line in enumerate(lines) if tracer.seen >> number & 1]


def reaching_options(
    rules: Sequence[Rule],
    scope: Scope,
    left_out: Sequence[str],
    unreached: Collection[tuple[str, int]],
    seconds: float,
) -> dict[tuple[str, int], str]:
    """For each file and line that was seen to run under some option, the first such option."""
    source, options = RuleSource.of(rules), dict[tuple[str, int], str]()
    lines = [line for line in source.lines if (line.file, line.number) in unreached]
    started, work_ends = time.monotonic(), time.thread_time() + MOST_SECONDS

    def in_time() -> bool:
        waited = time.monotonic() - started
        # The thread's clock is slow to read, and cannot run ahead of the other.
        return waited < MOST_SECONDS or (waited < MOST_WAIT and time.thread_time() < work_ends)

    with watching(min(seconds, MOST_SECONDS / 2)) as watchdog, suppress(Hang):
        for option, wider, subjects in _widenings(rules, scope, source, left_out):
            with LineTracer(lines) as tracer:
                _try(subjects, wider, source, watchdog, in_time)
            options |= {(ln.file, ln.number): option for n, ln in enumerate(lines) if tracer.seen >> n & 1}
            lines = [line for line in lines if (line.file, line.number) not in options]
            if not lines or not in_time():
                break
    return options


def _try(
    rules: Sequence[Rule], scope: Scope, source: RuleSource, watchdog: Watchdog, in_time: Callable[[], bool]
) -> None:
    for rule in rules:
        if isinstance(rule, SymbolicRule):
            retrace(rule, scope.kinds, watchdog)
            continue
        for market in trial_markets(scope, source, TRIALS):
            if in_time():
                answer(rule, *market, watchdog)


def _widenings(
    rules: Sequence[Rule], scope: Scope, source: RuleSource, left_out: Sequence[str]
) -> Iterator[tuple[str, Scope, Sequence[Rule]]]:
    if left_out:
        names = (*scope.type_names, *left_out)
        yield f"--types {shell_word(','.join(names))}", replace(scope, types=len(names), names=names), rules
    if not scope.full_reserves:
        yield "--full-reserves", replace(scope, full_reserves=True), rules
    if scope.scores != ANY_SCORES:
        yield "a wider --scores", replace(scope, scores=ANY_SCORES), rules
    for name, value in _switches(rules):
        flipped = [with_params(rule, **{name: not value}) for rule in rules]
        yield f"--param {name}={value},{not value}", scope, flipped
    near = (int(number) + more for number in source.constants if 0 < number <= MOST_TRIED for more in (0, 1))
    sizes = sorted({*range(1, max(scope.students, scope.capacity) + 5), *near})
    for size in sizes:
        if size > scope.capacity:
            yield f"--capacity {size}", replace(scope, capacity=size), rules
        if size > scope.students:
            yield f"--students {size}", replace(scope, students=size, capacity=size), rules
        if scope.types < size <= scope.types + 2:
            listed = shell_word(",".join(replace(scope, types=size).type_names))
            yield f"--types {listed if scope.names else size}", replace(scope, types=size), rules


def _switches(rules: Sequence[Rule]) -> Iterator[tuple[str, bool]]:
    for rule in rules:
        with suppress(ValueError, TypeError):
            parameters = inspect.signature(rule).parameters.values()
            yield from ((each.name, each.default) for each in parameters if isinstance(each.default, bool))

"""Which lines of a user's code run.

Coverage libraries know code by its file, which a copy in a worker has lost, and trace every line
for as long as they run. This stops tracing a function once all its lines have been seen.
"""

import sys
from collections.abc import Callable, Sequence
from types import CodeType, FrameType
from typing import Any

from enumerators.user_code.source import Line, owner_of


class LineTracer:
    """`seen` has a bit for each of `lines` that has run. `on_type_error` hears of each one raised in them."""

    def __init__(self, lines: Sequence[Line], seen: int = 0) -> None:
        self.seen = seen
        self.on_type_error: Callable[[BaseException], None] | None = None
        self._waiting: dict[tuple[str, str], dict[int, int]] = {line.owner: {} for line in lines}
        for index, line in enumerate(lines):
            if not seen >> index & 1:
                own = self._waiting[line.owner]
                own[line.number] = own.get(line.number, 0) | 1 << index
        # By identity, since a code object is slow to hash. Each is kept, so that its identity stays its own.
        self._known: dict[int, tuple[CodeType, set[int] | None]] = {}
        self._outer: Any = None

    def __enter__(self) -> "LineTracer":
        self._outer = sys.gettrace()
        self._switch()
        return self

    def __exit__(self, *error: object) -> None:
        sys.settrace(self._outer)

    def _switch(self) -> None:
        sys.settrace(self._enter if self.on_type_error or any(self._waiting.values()) else self._outer)

    def _enter(self, frame: FrameType, event: str, argument: Any) -> Any:
        code = frame.f_code
        if (known := self._known.get(id(code))) is None:
            waiting = self._waiting.get(owner_of(code, frame.f_globals))
            numbers = None if waiting is None else {n for _, _, n in code.co_lines() if n in waiting}
            known = self._known[id(code)] = code, numbers
        numbers = known[1]
        if numbers:
            numbers &= self._waiting[owner_of(code, frame.f_globals)].keys()
        if numbers is None or not (numbers or self.on_type_error):
            return None
        frame.f_trace_lines = bool(numbers)
        return self._step

    def _step(self, frame: FrameType, event: str, argument: Any) -> Any:
        if event == "line" and frame.f_lineno in (numbers := self._known[id(frame.f_code)][1] or set()):
            numbers.remove(frame.f_lineno)
            self.seen |= self._waiting[owner_of(frame.f_code, frame.f_globals)].pop(frame.f_lineno, 0)
            self._switch()
        elif event == "exception" and self.on_type_error and issubclass(argument[0], TypeError):
            self.on_type_error(argument[1])
        return self._step

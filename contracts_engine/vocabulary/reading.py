"""What every reading of the vocabulary shares: the walk over a term."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from contracts_engine.vocabulary.terms import BINDERS, Term, term

_CLOSED = -1


class Reading:
    """Gives terms a value. A subclass has one method for each operation, named after it.

    A method receives the values of the term's arguments, then its data if it has any.
    The two loops receive their bodies as functions.
    """

    def __init__(self) -> None:
        # A value is kept for as long as the innermost loop variable that it depends on stands.
        self._known: dict[int, dict[Term, Any]] = {_CLOSED: {}}

    def assume(self, values: Mapping[Term, Any]) -> None:
        """Give these terms their values, which are then not worked out."""
        self._known[_CLOSED].update(values)

    def value(self, root: Term) -> Any:
        stack = [root]
        while stack:
            node = stack[-1]
            known = self._store(node)
            if node not in known:
                inputs = node.args[: len(node.args) // 2] if node.op in BINDERS else node.args
                waiting = [arg for arg in inputs if arg not in self._store(arg)]
                if waiting:
                    stack.extend(waiting)
                    continue
                known[node] = self._apply(node, [self._store(arg)[arg] for arg in inputs])
            stack.pop()
        return self._store(root)[root]

    def _store(self, node: Term) -> dict[Term, Any]:
        return self._known[max(node.free) if node.free else _CLOSED]

    def _apply(self, node: Term, inputs: list[Any]) -> Any:
        operation = getattr(self, node.op)
        if node.op == "longest_top":
            fits = self._body(node)
            return operation(inputs[0], lambda top: fits([top])[0])
        if node.op == "repeat":
            return operation(tuple(inputs), self._body(node))
        return operation(*inputs) if node.data is None else operation(*inputs, node.data)

    def _body(self, loop: Term) -> Callable[[Sequence[Any]], tuple[Any, ...]]:
        bodies = loop.args[len(loop.args) // 2 :]
        variables = [term("variable", data=(loop.data, index)) for index in range(len(bodies))]

        def run(state: Sequence[Any]) -> tuple[Any, ...]:
            outer = self._known
            self._known = {**outer, loop.data: dict(zip(variables, state, strict=True))}
            try:
                return tuple(self.value(body) for body in bodies)
            finally:
                self._known = outer

        return run

    def item(self, state: tuple[Any, ...], index: int) -> Any:
        return state[index]

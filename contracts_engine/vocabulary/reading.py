"""What every reading of the vocabulary shares: the walk over a term.

A reading gives each term a value in some form of its own, such as a bit mask, an array or the wires of a
circuit. A subclass says what each operation does to such values. The walk here evaluates each term once,
and takes care of the variables of loops.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NoReturn

from contracts_engine.vocabulary.operations import OPERATIONS
from contracts_engine.vocabulary.terms import LOOPS, Term, term

# The values of *closed* terms, which use no loop's variables, are kept under this depth. Real depths start
# at 0, for the outermost loop.
_OUTSIDE_LOOPS = -1


class Refusal:
    """Takes the place of a reading's method for an operation that the reading cannot express.

    Callers must not give the reading a term with that operation. So a call of a `Refusal` is a bug in
    matchproof, and says nothing about the rule that is being checked.
    """

    def __init__(self, reason: str) -> None:
        self.reason = reason

    def __set_name__(self, reading: type, operation: str) -> None:
        self._message = f"{reading.__name__} cannot read the operation {operation!r}: {self.reason}"

    def __call__(self, *arguments: object) -> NoReturn:
        raise NotImplementedError(self._message)


class Reading:
    """Gives terms a value. For each of the `OPERATIONS`, a subclass has a method of that name or a `Refusal`.

    A method receives the values of the term's arguments, and then the term's data, if any. A loop's method
    receives its body as a function. Values are typed `Any` here, because their type depends on the term.
    """

    variable = Refusal("a loop's variable has a value only inside that loop")

    def __init__(self) -> None:
        # Each value is kept under the depth of the innermost loop whose variables it depends on, so that
        # it is dropped when those variables change.
        self._values_by_depth: dict[int, dict[Term, Any]] = {_OUTSIDE_LOOPS: {}}

    def assume(self, values: Mapping[Term, object]) -> None:
        """Fix the values of these terms, so that they are never evaluated. None may use a loop's variable."""
        self._values_by_depth[_OUTSIDE_LOOPS].update(values)

    def value(self, root: Term) -> Any:
        """The value of a term in this reading."""
        # A term can be deeper than Python's limit on recursion, so the walk keeps a stack.
        stack = [root]
        while stack:
            node = stack[-1]
            cache = self._cache_for(node)
            if node not in cache:
                inputs = node.args[: len(node.args) // 2] if node.op in LOOPS else node.args
                unevaluated = [arg for arg in inputs if arg not in self._cache_for(arg)]
                if unevaluated:
                    stack.extend(unevaluated)
                    continue
                cache[node] = self._apply(node, [self._cache_for(arg)[arg] for arg in inputs])
            stack.pop()
        return self._cache_for(root)[root]

    def item(self, parts: tuple[Any, ...], index: int) -> Any:
        return parts[index]

    def _cache_for(self, node: Term) -> dict[Term, Any]:
        return self._values_by_depth[max(node.free) if node.free else _OUTSIDE_LOOPS]

    def _apply(self, node: Term, inputs: list[Any]) -> Any:
        """Call the method for a term's operation, with the arguments that `OPERATIONS` describes."""
        operation = OPERATIONS[node.op]
        method = getattr(self, operation.name)
        if operation.is_loop:
            if operation.name == "longest_top":
                return method(inputs[0], self._condition_of(node))
            return method(tuple(inputs), self._step_of(node))
        if operation.data is None:
            return method(*inputs)
        return method(*inputs, node.data)

    def _condition_of(self, loop: Term) -> Callable[[Any], Any]:
        """The body of a `longest_top`, as a function from a group's best k to whether the body holds."""
        step = self._step_of(loop)
        return lambda top: step([top])[0]

    def _step_of(self, loop: Term) -> Callable[[Sequence[Any]], tuple[Any, ...]]:
        """A loop's bodies, as a function from the values of its variables to the values of the bodies."""
        depth = loop.data
        bodies = loop.args[len(loop.args) // 2 :]
        variables = [term("variable", data=(depth, index)) for index in range(len(bodies))]

        def step(state: Sequence[Any]) -> tuple[Any, ...]:
            outer_values = self._values_by_depth
            self._values_by_depth = {**outer_values, depth: dict(zip(variables, state, strict=True))}
            try:
                return tuple(self.value(body) for body in bodies)
            finally:
                self._values_by_depth = outer_values

        return step

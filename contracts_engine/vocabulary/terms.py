"""Terms: the expression graph that tracing a rule or an axiom leaves behind.

Equal terms are one object, and the arguments of commutative operations are flattened and sorted.
So two texts that differ only in the order of a union or a sum give the same term, which is how a
rule is shown to be symmetric in types.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from hashlib import blake2b
from typing import Any
from weakref import WeakValueDictionary

_IDEMPOTENT = frozenset({"union", "meet", "conjunction", "minimum"})
_COMMUTATIVE = _IDEMPOTENT | {"total"}
BINDERS = frozenset({"longest_top", "repeat"})

_interned: WeakValueDictionary[bytes, Term] = WeakValueDictionary()


class Term:
    """One operation. `free` holds the nesting depths of the loop variables that it depends on.

    A binder's `data` is its depth; the first half of its arguments are inputs and the rest are bodies.
    """

    __slots__ = ("__weakref__", "args", "data", "free", "key", "op")

    def __init__(self, op: str, args: tuple[Term, ...], data: Any, key: bytes) -> None:
        self.op, self.args, self.data, self.key = op, args, data, key
        free: frozenset[int] = frozenset().union(*(arg.free for arg in args))
        if op == "variable":
            free = frozenset({data[0]})
        elif op in BINDERS:
            free -= {data}
        self.free: frozenset[int] = free

    def __reduce__(self) -> tuple[Any, ...]:
        # A flat list, because pickle would recurse once for each level of the graph.
        order = subterms([self])
        index = {node: position for position, node in enumerate(order)}
        return _unflatten, ([(node.op, [index[arg] for arg in node.args], node.data) for node in order],)


def term(op: str, *args: Term, data: Any = None) -> Term:
    if op in _COMMUTATIVE:
        flat = [inner for arg in args for inner in (arg.args if arg.op == op else (arg,))]
        neutral = _NEUTRAL.get(op)
        flat = [arg for arg in (set(flat) if op in _IDEMPOTENT else flat) if arg is not neutral]
        if not flat and neutral is not None:
            return neutral
        if len(flat) == 1:
            return flat[0]
        args = tuple(sorted(flat, key=lambda arg: arg.key))
    key = blake2b(repr((op, data)).encode() + b"".join(arg.key for arg in args), digest_size=16).digest()
    return _interned.setdefault(key, Term(op, args, data, key))


EVERYONE = term("everyone")
NOBODY = term("nobody")
TRUE = term("truth", data=True)
ZERO = term("constant", data=0)
CAPACITY = term("capacity")
_NEUTRAL = {"union": NOBODY, "conjunction": TRUE, "total": ZERO}


def subterms(roots: Iterable[Term]) -> list[Term]:
    """Every term under `roots`, arguments first."""
    done: dict[Term, None] = {}
    stack = list(roots)
    while stack:
        waiting = [arg for arg in stack[-1].args if arg not in done]
        if waiting:
            stack.extend(waiting)
        else:
            done[stack.pop()] = None
    return list(done)


def substitute(root: Term, replacements: Mapping[Term, Term]) -> Term:
    """`root` with each key replaced by its value, all at once. The values must be closed terms."""
    image: dict[Term, Term] = {}
    for node in subterms([root]):
        image[node] = replacements.get(node) or term(
            node.op, *map(image.__getitem__, node.args), data=node.data
        )
    return image[root]


def is_symmetric(root: Term, types: Sequence[str]) -> bool:
    """Whether every renaming of `types` leaves the term as it is. True is a proof; False is not."""
    # One swap and one rotation generate all permutations.
    for renamed in ([*types[1::-1], *types[2:]], [*types[1:], *types[:1]]):
        renaming = {
            term(op, data=old): term(op, data=new)
            for op in ("members", "quota", "digit")
            for old, new in zip(types, renamed, strict=True)
        }
        if substitute(root, renaming) is not root:
            return False
    return True


def _unflatten(rows: list[tuple[str, list[int], Any]]) -> Term:
    built: list[Term] = []
    for op, args, data in rows:
        built.append(term(op, *(built[arg] for arg in args), data=data))
    return built[-1]

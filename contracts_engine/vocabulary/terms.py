"""Terms: the graph of operations that tracing a rule or an axiom leaves behind.

`values.py` builds terms, and the readings evaluate them. Equal terms are one object, and the arguments
of commutative operations are flattened and sorted. So two texts that differ only in the order of a union
or a sum give the same term, which is how a rule is shown to be symmetric in types.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from hashlib import blake2b
from typing import Any
from weakref import WeakSet, WeakValueDictionary

from contracts_engine.vocabulary.operations import OPERATIONS, OperationName

LOOPS = frozenset(name for name, operation in OPERATIONS.items() if operation.is_loop)
_COMMUTATIVE = frozenset(name for name, operation in OPERATIONS.items() if operation.is_variadic)
# The operations in which a repeated argument counts only once.
_IDEMPOTENT = _COMMUTATIVE - {"total"}
# The operations whose data may be the name of a type.
_NAMING_A_TYPE: tuple[OperationName, ...] = ("members", "quota", "digit")

# Every term that is still in use, by key.
_interned: WeakValueDictionary[bytes, Term] = WeakValueDictionary()
# The loops that were passed to `declare_monotone`.
_monotone_loops: WeakSet[Term] = WeakSet()


class Term:
    """One operation applied to its arguments. Make one with `term`, so that equal terms are one object.

    `data` is the constant that the operation carries, such as the name of a reserve.
    `key` is a digest of the whole term, which is the same in every process.
    `free` holds the depths of the loops whose variables the term depends on. The term is *closed* if
    `free` is empty.
    """

    __slots__ = ("__weakref__", "args", "data", "free", "key", "op")

    def __init__(self, op: OperationName, args: tuple[Term, ...], data: Any, key: bytes) -> None:
        self.op = op
        self.args = args
        self.data = data
        self.key = key
        free: frozenset[int] = frozenset().union(*(arg.free for arg in args))
        if op == "variable":
            depth, _ = data
            free = frozenset({depth})
        elif op in LOOPS:
            free -= {data}
        self.free: frozenset[int] = free

    def __reduce__(self) -> tuple[object, ...]:
        # A term is pickled as a flat list, because pickle would recurse once for each level of the graph.
        nodes = subterms([self])
        row_of = {node: row for row, node in enumerate(nodes)}
        rows = [(node.op, [row_of[arg] for arg in node.args], node.data) for node in nodes]
        return _unflatten, (rows,)


def term(op: OperationName, *args: Term, data: object = None) -> Term:
    """The one term for this operation, arguments and data.

    >>> term("union", EVERYONE, NOBODY, EVERYONE) is EVERYONE
    True
    """
    if op in _COMMUTATIVE:
        operands: list[Term] = []
        for arg in args:
            operands += arg.args if arg.op == op else (arg,)
        neutral = _NEUTRAL.get(op)
        counted = set(operands) if op in _IDEMPOTENT else operands
        operands = [operand for operand in counted if operand is not neutral]
        if not operands and neutral is not None:
            return neutral
        if len(operands) == 1:
            return operands[0]
        args = tuple(sorted(operands, key=lambda operand: operand.key))
    key = blake2b(repr((op, data)).encode() + b"".join(arg.key for arg in args), digest_size=16).digest()
    return _interned.setdefault(key, Term(op, args, data, key))


EVERYONE = term("everyone")
NOBODY = term("nobody")
TRUE = term("truth", data=True)
ZERO = term("constant", data=0)
CAPACITY = term("capacity")
# The argument that an operation can drop without changing its value, as a sum can drop zero.
_NEUTRAL: dict[OperationName, Term] = {"union": NOBODY, "conjunction": TRUE, "total": ZERO}


def subterms(roots: Iterable[Term]) -> list[Term]:
    """The roots and every term under them, each once, and each after its arguments."""
    done: dict[Term, None] = {}
    stack = list(roots)
    while stack:
        unvisited = [arg for arg in stack[-1].args if arg not in done]
        if unvisited:
            stack.extend(unvisited)
        else:
            done[stack.pop()] = None
    return list(done)


def substitute(root: Term, replacements: Mapping[Term, Term]) -> Term:
    """`root` with all the `replacements` made at once. The terms that are put in must be closed."""
    rewritten: dict[Term, Term] = {}
    for node in subterms([root]):
        if node in replacements:
            rewritten[node] = replacements[node]
        else:
            rewritten[node] = term(node.op, *map(rewritten.__getitem__, node.args), data=node.data)
    return rewritten[root]


def is_symmetric(root: Term, types: Sequence[str]) -> bool:
    """Whether every renaming of `types` leaves the term as it is.

    True proves that the term's value is symmetric in the types. False does not prove the opposite.
    """
    # One swap and one rotation generate all permutations.
    swapped = [*reversed(types[:2]), *types[2:]]
    rotated = [*types[1:], *types[:1]]
    for renamed in (swapped, rotated):
        renaming = {
            term(op, data=old): term(op, data=new)
            for op in _NAMING_A_TYPE
            for old, new in zip(types, renamed, strict=True)
        }
        if substitute(root, renaming) is not root:
            return False
    return True


def declare_monotone(loop: Term) -> None:
    """Record that whenever the body of this `longest_top` holds of the best k, it holds of the best k - 1.

    A reading may then find the largest k by binary search. Nothing checks the declaration, so the caller must
    have a proof for every market. The record is not part of the term's key, and is lost if the term goes to
    another process.
    """
    _monotone_loops.add(loop)


def is_declared_monotone(loop: Term) -> bool:
    return loop in _monotone_loops


def _unflatten(rows: list[tuple[OperationName, list[int], object]]) -> Term:
    """Rebuild a pickled term. Each row has an operation, the rows of its arguments, and its data."""
    nodes: list[Term] = []
    for op, argument_rows, data in rows:
        nodes.append(term(op, *(nodes[row] for row in argument_rows), data=data))
    return nodes[-1]

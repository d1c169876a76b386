"""The operations of the vocabulary, in one table.

`terms.py` builds terms from these operations, and `reading.py` evaluates a term by looking its operation
up here. To add an operation, name it in `OperationName`, describe it in `_TABLE`, and give every reading a
method of that name or a `Refusal`.

Saved certificates depend on the operations' names, because a term's key is a digest that includes them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

# fmt: off
OperationName = Literal[
    "everyone", "nobody", "members", "unknown_group", "union", "meet", "minus", "best", "down_to", "when",
    "constant", "capacity", "quota", "size", "total", "scale", "divide", "minimum", "pick",
    "truth", "unknown_flag", "at_most", "is_empty", "negation", "conjunction",
    "longest_top", "repeat", "variable", "item",
    "digit", "coded", "plain_choice",
]
# fmt: on


class Sort(Enum):
    """The sort of value that a term has."""

    GROUP = auto()  # A set of applicants.
    COUNT = auto()  # A whole number, which may be negative.
    TRUTH = auto()  # True or false.
    PART = auto()  # A group or a count: one part of a tuple.
    TUPLE = auto()  # Several parts, such as the state of a loop.


GROUP, COUNT, TRUTH, PART, TUPLE = Sort.GROUP, Sort.COUNT, Sort.TRUTH, Sort.PART, Sort.TUPLE


@dataclass(frozen=True, slots=True)
class Operation:
    """One operation: what it takes, what it gives and what it means."""

    name: OperationName
    arguments: tuple[Sort, ...]
    result: Sort
    meaning: str
    # A description of the constant that a term carries beside its arguments, or None if there is no constant.
    data: str | None = None
    # Whether the operation takes any number of arguments, all of one sort. Their order never matters.
    is_variadic: bool = False
    # Whether the operation is a loop. The first half of a loop's arguments are its inputs. The second half
    # are its *bodies*: terms that are evaluated afresh for each value of the loop's variables. A loop's data
    # is its *depth*, which is the number of loops around it.
    is_loop: bool = False


_TABLE = (
    # Groups
    Operation("everyone", (), GROUP, "All the applicants."),
    Operation("nobody", (), GROUP, "The empty group."),
    Operation(
        "members",
        (),
        GROUP,
        "The applicants whom the name stands for.",
        data="the name of a type, a class or a reserve",
    ),
    Operation("unknown_group", (), GROUP, "A group that a statement ranges over.", data="the unknown's name"),
    Operation("union", (GROUP,), GROUP, "Those in any of the groups.", is_variadic=True),
    Operation("meet", (GROUP,), GROUP, "Those in all of the groups.", is_variadic=True),
    Operation("minus", (GROUP, GROUP), GROUP, "Those in the first group and not in the second."),
    Operation(
        "best",
        (GROUP, COUNT),
        GROUP,
        "That many of the group's best: all if it has fewer, and nobody if the count is negative.",
    ),
    Operation(
        "down_to",
        (GROUP, GROUP),
        GROUP,
        "Those in the first group who rank at or above the worst of the second, or nobody if that is empty.",
    ),
    Operation("when", (GROUP, TRUTH), GROUP, "The group if the condition holds, and otherwise nobody."),
    # Counts
    Operation("constant", (), COUNT, "A fixed number.", data="the number"),
    Operation("capacity", (), COUNT, "The school's number of seats."),
    Operation("quota", (), COUNT, "The number of seats in one reserve.", data="the reserve's name"),
    Operation("size", (GROUP,), COUNT, "The number of applicants in the group."),
    Operation("total", (COUNT,), COUNT, "The sum of the counts.", is_variadic=True),
    Operation("scale", (COUNT,), COUNT, "The count times a fixed number.", data="the factor"),
    Operation(
        "divide",
        (COUNT,),
        COUNT,
        "The count divided by a fixed positive number, rounded down.",
        data="the divisor",
    ),
    Operation("minimum", (COUNT,), COUNT, "The least of the counts.", is_variadic=True),
    Operation(
        "pick",
        (TRUTH, COUNT, COUNT),
        COUNT,
        "The first count if the condition holds, and otherwise the second.",
    ),
    # Truths
    Operation("truth", (), TRUTH, "A fixed truth value.", data="True or False"),
    Operation("unknown_flag", (), TRUTH, "A truth that a statement ranges over.", data="the unknown's name"),
    Operation("at_most", (COUNT, COUNT), TRUTH, "Whether the first count is no greater than the second."),
    Operation("is_empty", (GROUP,), TRUTH, "Whether the group has no member."),
    Operation("negation", (TRUTH,), TRUTH, "Whether the condition fails."),
    Operation("conjunction", (TRUTH,), TRUTH, "Whether all the conditions hold.", is_variadic=True),
    # Loops. A *top* of a group is its best k applicants, for some k.
    Operation(
        "longest_top",
        (GROUP, TRUTH),
        GROUP,
        "The group's best k, for the largest k at which the body holds of them, or nobody if there is none.",
        data="the loop's depth",
        is_loop=True,
    ),
    Operation(
        "repeat",
        (PART, PART),
        TUPLE,
        "The state that the bodies no longer change. There is an input and a body for each of its parts.",
        data="the loop's depth",
        is_loop=True,
    ),
    Operation(
        "variable",
        (),
        PART,
        "Inside a loop's body, the top being tried or one part of the current state.",
        data="the loop's depth and the part's index",
    ),
    Operation("item", (TUPLE,), PART, "One part of a tuple.", data="the part's index"),
    # Calls of a plain rule, which cannot be traced. The list of applicants is encoded as one number, with a
    # digit for each place in the ranking. Each reading decides which place has the most significant digit.
    Operation(
        "digit",
        (),
        COUNT,
        "The digit that stands for a class of applicant, from 1 up. An empty place has the digit 0.",
        data="the class",
    ),
    Operation(
        "coded",
        (GROUP, COUNT),
        COUNT,
        "The number that has this digit at the place of each member of the group, and 0 elsewhere.",
    ),
    Operation(
        "plain_choice",
        (COUNT,),
        TUPLE,
        "A plain rule's choice from the list with this number, as a group for each kind of seat.",
        data="the rule's index among the statement's plain rules",
    ),
)

OPERATIONS: Mapping[OperationName, Operation] = {operation.name: operation for operation in _TABLE}

"""The paper's worked examples that are about one market each."""

from collections.abc import Callable
from functools import partial

from enumerators.scope import Scope
from proofs_check.claims.claim import Claim
from proofs_check.claims.examples.example import Example, WorkedExample
from proofs_check.claims.examples.one_school import example_1, example_2, example_3, example_b1, example_b5
from proofs_check.claims.examples.sequential import example_c1, example_c2
from proofs_check.claims.subjects import Subjects


def _worked(text: Callable[[Subjects], Example]) -> Callable[[Subjects], WorkedExample]:
    return partial(WorkedExample, text)


CLAIMS: list[Claim] = [
    Claim(
        "example-1",
        "Example 1",
        "The market has the five stable outcomes listed, and affirmative action helps only i5, in two.",
        _worked(example_1),
        Scope(students=6, types=2, capacity=4),
        on_record="refuted",
        repair="example-1-repaired",
    ),
    Claim(
        "example-1-repaired",
        "Example 1",
        "The same with a sixth stable outcome, in which i1, i2 and i3 hold open seats and i4 a reserved one.",
        _worked(partial(example_1, repaired=True)),
        Scope(students=6, types=2, capacity=4),
    ),
    Claim(
        "example-2",
        "Example 2",
        "Of two ways to label three seats, one is open-first verifiable and one follows neither order.",
        _worked(example_2),
        Scope(students=3, types=1, capacity=3),
    ),
    Claim(
        "example-3",
        "Example 3",
        "SimOR takes the three steps shown, and just two other outcomes are open-first verifiable.",
        _worked(example_3),
        Scope(students=10, types=3, capacity=8),
    ),
    Claim(
        "example-b1",
        "Example B.1",
        "When students rank the two subschools in different orders, SimFlex can follow neither order.",
        _worked(example_b1),
        Scope(students=6, types=2, capacity=5),
    ),
    Claim(
        "example-b5",
        "Example B.5",
        "A reserves-and-quotas rule violates more priorities than SimOR, and is priority dominated by it.",
        _worked(example_b5),
        Scope(students=11, types=3, capacity=9),
    ),
    Claim(
        "example-c1",
        "Example C.1",
        "The strategies shown are an equilibrium of SeqOR, and waste a reserved seat.",
        _worked(example_c1),
        Scope(students=4, types=2, capacity=2, schools=2),
    ),
    Claim(
        "example-c2",
        "Example C.2",
        "The market has two stable outcomes; the better is an equilibrium outcome of SeqRO but not of SeqOR.",
        _worked(example_c2),
        Scope(students=4, types=3, capacity=2, schools=2),
        on_record="refuted",
        repair="example-c2-repaired",
    ),
    Claim(
        "example-c2-repaired",
        "Example C.2",
        "The same with a third stable outcome, which is mu with i1's seat at s1 open.",
        _worked(partial(example_c2, repaired=True)),
        Scope(students=4, types=3, capacity=2, schools=2),
    ),
]

"""The theorems of matching with contracts, and the need for each premise."""

import pytest

from contracts_engine import InputError
from proofs_check.contracts import check_conditions, check_implication
from proofs_check.contracts.implications import choice_functions, contract_sets

ONE, IRC, LAD = "one-contract-each", "irc", "aggregate-demand"
PLAIN, UNILATERAL, BILATERAL = "substitutes", "unilateral-substitutes", "bilateral-substitutes"

THEOREMS = [
    ([PLAIN], UNILATERAL),
    ([UNILATERAL], BILATERAL),
    ([PLAIN, LAD], IRC),
    ([PLAIN, IRC], "path-independence"),
    (["path-independence"], PLAIN),
    (["path-independence"], IRC),
    ([ONE, BILATERAL, IRC], "stable"),
    ([ONE, UNILATERAL, IRC], "student-optimal"),
    ([ONE, UNILATERAL, IRC, LAD], "rural-hospitals"),
    ([ONE, UNILATERAL, IRC, LAD], "group-strategy-proof"),
]
# The search is slow to reach this counterexample. test_stability.py has it.
SHOWN_ELSEWHERE = ([ONE, IRC], "stable")
# The one premise whose removal shows no counterexample on few contracts.
RURAL_WITHOUT_IRC = ([ONE, UNILATERAL, LAD], "rural-hospitals")
WEAKENED = [([p for p in premises if p != dropped], c) for premises, c in THEOREMS for dropped in premises]
NOT_THEOREMS = [
    *(each for each in WEAKENED if each not in (SHOWN_ELSEWHERE, RURAL_WITHOUT_IRC)),
    ([UNILATERAL], PLAIN),
    ([BILATERAL], UNILATERAL),
    ([ONE, BILATERAL, IRC], "student-optimal"),
    ([ONE, BILATERAL, IRC, LAD], "rural-hospitals"),
]


@pytest.mark.parametrize(("premises", "conclusion"), [*THEOREMS, RURAL_WITHOUT_IRC])
def test_the_theorem_holds(premises, conclusion):
    result = check_implication(premises, conclusion)
    assert result.holds and result.premise_met > 100


@pytest.mark.parametrize(("premises", "conclusion"), NOT_THEOREMS)
def test_weaker_premises_have_a_counterexample(premises, conclusion):
    witness = check_implication(premises, conclusion, contracts=4).witness
    for table in witness.choices.values():
        results = check_conditions(table.__getitem__, max(table, key=len))
        assert all(results[premise].witness is None for premise in premises)
    assert witness.preferences or results[conclusion].verdict == "refuted"


def test_the_scope_is_every_function_on_every_sharing_of_the_contracts():
    assert [len(contract_sets(size, 1)) for size in range(1, 6)] == [1, 2, 3, 5, 7]  # partitions
    assert [len(contract_sets(size, 2)) for size in (1, 2, 3)] == [0, 2, 4]
    assert sum(1 for _ in choice_functions(contract_sets(3, 1)[0], [])) == 2**12


def test_cases_are_counted():
    # Substitutes leaves each contract a choice among the monotone Boolean functions of the others: 2, 3 or 6.
    assert check_implication(PLAIN, UNILATERAL).premise_met == 1 * 2 + 2 * 3**2 + 3 * 6**3


def test_running_out_of_time_is_inconclusive():
    result = check_implication(UNILATERAL, BILATERAL, timeout=1e-9)
    assert result.verdict == "inconclusive" and "out of time" in repr(result)


@pytest.mark.parametrize(
    "changes",
    [{"premises": ["stable"]}, {"conclusion": "fair"}, {"contracts": 7}, {"schools": 0}, {"timeout": 0}],
)
def test_bad_arguments_are_refused(changes):
    with pytest.raises(InputError):
        check_implication(**{"premises": [PLAIN], "conclusion": IRC, **changes})

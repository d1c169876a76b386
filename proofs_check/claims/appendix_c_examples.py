"""Examples C.1 and C.2, which are about the equilibria of the sequential mechanisms.

Each is rebuilt as an `Example`, which compares the paper's assertions with what the engine computes. A
`Strategy` is a student's list for reserved seats and her list for open seats.
"""

from collections.abc import Mapping

from contracts_engine.model.outcome import Outcome
from contracts_engine.model.school import School
from contracts_engine.verification.stability import stability_violations
from enumerators.markets.mechanisms import engine_function
from enumerators.one_market.equilibria import Strategy, nash_equilibria, profitable_deviation, with_strategies
from enumerators.one_market.outcome_lists import preference_edges, stable_outcomes
from enumerators.scope import Scope
from proofs_check.claims.claim import PaperRules, claim
from proofs_check.claims.worked_example import Example, worked


@claim(
    "Example C.1",
    Scope(students=4, types=2, capacity=2, schools=2),
    part="other",
    brief="An equilibrium of SeqOR wastes a reserved seat.",
)
@worked
def example_c1(rules: PaperRules) -> Example:
    """The strategies shown are an equilibrium of SeqOR, and waste a reserved seat."""
    example = Example(
        types={"m1": "i1 i2", "m2": "i3 i4"},
        ranking="i1 i2 i3 i4",
        schools={"s1": School(2, {"m1": 1}), "s2": School(2, {"m1": 1})},
    )
    strategies = _truthful_strategies(example) | {"i2": Strategy(reserved=("s1", "s2"), open=())}
    # The strategies go into the example's market, so that the witness shows them.
    example.market = with_strategies(example.market, strategies)
    printed = example.outcome(s1_open="i1", s2_open="i3", s1_reserved="i2")
    outcome = _says_equilibrium(
        example, rules.seq_or, "SeqOR, with i2 sitting out stage 1", strategies, printed
    )
    # Under SeqOR a reserved seat that stays empty never becomes an open seat. So `reserves_set_aside` shows a
    # school's open cutoff as soon as its open quota is filled, even if the school is not full.
    example.show("SeqOR", outcome, reserves_set_aside=True)
    faults = stability_violations(example.market, outcome)
    wasteful_schools = {fault.school for fault in faults if fault.condition == "non-wastefulness"}
    example.says("The school that wastes a seat", printed={"s2"}, computed=wasteful_schools)
    example.says_that("the reserved seat at s2 stays empty", ("s2", "reserved") not in outcome.values())
    return example


def _example_c2(rules: PaperRules, *, repaired: bool) -> Example:
    """Example C.2 as printed or, if `repaired`, with the stable outcome that the paper omits."""
    example = Example(
        types={"m1": "i1", "m2": "i2", "m3": "i3 i4"},
        ranking="i3 i4 i1 i2",
        schools={"s1": School(2, {"m1": 1}), "s2": School(2, {"m2": 1})},
        preferences={"i1": "s2 s1", "i3": "s2 s1", "i2": "s1 s2", "i4": "s1 s2"},
    )
    market = example.market
    stable = stable_outcomes(market)
    mu = example.show("mu", example.outcome(s2_open="i3", s1_open="i4", s1_reserved="i1", s2_reserved="i2"))
    mu_tilde = example.show("mu~", example.outcome(s2_open="i3 i1", s1_open="i4 i2"))
    printed = [mu, mu_tilde]
    if repaired:
        printed.append(example.show("mu'", example.outcome(s2_open="i3", s1_open="i4 i1", s2_reserved="i2")))
    example.says_these_are_all("stable outcomes", printed=printed, computed=stable)
    example.says_that(
        "every stable outcome gives i3 an open seat at s2 and i4 one at s1",
        all(outcome["i3"] == ("s2", "open") and outcome["i4"] == ("s1", "open") for outcome in stable),
    )
    # The edge (0, 1) says that the outcome at index 0 Pareto dominates the one at index 1.
    example.says_that("mu~ Pareto dominates mu", preference_edges(market, [mu_tilde, mu]) == [(0, 1)])

    equilibrium_outcomes = [equilibrium.outcome for equilibrium in nash_equilibria(market, rules.seq_or)]
    example.says_that("no equilibrium of SeqOR leads to mu~", mu_tilde not in equilibrium_outcomes)
    seats = {"i3": "open", "i4": "open", "i1": "reserved", "i2": "reserved"}
    example.says_that(
        "every equilibrium of SeqOR gives open seats to i3 and i4, and reserved seats to i1 and i2",
        all(outcome[name].seat == seat for outcome in equilibrium_outcomes for name, seat in seats.items()),
    )
    truthful = _truthful_strategies(example)
    _says_equilibrium(example, rules.seq_or, "SeqOR, with true lists", truthful, mu)
    _says_equilibrium(example, rules.seq_ro, "SeqRO, with true lists", truthful, mu)
    open_stage_only = {name: strategy._replace(reserved=()) for name, strategy in truthful.items()}
    _says_equilibrium(
        example, rules.seq_ro, "SeqRO, with everybody sitting out stage 1", open_stage_only, mu_tilde
    )
    return example


@claim(
    "Example C.2",
    Scope(students=4, types=3, capacity=2, schools=2),
    expected_verdict="refuted",
    repair="example-c2-repaired",
    part="fails",
    brief="The market has two stable outcomes.",
)
@worked
def example_c2(rules: PaperRules) -> Example:
    """The market has two stable outcomes; the better is an equilibrium outcome of SeqRO but not of SeqOR."""
    return _example_c2(rules, repaired=False)


@claim("Example C.2", example_c2.scope, part="fails", brief="It has three.")
@worked
def example_c2_repaired(rules: PaperRules) -> Example:
    """The same with a third stable outcome, which is mu with i1's seat at s1 open."""
    return _example_c2(rules, repaired=True)


def _truthful_strategies(example: Example) -> dict[str, Strategy]:
    """The strategies in which every student submits her true list in both stages."""
    return {
        student.id: Strategy(tuple(student.preferences), tuple(student.preferences))
        for student in example.market.students
    }


def _says_equilibrium(
    example: Example, mechanism: str, label: str, strategies: Mapping[str, Strategy], printed: Outcome
) -> Outcome:
    """Record the paper's assertion that `strategies` are an equilibrium whose outcome is `printed`.

    Return the computed outcome. `label` names the mechanism and the strategies in messages, as in "SeqOR,
    with true lists".
    """
    market = with_strategies(example.market, strategies)
    outcome = engine_function(mechanism)(market)
    example.says(f"The outcome of {label}", printed=printed, computed=outcome)
    example.says_that(f"{label}, is in equilibrium", profitable_deviation(market, mechanism) is None)
    return outcome

"""Showing why no rule or mechanism has some axioms.

The reason is a *conflict*: a few instances of the axioms (see `instances.py`) that cannot all hold. It is
minimal: if any one instance is dropped, the rest can hold. `existence.py` calls `find_conflict` in a setting
that has no solution, and later `conflict_witnesses`, which checks the conflict with no solver and puts it
into words. `setting.py` defines *setting* and *situation*.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Outcome
from contracts_engine.wording import and_list, counted
from enumerators.running.shards import Finding
from enumerators.scope import BeyondMethodError
from enumerators.synthesis.constraints import Constraints
from proofs_check.results.witness import Witness, column
from proofs_check.synthesis.instances import Instance, can_all_hold, minimal_conflict, survivors
from proofs_check.synthesis.ranges import Range
from proofs_check.synthesis.setting import Setting

# A situation with more outcomes to show than this is shown without any.
MOST_COLUMNS = 4


def find_conflict(setting: Setting, axioms: Sequence[str], constraints: Constraints) -> Finding:
    """A conflict in a setting whose constraints have no solution.

    The solver names a few situations that cannot all be answered. The instances about those situations are
    then thinned out to a conflict. The finding gives each remaining instance by its index in
    `setting.instances(axioms, situations)`.
    """
    situations = _simplest_clash(setting, constraints)
    instances = list(setting.instances(axioms, situations))
    kept = minimal_conflict(instances, {situation: setting.options(situation) for situation in situations})
    case = {"setting": setting.to_dict(), "situations": situations, "instances": kept}
    total_cost = int(setting.costs[situations].sum())
    return Finding((*setting.size, len(kept), total_cost), case)


def _simplest_clash(setting: Setting, constraints: Constraints) -> list[int]:
    """Situations that cannot all be answered, of which the costliest is as cheap as it can be."""
    for highest_cost in np.unique(setting.costs):
        cheap_situations = np.flatnonzero(setting.costs <= highest_cost).tolist()
        if clash := constraints.clashing_situations(cheap_situations):
            return clash
    raise BeyondMethodError("two SAT solvers disagree")


def conflict_witnesses(
    settings: Range, axioms: Sequence[str], case: Mapping[str, Any], opening: str, shown_before: int = 0
) -> list[Witness] | None:
    """A witness for each situation of the conflict that is saved in `case`.

    The result is None if the saved instances can all hold, or if they are not a minimal conflict.

    The last witness ends by listing the instances, in a sentence that starts with `opening`, such as
    "No rule". The situations are numbered from `shown_before + 1`.
    """
    setting = settings.setting(case["setting"])
    all_instances = list(setting.instances(axioms, case["situations"]))
    instances = [all_instances[index] for index in case["instances"]]
    mentioned = {situation for instance in instances for situation in instance.situations}
    # The costliest situation is the largest, and comes first because a result's size is read from its first
    # market.
    situations = sorted(mentioned, key=lambda situation: (-setting.costs[situation], situation))
    options = {situation: setting.options(situation) for situation in situations}
    if can_all_hold(instances, options) or len(minimal_conflict(instances, options)) < len(instances):
        return None

    labels = {
        situation: f"{settings.situation_noun} {number}"
        for number, situation in enumerate(situations, shown_before + 1)
    }
    instances.sort(key=lambda instance: (len(instance.situations), situations.index(instance.situations[0])))
    witnesses = []
    for situation in situations:
        local_instances = [instance for instance in instances if instance.situations == (situation,)]
        market = setting.market(situation)
        witnesses.append(_situation_witness(situation, market, labels[situation], local_instances, options))

    lines = "".join(_in_words(number, instance, labels) for number, instance in enumerate(instances, 1))
    closing = f"{opening} meets all of these, though any one of them can be dropped and the rest met.{lines}"
    witnesses[-1] = replace(witnesses[-1], explanation=f"{witnesses[-1].explanation}\n{closing}")
    return witnesses


def _situation_witness(
    situation: int,
    market: Market,
    label: str,
    instances: Sequence[Instance],
    options: Mapping[int, Sequence[Outcome]],
) -> Witness:
    """A witness of one situation, with the outcomes allowed by the `instances` about that situation alone.

    If the instances together allow no outcome, the witness shows what each instance allows by itself.
    """

    def allowed_by(demands: Sequence[Instance]) -> list[Outcome]:
        return [options[situation][index] for index in survivors(demands, options)[situation]]

    explanation = f"This is {label}."
    outcomes = {f"outcome {number}": outcome for number, outcome in enumerate(allowed_by(instances), 1)}
    if instances:
        axioms = and_list([instance.axiom for instance in instances])
        explanation += f" By {axioms}, it can have {counted(len(outcomes), 'outcome')}."
    if not outcomes:
        for instance in instances:
            allowed = allowed_by([instance])
            for number, outcome in enumerate(allowed, 1):
                heading = f"{instance.axiom} {number}" if len(allowed) > 1 else instance.axiom
                outcomes[heading] = outcome
        if 0 < len(outcomes) <= MOST_COLUMNS:
            explanation += " The columns are what each allows by itself."
    if len(outcomes) > MOST_COLUMNS:
        return Witness(market, explanation, ())
    columns = tuple(column(heading, market, outcome) for heading, outcome in outcomes.items())
    return Witness(market, explanation, columns)


def _in_words(number: int, instance: Instance, labels: Mapping[int, str]) -> str:
    """An instance, as one line of a numbered list."""
    words = instance.words(*(labels[situation] for situation in instance.situations))
    return f"\n({number}) {instance.axiom}, {words}"

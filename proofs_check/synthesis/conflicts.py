"""Why nothing has the axioms: a minimal set of their instances that cannot hold together."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from contracts_engine.wording import counted, some
from enumerators.running.shards import Finding
from enumerators.scope import BeyondMethodError
from enumerators.synthesis.constraints import Constraints
from proofs_check.results.witness import Witness, column
from proofs_check.synthesis.instances import Instance, can_all_hold, minimal_conflict, survivors
from proofs_check.synthesis.ranges import Range
from proofs_check.synthesis.setting import Setting

MOST_COLUMNS = 4


def find_conflict(setting: Setting, axioms: Sequence[str], constraints: Constraints) -> Finding:
    """The solver names a few situations, as simple as will do. The instances there are then thinned out."""
    for limit in np.unique(setting.costs):
        if situations := constraints.clashing_situations(np.flatnonzero(setting.costs <= limit).tolist()):
            break
    else:
        raise BeyondMethodError("two SAT solvers disagree")
    instances = list(setting.instances(axioms, situations))
    kept = minimal_conflict(instances, {situation: setting.options(situation) for situation in situations})
    case = {"setting": setting.to_dict(), "situations": situations, "instances": kept}
    return Finding((*setting.size, len(kept), int(setting.costs[situations].sum())), case)


def conflict_witnesses(
    settings: Range, axioms: Sequence[str], case: Mapping[str, Any], opening: str, shown_before: int = 0
) -> list[Witness] | None:
    """A witness for each situation, or None unless the instances conflict and none can be spared."""
    setting = settings.setting(case["setting"])
    posed = list(setting.instances(axioms, case["situations"]))
    instances = [posed[number] for number in case["instances"]]
    # The fullest comes first, because a result's size is read from its first market.
    situations = sorted(
        {s for each in instances for s in each.situations}, key=lambda s: (-setting.costs[s], s)
    )
    options = {situation: setting.options(situation) for situation in situations}
    if can_all_hold(instances, options) or len(minimal_conflict(instances, options)) < len(instances):
        return None
    labels = {s: f"{settings.situation} {number}" for number, s in enumerate(situations, shown_before + 1)}
    instances.sort(key=lambda each: (len(each.situations), situations.index(each.situations[0])))
    shown = []
    for situation, left in survivors(instances, options).items():
        market, own = setting.market(situation), [i for i in instances if i.situations == (situation,)]
        said = f"This is {labels[situation]}."
        outcomes = {f"outcome {n}": options[situation][number] for n, number in enumerate(left, 1)}
        if own:
            said += f" By {some([each.axiom for each in own])}, it can have {counted(len(left), 'outcome')}."
        if not left:
            outcomes = {
                each.axiom + f" {n}" * (len(allowed) > 1): options[situation][number]
                for each in own
                for allowed in [survivors([each], options)[situation]]
                for n, number in enumerate(allowed, 1)
            }
            said += " The columns are what each allows by itself." * (0 < len(outcomes) <= MOST_COLUMNS)
        columns = [column(label, market, outcome) for label, outcome in outcomes.items()]
        shown.append(Witness(market, said, tuple(columns) if len(columns) <= MOST_COLUMNS else ()))
    listed = "".join(_in_words(n, each, labels) for n, each in enumerate(instances, 1))
    shown[-1] = replace(
        shown[-1],
        explanation=f"{shown[-1].explanation}\n{opening} meets all of these, though any one of them can be "
        f"dropped and the rest met.{listed}",
    )
    return shown


def _in_words(number: int, instance: Instance, labels: Mapping[int, str]) -> str:
    return f"\n({number}) {instance.axiom}, {instance.words(*(labels[s] for s in instance.situations))}"

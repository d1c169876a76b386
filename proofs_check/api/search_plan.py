"""The step of the pipeline that plans each question's search around the user's code in it.

The executor first learns the code's habits. `scope_names.py` then gives the default scope the types and
traits that the code singles out. The executor says which other orders and subsets of those names need a
search, and `scope_sizes.py` narrows the scope to what all that will cost.
"""

import time
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from contracts_engine.rules.intended_markets import IntendedMarkets, intended_markets_of
from contracts_engine.wording import and_list, joined
from enumerators.executor.code import UserCode
from enumerators.executor.habits import NO_HABITS, Habits
from enumerators.executor.ingredients import reachable
from enumerators.executor.learning import learn
from enumerators.executor.listings import Listings, listings_for
from enumerators.executor.probes import Probe, Traced
from enumerators.running.runner import Heartbeat, Runner, StoppedError
from enumerators.scope import Scope
from proofs_check.api.options import Options, call_timeout_in, scope_for, timeout_after
from proofs_check.api.question import Question, SearchPlan
from proofs_check.api.scope_names import MOST_NAMED_TYPES, needed_names, with_special_names
from proofs_check.api.scope_sizes import ScopeSizer

# What the progress line and a time-out call the two phases of planning.
LEARNING = "learning what the code does"
CHOOSING = "choosing the scope"


class _Planned(NamedTuple):
    """A question's new default scope, before the options are applied to it, and the question's plan."""

    scope: Scope
    plan: SearchPlan


def with_search_plans(questions: Sequence[Question], options: Options, runner: Runner) -> list[Question]:
    """The questions, each with a complete plan. A question whose plan is complete is left as it is.

    The questions of a survey share their code, so its habits are learnt once, and a plan is made once for
    each scope.
    """
    # The options may be sent to a worker, where the `progress` callback would be of no use.
    options = {**options, "progress": None}
    habits_by_code: dict[Hashable, Habits] = {}
    plans: dict[Hashable, _Planned] = {}

    def planned(question: Question) -> Question:
        code_key = (*question.code_names, *question.asked.type_names)
        if code_key not in habits_by_code:
            habits_by_code[code_key] = question.plan.habits or _learn(question, questions, options, runner)
        key = code_key, question.scope, question.varies_listings
        if key not in plans:
            plans[key] = _choose_scope(question, habits_by_code[code_key], options, runner)
        return replace(question, scope=plans[key].scope, plan=plans[key].plan)

    return [planned(question) if question.plan.listings is None else question for question in questions]


def planned_beforehand(questions: Sequence[Question], options: Options) -> tuple[list[Question], Options]:
    """Plan outside the pipeline, as baselines must. The returned `timeout` is the time that is left."""
    started = time.monotonic()
    with Runner(
        jobs=options.get("jobs"), timeout=options.get("timeout"), progress=options.get("progress")
    ) as runner:
        planned = with_search_plans(questions, options, runner)
    if runner.interrupted:
        raise KeyboardInterrupt
    return planned, {**options, "timeout": timeout_after(time.monotonic() - started, options)}


def _learn(question: Question, questions: Sequence[Question], options: Options, runner: Runner) -> Habits:
    """The habits of the question's code, in the largest scope that any of `questions` has for that code."""
    scopes = [
        scope_for(other.scope, options) for other in questions if other.code_names == question.code_names
    ]
    largest = max(scopes, key=lambda scope: scope.students)
    probes = _probes_to_learn(question)
    if not probes:
        return NO_HABITS
    task = partial(_learn_all, probes, largest, call_timeout_in(options))
    try:
        return runner.phase(LEARNING, task, isolated=_runs_in_a_worker(question))
    except StoppedError as error:
        # The search will probably stop for the same reason. If it finishes, these habits give its verdict a
        # caveat that other names may behave differently.
        return Habits(names_unfollowed=f"its trial runs did not finish ({error})")


def _learn_all(probes: Sequence[Probe], scope: Scope, call_timeout: float, heartbeat: Heartbeat) -> Habits:
    return Habits.of_all([learn(probe, scope, call_timeout, heartbeat) for probe in probes])


def _probes_to_learn(question: Question) -> list[Probe]:
    """The probes that need trials.

    A built-in rule with overlapping reserves needs none, since it declares its names and ignores their order.
    """
    return [
        probe
        for probe in question.probes
        if not _intended_markets_in(probe) or UserCode.of([probe.function]).lines
    ]


def _intended_markets_in(probe: Probe) -> list[IntendedMarkets]:
    """The `IntendedMarkets` of each built-in rule with overlapping reserves that the probe uses."""
    return [markets for part in reachable(probe.function) if (markets := intended_markets_of(part))]


def _runs_in_a_worker(question: Question) -> bool:
    """Whether to plan in a worker, which can be stopped if plain code hangs.

    Symbolic code needs no worker, since tracing is quick and has its own time limit.
    """
    return question.isolated and not all(isinstance(probe, Traced) for probe in _probes_to_learn(question))


def _choose_scope(question: Question, habits: Habits, options: Options, runner: Runner) -> _Planned:
    if not question.probes and options.get("traits") is None and options.get("reserves") is None:
        return _Planned(question.scope, SearchPlan(habits, listings=Listings()))
    task = partial(_plan, question, habits, options)
    try:
        return runner.phase(CHOOSING, task, isolated=_runs_in_a_worker(question))
    except StoppedError:
        return _Planned(question.scope, SearchPlan(habits, listings=Listings(sampled=True)))


def _plan(question: Question, habits: Habits, options: Options, heartbeat: Heartbeat) -> _Planned:
    intended = [markets for probe in question.probes for markets in _intended_markets_in(probe)]
    names_that_matter = [special for special in habits.names if special.matters]
    default = question.scope
    if not question.plan.keeps_scope:
        default = with_special_names(default, habits, names_that_matter, intended, options)
    scope = scope_for(default, options)
    scope.kinds.require_consistent()

    listings = _other_listings(question, scope, habits, options, heartbeat)
    plan = SearchPlan(habits, needed_names(names_that_matter, intended, scope), listings)
    sizer = ScopeSizer(question, habits, listings.others, options)
    if question.plan.keeps_scope:
        listing_students = sizer.listing_students(default)
        plan = replace(plan, listing_students=listing_students, side_scopes=question.plan.side_scopes)
        return _Planned(default, plan)

    sized = sizer.narrowed(default)
    side_scopes = sized.side_scopes
    if len(names_that_matter) < len(habits.names) and sizer.has_plain_code:
        # The code recognises some name that changed no answer in the trials. The name may still matter in
        # other markets, so it is searched in a side scope.
        wider = with_special_names(question.scope, habits, habits.names, intended, options)
        if scope_for(wider, options).kinds != scope.kinds:
            side_scopes += (sizer.as_side_scope(wider),)
    note = joined(_note_on_only_types(habits, options), sized.note)
    plan = replace(plan, listing_students=sized.listing_students, side_scopes=side_scopes, note=note)
    return _Planned(sized.scope, plan)


def _other_listings(
    question: Question, scope: Scope, habits: Habits, options: Options, heartbeat: Heartbeat
) -> Listings:
    probes = _probes_to_learn(question)
    if not probes or not question.varies_listings:
        return Listings()
    return listings_for(probes, scope, habits, call_timeout_in(options), heartbeat)


def _note_on_only_types(habits: Habits, options: Options) -> str:
    """Why the default scope has no type beside those that the code names, if it has none."""
    if not habits.only_types or options.get("types") is not None:
        return ""
    return f"the rule raises for any type but {and_list(habits.only_types, MOST_NAMED_TYPES)}"

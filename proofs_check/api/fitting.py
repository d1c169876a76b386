"""Fitting a default scope to a user's rules: the types that they name, and what their search costs."""

import re
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from contracts_engine.model.reserves import parts
from contracts_engine.model.school import Rule
from contracts_engine.rules.catalog import RULES
from contracts_engine.rules.settings import Setting, setting_of
from contracts_engine.vocabulary.symbolic import Seating, SymbolicRule, SymbolicSchool
from contracts_engine.vocabulary.values import Group, union
from contracts_engine.wording import counted, joined, some
from enumerators.inspection.effort import calls_for_each_list
from enumerators.inspection.names import mentions
from enumerators.inspection.probes import OnMarkets
from enumerators.inspection.traits import trait_mentions
from enumerators.markets.questioner import MarketQuestioner
from enumerators.running.runner import Runner, StoppedError
from enumerators.scope import Scope, type_names
from enumerators.user_code.ingredients import reachable
from enumerators.user_code.source import RuleSource
from enumerators.user_code.watchdog import CALL_TIMEOUT
from proofs_check.api.options import Options, scope_for
from proofs_check.api.question import Question
from proofs_check.api.trait_fitting import USUAL_TRAITS, named_traits, narrowed, with_categories, with_traits

# About ten seconds of a usual rule's search, on two cores.
MOST_CALLS = 400_000
# A call costs this much more where applicants have traits and each seat is checked by name.
COST_OF_TRAITS = 3
MOST_JOINED = 12
# Students and seats, in the order in which a default scope gives them up.
NARROWER = ((5, 5), (5, 4), (5, 3), (4, 4), (4, 3), (3, 3))
# Trials before a search need no larger markets than these.
LARGEST_TRIAL = 12


class _Fit(NamedTuple):
    scope: Scope
    mentioned: tuple[str, ...]
    fitting: str = ""
    side_scopes: tuple[Scope, ...] = ()
    mentioned_traits: tuple[str, ...] = ()


def fitted(questions: Sequence[Question], options: Options, runner: Runner) -> list[Question]:
    fits: dict[tuple[object, ...], _Fit] = {}

    def fit(question: Question) -> Question:
        key = question.scope, *question.names, *question.asked.get("for", ())
        if key not in fits:
            fits[key] = _fit_in(runner, question, options)
        return replace(question, **fits[key]._asdict())

    return [fit(question) if question.mentioned is None else question for question in questions]


def fitted_beforehand(questions: Sequence[Question], options: Options) -> tuple[list[Question], Options]:
    """The fitted questions, and the options with the time that is left."""
    started, timeout = time.monotonic(), options.get("timeout")
    with Runner(jobs=options.get("jobs"), timeout=timeout) as runner:
        done = fitted(questions, options, runner)
    if runner.interrupted:
        raise KeyboardInterrupt
    return done, {**options, "timeout": timeout and max(timeout - (time.monotonic() - started), 1e-6)}


def _fit_in(runner: Runner, question: Question, options: Options) -> _Fit:
    built_in = [rule for rule, _ in RULES.values()]
    rules = [rule for rule in question.functions if rule not in built_in]
    rules += [SymbolicRule(partial(_naming, kind)) for kind in question.asked.get("for", ())]
    if not rules and options.get("traits") is None and options.get("reserves") is None:
        return _Fit(question.scope, ())
    plain = not all(isinstance(rule, SymbolicRule) for rule in rules)
    task = partial(_fit, rules, question.scope, question.by_cost, {**options, "progress": None})
    try:
        return runner.call(task, isolated=question.isolated and plain)
    except StoppedError:  # The search will stop for the same reason, and say so.
        return _Fit(question.scope, RuleSource.of(rules).tested)


def _fit(rules: Sequence[Rule], default: Scope, by_cost: bool, options: Options) -> _Fit:
    seconds, scope = options.get("call_timeout") or CALL_TIMEOUT, scope_for(default, options)
    small = replace(
        scope, students=min(scope.students, LARGEST_TRIAL), capacity=min(scope.capacity, LARGEST_TRIAL)
    )
    small = replace(small, traits=(), reserves=())
    settings = [own for rule in rules for part in reachable(rule) if (own := setting_of(part))]
    users = [
        rule for rule in rules if RuleSource.of([rule]).lines or not any(map(setting_of, reachable(rule)))
    ]
    found = [mentions(rule, small, seconds) for rule in users]
    names = tuple(dict.fromkeys(name for each in found for name in each.names))
    asks = RuleSource.of(users).asks_of_traits
    if settings or asks or scope.overlapping:
        told = [trait_mentions(r, own.names, small, seconds) for r, own in zip(users, found, strict=True)]
        types = [name for own in told for name in own.types]
        traits = [name for own in told for name in own.traits if name not in types]
        names = tuple(dict.fromkeys((*names, *types)))
        fit = _fit_traits(default, settings, names, traits, asks, options)
        plain = [rule for rule in rules if not isinstance(rule, SymbolicRule)]
        return _sized(fit, plain if by_cost else [], options, seconds)
    notes = []
    if options.get("types") is None:
        closed = [each.names for each in found if each.closed]
        default = _with_types(default, closed[0] if closed else names, closed=bool(closed))
        notes += [f"the rule raises for any type but {some(closed[0], MOST_JOINED)}"] if closed else []
    on_markets = [rule.function for rule in list[Any](rules) if isinstance(rule, OnMarkets)]
    if on_markets and options.get("students") is None and options.get("capacity") is None:
        scope, source = scope_for(default, options), RuleSource.of(rules)
        if any(MarketQuestioner(own, scope, source, seconds).looks_at_types() for own in on_markets):
            sides = replace(default, schools=1), replace(default, students=2)
            notes.append(
                f"{default.capacity} seats would take long, so they were searched only with one school "
                "or two students: --capacity widens that"
            )
            return _Fit(replace(default, capacity=2), names, joined(*notes), sides)
    plain = [rule for rule in rules if not isinstance(rule, SymbolicRule)]
    if plain and by_cost and options.get("students") is None:
        usual, default = default, _affordable(plain, default, options, seconds)
        if default.students != usual.students:
            notes.append(
                f"{counted(usual.students, 'student')} would take long with this rule, so the search "
                f"stopped at {default.students}: --students widens it"
            )
    return _Fit(default, names, joined(*notes))


def _fit_traits(
    default: Scope,
    settings: Sequence[Setting],
    names: Sequence[str],
    traits: Sequence[str],
    asks: bool,
    options: Options,
) -> _Fit:
    """`names` were seen as types, and `traits` as traits. The rules' own code `asks` about traits, or not."""
    given = scope_for(default, options)
    named = [name for own in settings for name in own.named]
    # What the options call a type or a trait is that, and m1 and the like are types.
    stated = given.kinds.trait_names if options.get("traits") is not None else ()
    numbered = [name for name in (*named, *traits) if re.fullmatch(r"m[1-9]\d*", name) and name not in stated]
    typed = [
        n for n in names if n not in (*traits, *named, *stated) and not parts(n) & {*traits, *named, *stated}
    ]
    typed = list(dict.fromkeys([*typed, *numbered]))
    if options.get("types") is None and (given.traits or not given.reserves or settings or asks):
        default = with_categories(default, settings, typed[:MOST_JOINED], asks and not given.traits)
    types = scope_for(default, options).type_names
    if asks and not (settings or given.reserves or named_traits(traits, types)):
        settings = [Setting(usual_traits=USUAL_TRAITS)]
    default = with_traits(default, settings, [*named, *traits], options)
    categories = [kind for own in settings for kind in own.categories]
    # A type by that name is no trait to a rule that looks in `traits`.
    of_traits = named_traits(named, types) + named_traits(traits, [*typed, *categories])
    return _Fit(
        default, tuple(dict.fromkeys([*categories, *typed])), mentioned_traits=tuple(dict.fromkeys(of_traits))
    )


def _sized(fit: _Fit, plain: Sequence[Rule], options: Options, seconds: float) -> _Fit:
    usual = fit.scope
    if options.get("students") is not None:
        return fit
    scope_for(usual, options).kinds.require_consistent()
    scope = narrowed(usual, options)
    scope = _affordable(plain, scope, options, seconds) if plain else scope
    if scope.sizes == usual.sizes:
        return fit
    note = (
        f"traits multiply the markets, so the search stopped at {counted(scope.students, 'student')} and "
        f"{counted(scope_for(scope, options).capacity, 'seat')}: --students widens it"
    )
    sides = (replace(usual, schools=1),) if usual.schools > 1 and options.get("capacity") is None else ()
    return fit._replace(scope=scope, fitting=note, side_scopes=sides)


def _naming(kind: str, school: SymbolicSchool, applicants: Group) -> Seating:
    return Seating(applicants.of_type(kind), union([]))


def _with_types(default: Scope, names: Sequence[str], *, closed: bool) -> Scope:
    """The named types, and at least one that the rule does not name if it takes such a type."""
    if not closed and set(names) <= set(default.type_names):
        return default
    names = names[:MOST_JOINED]
    types = type_names(len(names) if closed else max(default.types, len(names) + 1), names)
    if all(re.fullmatch(r"m[1-9]\d*", name) for name in types):
        types = tuple(sorted(types, key=lambda name: int(name[1:])))
    return replace(default, types=len(types), names=() if types == type_names(len(types)) else types)


def _affordable(rules: Sequence[Rule], default: Scope, options: Options, seconds: float) -> Scope:
    if options.get("types") is not None and scope_for(default, options).types > MOST_JOINED:
        return default
    for students, capacity in ((default.students, default.capacity), *NARROWER):
        narrower = replace(
            default, students=min(students, default.students), capacity=min(capacity, default.capacity)
        )
        scope = scope_for(narrower, options)
        trial = replace(scope, capacity=min(scope.capacity, LARGEST_TRIAL))
        markets = scope.markets()
        most = MOST_CALLS // (COST_OF_TRAITS if scope.overlapping else 1)
        if markets <= most and markets * calls_for_each_list(rules, trial, seconds) <= most:
            break
    return narrower

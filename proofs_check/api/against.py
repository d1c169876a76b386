"""Holding a rule to a baseline."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

from contracts_engine.errors import InputError, RuleError
from contracts_engine.model.market import SEATS
from contracts_engine.model.school import Rule
from contracts_engine.wording import counted, joined, some
from enumerators.case import Case
from enumerators.scope import Scope
from enumerators.score_range import exact, ordinary
from proofs_check.api import checking
from proofs_check.api.identity import read_afresh
from proofs_check.api.options import Options, scope_for, validate
from proofs_check.api.pipeline import ask
from proofs_check.api.replay_consent import refuse_outside_code
from proofs_check.api.saving import beyond_the_record
from proofs_check.api.scope_choice import fitted_beforehand
from proofs_check.axioms.registry import AXIOMS
from proofs_check.checks.base import Check, replay_witness
from proofs_check.checks.broken_rules import shows_broken_rule
from proofs_check.checks.combined import witness_size
from proofs_check.parameters import parsed_params
from proofs_check.regression.baseline import Baseline, read_baseline
from proofs_check.regression.packing import on_whole_scores
from proofs_check.regression.unchanged import UNCHANGED, Unchanged
from proofs_check.results.result import Result
from proofs_check.results.witness import Witness
from proofs_check.rule_loading import choice_rule


def check_against(
    rule: str | Rule, path: str | PathLike[str], axioms: checking.GivenAxioms = (), **options: Unpack[Options]
) -> Result:
    """Whether a rule still does what `save_baseline` recorded. Its name and its text may have changed.

    It replays the saved witnesses, compares every recorded choice, and checks the saved axioms again.
    Those results are its parts. `axioms` and the scope are the saved ones, or fewer if given.

    A wider scope, other types, scores or parameters, and an axiom that was not saved are refused. So is a
    file that was edited in more than its indentation, line ends or encoding, and a saved axiom from outside
    the working folder that `axioms` does not name. If the rule now names a new type, its choices for that
    type are compared with those saved for an unnamed one.
    """
    validate(options)
    baseline = read_baseline(Path(path))
    named = choice_rule(rule, parsed_params(baseline.settings["param"]))
    read_afresh([named])
    saved = {result.id: result for result in baseline.results}
    if not (wanted := checking.known_axioms(axioms)):
        names = list(map(_saved_axiom, saved.values()))
        refuse_outside_code(path, names, "If you trust that code, name each axiom to check with --axiom")
        wanted = checking.known_axioms(names)
    asked = [*checking.questions(named, [UNCHANGED]), *checking.questions(named, wanted)]
    if missing := [question.id for question in asked[1:] if question.id not in saved]:
        raise InputError(f"{path} has no verdict on {some(missing)}: it has {some(list(saved), most=20)}")
    defaults = [baseline.defaults.get(q.id) or _as_first_released(q.scope, baseline) for q in asked]
    options = _comparable(options, baseline, defaults, path)
    # The rule is read for the types that it names, and then searched in the scopes on record.
    asked, options = fitted_beforehand(asked, options)
    first, *questions = (question.in_scope(own) for question, own in zip(asked, defaults, strict=True))

    # As a plain rule, because a plain rule's witness may name an unused score, and it may since be symbolic.
    plain = checking.questions(replace(named, rule=partial(named.rule)), wanted)
    stale = {q.id: old for q in plain if (old := saved[q.id].witness) and not _replays(old, q.check)}
    scope = scope_for(first.scope, options)
    renamed = _renamed_types(scope, baseline.mentioned, first.mentioned)
    each = {text: Unchanged(own, baseline.behaviours[text], renamed) for text, own in named.each().items()}
    unchanged = checking.over_params(named.params, each)
    arguments = [named.argument, "--against", str(path)]
    first = replace(
        first,
        check=unchanged,
        arguments=arguments,
        asked={**first.asked, "fingerprint": baseline.fingerprint},
    )
    result, *fresh = ask("check", [first, *questions], options)
    parts = tuple(_beside_the_record(now, saved[now.id], now.id in stale) for now in fresh)

    result = _verdict(result, parts, stale, None if named.params else unchanged)
    if result.holds:
        replayed = sum(saved[question.id].witness is not None for question in questions)
        note = (
            f"No change since {path}: {counted(result.covered, 'choice')} and "
            f"{counted(len(parts), 'verdict')} are as saved. Witnesses replayed: {replayed}. "
            + beyond_the_record(scope, result.scope.finite())
        )
        result = replace(result, note=joined(note.strip().removesuffix("." * bool(result.note)), result.note))
    return replace(result, parts=parts, asked={**first.asked, "baseline": str(path)})


def _saved_axiom(result: Result) -> str:
    name: str = result.asked.get("axiom", result.id)
    if "axiom" in result.asked and ":" not in name:
        raise InputError(f"the axiom {name} was passed as a function: pass it again, in `axioms`")
    return name


def _as_first_released(default: Scope, baseline: Baseline) -> Scope:
    settings: Any = baseline.settings
    return replace(default, scores=on_whole_scores(scope_for(default, settings)).scores)


def _renamed_types(scope: Scope, before: Sequence[str] | None, now: Sequence[str]) -> list[tuple[str, ...]]:
    """The saved rule treated alike all types that it did not name, so a new name is on record too."""
    if scope.overlapping:  # Its reserves are on record by name.
        return []
    unnamed = [kind for kind in scope.type_names if before is not None and kind not in before]
    new = [name for name in now if name not in (*scope.type_names, *(before or ()))] if unnamed else []
    return [tuple(name if kind == unnamed[-1] else kind for kind in scope.type_names) for name in new]


def _comparable(given: Options, baseline: Baseline, defaults: Sequence[Scope], path: object) -> Options:
    """The saved settings under the given ones, which may narrow the scope and not widen it."""
    settings: Any = dict(baseline.settings)
    if given.get("param") and parsed_params(given.get("param")) != settings["param"]:
        raise InputError(f"{path} was saved with other values of --param: leave it out, or save again")
    merged: Any = settings | {name: v for name, v in given.items() if v is not None and v is not False}
    if given.get("method") not in (None, "auto") and not given.get("all_sizes"):
        merged["all_sizes"] = False
    elif given.get("all_sizes") and not given.get("method"):
        merged["method"] = None
    for default in defaults:
        old, new = scope_for(default, settings), scope_for(default, merged)
        before, after = (
            {**s.sizes, "types": ",".join(s.names) or s.types, "scores": str(s.scores) or "left out"}
            for s in (old, new)
        )
        for name, bound in after.items():
            if bound != before[name] and (name in ("types", "scores") or new.sizes[name] > old.sizes[name]):
                raise InputError(
                    f"{path} was saved with --{name} {before[name]}, and cannot be compared at "
                    f"--{name} {bound}: leave the scope out, or save the baseline again"
                )
        if new.kinds != old.kinds:
            raise InputError(
                f"{path} was saved with other traits or reserves: leave them out, or save it again"
            )
        if new.full_reserves != old.full_reserves:
            raise InputError(
                f"{path} was saved without --full-reserves: leave it out, or save the baseline again"
            )
    return merged  # type: ignore[no-any-return]


def _replays(witness: Witness, check: Check) -> bool:
    try:
        return replay_witness(witness, check.witness(witness.case)).status == "confirmed"
    except RuleError:
        return False


def _beside_the_record(now: Result, saved: Result, stale: bool) -> Result:
    """`now` with the saved verdict as its expected one, where the two can be compared."""
    out_of_reach = saved.verdict == "refuted" and not stale and now.verdict in ("holds", "vacuous")
    if out_of_reach and now.scope != saved.scope:
        return replace(now, note="its saved witness lies outside this scope, and still replays")
    if now.verdict == "vacuous" and now.scope != saved.scope:
        return now
    return replace(now, expected="holds" if saved.holds else saved.verdict)


def _verdict(
    choices: Result, parts: Sequence[Result], stale: dict[str, Witness], check: Check | None
) -> Result:
    """The comparison of choices, overruled by any change that shows only outside the record."""
    unsettled = [part for part in parts if part.verdict == "inconclusive"]
    moved = [p for p in parts if p.expected and not p.as_on_record and p.verdict != "inconclusive"]
    changes = [f"{part.id} went from {part.expected} to {part.verdict}" for part in moved]
    changes += [f"the saved witness against {axiom} no longer replays" for axiom in stale]
    note = "; ".join(changes)
    if choices.verdict == "refuted":
        kept = "" if unsettled else "no verdict has changed"
        return replace(choices, note=joined(choices.note, note or kept))
    if choices.verdict == "error":
        return choices
    if changes:
        of_choices = [
            witness
            for axiom, witness in stale.items()
            if axiom in AXIOMS and not AXIOMS[axiom].about_markets and len(witness.market.schools) == 1
        ]
        shown = [
            *(_changed_choices(of_choices, check) if check else ()),
            *(part.witness for part in moved if part.witness),
        ]
        witness = min(shown or stale.values(), key=witness_size, default=None)
        broken = any(map(shows_broken_rule, parts))
        note += "; a smaller market may show the change too"
        return replace(choices, verdict="error" if broken else "refuted", witness=witness, note=note)
    if choices.holds and unsettled:
        note = f"no recorded choice has changed, but {unsettled[0].id} is inconclusive: {unsettled[0].note}"
        return replace(choices, verdict="inconclusive", note=note)
    return choices


def _changed_choices(witnesses: Iterable[Witness], check: Check) -> Iterator[Witness]:
    """Each choice in a saved one-school witness that the rule no longer makes, beside its new one."""
    for witness in (each for saved in witnesses for each in saved.each()):
        ((name, school),) = witness.market.schools.items()
        for column in witness.columns:
            # A column without cutoffs shows the students at other scores than the market's.
            shown = [a for a in witness.market.applicants(name) if a.id in column.assignments]
            if not column.cutoffs or not shown:
                continue
            seats: dict[str, int] = {
                seat: sum(
                    1 << place for place, a in enumerate(shown) if column.assignments[a.id].seat == seat
                )
                for seat in SEATS
            }
            case = Case(
                school, tuple(a.type for a in shown), seats, tuple(ordinary(exact(a.score)) for a in shown)
            )
            if found := check.witness(case.to_dict()):
                yield found

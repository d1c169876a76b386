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
from proofs_check.api import checking
from proofs_check.api.asking import Question, ask
from proofs_check.api.identity import read_afresh
from proofs_check.api.options import Options, scope_for, validate
from proofs_check.checks.base import Check, replay_witness
from proofs_check.checks.combined import witness_size
from proofs_check.regression.baseline import Baseline, read_baseline
from proofs_check.regression.saving import beyond_the_record
from proofs_check.regression.unchanged import UNCHANGED, Unchanged
from proofs_check.results.result import Result
from proofs_check.results.witness import Witness
from proofs_check.rule_loading import named_rule


def check_against(
    rule: str | Rule, path: str | PathLike[str], axioms: str | Iterable[str] = (), **options: Unpack[Options]
) -> Result:
    """Whether a rule still does what `save_baseline` recorded. Its name and its text may have changed.

    It replays the saved witnesses, compares every recorded choice, and checks the saved axioms again.
    Those results are its parts. `axioms` and the scope are the saved ones, or fewer if given.
    """
    named, baseline = named_rule(rule), read_baseline(Path(path))
    read_afresh([named])
    saved = {result.id: result for result in baseline.results}
    wanted = checking.known_axioms(axioms) or checking.known_axioms(saved)
    if missing := [axiom for axiom in wanted if axiom not in saved]:
        raise InputError(f"{path} has no verdict on {some(missing)}: it has {some(list(saved), most=20)}")
    questions = list(checking.questions(named, wanted))
    options = _comparable(options, baseline, [checking.CHOICE_SCOPE, *(q.scope for q in questions)], path)

    # As a plain rule, because a plain rule's witness may name an unused score, and it may since be symbolic.
    plain = checking.questions(replace(named, rule=partial(named.rule)), wanted)
    stale = {q.id: old for q in plain if (old := saved[q.id].witness) and not _replays(old, q.check)}
    unchanged = Unchanged(named.rule, baseline.behaviour)
    arguments, asked = [named.name, "--against", str(path)], {"fingerprint": baseline.behaviour.fingerprint}
    first = Question(UNCHANGED, unchanged, checking.CHOICE_SCOPE, arguments, [named], asked=asked)
    result, *fresh = ask("check", [first, *questions], options)
    parts = tuple(_beside_the_record(now, saved[now.id], now.id in stale) for now in fresh)

    scope = scope_for(checking.CHOICE_SCOPE, options)
    result = _verdict(result, parts, stale, unchanged)
    if result.holds:
        replayed = sum(saved[axiom].witness is not None for axiom in wanted)
        note = (
            f"No change since {path}: {counted(result.covered, 'choice')} and "
            f"{counted(len(parts), 'verdict')} are as saved. Witnesses replayed: {replayed}. "
            + beyond_the_record(scope, result.scope.finite())
        )
        result = replace(result, note=note.strip())
    return replace(result, parts=parts, asked={**asked, "baseline": str(path)})


def _comparable(given: Options, baseline: Baseline, defaults: Sequence[Scope], path: object) -> Options:
    """The saved settings under the given ones, which may narrow the scope and not widen it."""
    validate(given)
    settings: Any = dict(baseline.settings)
    merged: Any = settings | {name: v for name, v in given.items() if v is not None and v is not False}
    if given.get("method") not in (None, "auto") and not given.get("all_sizes"):
        merged["all_sizes"] = False
    elif given.get("all_sizes") and not given.get("method"):
        merged["method"] = None
    for default in defaults:
        old, new = scope_for(default, settings), scope_for(default, merged)
        for name, bound in vars(new).items():
            if bound > getattr(old, name) or (name == "types" and bound < old.types):
                raise InputError(
                    f"{path} was saved with --{name} {getattr(old, name)}, and cannot be compared at "
                    f"--{name} {bound}: leave the scope out, or save the baseline again"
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


def _verdict(choices: Result, parts: Sequence[Result], stale: dict[str, Witness], check: Unchanged) -> Result:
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
        of_choices = [witness for axiom, witness in stale.items() if axiom in checking.choice_axioms()]
        shown = [*_changed_choices(of_choices, check), *(part.witness for part in moved if part.witness)]
        witness = min(shown or stale.values(), key=witness_size, default=None)
        broken = any(map(checking.shows_broken_rule, parts))
        note += "; a smaller market may show the change too"
        return replace(choices, verdict="error" if broken else "refuted", witness=witness, note=note)
    if choices.holds and unsettled:
        note = f"no recorded choice has changed, but {unsettled[0].id} is inconclusive: {unsettled[0].note}"
        return replace(choices, verdict="inconclusive", note=note)
    return choices


def _changed_choices(witnesses: Iterable[Witness], check: Unchanged) -> Iterator[Witness]:
    """Each choice in a saved one-school witness that the rule no longer makes, beside its new one."""
    for witness in (each for saved in witnesses for each in saved.each()):
        ((name, school),) = witness.market.schools.items()
        for column in witness.columns:
            # A column without cutoffs shows the students at other scores than the market's.
            shown = [a for a in witness.market.applicants(name) if a.id in column.assignments]
            if not column.cutoffs or not shown:
                continue
            held = {int(shown[0].score) - int(a.score): a for a in shown}
            ranking = tuple(held[p].type if p in held else None for p in range(int(shown[0].score)))
            seats: dict[str, int] = {
                seat: sum(1 << place for place, a in held.items() if column.assignments[a.id].seat == seat)
                for seat in SEATS
            }
            if found := check.witness(Case(school, ranking, seats).to_dict()):
                yield found

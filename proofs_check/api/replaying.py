"""Re-checking saved results, without searching."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from contracts_engine.errors import InputError, RuleError
from contracts_engine.files.json_text import load_json
from contracts_engine.files.options import FORMAT
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.rules.catalog import RULES, TRAIT_RULES
from enumerators.executor.listings import Listings
from enumerators.running.runner import Runner, StoppedError
from enumerators.scope import BeyondMethodError
from proofs_check.api import checking
from proofs_check.api import family as families
from proofs_check.api import synthesize as synthesis
from proofs_check.api.certificates import INDEX, witness_path
from proofs_check.api.comparing import comparison
from proofs_check.api.identity import read_afresh
from proofs_check.api.kernel_option import require_kernel_to_replay
from proofs_check.api.paper import claim_questions
from proofs_check.api.pipeline import run_name
from proofs_check.api.question import Question
from proofs_check.api.replay_consent import refuse_outside_code
from proofs_check.api.scope_choice import fitted
from proofs_check.checks.base import Check, Replay, Run
from proofs_check.checks.by_theorem import LEAN, LIFTING
from proofs_check.checks.every_listing import replay_in_other_listings
from proofs_check.claims.catalog import CLAIMS
from proofs_check.parameters import parsed_params
from proofs_check.reports.json_data import version
from proofs_check.reports.json_reading import results_from_dict, witness_from_dict
from proofs_check.results.result import Result
from proofs_check.rule_loading import NamedRule

# For each command: the question behind a saved result, given the rules that it names.
POSED_AGAIN: dict[str, Callable[[Result, Sequence[NamedRule]], Question]] = {
    "paper": lambda saved, rules: next(claim_questions(CLAIMS[saved.id], False, None, {})),
    "check": lambda saved, rules: next(checking.questions(rules[0], [rules[1] if rules[1:] else saved.id])),
    "conjecture": lambda saved, rules: next(checking.questions(rules[0], [])),
    "synthesize": lambda saved, rules: synthesis.question(saved.asked),
    "family": lambda saved, rules: families.question(rules[0], **saved.asked),
    "compare": lambda saved, rules: comparison(rules[0], rules[1], saved.asked),
}


@dataclass(frozen=True)
class Replayed:
    """What became of one saved result. `unchecked` means that nothing was saved which could confirm it."""

    result: Result
    status: Literal["confirmed", "rejected", "unchecked"]
    detail: str


def replay(
    path: str | PathLike[str],
    *,
    rules: Mapping[str, Any] | None = None,
    timeout: float | None = None,
    kernel: bool = False,
    trust: bool = False,
) -> list[Replayed]:
    """Re-check a file of results or a folder of certificates.

    It loads, and so runs, the rule files and modules that the results name. One that lies outside the
    working folder needs `trust`, unless this process has already loaded a rule from it. `rules` gives
    a rule for a saved name instead, which a rule that was passed as a function needs. With `kernel`,
    Lean checks the theorems that the results rest on, and the SAT certificates.

    A witness must lie in the scope and support the verdict, but is not checked to be the smallest. A SAT
    formula is compiled again and must have the same text; dratify checks its proof, or with `kernel` Lean's
    verified LRAT checker does, on a proof that is found afresh. An arithmetic formula is compiled again and
    refuted by cvc5 if that is installed, and otherwise by Z3. A lifted proof replays its premises. If
    the rule depends on which types are listed, or on their order, the other listings are decided again. A
    result is rejected if its id, rules or statement are not those that its evidence answers. Counts, notes
    and times are not checked.

    The command exits with 1 if anything is rejected, with 3 if nothing is confirmed or it was cut short,
    and with 2 if it needs consent and has no terminal on which to ask.
    """
    file = Path(path) / INDEX if Path(path).is_dir() else Path(path)
    if not file.exists() and Path(path).is_dir():
        raise InputError(f"{path} holds no {INDEX}: it is not a folder that --certificates filled")
    data = load_json(file, None, [])
    results = results_from_dict(data, str(file))
    folder = file.parent if data.get("certificates") or Path(path).is_dir() else None
    if not trust:
        names = [name for saved in results for name in _named_code(saved, rules or {})]
        refuse_outside_code(file, names, "If you trust that code, add --trust (in Python, trust=True)")
    if kernel:
        require_kernel_to_replay(results, certificates=folder is not None)
    same_wording = data.get("matchproof") == version()
    with Runner(timeout=timeout) as runner:
        replayed = []
        for saved in results:
            run = Run(
                runner, run_name(saved.subject, saved.id, saved.asked), certificates=folder, kernel=kernel
            )
            replayed.append(Replayed(saved, *_replay(results.command, saved, rules or {}, run, same_wording)))
    return replayed


def replay_to_dict(replayed: Sequence[Replayed]) -> dict[str, Any]:
    def row(each: Replayed) -> Iterator[tuple[str, object]]:
        yield from (("id", each.result.id), ("subject", list(each.result.subject)))
        yield from (("verdict", each.result.verdict), ("status", each.status), ("detail", each.detail))

    return {"format": FORMAT, "replayed": [dict(row(each)) for each in replayed]}


def _has_nothing_to_confirm(saved: Result) -> bool:
    return saved.witness is None and saved.verdict in ("inconclusive", "vacuous", "error")


def _named_code(saved: Result, given: Mapping[str, Any]) -> list[object]:
    """All that `_replay` and `POSED_AGAIN` may load."""
    if _has_nothing_to_confirm(saved):
        return []
    names = [*saved.subject, saved.asked.get("axiom")]
    unreplaced = [name for name in names if not (isinstance(name, str) and name in given)]
    return [*unreplaced, saved.asked.get("axioms")]


def _replay(command: str, saved: Result, given: Mapping[str, Any], run: Run, same_wording: bool) -> Replay:
    if _has_nothing_to_confirm(saved):
        return Replay("unchecked", f"a verdict of {saved.verdict} has nothing to confirm")
    if not _fits_its_scope(saved):
        return Replay("rejected", "its verdict does not fit its scope")
    axioms = [saved.asked["axiom"]] if "axiom" in saved.asked else []
    if any(
        name not in given and not (_is_loadable(name) and (saved.command or axioms))
        for name in (*saved.subject, *axioms)
    ):
        return Replay("unchecked", "its rule was a function: pass it to replay() in `rules`")
    if command == "paper" and saved.id not in CLAIMS:
        return Replay("rejected", "there is no such claim")
    params = parsed_params(saved.asked.get("param"))
    rules = [replace(checking.subject(given.get(name, name), params), name=name) for name in saved.subject]
    rules += [
        own
        for own in checking.known_axioms(given.get(name, name) for name in axioms)
        if isinstance(own, NamedRule)
    ]
    read_afresh(rules)
    try:
        question = POSED_AGAIN[command](saved, rules)
        if label := _wrong_label(question, saved, same_wording):
            return Replay("rejected", f"its {label} is not that of the question that it answers")
        outcome = question.check.replay(saved, run)
        if outcome.status == "rejected":
            return outcome
        if outcome.status == "confirmed" and saved.holds and question.varies_listings:
            outcome = _in_other_listings(question, saved, run) or outcome
        return _altered(question.check, saved, run, same_wording) or outcome
    except (StoppedError, BeyondMethodError) as error:
        return Replay("unchecked", str(error))
    except (RuleError, LookupError, TypeError, ValueError, AttributeError) as error:
        return Replay("rejected", f"it cannot be posed again ({type(error).__name__}: {error})")


def _in_other_listings(question: Question, saved: Result, run: Run) -> Replay | None:
    """The listings are worked out afresh, so neither an edit nor an earlier release can leave one out."""
    sizes = (
        {"students": 2, "capacity": 2, "schools": question.scope.schools} if saved.verdict == "proved" else {}
    )
    scope = saved.scope._replace(**sizes).finite()
    [question] = fitted([question.in_scope(scope)], {}, run.runner)
    listings = question.fit.listings or Listings()
    return replay_in_other_listings(saved, question.check, scope, run, listings.others)


def _is_loadable(name: str) -> bool:
    """Whether it is an id, or says where its function is."""
    return ":" in name.partition("(")[0] or name in (*RULES, *TRAIT_RULES, *MECHANISMS)


def _fits_its_scope(saved: Result) -> bool:
    """Only a proof, or an example that was sought among all sizes, holds without a bound."""
    unbounded = saved.scope.students is None, saved.scope.capacity is None
    if saved.verdict == "proved":
        fits = all(unbounded) and not saved.types_left_out
    elif saved.scope.types is None or saved.scope.schools is None or saved.rests_on:
        fits = False
    else:
        fits = not any(unbounded) or not saved.holds or (all(unbounded) and saved.witness is not None)
    return fits and all(map(_fits_its_scope, saved.parts))


def _speaks_of_lean(saved: Result) -> bool:
    """Whether it says what only a Lean theorem can give."""
    unbounded = saved.scope.types is None or saved.scope.schools is None
    return unbounded or saved.method in (LEAN, LIFTING) or any(own.kind == "lean" for own in saved.rests_on)


def _wrong_label(question: Question, saved: Result, same_wording: bool) -> str | None:
    wrong = {
        "id": saved.id != question.id,
        "subject": len(saved.subject) != len(question.rules),
        "statement": same_wording and saved.statement not in ("", question.statement),
        "proof": _speaks_of_lean(saved) and not question.check.uses_kernel,
        "number of schools": question.scope.schools == 1 != saved.scope.schools,
    }
    return next((label for label, differs in wrong.items() if differs), None)


def _altered(check: Check, saved: Result, run: Run, same_wording: bool) -> Replay | None:
    """An edit that leaves the evidence standing is still an edit."""
    file = run.stem and witness_path(run.stem)
    if saved.witness is None:
        return None
    if same_wording and "fault" not in saved.witness.case and saved.verdict != "error":
        rebuilt = check.witness(saved.witness.case)
        if rebuilt is None or [w.explanation for w in rebuilt.each()] != [
            w.explanation for w in saved.witness.each()
        ]:
            return Replay("rejected", "the explanation of its witness was altered")
    if file is None:
        return None
    try:
        intact = witness_from_dict(load_json(file, None, [])) == saved.witness
    except InputError as error:
        return Replay("rejected", str(error))
    return None if intact else Replay("rejected", f"{file.name} is not the witness in {INDEX}")

"""`replay`: confirming saved results from their witnesses and certificates, without searching.

A saved file may have been edited, so nothing in it is believed. Each result's question is posed again from
what the file says was asked, and that question's check then judges the evidence.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal, cast

from contracts_engine.errors import InputError, RuleError
from contracts_engine.files.json_text import load_json
from contracts_engine.files.options import FORMAT
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.model.school import Rule
from contracts_engine.rules.catalog import RULES, TRAIT_RULES
from enumerators.executor.listings import Listings
from enumerators.running.runner import Runner, StoppedError
from enumerators.scope import BeyondMethodError
from proofs_check.api.certificates import INDEX, witness_path
from proofs_check.api.checking import KnownAxiom, known_axioms, questions_about, recorded_choices_question
from proofs_check.api.comparing import comparison_question
from proofs_check.api.family import family_question
from proofs_check.api.identity import forget_earlier_answers
from proofs_check.api.kernel_option import require_kernel_to_replay
from proofs_check.api.paper import claim_questions
from proofs_check.api.pipeline import run_name
from proofs_check.api.question import Question
from proofs_check.api.replay_consent import refuse_outside_code
from proofs_check.api.search_plan import with_search_plans
from proofs_check.api.synthesize import synthesis_question
from proofs_check.checks.base import Check, Replay, Run
from proofs_check.checks.by_theorem import LEAN, LIFTING
from proofs_check.checks.every_listing import replay_in_other_listings
from proofs_check.claims.catalog import CLAIMS
from proofs_check.parameters import parsed_params
from proofs_check.regression.unchanged import UNCHANGED
from proofs_check.reports.json_data import version
from proofs_check.reports.json_reading import results_from_dict, witness_from_dict
from proofs_check.results.asked import (
    Asked,
    ComparisonAsked,
    FamilyAsked,
    SynthesisAsked,
    UserAxiomAsked,
    asked_from_dict,
)
from proofs_check.results.result import Command, Result
from proofs_check.results.witness import Witness
from proofs_check.rule_loading import named_subject
from proofs_check.subjects import Named, Subject
from proofs_check.user_statements import UserStatement

# Replaying a proof runs trials of the rule, to learn which orders and subsets of the types matter. The proof
# has no bound on sizes, so the trials use this many students and seats.
TRIAL_SIZE = 2
# The errors that posing a question again can raise if the saved result was edited.
_ERRORS_FROM_EDITS = (RuleError, LookupError, TypeError, ValueError, AttributeError)


@dataclass(frozen=True)
class Replayed:
    """What became of one saved result.

    `unchecked` means that it has no evidence, that its code was a function which was not supplied, or that
    the check could not finish. `detail` says which.
    """

    result: Result
    status: Literal["confirmed", "rejected", "unchecked"]
    detail: str


def replay(
    path: str | PathLike[str],
    *,
    rules: Mapping[str, Subject] | None = None,
    timeout: float | None = None,
    kernel: bool = False,
    trust: bool = False,
) -> list[Replayed]:
    """Re-check a file of results or a folder of certificates.

    This loads, and so runs, the rule files and modules that the results name. A file outside the working
    folder needs `trust`, unless this process has already loaded a rule from it. `rules` maps a saved name to
    a rule to use instead of loading one. A rule that was passed as a function must be given in `rules`. With
    `kernel`, Lean checks the theorems that the results rest on, and the SAT certificates.

    A witness must lie in the scope and support the verdict, but is not checked to be the smallest. A SAT
    formula is compiled again and must match the saved formula exactly. The dratify library checks its proof.
    With `kernel`, a proof is found afresh and Lean's verified LRAT checker checks that instead. An arithmetic
    formula is compiled again and refuted by cvc5 if that is installed, and otherwise by Z3. If a theorem
    carried a proof from one school to whole markets, the theorem's premises are replayed. If the rule depends
    on which types are listed, or on their order, the other listings are decided again. The question is posed
    again with the rules that the result names, and the evidence must answer it. The id must match. So must
    the statement and the witness's explanation, if this release wrote the file. Counts, notes and times are
    not checked.

    The command exits with 1 if anything is rejected, with 3 if nothing is confirmed or it was cut short,
    and with 2 if it needs consent and has no terminal on which to ask.
    """
    is_folder = Path(path).is_dir()
    file = Path(path) / INDEX if is_folder else Path(path)
    if is_folder and not file.exists():
        raise InputError(f"{path} holds no {INDEX}: it is not a folder that --certificates filled")
    data = load_json(file, None, [])
    results = results_from_dict(data, str(file))
    folder = file.parent if is_folder or data.get("certificates") else None
    replacements = rules or {}
    if not trust:
        specs = [spec for saved in results for spec in _code_to_load(saved, replacements)]
        refuse_outside_code(file, specs, "If you trust that code, add --trust (in Python, trust=True)")
    if kernel:
        require_kernel_to_replay(results, certificates=folder is not None)

    with Runner(timeout=timeout) as runner:
        replayer = _Replayer(
            results.command,
            replacements,
            Run(runner, certificates=folder, kernel=kernel),
            same_release=data.get("matchproof") == version(),
        )
        replayed = [Replayed(saved, *replayer.judge(saved)) for saved in results]
    return replayed


def replay_to_dict(replayed: Sequence[Replayed]) -> dict[str, Any]:
    """The data that `replay --json` prints."""
    rows = [
        {
            "id": row.result.id,
            "subject": list(row.result.subject),
            "verdict": row.result.verdict,
            "status": row.status,
            "detail": row.detail,
        }
        for row in replayed
    ]
    return {"format": FORMAT, "replayed": rows}


def _has_nothing_to_confirm(saved: Result) -> bool:
    return saved.witness is None and saved.verdict in ("inconclusive", "vacuous", "error")


def _code_to_load(saved: Result, replacements: Mapping[str, Subject]) -> list[object]:
    """Every spec that replaying this result may load.

    This reads the raw `saved.asked`. `asked_from_dict` keeps the keys of only one sort of question, so an
    edit could hide a spec from it under another key.
    """
    if _has_nothing_to_confirm(saved):
        return []
    names = [*saved.subject, saved.asked.get("axiom")]
    unreplaced = [name for name in names if not (isinstance(name, str) and name in replacements)]
    return [*unreplaced, saved.asked.get("axioms")]


@dataclass(frozen=True)
class _Replayer:
    """Judges the results of one saved file."""

    command: Command
    # The caller's own rules and axioms, each under the saved name that it replaces.
    replacements: Mapping[str, Subject]
    run: Run
    # Whether this release wrote the file. If not, statements and explanations are not compared, since another
    # release may word them differently.
    same_release: bool

    def judge(self, saved: Result) -> Replay:
        if _has_nothing_to_confirm(saved):
            return Replay("unchecked", f"a verdict of {saved.verdict} has nothing to confirm")
        if not _fits_its_scope(saved):
            return Replay("rejected", "its verdict does not fit its scope")
        try:
            asked = asked_from_dict(saved.asked)
        except _ERRORS_FROM_EDITS as error:
            return _cannot_be_posed(error)
        axiom_names = [asked.axiom] if isinstance(asked, UserAxiomAsked) else []
        if not self._can_load(saved, axiom_names):
            return Replay("unchecked", "its rule or axiom was a function: pass it to replay() in `rules`")
        if self.command == "paper" and saved.id not in CLAIMS:
            return Replay("rejected", "there is no such claim")

        # Loading stays outside the `try`. A rule file that cannot be loaded is an error for the user to mend,
        # and no reason to reject the result.
        subjects = self._load_subjects(saved, asked)
        user_axioms = self._load_axioms(axiom_names)
        forget_earlier_answers([*subjects, *user_axioms])
        run = replace(self.run, name=run_name(saved.subject, saved.id, asked))
        try:
            question = self._posed_again(saved, asked, subjects, user_axioms)
            return self._judge_evidence(saved, question, run)
        except (StoppedError, BeyondMethodError) as error:
            return Replay("unchecked", str(error))
        except _ERRORS_FROM_EDITS as error:
            return _cannot_be_posed(error)

    def _can_load(self, saved: Result, axiom_names: Sequence[str]) -> bool:
        """Whether each subject and axiom of the result has a replacement, or can be loaded by its name.

        `saved.command`, the shell command that repeats the run, is empty if a rule or an axiom was passed as
        a function. If there is no user's axiom, the function was the rule, and its name must not be loaded
        even if it matches a built-in id.
        """
        names_are_specs = bool(saved.command or axiom_names)
        return all(
            name in self.replacements or (_is_a_spec(name) and names_are_specs)
            for name in (*saved.subject, *axiom_names)
        )

    def _load_subjects(self, saved: Result, asked: Asked) -> list[Named[Subject]]:
        params = parsed_params(asked.params)
        return [
            replace(named_subject(self.replacements.get(name, name), params), name=name)
            for name in saved.subject
        ]

    def _load_axioms(self, names: Sequence[str]) -> list[Named[UserStatement]]:
        axioms = known_axioms(cast(str | UserStatement, self.replacements.get(name, name)) for name in names)
        return [axiom for axiom in axioms if isinstance(axiom, Named)]

    def _posed_again(
        self,
        saved: Result,
        asked: Asked,
        subjects: Sequence[Named[Subject]],
        user_axioms: Sequence[KnownAxiom],
    ) -> Question:
        match self.command, asked:
            case "paper", _:
                return next(claim_questions(CLAIMS[saved.id], deep=False, prove_types=None, options={}))
            case "check", _ if saved.id == UNCHANGED and not user_axioms:
                return recorded_choices_question(cast(Named[Rule], subjects[0]))
            case "check", _:
                return next(questions_about(subjects[0], user_axioms or [saved.id]))
            case "conjecture", _:
                return next(questions_about(subjects[0], []))
            case "synthesize", SynthesisAsked() as synthesis:
                return synthesis_question(synthesis)
            case "family", FamilyAsked() as membership:
                return family_question(cast(Named[Rule], subjects[0]), membership)
            case "compare", ComparisonAsked() as comparison:
                return comparison_question(subjects[0], subjects[1], comparison)
        raise ValueError(f"it does not say what {self.command} was asked")

    def _judge_evidence(self, saved: Result, question: Question, run: Run) -> Replay:
        if field := self._mismatched_field(saved, question):
            return Replay("rejected", f"its {field} is not that of the question that it answers")
        judgement = question.check.replay(saved, run)
        if judgement.status == "rejected":
            return judgement
        if judgement.status == "confirmed" and saved.holds and question.varies_listings:
            judgement = _failure_in_other_listings(question, saved, run) or judgement
        if saved.witness is not None:
            judgement = (
                self._rejection_of_edited_witness(saved, saved.witness, question.check, run) or judgement
            )
        return judgement

    def _mismatched_field(self, saved: Result, question: Question) -> str | None:
        """The name of the first thing in which the saved result does not match the question, if any."""
        is_wrong = {
            "id": saved.id != question.id,
            "subject": len(saved.subject) != len(question.subjects),
            "statement": self.same_release and saved.statement not in ("", question.statement),
            "proof": _needs_lean(saved) and not question.check.uses_kernel,
            "number of schools": question.scope.schools == 1 and saved.scope.schools != 1,
        }
        return next((field for field, wrong in is_wrong.items() if wrong), None)

    def _rejection_of_edited_witness(
        self, saved: Result, witness: Witness, check: Check, run: Run
    ) -> Replay | None:
        """A rejection if the witness's explanation or its certificate file was edited, or else None."""
        shows_broken_code = "fault" in witness.case or saved.verdict == "error"
        if self.same_release and not shows_broken_code:
            rebuilt = check.witness(witness.case)
            if rebuilt is None or _explanations(rebuilt) != _explanations(witness):
                return Replay("rejected", "the explanation of its witness was altered")
        if run.stem is None:
            return None
        file = witness_path(run.stem)
        try:
            is_intact = witness_from_dict(load_json(file, None, [])) == witness
        except InputError as error:
            return Replay("rejected", str(error))
        return None if is_intact else Replay("rejected", f"{file.name} is not the witness in {INDEX}")


def _cannot_be_posed(error: Exception) -> Replay:
    return Replay("rejected", f"it cannot be posed again ({type(error).__name__}: {error})")


def _explanations(witness: Witness) -> list[str]:
    return [part.explanation for part in witness.each()]


def _failure_in_other_listings(question: Question, saved: Result, run: Run) -> Replay | None:
    """Decide again the other *listings*: orders and subsets of the types. None if the verdict holds in all.

    The listings are worked out afresh, so that neither an edit nor an earlier release can leave one out.
    """
    bounds = saved.scope
    if saved.verdict == "proved":
        bounds = bounds._replace(students=TRIAL_SIZE, capacity=TRIAL_SIZE, schools=question.scope.schools)
    scope = bounds.finite()
    [question] = with_search_plans([question.in_saved_scope(scope)], {}, run.runner)
    listings = question.plan.listings or Listings()
    return replay_in_other_listings(saved, question.check, scope, run, listings.others)


def _is_a_spec(name: str) -> bool:
    """Whether the name is a built-in id, or says in which file or module its function is."""
    return ":" in name.partition("(")[0] or name in (*RULES, *TRAIT_RULES, *MECHANISMS)


def _fits_its_scope(saved: Result) -> bool:
    """Whether a real run could give this verdict in this scope, and likewise for each of its parts."""
    scope = saved.scope
    is_for_all_sizes = scope.students is None and scope.capacity is None
    is_bounded = scope.students is not None and scope.capacity is not None
    if saved.verdict == "proved":
        fits = is_for_all_sizes and not saved.types_left_out
    elif scope.types is None or scope.schools is None or saved.rests_on:
        fits = False  # Only a proof has `rests_on`, or leaves types or schools unbounded.
    else:
        # Without a proof, only an example that was sought among all sizes can hold with no bound.
        is_an_example = is_for_all_sizes and saved.witness is not None
        fits = is_bounded or not saved.holds or is_an_example
    return fits and all(map(_fits_its_scope, saved.parts))


def _needs_lean(saved: Result) -> bool:
    """Whether the result cites Lean, or covers any number of types or schools, as only a theorem can."""
    if saved.scope.types is None or saved.scope.schools is None:
        return True
    return saved.method in (LEAN, LIFTING) or any(support.kind == "lean" for support in saved.rests_on)

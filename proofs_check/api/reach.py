"""What a verdict does not reach: the scores, types and lines of a user's rule that its scope left out."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from contracts_engine.model.school import Rule
from contracts_engine.vocabulary.symbolic import SymbolicRule
from contracts_engine.wording import joined, shell_word, some
from enumerators.inspection.reaching import reaching_options, traced_lines
from enumerators.running.runner import StoppedError
from enumerators.scope import Scope
from enumerators.user_code.sizes import largest_threshold
from enumerators.user_code.source import RuleSource
from proofs_check.api.question import Question
from proofs_check.checks.base import Run
from proofs_check.records.result import Command, Unreached
from proofs_check.results.result import Result

# How the notes begin that an assertion also gives as warnings.
_FEW_SCORES, _FEW_SEATS = CAVEATS = "scores are distinct", "the rule has a threshold or a share"


class Reach:
    """It keeps what it learns of a rule, since all axioms of a survey leave out the same."""

    def __init__(self, command: Command) -> None:
        self._command = command
        self._options: dict[tuple[object, ...], dict[tuple[str, int], str]] = {}

    def told(self, result: Result, question: Question, scope: Scope, run: Run) -> Result:
        rules = question.functions
        symbolic = [rule for rule in rules if isinstance(rule, SymbolicRule)]
        # A symbolic rule sees only the order of scores. Other searches say for themselves what they covered.
        sees_scores = len(symbolic) < len(rules) or self._command == "synthesize"
        result = _with_scores(result, "whole numbers from 1 to {}" if sees_scores else "any")
        left_out = tuple(name for name in question.mentioned or () if name not in result.scope.type_names)
        traits = tuple(name for name in question.mentioned_traits if name not in scope.kinds.trait_names)
        types, left_out = left_out, left_out + traits
        if result.witness is not None and not result.holds:
            return replace(result, types_left_out=left_out, note=joined(result.note, _odd_scores(result)))
        if sees_scores and (most := scope.scores.size or scope.students) < scope.students:
            few = f"{_FEW_SCORES}, so with --scores {scope.scores} no market has over {most} students"
            result = replace(result, note=joined(result.note, few))
        result = replace(result, note=joined(result.note, _too_few_seats(result, rules)))
        unreached = list(result.unreached)
        if result.holds:
            # A search sees the lines of plain code run. Those of a symbolic rule run when it is traced.
            plain = RuleSource.of(rule for rule in rules if rule not in symbolic).lines
            lines = (line for line in RuleSource.of(symbolic).lines if line not in plain)
            traced = {
                (ln.file, ln.number) for ln in traced_lines(rules, result.scope.kinds, run.call_timeout)
            }
            candidates = {*unreached, *(Unreached(line.file, line.number, line.text) for line in lines)}
            unreached = sorted(line for line in candidates if line[:2] not in traced)
        if unreached:
            options = self._reaching(unreached, question, scope, types, run)
            unreached = [line._replace(option=options.get(line[:2], "")) for line in unreached]
        note = joined(
            result.note,
            question.fitting * (result.verdict != "proved"),
            _left_out(types, result.scope.type_names, "--types"),
            _left_out(traits, scope.traits, "--traits"),
        )
        verdict = "inconclusive" if left_out and result.verdict == "proved" else result.verdict
        result = result if verdict == "proved" else replace(result, rests_on=())
        return replace(
            result, verdict=verdict, note=note, unreached=tuple(unreached), types_left_out=left_out
        )

    def _reaching(
        self, lines: Sequence[Unreached], question: Question, scope: Scope, left_out: Sequence[str], run: Run
    ) -> dict[tuple[str, int], str]:
        key = scope, tuple(lines), *question.names
        if key not in self._options:
            self._options[key], wanted = {}, {line[:2] for line in lines}
            task = partial(reaching_options, question.functions, scope, left_out, wanted, run.call_timeout)
            with suppress(StoppedError):
                self._options[key] = run.runner.call(task, isolated=run.isolated)
        return self._options[key]


def _with_scores(result: Result, words: str) -> Result:
    scores = result.scope.scores or words.format(result.scope.students)
    parts = tuple(_with_scores(part, words) for part in result.parts)
    # A symbolic rule's witness has the scores 1, 2, 3 and so on, whatever the range.
    limits = result.scope.score_range if words != "any" else ""
    return replace(result, scope=result.scope._replace(scores=scores, score_range=limits), parts=parts)


def _left_out(names: Sequence[str], present: Sequence[str], option: str) -> str:
    if not names:
        return ""
    flag = f"{option} {shell_word(','.join([*present, *names]))}"
    return f"the rule names {some(names)}, which this scope leaves out: {flag} would cover that"


def _too_few_seats(result: Result, rules: Sequence[Rule]) -> str:
    needed, seats = largest_threshold(rules) if result.holds else None, result.scope.capacity
    if needed is None or seats is None or needed.seats <= seats:
        return ""
    return f"{_FEW_SEATS} ({needed.where}) that takes {needed.seats} seats to reach"


def _odd_scores(result: Result) -> str:
    """A market that fails only on scores that the user's schools may never give."""
    assert result.witness is not None
    students = [student for each in result.witness.each() for student in each.market.students]
    scores = [student.score_at(school) for student in students for school in student.listed_schools()]
    if any(score <= 0 or score != int(score) for score in scores) and result.scope.scores.startswith(
        ("any", "sam")
    ):
        return "if your scores cannot be such numbers, bound them, as in --scores 1..100:1"
    return ""

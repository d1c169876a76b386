"""What a verdict does not reach: the names, scores and lines of a user's code that its scope left out."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import get_args

from contracts_engine.wording import joined, shell_word, some
from enumerators.executor.code import UserCode
from enumerators.executor.faults import READS_IDS
from enumerators.executor.habits import Role
from enumerators.executor.probes import Traced
from enumerators.executor.unreached_lines import reaching_options, traced_lines
from enumerators.running.runner import StoppedError
from enumerators.scope import Scope
from proofs_check.api.options import Options
from proofs_check.api.question import Question
from proofs_check.checks.base import Run
from proofs_check.results.caveats import Caveat
from proofs_check.results.result import Command, Result, Unreached

ADVISING = "looking for options that reach the lines which never ran"


class Reach:
    """It keeps what it learns of a rule, since all axioms of a survey leave out the same."""

    def __init__(self, command: Command, options: Options) -> None:
        self._command, self._types_given = command, options.get("types") is not None
        self._options: dict[tuple[object, ...], dict[tuple[str, int], str]] = {}
        self._untraced: dict[tuple[object, ...], tuple[set[Unreached], set[tuple[str, int]]]] = {}

    def told(self, result: Result, question: Question, scope: Scope, run: Run) -> Result:
        """The result with its caveats, and without a verdict that they take away."""
        # A symbolic rule sees only the order of scores. Other searches say for themselves what they covered.
        is_plain = not all(isinstance(probe, Traced) for probe in question.probes)
        sees_scores = is_plain or self._command == "synthesize"
        result = _with_scores(result, "whole numbers from 1 to {}" if sees_scores else "any")
        left_out = {role: _left_out(question, scope, result, role) for role in get_args(Role)}
        result = replace(result, types_left_out=(*left_out["type"], *left_out["trait"]))
        if run.habits.reads_ids:
            result = _without_a_verdict_on_ids(result)
        if result.witness is not None and not result.holds:
            return replace(result, note=joined(result.note, _odd_scores(result)))
        of_names = [*_names_left_out(left_out, result, scope), *self._names_unfollowed(result, run)]
        of_names += _listings_left_out(question, scope) if result.holds else []
        result = replace(result, unreached=self._unreached(result, question, scope, run))
        caveats = [*result.caveats, *of_names, *_sizes_left_out(result, scope, run, sees_scores)]
        if any(caveat.kind == "names-required" for caveat in of_names):
            caveats = [own for own in caveats if own.kind != "names-required" or own in of_names]
        if run.habits.reads_ids_in_markets and result.holds:
            text = "its outcome changes with the students' ids, and only i1, i2 and so on were searched"
            caveats.append(Caveat("reads-ids", text))
        caveats += [
            Caveat("line-unreached", f"no market ran {line.place}", line.option) for line in result.unreached
        ]
        if result.verdict == "proved" and any(map(self._voids_a_proof, of_names)):
            result = replace(result, verdict="inconclusive", rests_on=())
        note = joined(result.note, question.fit.note if result.verdict != "proved" else "")
        return replace(result, note=note, caveats=tuple(caveats))

    def _voids_a_proof(self, caveat: Caveat) -> bool:
        """A proof for the types that she gave is what she asked for, whatever other names might do."""
        if caveat.kind == "names-unfollowed":
            return not self._types_given
        return caveat.kind in ("names-left-out", "listings-sampled")

    def _names_unfollowed(self, result: Result, run: Run) -> Iterator[Caveat]:
        was_searched = result.verdict != "error" and result.scope.students != 0
        if run.habits.names_unfollowed and was_searched:
            text = (
                f"other names than the scope's may behave differently, because {run.habits.names_unfollowed}"
            )
            if self._types_given:
                yield Caveat("names-unfollowed", text)
            else:
                yield Caveat(
                    "names-unfollowed", f"{text}: give the names in your data with --types", "--types"
                )

    def _unreached(self, result: Result, question: Question, scope: Scope, run: Run) -> tuple[Unreached, ...]:
        lines = set(result.unreached)
        if result.holds and question.probes:
            # A search sees the lines of plain code run. Those of symbolic code run when it is traced.
            symbolic, traced = self._traced(question, scope, run)
            lines = {line for line in lines | symbolic if line[:2] not in traced}
        if not lines:
            return ()
        key = scope, frozenset(lines), *question.names
        if key not in self._options:
            self._options[key], wanted = {}, {line[:2] for line in lines}
            task = partial(reaching_options, question.probes, scope, run.habits, wanted, run.call_timeout)
            with suppress(StoppedError):
                self._options[key] = run.runner.phase(ADVISING, task, isolated=run.isolated)
        return tuple(line._replace(option=self._options[key].get(line[:2], "")) for line in sorted(lines))

    def _traced(
        self, question: Question, scope: Scope, run: Run
    ) -> tuple[set[Unreached], set[tuple[str, int]]]:
        """The lines that belong to symbolic code alone, and those that ran in a trace."""
        key = scope.kinds, *question.names
        if key not in self._untraced:
            probes = question.probes
            plain = UserCode.of(probe.function for probe in probes if not isinstance(probe, Traced)).lines
            symbolic = UserCode.of(probe.function for probe in probes if isinstance(probe, Traced)).lines
            own = {Unreached(line.file, line.number, line.text) for line in symbolic if line not in plain}
            traced = traced_lines(probes, scope, run.habits, run.call_timeout)
            self._untraced[key] = own, {(line.file, line.number) for line in traced}
        return self._untraced[key]


def _with_scores(result: Result, words: str) -> Result:
    is_empty = result.scope.students == 0 and words != "any"
    scores = result.scope.scores or ("" if is_empty else words.format(result.scope.students))
    parts = tuple(_with_scores(part, words) for part in result.parts)
    # A symbolic rule's witness has the scores 1, 2, 3 and so on, whatever the range.
    limits = result.scope.score_range if words != "any" else ""
    return replace(result, scope=result.scope._replace(scores=scores, score_range=limits), parts=parts)


def _without_a_verdict_on_ids(result: Result) -> Result:
    """A search numbers the applicants of each list afresh, so even a counterexample may be its own doing."""
    if result.verdict == "error":
        return result
    caveats = (Caveat("reads-ids", READS_IDS),)
    if result.verdict == "inconclusive" and result.witness is not None:
        # This witness is a market in which other ids change the choice.
        return replace(result, caveats=caveats)
    return replace(result, verdict="inconclusive", witness=None, parts=(), caveats=caveats)


def _left_out(question: Question, scope: Scope, result: Result, role: Role) -> tuple[str, ...]:
    """The names that usually have this role, and that the scope has in none that would do."""
    present = {"type": (*scope.type_names, *result.scope.type_names), "trait": scope.kinds.trait_names}
    return tuple(
        wanted.name
        for wanted in question.fit.wanted
        if wanted.roles[0] == role and not any(wanted.name in present[own] for own in wanted.roles)
    )


def _names_left_out(left_out: dict[Role, tuple[str, ...]], result: Result, scope: Scope) -> Iterator[Caveat]:
    present: dict[Role, Sequence[str]] = {"type": result.scope.type_names, "trait": scope.traits}
    for role, names in left_out.items():
        if names:
            option = f"--{role}s {shell_word(','.join([*present[role], *names]))}"
            text = f"the rule names {some(names)}, which this scope leaves out: {option} would cover that"
            yield Caveat("names-left-out", text, option)


def _listings_left_out(question: Question, scope: Scope) -> Iterator[Caveat]:
    listings, habits = question.fit.listings, question.fit.habits
    if listings is None or habits is None:
        return
    if listings.sampled:
        text = f"{len(scope.kinds.listing)} names have too many orders and subsets, so only some were tried"
        yield Caveat("listings-sampled", text)
    # A scope with traits states its reserves, and a built-in rule says in its id what it needs.
    refused = [own for own in listings.refused if set(scope.kinds.named or ()) <= set(own)]
    if refused and UserCode.of(probe.function for probe in question.probes).lines:
        required = [name for name in habits.required if name in scope.type_names]
        unexplained = [own for own in refused if set(required) <= set(own)]
        conditions = [f"unless the market lists {some(required, 12)}"] if required else []
        conditions += [f"if the market lists only {some(own)}" for own in unexplained[:2]]
        yield Caveat("names-required", f"the code raises {', and '.join(conditions)}, so that is not covered")


def _sizes_left_out(result: Result, scope: Scope, run: Run, sees_scores: bool) -> Iterator[Caveat]:
    if sees_scores and (most := scope.scores.size or scope.students) < scope.students:
        text = f"scores are distinct, so with --scores {scope.scores} no market has over {most} students"
        yield Caveat("few-scores", text)
    needed, seats = run.habits.threshold, result.scope.capacity
    if result.holds and needed and seats is not None and needed.seats > seats:
        text = f"the rule has a threshold or a share{needed.where} that takes {needed.seats} seats to reach"
        yield Caveat("few-seats", text, f"--capacity {needed.seats}")


def _odd_scores(result: Result) -> str:
    """A market that fails only on scores that the user's schools may never give."""
    assert result.witness is not None
    students = [student for each in result.witness.each() for student in each.market.students]
    scores = [student.score_at(school) for student in students for school in student.listed_schools()]
    if any(score <= 0 or score != int(score) for score in scores) and not result.scope.score_range:
        return "if your scores cannot be such numbers, bound them, as in --scores 1..100:1"
    return ""

"""Saying what a verdict leaves out: the names, scores, seats and lines of a user's code beyond its scope.

This is the last step that can change a verdict. It compares the result of a search with the code's habits,
adds a caveat for each gap, and takes away a `proved` that a gap would make misleading.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple, get_args

from contracts_engine.wording import and_list, joined, shell_word
from enumerators.executor.code import UserCode
from enumerators.executor.faults import READS_IDS
from enumerators.executor.habits import Habits, Role
from enumerators.executor.probes import Traced
from enumerators.executor.unreached_lines import reaching_options, traced_lines
from enumerators.running.runner import StoppedError
from enumerators.scope import Scope
from proofs_check.api.options import Options
from proofs_check.api.question import Posed
from proofs_check.api.scope_names import MOST_NAMED_TYPES
from proofs_check.results.caveats import Caveat
from proofs_check.results.result import Command, Result, Unreached
from proofs_check.results.witness import Witness

# What the progress line and a time-out call the phase that looks for options under which unreached lines
# would run.
ADVISING = "looking for options that reach the lines which never ran"
# A caveat names at most this many sets of types for which the code raises.
MOST_REFUSALS_SHOWN = 2

# A file and the number of a line in it.
Location = tuple[str, int]


class _SymbolicLines(NamedTuple):
    """`lines` has every line that only symbolic code uses. `traced` locates each line that a trace ran."""

    lines: set[Unreached]
    traced: set[Location]


class ScopeCaveats:
    """Adds the caveats to the results of one command.

    It caches what it works out about unreached lines, which is the same for many axioms of a survey.
    """

    def __init__(self, command: Command, options: Options) -> None:
        self._command = command
        self._types_are_given = options.get("types") is not None
        self._advice: dict[Hashable, dict[Location, str]] = {}
        self._symbolic_lines: dict[Hashable, _SymbolicLines] = {}

    def added_to(self, result: Result, posed: Posed) -> Result:
        """The result with its caveats. The verdict becomes `inconclusive` if a caveat undermines it."""
        question, habits = posed.question, posed.run.habits
        # A symbolic rule sees only the order of scores. Plain code and a synthesized rule may see their
        # values.
        has_plain_code = not all(isinstance(probe, Traced) for probe in question.probes)
        sees_scores = has_plain_code or self._command == "synthesize"
        result = _with_scores_covered(result, sees_scores)

        left_out = {role: _names_left_out(posed, result, role) for role in get_args(Role)}
        result = replace(result, types_left_out=(*left_out["type"], *left_out["trait"]))
        if habits.reads_ids:
            result = _inconclusive_because_of_ids(result)
        if result.witness is not None and not result.holds:
            # A counterexample stands, whatever the scope leaves out.
            return replace(
                result, note=joined(result.note, _advice_on_unusual_scores(result, result.witness))
            )

        name_caveats = [
            *_caveats_on_names_left_out(left_out, result, posed.scope),
            *self._caveats_on_unfollowed_names(result, habits),
            *_caveats_on_listings(result, posed),
        ]
        result = replace(result, unreached=self._unreached_lines(result, posed))
        caveats = (
            *_caveats_from_the_search(result, name_caveats),
            *name_caveats,
            *_caveats_on_sizes(result, posed, sees_scores),
            *_caveats_on_ids(result, habits),
            *_caveats_on_lines(result),
        )
        if result.verdict == "proved" and any(map(self._voids_a_proof, name_caveats)):
            result = replace(result, verdict="inconclusive", rests_on=())
        # Why the default scope was narrowed is of no concern to a proof for all sizes.
        narrowing = "" if result.verdict == "proved" else question.plan.note
        return replace(result, note=joined(result.note, narrowing), caveats=caveats)

    def _voids_a_proof(self, caveat: Caveat) -> bool:
        if caveat.kind == "names-unfollowed":
            # A proof for the types that the user gave is just what was asked for, so it stands whatever other
            # names might do.
            return not self._types_are_given
        return caveat.kind in ("names-left-out", "listings-sampled")

    def _caveats_on_unfollowed_names(self, result: Result, habits: Habits) -> Iterator[Caveat]:
        """The caveat on code that uses the name of a type or trait in a way that trials cannot track."""
        was_searched = result.verdict != "error" and result.scope.students != 0
        if not (habits.names_unfollowed and was_searched):
            return
        text = f"other names than the scope's may behave differently, because {habits.names_unfollowed}"
        if self._types_are_given:
            yield Caveat("names-unfollowed", text)
        else:
            yield Caveat("names-unfollowed", f"{text}: give the names in your data with --types", "--types")

    def _unreached_lines(self, result: Result, posed: Posed) -> tuple[Unreached, ...]:
        """The lines of the user's code that never ran, each with an option that makes it run, if any."""
        lines = set(result.unreached)
        if result.holds and posed.question.probes:
            # The search reports the unreached lines of plain code. Symbolic code runs only when it is traced,
            # so its unreached lines are added here.
            symbolic = self._lines_of_symbolic_code(posed)
            lines = {line for line in lines | symbolic.lines if _location(line) not in symbolic.traced}
        if not lines:
            return ()
        advice = self._options_that_reach(lines, posed)
        return tuple(line._replace(option=advice.get(_location(line), "")) for line in sorted(lines))

    def _options_that_reach(self, lines: set[Unreached], posed: Posed) -> Mapping[Location, str]:
        question, run = posed.question, posed.run
        key = posed.scope, frozenset(lines), *question.code_names
        if key not in self._advice:
            self._advice[key] = {}
            locations = set(map(_location, lines))
            task = partial(
                reaching_options, question.probes, posed.scope, run.habits, locations, run.call_timeout
            )
            with suppress(StoppedError):  # The verdict stands without the advice.
                self._advice[key] = run.runner.phase(ADVISING, task, isolated=run.isolated)
        return self._advice[key]

    def _lines_of_symbolic_code(self, posed: Posed) -> _SymbolicLines:
        probes = posed.question.probes
        key = posed.scope.kinds, *posed.question.code_names
        if key not in self._symbolic_lines:
            plain = UserCode.of(probe.function for probe in probes if not isinstance(probe, Traced)).lines
            symbolic = UserCode.of(probe.function for probe in probes if isinstance(probe, Traced)).lines
            traced = traced_lines(probes, posed.scope, posed.run.habits, posed.run.call_timeout)
            self._symbolic_lines[key] = _SymbolicLines(
                {Unreached(line.file, line.number, line.text) for line in symbolic if line not in plain},
                {(line.file, line.number) for line in traced},
            )
        return self._symbolic_lines[key]


def _location(line: Unreached) -> Location:
    return line.file, line.line


def _with_scores_covered(result: Result, sees_scores: bool) -> Result:
    """Fill in which scores the result and its parts cover, unless the search has already done so."""
    bounds = result.scope
    if not sees_scores:
        # A symbolic rule's witness has the scores 1, 2, 3 and so on, whatever range the user gave.
        bounds = bounds._replace(scores=bounds.scores or "any", score_range="")
    elif not bounds.scores and bounds.students != 0:
        bounds = bounds._replace(scores=f"whole numbers from 1 to {bounds.students}")
    parts = tuple(_with_scores_covered(part, sees_scores) for part in result.parts)
    return replace(result, scope=bounds, parts=parts)


def _inconclusive_because_of_ids(result: Result) -> Result:
    """The result, made inconclusive because the rule's choice depends on ids.

    A search numbers the applicants of each list afresh, so even a counterexample may be caused by the
    numbering. An `error` stays an error.
    """
    if result.verdict == "error":
        return result
    caveats = (Caveat("reads-ids", READS_IDS),)
    if result.verdict == "inconclusive" and result.witness is not None:
        # This witness is a market in which other ids change the choice, so it is worth showing.
        return replace(result, caveats=caveats)
    return replace(result, verdict="inconclusive", witness=None, parts=(), caveats=caveats)


def _names_left_out(posed: Posed, result: Result, role: Role) -> tuple[str, ...]:
    """The types or the traits, as `role` says, that the code needs and the scope lacks.

    A name that can serve as either is listed under its usual role, and only if the scope has it as neither.
    """
    present = {
        "type": (*posed.scope.type_names, *result.scope.type_names),
        "trait": posed.scope.kinds.trait_names,
    }
    return tuple(
        needed.name
        for needed in posed.question.plan.needed_names
        if needed.roles[0] == role and not any(needed.name in present[other] for other in needed.roles)
    )


def _caveats_from_the_search(result: Result, name_caveats: Sequence[Caveat]) -> Sequence[Caveat]:
    """The caveats that the search gave the result.

    Its "names-required" caveat is dropped if `name_caveats` has one too, since that one lists the names.
    """
    if any(caveat.kind == "names-required" for caveat in name_caveats):
        return [caveat for caveat in result.caveats if caveat.kind != "names-required"]
    return result.caveats


def _caveats_on_names_left_out(
    left_out: Mapping[Role, Sequence[str]], result: Result, scope: Scope
) -> Iterator[Caveat]:
    present: dict[Role, Sequence[str]] = {"type": result.scope.type_names, "trait": scope.traits}
    for role, names in left_out.items():
        if names:
            option = f"--{role}s {shell_word(','.join([*present[role], *names]))}"
            text = f"the rule names {and_list(names)}, which this scope leaves out: {option} would cover that"
            yield Caveat("names-left-out", text, option)


def _caveats_on_listings(result: Result, posed: Posed) -> Iterator[Caveat]:
    """The caveats on orders and subsets of the types that were passed over, or for which the code raises."""
    question, scope = posed.question, posed.scope
    listings = question.plan.listings
    if not result.holds or listings is None:
        return
    if listings.sampled:
        text = f"{len(scope.kinds.listing)} names have too many orders and subsets, so only some were tried"
        yield Caveat("listings-sampled", text)

    # A listing is *refused* if the code raises for it. With traits, a refused listing that leaves out one of
    # the scope's reserves needs no caveat, since the scope already prints its reserves.
    refused = [names for names in listings.refused if set(scope.kinds.named_reserves or ()) <= set(names)]
    # A built-in rule, which has no lines of user's code, needs no caveat either: its id says which names it
    # needs.
    if not refused or not UserCode.of(probe.function for probe in question.probes).lines:
        return
    required = [name for name in question.habits.required if name in scope.type_names]
    conditions = [f"unless the market lists {and_list(required, MOST_NAMED_TYPES)}"] if required else []
    unexplained = [names for names in refused if set(required) <= set(names)]
    conditions += [
        f"if the market lists only {and_list(names)}" for names in unexplained[:MOST_REFUSALS_SHOWN]
    ]
    yield Caveat("names-required", f"the code raises {', and '.join(conditions)}, so that is not covered")


def _caveats_on_sizes(result: Result, posed: Posed, sees_scores: bool) -> Iterator[Caveat]:
    scores = posed.scope.scores
    if sees_scores and scores.size and scores.size < posed.scope.students:
        text = f"scores are distinct, so with --scores {scores} no market has over {scores.size} students"
        yield Caveat("few-scores", text)
    threshold, seats = posed.run.habits.threshold, result.scope.capacity
    if result.holds and threshold and seats is not None and threshold.seats > seats:
        needed_seats = threshold.seats
        text = (
            f"the rule has a threshold or a share{threshold.where} that takes {needed_seats} seats to reach"
        )
        yield Caveat("few-seats", text, f"--capacity {needed_seats}")


def _caveats_on_ids(result: Result, habits: Habits) -> Iterator[Caveat]:
    if habits.reads_ids_in_markets and result.holds:
        text = (
            "its outcome changes with the ids of students or schools, and only i1, s1 and so on were searched"
        )
        yield Caveat("reads-ids", text)
    if habits.ids_unfollowed and result.holds:
        text = f"other ids than i1, i2 and so on may behave differently, because {habits.ids_unfollowed}"
        yield Caveat("ids-unfollowed", text)


def _caveats_on_lines(result: Result) -> Iterator[Caveat]:
    for line in result.unreached:
        yield Caveat("line-unreached", f"no market ran {line.place}", line.option)


def _advice_on_unusual_scores(result: Result, witness: Witness) -> str:
    """Advice for a witness with a fractional, zero or negative score, which real schools may never give."""
    students = [student for part in witness.each() for student in part.market.students]
    scores = [student.score_at(school) for student in students for school in student.listed_schools()]
    if any(score <= 0 or score != int(score) for score in scores) and not result.scope.score_range:
        return "if your scores cannot be such numbers, bound them, as in --scores 1..100:1"
    return ""

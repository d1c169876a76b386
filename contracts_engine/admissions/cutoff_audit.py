"""Comparing published cutoffs, and their tie values, with those that the published assignments give.

`outcome_audit.py` calls this for its check named "cutoffs". A cutoff's *tie value* is what the last admitted
student had in the tie-break, such as her lottery number. It has a meaning only under the publisher's
tie-break, which may differ from the tie-break that the auditor demands.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from contracts_engine.admissions.findings import AuditCheck, check_of
from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.names import NameIndex
from contracts_engine.admissions.placement import Placement
from contracts_engine.admissions.published import CLOSED, Cutoff, SchoolCutoffs
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.verification.violation import Violation
from contracts_engine.wording import and_list, shell_word

CutoffsBySchool = Mapping[str, SchoolCutoffs]


class _CutoffPair(NamedTuple):
    """One cutoff as it was published, and as it should be."""

    school: str
    label: str  # What messages call it, such as "open cutoff".
    published: Cutoff | None  # None if it was left out.
    correct: Cutoff


def under_tie_break(market: LargeMarket, tie_break: str | None) -> LargeMarket | None:
    """The same market with this tie-break, or None if the tie-break needs a column which was not read."""
    ranking = replace(market.ranking, tie_break=tie_break)
    if ranking == market.ranking:
        return market
    columns = [name.casefold() for name in ranking.columns]
    if not market.tie_columns.keys() >= set(columns):
        return None
    return replace(market, ranking=ranking, tie_columns={name: market.tie_columns[name] for name in columns})


def cutoffs_check(
    placement: Placement,
    as_published: Placement | None,
    published: CutoffsBySchool,
    ranking: RankingPolicy,
    reserves_set_aside: bool,
) -> AuditCheck:
    """The check that the `published` cutoffs are those of the placement.

    `as_published` is the same placement under the tie-break of the publisher's `ranking`. It is None if the
    market lacks a column that this tie-break needs, and then only the scores are checked.
    """
    correct = (as_published or placement).cutoffs(reserves_set_aside=reserves_set_aside, every_tie_value=True)
    violations = list(_wrong_cutoffs(correct, published, ranking if as_published else None))
    if not violations and as_published is None and has_tie_values(published):
        why = (
            "The scores are right, but the tie-break values were not checked: that takes a market whose "
            f"{and_list(list(map(repr, ranking.columns)))} can be read, "
            f"with --tie-break {shell_word(str(ranking.tie_break))}."
        )
        return AuditCheck("cutoffs", "inconclusive", why)
    return check_of("cutoffs", violations, "The published cutoffs are those of the assignments.")


def misleading_ties_check(ranking: RankingPolicy) -> AuditCheck:
    """The "cutoffs" check when the cutoffs are right, but some tie went against the publisher's tie-break.

    The verdict is "inconclusive" and not "refuted", because a tie is a violation only under a tie-break that
    the auditor demands.
    """
    why = (
        "The tie-break values are those of the last students admitted, but they mislead a tied student, "
        f"because not every tie went by {ranking.tie_break}. "
        f"Audit again with --tie-break {shell_word(str(ranking.tie_break))} to see who she is."
    )
    return AuditCheck("cutoffs", "inconclusive", why)


def _wrong_cutoffs(
    correct: CutoffsBySchool, published: CutoffsBySchool, ranking: RankingPolicy | None
) -> Iterator[Violation]:
    """A violation for each school that is missing or unknown, and for each cutoff that is wrong.

    The caller must give every `correct` cutoff its tie value under `ranking`. Only the score is compared if
    `ranking` is None, or if the cutoff was published without a tie value.
    """
    schools = NameIndex(list(correct))
    published_schools = {schools.name(name) for name in published}
    for name in correct:
        if name not in published_schools:
            yield Violation("cutoffs", None, name, f"{name} has no published cutoffs")
    for name in published:
        if schools.name(name) is None:
            yield Violation("cutoffs", None, name, f"{name} has cutoffs but is not in the market")
    for name, label, stated, expected in _paired(correct, published):
        claimed = stated or CLOSED  # To leave a cutoff out is to say that there is no such seat.
        if ranking is None or claimed.tie_break is None:
            expected = Cutoff(expected.score)
        if claimed.score != expected.score or (
            ranking and not _same_tie_value(claimed.tie_break, expected.tie_break, ranking)
        ):
            reason = (
                f"{name} publishes {stated or 'nothing'} as its {label}, but the assignments give {expected}"
            )
            yield Violation("cutoffs", None, name, reason)


def has_tie_values(cutoffs: CutoffsBySchool) -> bool:
    """Whether any of the cutoffs comes with a tie value."""
    return any(
        cutoff.tie_break is not None for school in cutoffs.values() for _, _, cutoff in school.entries()
    )


def lacks_tie_values(correct: CutoffsBySchool, published: CutoffsBySchool) -> bool:
    """Whether some cutoff was published without a tie value, although the `correct` cutoff has one."""
    return any(
        pair.correct.tie_break and pair.published and not pair.published.tie_break
        for pair in _paired(correct, published)
    )


def _same_tie_value(first: str | None, second: str | None, ranking: RankingPolicy) -> bool:
    """Whether two tie values are equal, however their numbers are written."""
    if first is None or second is None or ranking.tie_break == "id":
        return first == second
    return ranking.tie_keys(first) == ranking.tie_keys(second)


def _paired(correct: CutoffsBySchool, published: CutoffsBySchool) -> Iterator[_CutoffPair]:
    """Every cutoff of the schools in both mappings, as published and as it should be."""
    schools = NameIndex(list(correct))
    # Two spellings in the file may name one school or type, and the cutoffs under each spelling must be
    # right.
    for written_name, stated in published.items():
        name = schools.name(written_name)
        if name is None:
            continue
        expected = correct[name]
        yield _CutoffPair(name, "open cutoff", stated.open, expected.open)
        types = NameIndex(list(expected.reserved))
        stated_types = set()
        for written_type, cutoff in stated.reserved.items():
            kind = types.name(written_type) or written_type
            stated_types.add(kind)
            yield _CutoffPair(name, f"cutoff for type {kind}", cutoff, expected.of("reserved", kind))
        for kind, cutoff in expected.reserved.items():
            if kind not in stated_types:
                yield _CutoffPair(name, f"cutoff for type {kind}", None, cutoff)

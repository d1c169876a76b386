"""Comparing published cutoffs, and their tie-break values, with those that the assignments give."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from contracts_engine.admissions.findings import AuditCheck, check_of
from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.names import NameIndex
from contracts_engine.admissions.placement import Placement
from contracts_engine.admissions.published import CLOSED, Cutoff, SchoolCutoffs
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.verification.violation import Violation
from contracts_engine.wording import shell_word, some

CutoffsBySchool = Mapping[str, SchoolCutoffs]


def under_tie_break(market: LargeMarket, tie_break: str | None) -> LargeMarket | None:
    """The same market with this tie-break, or None if that takes a column which was not read."""
    ranking = replace(market.ranking, tie_break=tie_break)
    if ranking == market.ranking:
        return market
    wanted = [name.casefold() for name in ranking.columns]
    if not market.tie_columns.keys() >= set(wanted):
        return None
    return replace(market, ranking=ranking, tie_columns={name: market.tie_columns[name] for name in wanted})


def cutoffs_check(
    placement: Placement,
    tied: Placement | None,
    published: CutoffsBySchool,
    ranking: RankingPolicy,
    set_aside: bool,
) -> AuditCheck:
    """`tied` is the placement under the tie-break of the publisher's `ranking`, where that can be had."""
    true = (tied or placement).cutoffs(reserves_set_aside=set_aside, every_tie_value=True)
    wrong = list(_wrong_cutoffs(true, published, ranking if tied else None))
    if not wrong and tied is None and has_tie_values(published):
        why = (
            "The scores are right, but the tie-break values were not checked: that takes a market whose "
            f"{some(list(map(repr, ranking.columns)))} can be read, "
            f"with --tie-break {shell_word(str(ranking.tie_break))}."
        )
        return AuditCheck("cutoffs", "inconclusive", why)
    return check_of("cutoffs", wrong, "The published cutoffs are those of the assignments.")


def misleading_ties(ranking: RankingPolicy) -> AuditCheck:
    """Not refuted, because a tie is a violation only under a tie-break that the auditor demands."""
    why = (
        "The tie-break values are those of the last students admitted, but they mislead a tied student, "
        f"because not every tie went by {ranking.tie_break}. "
        f"--tie-break {shell_word(str(ranking.tie_break))} names her."
    )
    return AuditCheck("cutoffs", "inconclusive", why)


def _wrong_cutoffs(
    true: CutoffsBySchool, published: CutoffsBySchool, ties: RankingPolicy | None
) -> Iterator[Violation]:
    """`true` has a tie-break value under `ties` beside every score. Without `ties`, only scores count."""
    schools = NameIndex(list(true))
    named = {schools.name(name) for name in published}
    for name in true:
        if name not in named:
            yield Violation("cutoffs", None, name, f"{name} has no published cutoffs")
    for name in published:
        if schools.name(name) is None:
            yield Violation("cutoffs", None, name, f"{name} has cutoffs but is not in the market")
    for name, which, stated, right in _paired(true, published):
        said = stated or CLOSED
        if ties is None or said.tie_break is None:
            right = Cutoff(right.score)
        if said.score != right.score or (ties and not _same_value(said.tie_break, right.tie_break, ties)):
            reason = (
                f"{name} publishes {stated or 'nothing'} as its {which}, but the assignments give {right}"
            )
            yield Violation("cutoffs", None, name, reason)


def has_tie_values(cutoffs: CutoffsBySchool) -> bool:
    return any(cutoff.tie_break is not None for own in cutoffs.values() for _, _, cutoff in own.entries())


def lacks_tie_values(true: CutoffsBySchool, published: CutoffsBySchool) -> bool:
    pairs = _paired(true, published)
    return any(right.tie_break and stated and not stated.tie_break for _, _, stated, right in pairs)


def _same_value(said: str | None, right: str | None, ties: RankingPolicy) -> bool:
    if said is None or right is None or ties.tie_break == "id":
        return said == right
    return ties.tie_keys(said) == ties.tie_keys(right)


def _paired(
    true: CutoffsBySchool, published: CutoffsBySchool
) -> Iterator[tuple[str, str, Cutoff | None, Cutoff]]:
    """Each cutoff with its school and its name, as it was published if it was, and as it should be."""
    schools = NameIndex(list(true))
    # Two spellings may name one school or type, and each must be right.
    for written, stated in published.items():
        if (name := schools.name(written)) is None:
            continue
        right = true[name]
        yield name, "open cutoff", stated.open, right.open
        types = NameIndex(list(right.reserved))
        said = [(types.name(kind) or kind, cutoff) for kind, cutoff in stated.reserved.items()]
        named = {kind for kind, _ in said}
        for kind, cutoff in (*said, *((kind, None) for kind in right.reserved if kind not in named)):
            yield name, f"cutoff for type {kind}", cutoff, right.of("reserved", kind)

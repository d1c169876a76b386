"""The scores that a plain rule sees in a real market, where they may tie or be ranks.

The literal engine needs distinct scores, so `running.py` runs that engine on the market's `priority_scores`,
which number the applications from the worst up. A rule must never see those numbers, because a rule that
demands a score of 60 means 60 real points. So the rule is wrapped, and gets the real scores back for each
call. `mechanism_scores.py` does the same for a mechanism.
"""

from decimal import Decimal
from functools import cache

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.packing import unpack
from contracts_engine.admissions.ranking import simplest_number
from contracts_engine.model.market import Market
from contracts_engine.model.school import Applicant, Choice, Rule, School, TieBrokenApplicant
from contracts_engine.rules.calling import checked_choice
from contracts_engine.vocabulary.symbolic import SymbolicRule


def for_literal_engine(market: LargeMarket, rule: Rule) -> tuple[Market, Rule]:
    """The market with its `priority_scores` as scores, and a wrapper that shows `rule` the real scores.

    A symbolic rule reads only the order of the scores, so it is returned unwrapped.
    """
    if isinstance(rule, SymbolicRule):
        return unpack(market, priorities_as_scores=True), rule
    # Applications that share a priority share a real score, so any one of them will do.
    application_at = {
        priority_score: application for application, priority_score in enumerate(market.priority_scores())
    }

    @cache
    def with_real_score(applicant: Applicant) -> Applicant:
        priority_score = int(applicant.score)
        score = market.scores.number(application_at[priority_score])
        if isinstance(score, Decimal):
            score = float(score)  # The rule could not multiply a Decimal by a float.
        if market.ranking.lower_is_better:
            score = -score  # A rule is written, and checked, with a higher score better.
        rescored = TieBrokenApplicant(applicant.id, applicant.type, score, applicant.traits)
        rescored.place = priority_score
        return rescored

    def rule_on_priorities(school: School, applicants: tuple[Applicant, ...]) -> Choice:
        choice = checked_choice(rule, school, tuple(map(with_real_score, applicants)))
        by_id = {applicant.id: applicant for applicant in applicants}
        reserved = {
            name: [by_id[holder.id] for holder in holders] for name, holders in choice.by_reserve.items()
        }
        return Choice([by_id[holder.id] for holder in choice.open], reserved)

    return unpack(market, priorities_as_scores=True), rule_on_priorities


def score_notes(market: LargeMarket, name: str, rule: object) -> list[str]:
    """A note on each way in which the scores that a rule or a mechanism sees differ from the market's."""
    if isinstance(rule, SymbolicRule):
        return []
    notes = []
    if market.ranking.lower_is_better:
        notes.append(
            f"{name} sees each rank with its sign changed, because a rule takes a higher score as better: "
            "a rank of 100 or better is score >= -100."
        )
    if any(isinstance(simplest_number(score), Decimal) for score in market.scores.values):
        notes.append(
            f"Some scores have more digits than a float holds, and {name} sees them rounded. "
            "Its applicants are in their exact order."
        )
    return notes

"""The scores that a plain rule sees in a real market, where they may tie or be ranks.

The literal engine takes distinct scores, so it runs on places. A rule must never see those: a floor of 60
means 60 points.
"""

from decimal import Decimal
from functools import cache

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.packing import unpack
from contracts_engine.admissions.ranking import plain
from contracts_engine.model.market import Market
from contracts_engine.model.school import Applicant, Choice, Rule, School, TieBrokenApplicant
from contracts_engine.rules.calling import checked_choice
from contracts_engine.vocabulary.symbolic import SymbolicRule


def for_literal_engine(market: LargeMarket, rule: Rule) -> tuple[Market, Rule]:
    """The market on places, and a rule for it that asks `rule` about the market's own scores."""
    if isinstance(rule, SymbolicRule):  # It reads only the order.
        return unpack(market, places=True), rule
    application_at = {place: application for application, place in enumerate(market.places())}

    @cache
    def scored(placed: Applicant) -> Applicant:
        score = market.scores.number(application_at[int(placed.score)])
        # A Decimal cannot be multiplied by a float.
        score = float(score) if isinstance(score, Decimal) else score
        # A rule is written, and checked, with a higher score better.
        score = -score if market.ranking.lower_is_better else score
        own = TieBrokenApplicant(placed.id, placed.type, score, placed.traits)
        own.place = int(placed.score)
        return own

    def on_places(school: School, applicants: tuple[Applicant, ...]) -> Choice:
        choice = checked_choice(rule, school, tuple(map(scored, applicants)))
        placed = {applicant.id: applicant for applicant in applicants}
        holders = {name: [placed[a.id] for a in own] for name, own in choice.by_reserve.items()}
        return Choice([placed[a.id] for a in choice.open], holders)

    return unpack(market, places=True), on_places


def score_notes(market: LargeMarket, name: str, rule: object) -> list[str]:
    """Each way in which the numbers that a rule or a mechanism sees are not the market's."""
    if isinstance(rule, SymbolicRule):
        return []
    notes = []
    if market.ranking.lower_is_better:
        notes.append(
            f"{name} sees each rank with its sign changed, because a rule takes a higher score as better: "
            "a rank of 100 or better is score >= -100."
        )
    if any(isinstance(plain(score), Decimal) for score in market.scores.values):
        notes.append(
            f"Some scores have more digits than a float holds, and {name} sees them rounded. "
            "Its applicants are in their exact order."
        )
    return notes

"""The scores that a plain rule sees in a real market, where they may tie or be ranks.

The literal engine needs distinct scores, so `running.py` runs it on *places*: each application's priority,
counted from the bottom. A rule must never see those, because a floor of 60 means 60 points. So the rule is
wrapped, and gets the real scores back for each call. `mechanism_scores.py` does the like for a mechanism.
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
    """The market with places for scores, and a rule for it that shows `rule` the real scores."""
    if isinstance(rule, SymbolicRule):  # A symbolic rule reads only the order of scores.
        return unpack(market, places=True), rule
    # Applications that share a place share a score, so any one of them will do.
    application_at = {place: application for application, place in enumerate(market.places())}

    @cache
    def with_real_score(applicant: Applicant) -> Applicant:
        place = int(applicant.score)
        score = market.scores.number(application_at[place])
        if isinstance(score, Decimal):
            score = float(score)  # The rule could not multiply a Decimal by a float.
        if market.ranking.lower_is_better:
            score = -score  # A rule is written, and checked, with a higher score better.
        rescored = TieBrokenApplicant(applicant.id, applicant.type, score, applicant.traits)
        rescored.place = place
        return rescored

    def rule_on_places(school: School, applicants: tuple[Applicant, ...]) -> Choice:
        choice = checked_choice(rule, school, tuple(map(with_real_score, applicants)))
        by_id = {applicant.id: applicant for applicant in applicants}
        reserved = {
            name: [by_id[holder.id] for holder in holders] for name, holders in choice.by_reserve.items()
        }
        return Choice([by_id[holder.id] for holder in choice.open], reserved)

    return unpack(market, places=True), rule_on_places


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
    if any(isinstance(plain(score), Decimal) for score in market.scores.values):
        notes.append(
            f"Some scores have more digits than a float holds, and {name} sees them rounded. "
            "Its applicants are in their exact order."
        )
    return notes

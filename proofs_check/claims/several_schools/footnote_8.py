"""Deferred acceptance as footnote 8 words it: schools choose from held and new applicants alone."""

from contracts_engine.mechanisms.simultaneous import forgetful_deferred_acceptance
from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Outcome
from contracts_engine.verification.orders import verification_violations
from contracts_engine.wording import some
from enumerators.markets.frames import Frame
from enumerators.markets.mechanisms import OutcomeTables, literal
from enumerators.markets.outcomes import Outcomes, rule_outcomes
from enumerators.markets.profiles import differing
from enumerators.markets.search import Judge
from enumerators.running.shards import Tally
from proofs_check.axioms.mechanism import MechanismAxiom
from proofs_check.axioms.mechanism_conditions import UNVERIFIABLE
from proofs_check.checks.several_schools import Case, simplest_failure, tally
from proofs_check.checks.several_schools_witnesses import school_text
from proofs_check.results.witness import Column, Witness, column


def _as_worded(tables: OutcomeTables, frame: Frame) -> Outcomes:
    return rule_outcomes(tables.choices(frame), tables.profiles, forgetful=True)


class _Footnote8(MechanismAxiom):
    def both_ways(self, market: Market) -> tuple[Outcome, Outcome, tuple[Column, Column]]:
        assert self.rule is not None
        worded, cumulative = forgetful_deferred_acceptance(market, self.rule), literal(self.rule)(market)
        columns = column("as in footnote 8", market, worded), column("from all offers", market, cumulative)
        return worded, cumulative, columns


class VerifiableAsWorded(_Footnote8):
    def judge_with(self, tables: OutcomeTables) -> Judge:
        def judge(frame: Frame) -> Tally:
            wronged = _as_worded(tables, frame).wronged(UNVERIFIABLE["open-first"], frame, tables.profiles)
            return tally(tables.profiles.count, simplest_failure(frame, tables.profiles, wronged))

        return judge

    def failure_in(self, frame: Frame, market: Market, case: Case) -> Witness | None:
        worded, cumulative, columns = self.both_ways(market)
        found = verification_violations(market, worded, "open-first")
        if not found:
            return None
        changes = [
            f"{who}'s seat at {own.school} from {own.seat} to {worded[who].seat}"
            for who, own in cumulative.items()
            if own != worded[who] and own.school == worded[who].school
        ]
        cause = f"Choosing again without the applicants already rejected turns {some(changes)}. "
        explanation = f"{cause if changes else ''}The outcome is not open-first verifiable: {found[0]}."
        return Witness(market, explanation, columns, (found[0].student,))


class SameSchoolsAsWorded(_Footnote8):
    def judge_with(self, tables: OutcomeTables) -> Judge:
        def judge(frame: Frame) -> Tally:
            moved = differing(_as_worded(tables, frame).admitted, tables.of(frame).admitted)
            return tally(tables.profiles.count, simplest_failure(frame, tables.profiles, moved))

        return judge

    def failure_in(self, frame: Frame, market: Market, case: Case) -> Witness | None:
        worded, cumulative, columns = self.both_ways(market)
        for who, own in cumulative.items():
            if own.school != worded[who].school:
                explanation = (
                    f"The footnote's procedure gives {who} {school_text(worded[who])}, "
                    f"but choosing from all offers gives her {school_text(own)}."
                )
                return Witness(market, explanation, columns, (who,))
        return None

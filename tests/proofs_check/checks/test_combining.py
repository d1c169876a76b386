"""A verdict or a replay is never stronger, nor its scope wider, than what it is made from."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import pytest

from contracts_engine import School
from contracts_engine.model.market import one_school_market
from contracts_engine.model.outcome import UNMATCHED
from enumerators.running.runner import Runner, SearchSummary, StoppedError
from enumerators.running.shards import Level, Tally
from enumerators.scope import BeyondMethodError, Scope
from proofs_check.checks.base import Check, Replay, Run, conclude, decide
from proofs_check.checks.combined import AllOf, Fails, OneOrder
from proofs_check.results.bounds import Bounds
from proofs_check.results.result import Result
from proofs_check.results.witness import Column, Witness
from tests.contracts_engine.small_markets import ranked

SCOPE, BOUNDS, ALL_SIZES = Scope(4, 2, 4), Bounds(4, 2, 4), Bounds(None, 2, None)
WITNESS = Witness(one_school_market(School(1), ranked("m1")), "Because.", (Column("a", {"i1": UNMATCHED}),))
STATUSES = ("rejected", "unchecked", "confirmed")


@dataclass
class Says(Check):
    """A check with a fixed answer, whose certificates always replay with `status`."""

    verdict: str = "holds"
    scope: Bounds = BOUNDS
    status: str = "confirmed"
    fixed_witness: Witness | None = None

    def decide(self, scope, run):
        return Result("", self.verdict, "enumeration", self.scope, 1, 2, 3, self.fixed_witness)

    def witness(self, case):
        return self.fixed_witness

    def replay_proof(self, saved, run):
        return Replay(self.status, "")


class Exists(Says):
    verdicts_with_witness = ("holds",)


PROVED = Says("proved", ALL_SIZES)


def decided(check, **options):
    return decide("check", check, SCOPE, Run(Runner(jobs=1), **options))


def replayed(check, saved=None, **edits):
    saved = decided(check) if saved is None else saved
    return check.replay(replace(saved, **edits), Run(Runner(jobs=1))).status


@pytest.mark.parametrize("error", [KeyboardInterrupt, StoppedError, BeyondMethodError])
def test_a_check_that_is_cut_short_covers_nothing(error):
    class CutShort(Says):
        def decide(self, scope, run):
            raise error

    run = Run(Runner(jobs=1))
    result = decide("check", CutShort(), SCOPE, run)
    assert (result.verdict, result.scope.students) == ("inconclusive", 0)
    assert run.runner.interrupted == (error is KeyboardInterrupt)


@pytest.mark.parametrize(
    ("finished", "scope"),
    [
        (None, Bounds(0, 2, 4, 2)),
        (Level(1, list, 0, schools=1), Bounds(0, 2, 4, 2)),
        (Level(3, list, 0, schools=2), Bounds(3, 2, 4, 2)),
    ],
)
def test_a_stopped_search_claims_no_student_too_many(finished, scope):
    searched = SearchSummary(Tally(9, 9, 9), finished, "out of time")
    result = conclude(Says(), searched, Scope(4, 2, 4, 2), "sat")
    assert (result.verdict, result.scope) == ("inconclusive", scope)


def test_a_search_that_met_no_premise_is_vacuous():
    assert conclude(Says(), SearchSummary(Tally(9, 9, 0), None), SCOPE, "sat").verdict == "vacuous"


@pytest.mark.parametrize(
    ("check", "verdict"),
    [
        (Says(), "inconclusive"),
        (PROVED, "proved"),
        (Says("refuted"), "refuted"),
        (Exists(fixed_witness=WITNESS), "holds"),
    ],
)
def test_a_bounded_search_does_not_answer_a_question_about_all_sizes(check, verdict):
    assert decided(check, method="arithmetic").verdict == verdict


@pytest.mark.parametrize("verdict", ["refuted", "error", "inconclusive", "vacuous"])
def test_certificates_confirm_only_a_result_that_holds(verdict):
    assert replayed(Says(verdict)) == "rejected"


def test_a_counterexample_confirms_only_a_failure():
    statuses = [replayed(Says(v, fixed_witness=WITNESS)) for v in ("refuted", "holds", "proved")]
    assert statuses == ["confirmed", "rejected", "rejected"]


@pytest.mark.parametrize(
    "rebuilt", [None, replace(WITNESS, columns=(Column("a", {}),)), replace(WITNESS, wronged=("i1",))]
)
def test_a_witness_that_is_rebuilt_otherwise_is_rejected(rebuilt):
    assert (
        replayed(Says(fixed_witness=rebuilt), decided(Says("refuted", fixed_witness=WITNESS))) == "rejected"
    )


def test_a_whole_holds_only_in_the_scope_that_all_parts_share():
    parts = [
        Says(scope=Bounds(5, 2, 4, 3)),
        Says("proved", Bounds(None, 6, None, 3)),
        Says(scope=Bounds(3, 3, 2, 2)),
    ]
    whole = decided(AllOf(dict(zip("abc", parts, strict=True))))
    assert (whole.verdict, whole.scope) == ("holds", Bounds(3, 2, 2, 2))
    assert (whole.covered, whole.evaluated, whole.premise_met) == (3, 6, 9)


def test_a_whole_replays_as_its_weakest_part_does():
    for pair in product(STATUSES, repeat=2):
        whole = AllOf({"a": Says(status=pair[0]), "b": Says(status=pair[1])})
        assert replayed(whole) == min(pair, key=STATUSES.index)


@pytest.mark.parametrize("parts", [(PROVED, Says()), (Says(), PROVED)])
def test_a_whole_cannot_be_edited_to_claim_more_than_its_parts(parts):
    whole = AllOf(dict(zip("ab", parts, strict=True)))
    assert replayed(whole) == "confirmed"
    assert replayed(whole, verdict="proved") == replayed(whole, scope=Bounds(5, 2, 4)) == "rejected"


def test_a_whole_with_a_confirmed_counterexample_cannot_be_edited_to_hold():
    whole = AllOf({"a": Says(), "b": Says("refuted", fixed_witness=WITNESS)})
    assert replayed(whole) == "confirmed"
    assert replayed(whole, verdict="holds", witness=None) == "rejected"


def test_the_example_that_a_whole_shows_is_replayed_too():
    whole = AllOf({"a": Exists(fixed_witness=WITNESS)})
    assert replayed(whole) == "confirmed"
    assert replayed(whole, witness=replace(decided(whole).witness, wronged=("i1",))) == "rejected"


@pytest.mark.parametrize("verdict", ["error", "vacuous", "inconclusive"])
def test_a_check_that_settles_nothing_shows_no_counterexample(verdict):
    assert decided(Fails(Says(verdict))).verdict == verdict


def test_a_claimed_counterexample_needs_a_witness_and_its_absence_a_proof():
    exists, never = Fails(Says("refuted", fixed_witness=WITNESS)), Fails(PROVED)
    assert replayed(exists) == replayed(never) == "confirmed"
    assert replayed(exists, verdict="refuted") == replayed(never, verdict="holds") == "rejected"


@pytest.mark.parametrize("second", ["vacuous", "inconclusive"])
def test_an_order_that_is_not_settled_does_not_serve(second):
    assert (
        decided(OneOrder({"a": Says("refuted", fixed_witness=WITNESS), "b": Says(second)})).verdict == second
    )


def test_one_order_is_confirmed_only_by_a_part_with_the_same_verdict_and_scope():
    orders = OneOrder({"a": Says("refuted", fixed_witness=WITNESS), "b": Says()})
    assert replayed(orders) == "confirmed"
    for edit in ({"verdict": "proved"}, {"scope": Bounds(5, 2, 4)}, {"parts": decided(orders).parts[:1]}):
        assert replayed(orders, **edit) == "rejected", edit


@pytest.mark.parametrize("witnesses", [(WITNESS, None), (None, WITNESS)])
def test_a_case_that_fails_one_order_only_is_no_witness(witnesses):
    orders = OneOrder({"a": Says(fixed_witness=witnesses[0]), "b": Says(fixed_witness=witnesses[1])})
    assert orders.witness({"cases": [{}, {}]}) is None


@pytest.mark.parametrize("names", [("Mine", "mine"), ("a b", "a/b"), ("x" * 300 + "a", "x" * 300 + "b")])
def test_two_checks_never_share_their_certificates(names, tmp_path):
    named = partial(Run, Runner(jobs=1), certificates=tmp_path)
    stems = [named(name).stem for name in (*names, "A" + names[0][1:] + "?", "A" + names[0][1:] + "!")]
    assert len({stem.name.lower() for stem in stems}) == 4
    assert all(stem.parent == tmp_path and len(stem.name) <= 120 for stem in stems)


def test_a_bounded_certificate_does_not_show_that_no_counterexample_exists():
    class CertifiedWithinBounds(Says):
        def replay_proof(self, saved, run):
            return Replay("confirmed" if saved.verdict == "holds" else "rejected", "")

    assert replayed(Fails(CertifiedWithinBounds()), verdict="refuted") == "rejected"

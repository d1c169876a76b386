from functools import partial

import pytest

from contracts_engine import Choice, choose, precedence_order, rule
from enumerators.arithmetic.queries import BETWEEN_SCRIPTS, failure_queries
from enumerators.arithmetic.withdrawal import with_lemmas
from enumerators.statement import state
from proofs_check import check, replay
from proofs_check.axioms.choice import substitutable

ROUNDS = "precedence:open*1,open*1,open*1,m1"


def query_about(subject):
    return failure_queries(state(partial(substitutable, rule=subject), ("m1",)))[-1]


def test_no_lemma_is_assumed_unless_it_is_proved():
    query = query_about(precedence_order(ROUNDS.partition(":")[2].split(",")))
    assert with_lemmas(query.statement, query.condition, lambda script: False) is query.condition
    assert with_lemmas(query.statement, query.condition, lambda script: True) is not query.condition


@pytest.mark.parametrize("odd", [0, 2, 5])
def test_one_round_that_needs_a_crowd_is_refuted(odd):
    @rule
    def in_rounds(school, applicants):
        waiting = applicants
        for number in range(6):
            has_a_seat = school.capacity > number
            waiting -= waiting.best(choose(has_a_seat & (waiting.size > 8 * (number == odd)), 1, 0))
        return Choice(open=applicants - waiting)

    result = check(in_rounds, "substitutable", all_sizes=True, types=1, jobs=1)[0]
    assert (result.verdict, len(result.witness.market.students)) == ("refuted", 9 + odd)


def test_each_lemma_of_a_certificate_is_checked(tmp_path):
    check(ROUNDS, "substitutable", all_sizes=True, types=1, certificates=tmp_path, jobs=1)
    [path] = tmp_path.glob("*r2.smt2")
    *lemmas, last = path.read_text().split(BETWEEN_SCRIPTS)
    assert lemmas and replay(tmp_path)[0].status == "confirmed"
    for forged in ([last], ["(assert false)(check-sat)\n"] * len(lemmas) + [last]):
        path.write_text(BETWEEN_SCRIPTS.join(forged))
        assert replay(tmp_path)[0].status == "rejected"

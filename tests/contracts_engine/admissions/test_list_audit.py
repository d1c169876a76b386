import pytest

from contracts_engine import InputError, match, read_market
from contracts_engine.admissions.list_audit import audit_list
from contracts_engine.files.admitted_list import load_admitted_list
from contracts_engine.files.options import ReadOptions
from contracts_engine.files.outcome_writing import save_results
from tests.contracts_engine.admissions.random_markets import market_data


@pytest.fixture
def listed(tmp_path):
    def load(text, columns=None, **options):
        (tmp_path / "list.csv").write_bytes(text.encode())
        return load_admitted_list(tmp_path / "list.csv", ReadOptions(columns=columns or {}, **options))

    return load


@pytest.mark.parametrize(("mechanism", "order"), [("sim-ro", "reserve-first"), ("sim-or", "open-first")])
def test_a_true_list_never_contradicts_its_own_order_and_can_contradict_the_other(mechanism, order, tmp_path):
    others = set()
    for seed in range(40):
        market = read_market(market_data(seed, tied=True), tie_break="id", lower_is_better=seed % 2 == 0)
        result = match(market, mechanism)
        if any(assignment.school for assignment in result.assignments.values()):
            save_results([result], tmp_path)
            audited = audit_list(load_admitted_list(tmp_path / "assignments.csv", ReadOptions()), order=order)
            assert audited.verdict == "consistent", seed
            others.add(len(audited.orders))
    assert others == {1, 2}


def test_a_list_as_brazil_publishes_it(listed):
    text = (
        "\ufeffIES;CURSO;TURNO;NOTA;COTA\r"
        "U;Direito;Noite;700,50;AC   \rU;Direito;Noite;700,50;L1\rU;Direito;Noite;650;L1\r"
        "U;Direito;Manhã;600,25;AC\rU;Direito;Manhã;640;L1\r"
    )
    columns = {"school": ["ies", "curso", "turno"], "score": "nota", "seat": "cota"}
    result = audit_list(listed(text, columns, open_category=["ac"]), order="open-first")
    assert [finding[1:3] for finding in result.wronged] == [("row 6", "U / Direito / Manhã")]
    assert result.schools[0].cutoffs.open.score == 700.5
    assert any("Stability" in limit for limit in result.cannot_show)


def test_reserve_first_needs_the_types_of_those_in_open_seats(listed):
    untyped = "school,score,seat\ns,9,open\ns,8,L1\ns,7,open\n"
    assert audit_list(listed(untyped)).verdict == "inconclusive"
    typed = "school,score,seat,type\ns,9,open,{}\ns,8,L1,L1\ns,7,open,L2\n"
    assert audit_list(listed(typed.format("L2"))).orders == ["reserve-first"]
    assert audit_list(listed(typed.format("L1"))).verdict == "refuted"
    assert audit_list(listed(typed.format("l1"))).verdict == "refuted"


@pytest.mark.parametrize(
    ("seat", "verdict"), [("reserved", "inconclusive"), ("Cota", "inconclusive"), ("L1", "refuted")]
)
def test_reserve_first_needs_the_type_of_a_reserved_seat_too(seat, verdict, listed):
    text = f"school,score,seat,type\ns,9,open,L1\ns,8,{seat},\ns,7,open,L1\n"
    assert audit_list(listed(text)).verdict == verdict


def test_a_seat_reserved_for_another_type_does_not_pass(listed):
    text = "student,school,score,seat,type\na,s,9,open,L1\nb,s,8,L1,L2\n"
    result = audit_list(listed(text), order="open-first")
    assert result.verdict == "inconclusive"
    assert [finding.reason for finding in result.wronged] == [
        "b, of type L2, holds a seat reserved for L1 at s"
    ]
    assert audit_list(listed(text), order="reserve-first").verdict == "refuted"
    assert audit_list(listed(text + "a,t,9,open,L1\n")).check("feasible").verdict == "refuted"


def test_ranks_within_a_category_are_not_compared_with_open_ranks(listed):
    ranks = listed("school,score,seat\ns,1105820.0,OPEN\ns,12,SC\n", lower_is_better=True)
    assert audit_list(ranks, order="open-first").verdict == "refuted"
    assert audit_list(ranks, order="open-first", ranks_within_category=True).verdict == "inconclusive"


def test_a_student_with_two_seats_is_found(listed):
    result = audit_list(listed("student,school,score,seat\na,s,9,open\na,t,9,open\n"))
    assert [finding.reason for finding in result.wronged] == ["a is admitted at s and at t"]


def test_a_school_spelt_in_two_ways_is_not_taken_for_two(listed):
    with pytest.raises(InputError, match="row 3, column 'school': 'NORTE' is nearly 'Norte'"):
        listed("school,score,seat\nNorte,7,open\nNORTE,9,L1\n")


def test_the_open_category_must_be_named(listed):
    with pytest.raises(InputError, match=r"--open-category: the categories are 'AC' and 'L1'"):
        listed("school,score,seat\ns,9,AC\ns,8,L1\n")


def test_a_mechanism_that_promises_no_order_cannot_be_judged_from_a_list(listed):
    with pytest.raises(InputError, match="audit it with its market"):
        audit_list(listed("school,score,seat\ns,9,open\n"), mechanism="seq-ro")

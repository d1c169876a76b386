import base64
import json
import lzma
from pathlib import Path

import pytest

from contracts_engine import Choice, InputError, rule, sim_or, sim_ro, symmetries
from enumerators.scope import Scope
from proofs_check import check_against, replay, save_baseline
from proofs_check.regression import behaviour
from proofs_check.regression.baseline import read_baseline
from proofs_check.regression.packing import expanded
from tests.brute_force import least_difference, witness_size
from tests.wrong_rules import WRONG_RULES, reserves_first, rest_open

SMALL = {"students": 4, "types": 2, "jobs": 1}
FORMAT_1 = Path(__file__).parents[2] / "compatibility" / "baseline" / "format-1.json"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("baseline") / "rule.json"
    assert save_baseline(reserves_first, path, **SMALL).holds
    return path


def raises_at_three(school, applicants):
    return reserves_first(school, applicants) if len(applicants) < 3 else 1 / 0


def test_a_rule_rewritten_as_symbolic_under_another_name_is_unchanged(saved):
    result = check_against(sim_ro, saved)
    assert (result.verdict, result.covered) == ("holds", 20 * (2**5 - 1))
    assert len(result.parts) == 12
    assert all(part.as_on_record and part.scope.students == 4 for part in result.parts)


def test_a_witness_with_an_unused_score_replays_under_a_symbolic_rule(tmp_path):
    @rule
    def symbolic(school, applicants):
        return Choice(open=applicants.worst(school.capacity))

    def plain(school, applicants):
        return Choice(open=applicants[::-1][: school.capacity])

    for number, (old, new) in enumerate([(plain, symbolic), (symbolic, plain)]):
        save_baseline(old, tmp_path / f"{number}.json", **SMALL)
        assert check_against(new, tmp_path / f"{number}.json", jobs=1).holds


def test_saving_again_gives_the_same_bytes(saved, tmp_path):
    (tmp_path / "again.json").write_bytes(saved.read_bytes().replace(b'"holds"', b'"error"'))
    save_baseline(reserves_first, tmp_path / "again.json", **SMALL)
    assert (tmp_path / "again.json").read_bytes() == saved.read_bytes()


def test_replay_opens_a_baseline(saved):
    replayed = {r.result.id: r.status for r in replay(saved, rules={"reserves_first": reserves_first})}
    assert replayed["open-first-verifiable"] == "confirmed"
    assert "rejected" not in replayed.values()


@pytest.mark.parametrize(
    "name", ["near_tie_goes_to_m2", "high_scorers_lose_the_reserve", "changes_order_when_crowded"]
)
def test_a_change_shows_in_the_least_market(saved, name):
    changed = WRONG_RULES[name].rule
    result = check_against(changed, saved, jobs=1)
    assert result.verdict == "refuted"
    assert witness_size(result.witness) == least_difference(reserves_first, changed, 4, 2)
    assert [column.label for column in result.witness.columns] == ["saved", "now"]


def test_a_change_that_alters_no_verdict_fails(tmp_path):
    save_baseline(sim_ro, tmp_path / "b.json", ["stable", "substitutable"], **SMALL)
    result = check_against(sim_or, tmp_path / "b.json")
    assert (result.verdict, result.note) == ("refuted", "no verdict has changed")
    assert (
        result.witness.explanation
        == "The choice has changed: i1 had a reserved seat and now has an open seat."
    )


def test_a_declared_symmetry_hides_no_change(tmp_path):
    @symmetries(scores=True, types=True)
    def odd_in_one_market(school, applicants):
        odd = school.reserves == {"m1": 0, "m2": 1} and school.capacity == 5
        odd = odd and [(a.type, a.score) for a in applicants] == [("m2", 5), ("m1", 3), ("m2", 1)]
        return rest_open(school, applicants, []) if odd else reserves_first(school, applicants)

    save_baseline(sim_ro, tmp_path / "b.json", "acceptant", students=5, types=2)
    witness = check_against(odd_in_one_market, tmp_path / "b.json", jobs=1).witness
    assert [student.score for student in witness.market.students] == [5, 3, 1]


def test_a_rule_that_now_raises_is_an_error_in_the_least_market(saved):
    result = check_against(raises_at_three, saved, jobs=1)
    assert (result.verdict, witness_size(result.witness)) == ("error", (3, 1, 1, 0))


def test_a_narrower_scope_compares_what_lies_within_it(tmp_path):
    wrong = WRONG_RULES["reserve_needs_a_contest"].rule
    save_baseline(wrong, tmp_path / "b.json", ["substitutable", "acceptant"], **SMALL)
    assert check_against(wrong, tmp_path / "b.json", students=3).holds
    assert check_against(wrong, tmp_path / "b.json", "acceptant", capacity=2).holds
    # Without a reserve the two rules agree, so only the saved witness can tell them apart.
    mended = check_against(sim_ro, tmp_path / "b.json", capacity=1)
    assert mended.verdict == "refuted"
    assert "substitutable no longer replays" in mended.note
    assert [column.label for column in mended.witness.columns] == ["saved", "now"]


@pytest.mark.parametrize("other", [{"students": 5}, {"types": 1}, {"types": 3}, {"capacity": 5}])
def test_a_scope_that_was_not_recorded_is_refused(saved, other):
    with pytest.raises(InputError, match=f"cannot be compared at --{next(iter(other))}"):
        check_against(sim_ro, saved, **other)


def test_an_axiom_that_was_not_recorded_is_refused(saved):
    with pytest.raises(InputError, match="no verdict on da-stable"):
        check_against(sim_ro, saved, "da-stable")


def test_a_scope_too_large_to_record_says_so_and_still_guards_verdicts(tmp_path, monkeypatch):
    monkeypatch.setattr(behaviour, "MOST_MARKETS", Scope(4, 2, 4).markets(scored=True))
    recorded = save_baseline(sim_ro, tmp_path / "b.json", "stable", students=5, types=2)
    assert recorded.scope.students == 4
    assert "too large to record" in recorded.note
    assert "too large to record" in check_against(sim_ro, tmp_path / "b.json").note
    result = check_against(WRONG_RULES["reads_a_shortlist"].rule, tmp_path / "b.json", jobs=1)
    assert (result.verdict, len(result.witness.market.students)) == ("refuted", 5)
    assert "stable went from holds to refuted" in result.note


def test_mechanism_axioms_and_proofs_are_checked_again(tmp_path):
    save_baseline("sim-oro", tmp_path / "da.json", "da-verifiable", students=2, capacity=3, jobs=1)
    assert check_against("sim-oro", tmp_path / "da.json", jobs=1).holds
    assert "da-verifiable went from refuted" in check_against("sim-or", tmp_path / "da.json", jobs=1).note
    save_baseline(sim_ro, tmp_path / "all.json", "acceptant", students=3, types=1, all_sizes=True)
    assert check_against(sim_ro, tmp_path / "all.json").parts[0].verdict == "proved"
    assert check_against(reserves_first, tmp_path / "all.json").verdict == "inconclusive"


def test_running_out_of_time_is_not_a_pass(saved):
    assert check_against(reserves_first, saved, timeout=1e-6).verdict == "inconclusive"


@rule
def overfull_from_three(school, applicants):
    return Choice(open=applicants.best(school.capacity + applicants.size // 3))


@pytest.mark.parametrize(
    ("unfit", "options", "verdict"),
    [
        (raises_at_three, {}, "error"),
        (overfull_from_three, {}, "error"),
        (sim_or, {"timeout": 1e-6}, "inconclusive"),
    ],
)
def test_a_broken_rule_or_an_unfinished_check_leaves_the_old_baseline(saved, unfit, options, verdict):
    before = saved.read_bytes()
    result = save_baseline(unfit, saved, "stable", **SMALL, **options)
    assert result.verdict == verdict
    assert result.note.startswith("Nothing was saved")
    assert saved.read_bytes() == before


@pytest.mark.parametrize(
    "content", [b"def rule(): ...\n", b'{"format": 1, "results": []}', b"[1]", b"\xff\x00"]
)
def test_no_other_file_is_written_over(tmp_path, content):
    (tmp_path / "mine").write_bytes(content)
    (tmp_path / "link").symlink_to("mine")
    for name in ("mine", "link"):
        with pytest.raises(InputError, match="will not be written over"):
            save_baseline(sim_ro, tmp_path / name)
    with pytest.raises(InputError, match="cannot write"):
        save_baseline(sim_ro, tmp_path / "mine" / "below.json")
    assert (tmp_path / "mine").read_bytes() == content


def packed(data):
    return base64.b64encode(lzma.compress(data, preset=0)).decode()


DAMAGE = {
    "its verdicts": lambda data: data["results"][1].update(verdict="refuted"),
    "were edited": lambda data: data["baseline"]["scope"].update(students=400),
    "witnesses or scope": lambda data: data["results"].pop(),
    "cannot be unpacked": lambda data: data["baseline"].update(choices="not base 64"),
    "does not fit": lambda data: data["baseline"].update(choices=packed(bytes(10**6))),
    "fingerprint": lambda data: data["baseline"].update(
        choices=packed(expanded(data["baseline"]["choices"]) + b" ")
    ),
    "'choices' is missing": lambda data: data["baseline"].pop("choices"),
    "is damaged": lambda data: data.update(baseline=7),
    "not a baseline": lambda data: data.pop("baseline"),
    "in format 3": lambda data: data["baseline"].update(format=3),
    "the format is 2": lambda data: data.update(format=2),
}


@pytest.mark.parametrize("message", DAMAGE)
def test_a_damaged_baseline_is_refused(saved, tmp_path, message):
    data = json.loads(saved.read_text())
    DAMAGE[message](data)
    (tmp_path / "b.json").write_text(json.dumps(data))
    with pytest.raises(InputError, match=message):
        check_against(sim_ro, tmp_path / "b.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_baseline_survives_an_editor(saved, tmp_path, encoding):
    text = json.dumps(json.loads(saved.read_text()), indent="\t", sort_keys=True)
    (tmp_path / "b.json").write_text(text, encoding=encoding, newline="\r\n")
    assert read_baseline(tmp_path / "b.json").fingerprint == read_baseline(saved).fingerprint
    assert check_against(sim_ro, tmp_path / "b.json", "open-first-verifiable").holds


def test_a_baseline_of_format_1_is_still_read():
    # The rule sees both scores and the names of types, so any change in the table's order would show.
    result = check_against(WRONG_RULES["near_tie_goes_to_m2"].rule, FORMAT_1, jobs=1)
    assert result.holds
    assert {answer.scope.scores for answer in (result, *result.parts)} == {
        f"whole numbers from 1 to {result.scope.students}"
    }
    assert check_against(sim_ro, FORMAT_1).verdict == "refuted"

"""The rule that is checked is the rule that `match` runs, whatever columns the files have."""

from random import Random

import pytest

from contracts_engine import Choice, RuleError, match, read_market, rule, sim_ro, union
from proofs_check import check

TYPES = ("SC", "ST", "GEN")
TRAITS = ("woman",)


def drawn_rule(random, with_traits):
    """SimRO in a loop, with a slip that may need an order, a missing type or a trait, or with none."""
    special, other = random.sample(TYPES, 2)
    slip = random.choice(["none", "none", "order", "missing", "first", "required", "count", "trait"])

    @rule
    def text(school, applicants):
        left, held, spare = applicants, {}, 0
        for name, quota in school.reserves.items():
            held[name] = (left.qualifying if with_traits else left.of_type)(name).best(quota)
            left -= held[name]
            spare = (0 if (slip, name) == ("order", special) else spare) + quota - held[name].size
        wasteful = {
            "missing": lambda: special not in school.types and other in school.types,
            "first": lambda: school.types[0] == special and len(school.types) == 2,
            "required": lambda: school.reserves[special] is None,
            "count": lambda: len(school.types) > 3,
            "trait": lambda: "woman" in school.types[1:] or next(iter(school.reserves)) == "woman",
        }.get(slip, lambda: False)()
        return Choice(left.best(school.open_quota + spare - wasteful), held)

    return text


def write_market(folder, random, with_traits):
    """Its columns come in any order. Some are missing, and some are for a type or a trait of nobody's."""
    present = random.sample(TYPES, random.randint(1, len(TYPES)))
    columns = random.sample([*TYPES, *TRAITS * with_traits], random.randint(0, len(TYPES) + with_traits))
    columns += ["NRI"] * (random.random() < 0.2)
    rows = []
    for name in ("A", "B"):
        quotas = [random.randint(0, 1) for _ in columns]
        rows.append([name, sum(quotas) + random.randint(1, 2), *quotas])
    students = []
    for number in range(8):
        traits = [trait for trait in (*TRAITS, "rural") if with_traits and random.random() < 0.4]
        students.append(
            [f"p{number}", random.choice(present), 90 - number, *random.sample("AB", 2), ";".join(traits)]
        )
    tables = {
        "schools": [["school", "capacity", *(f"reserve_{name}" for name in columns)], *rows],
        "students": [["student", "type", "score", "choice1", "choice2", "traits"], *students],
    }
    folder.mkdir()
    for name, table in tables.items():
        (folder / f"{name}.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in table))


def wastes_a_seat(folder, subject):
    """Every student lists both schools, so nobody may be left out while a seat is empty."""
    market = read_market(folder)
    seated = [assignment for assignment in match(market, subject).assignments.values() if assignment.school]
    return len(seated) < min(len(market.students), sum(school.capacity for school in market.schools.values()))


def is_covered(folder, result):
    """A name that no student has is a type, and the scope says how many types it covers."""
    market = read_market(folder)
    held = {trait for traits in market.trait_sets for trait in traits}
    return set(market.types) - held <= set(result.scope.type_names)


@pytest.mark.parametrize("seed", range(16))
def test_a_rule_that_holds_keeps_its_axiom_in_match(seed, tmp_path):
    random = Random(seed)
    with_traits = seed % 4 < 2 and seed < 8
    symbolic = drawn_rule(random, with_traits)
    subject = symbolic if seed % 2 == 0 else lambda school, applicants: symbolic(school, applicants)
    options = {"types": TYPES, "students": 2, "all_sizes": subject is symbolic, "jobs": 1}
    if with_traits:
        options |= {"types": TYPES[:2], "traits": TRAITS}
    result = check(subject, "acceptant", **options)[0]
    wasted, tried = 0, 0
    for number in range(40):
        write_market(folder := tmp_path / str(number), random, with_traits)
        if not is_covered(folder, result):
            continue
        tried += 1
        try:
            wasted += wastes_a_seat(folder, subject)
        except RuleError:
            assert result.has_caveat("names-required") or with_traits or not result.holds
    assert tried >= 3
    assert not (result.holds and wasted)
    assert result.verdict in ("proved", "holds", "refuted") or result.types_left_out


def test_a_slip_in_one_order_shows_in_match_too(tmp_path):
    """The test above can fail: with the listings left unsearched, this rule would pass its check."""

    @rule
    def slips(school, applicants):
        return sim_ro(school, applicants.when(school.types[0] != "ST"))

    random = Random(0)
    for number in range(10):
        write_market(tmp_path / str(number), random, with_traits=False)
    assert {wastes_a_seat(tmp_path / str(number), slips) for number in range(10)} == {True, False}
    assert check(slips, "acceptant", types=TYPES, all_sizes=True, jobs=1)[0].verdict == "refuted"


@rule
def equal_shares(school, applicants):
    share = school.capacity // len(school.types)
    return Choice(union(applicants.of_type(kind).best(share) for kind in school.types))


def test_a_rule_sees_the_same_types_whether_or_not_a_woman_has_applied(tmp_path):
    (tmp_path / "schools.csv").write_text("school,capacity,reserve_woman\nA,2,1\nB,2,0\nC,0,0\n")
    (tmp_path / "students.csv").write_text(
        "student,type,score,choice1,choice2,traits\nal,GEN,9,A,B,\nbo,GEN,8,A,B,\ncy,GEN,1,C,A,woman\n"
    )
    seen = set()

    def watched(school, applicants):
        seen.add(school.types)
        return equal_shares(school, applicants)

    assert (
        check(equal_shares, "substitutable", traits="woman", types=1, all_sizes=True)[0].verdict == "proved"
    )
    for subject in (equal_shares, watched):
        assignments = match(read_market(tmp_path), subject).assignments
        assert [assignments[who].school for who in ("al", "bo", "cy")] == ["A", "A", None]
    assert seen == {("GEN",)}


def test_a_column_says_that_a_name_is_a_trait_though_nobody_has_it(tmp_path):
    (tmp_path / "schools.csv").write_text("school,capacity,reserve_woman\nA,2,1\n")
    (tmp_path / "students.csv").write_text("student,type,score,choice1,woman\nal,GEN,9,A,no\nbo,GEN,8,A,no\n")
    assignments = match(read_market(tmp_path), equal_shares).assignments
    assert [assignment.school for assignment in assignments.values()] == ["A", "A"]


def test_a_column_of_zeros_lists_its_type(tmp_path):
    (tmp_path / "schools.csv").write_text("school,capacity,reserve_SC\nA,1,0\n")
    (tmp_path / "students.csv").write_text("student,type,score,choice1\nal,GEN,9,A\n")
    result = match(read_market(tmp_path), lambda school, those: Choice(those[: 1 - school.reserves["SC"]]))
    assert result.assignments["al"].school == "A"

from itertools import count

import pytest

from contracts_engine import Assignment, Choice, Market, School, Student, sim_or, sim_oro, sim_ro, symmetries
from proofs_check import Witness, check, compare
from proofs_check.reports.latex import escaped
from proofs_check.results.witness import column
from tests.wrong_rules import WRONG_RULES, reserves_first


def assert_fails_until_mended(result, wrong, mended):
    printed = {wrong.__name__: wrong}
    exec(result.pytest(), printed)
    (test,) = (value for name, value in printed.items() if name.startswith("test_"))
    with pytest.raises(AssertionError):
        test()
    printed[wrong.__name__] = mended
    test()


@pytest.mark.parametrize("name", WRONG_RULES)
def test_a_printed_test_fails_until_the_rule_is_mended(name):
    rule, axiom, students, types, mended = WRONG_RULES[name]
    assert_fails_until_mended(check(rule, axiom, students=students, types=types, jobs=1)[0], rule, mended)


def worst_first(school, applicants):
    return Choice(open=applicants[::-1][: school.capacity])


def shuns_the_score_four(school, applicants):
    return reserves_first(school, tuple(a for a in applicants if a.score != 4))


def raises_for_two(school, applicants):
    return reserves_first(school, applicants) if len(applicants) < 2 else {}["missing"]


CALLS = count()


def wavers(school, applicants):
    return Choice(open=applicants[: next(CALLS) % 2])


@symmetries(types=True)
def misdeclared(school, applicants):
    return Choice(open=[a for a in applicants if a.type == "m1"][: school.capacity])


def pairs_only(school, applicants):
    return Choice(open=applicants[: school.capacity] if len(applicants) != 1 else [])


def sim_oro_plain(school, applicants):
    return sim_oro(school, applicants)


@pytest.mark.parametrize(
    ("wrong", "axiom", "students"),
    [
        (shuns_the_score_four, "respects-improvements", 4),
        (raises_for_two, "irc", 2),
        (raises_for_two, "da-stable", 2),
        (wavers, "acceptant", 2),
        (misdeclared, "irc", 2),
        (worst_first, "da-stable", 2),
        (sim_oro_plain, "da-verifiable", 2),
        (pairs_only, "da-strategy-proof", 2),
        (pairs_only, "da-group-strategy-proof", 2),
        (pairs_only, "da-non-bossy", 2),
    ],
)
def test_faults_and_mechanism_axioms_print_too(wrong, axiom, students):
    result = check(wrong, axiom, students=students, types=2, capacity=3, jobs=1)[0]
    assert_fails_until_mended(result, wrong, sim_or)


def test_a_comparison_prints_with_its_option():
    result = compare(worst_first, reserves_first, admitted_only=True, students=2, jobs=1)
    assert "admitted_only=True" in result.pytest()
    assert "applicants = [" in result.pytest()


def test_a_result_that_holds_prints_as_a_comment():
    result = check(sim_ro, "irc", students=2)[0]
    assert result.pytest().startswith("# There is no counterexample")
    assert result.latex() == "% sim-ro, irc: holds (2 students, 3 types), with no witness."


def test_a_witness_as_a_table():
    market = Market([Student("[a]", "low_income", 9, ["s&1"])], {"s&1": School(1)})
    outcome = column("100% of those", market, {"[a]": Assignment("s&1", "open")})
    assert Witness(market, "It costs $1.", (outcome,)).latex().splitlines() == [
        r"\begin{table}[htbp]",
        r"  \centering",
        r"  \caption{s\&1 has 1 seat and no reserves. It costs \$1.}",
        r"  \begin{tabular}{lllc}",
        r"    \toprule",
        r"    student & type & score & \shortstack{100\% of \\ those} \\",
        r"    \midrule",
        r"    {[}a{]} & low\_income & 9 & open \\",
        r"    \midrule",
        r"    open cutoff &  &  & 9 \\",
        r"    \bottomrule",
        r"  \end{tabular}",
        r"\end{table}",
    ]


def test_a_witness_of_two_markets_gives_two_tables():
    result = check(WRONG_RULES["changes_order_when_crowded"].rule, "verifiable", students=4, types=1)[0]
    assert result.latex().count(r"\begin{tabular}") == 2


@pytest.mark.parametrize(
    ("text", "written"),
    [
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("^^5c", r"\textasciicircum{}\textasciicircum{}5c"),
        ("s1 > s2", r"s1 \textgreater{} s2"),
        ("a\n\nb\x00", "a b "),
        ("a---b", "a-{}-{}-b"),
        ("Zoë", "Zoë"),
    ],
)
def test_users_text_stays_text(text, written):
    assert escaped(text) == written

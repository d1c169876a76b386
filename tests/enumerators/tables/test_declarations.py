"""A false declaration would hide markets from the search, so each kind of lie must be caught."""

import pytest

from contracts_engine import Choice, School
from contracts_engine.rules import literal
from contracts_engine.rules.symmetries import symmetries
from enumerators.choice_tables.table_search import LeastFault, TableSearch
from enumerators.executor.code import UserCode
from enumerators.executor.faults import fault_in, seats_by_rank
from enumerators.running.runner import Runner
from enumerators.scope import Scope, type_names
from enumerators.statement import state
from tests.contracts_engine.small_markets import ranked

TYPES = ("m1", "m2", "m3")


def fault_found(rule, scope):
    finding = TableSearch((rule,), {}, scope, isolated=False).run("rule", Runner(jobs=1)).tally.finding
    return finding and finding.data["fault"]


def test_seats_are_compared_with_their_labels():
    first, second, third = ranked("m1", "m1", "m1")
    choice = Choice(open=[third], reserved=[first])
    assert seats_by_rank(choice, (first, second, third)) == ["reserved", None, "open"]


@pytest.mark.parametrize("kind", TYPES)
def test_quotas_are_renamed_with_their_types(kind):
    honest = symmetries(types=True, scores=True)(literal.sim_ro)
    school = School(2, dict.fromkeys(TYPES, 0) | {kind: 1})
    assert fault_in(honest, school, ranked(kind, kind), 4, (0, 1, 2)) is None


@pytest.mark.parametrize("kind", TYPES)
def test_a_rule_that_forgets_one_types_reserve_cannot_declare_types(kind):
    @symmetries(types=True, scores=True)
    def forgets(school, applicants):
        return literal.sim_ro(School(school.capacity, {**school.reserves, kind: 0}), applicants)

    assert fault_found(forgets, Scope(2, 3, 2)) == "declaration"


def test_a_rule_that_minds_high_scores_cannot_declare_scores():
    @symmetries(scores=True)
    def minds(school, applicants):
        return Choice(open=[a for a in applicants if a.score <= len(applicants)][: school.capacity])

    assert fault_found(minds, Scope(3, 1, 1)) == "declaration"
    assert fault_in(minds, School(1, {"m1": 0}), ranked("m1"), 9, (1,)).kind == "declaration"


def test_a_lie_at_one_school_that_symmetry_would_skip_is_caught():
    @symmetries(types=True, scores=True)
    def lies(school, applicants):
        there = (school.capacity, school.reserves["m2"], len(applicants)) == (4, 3, 4)
        return Choice(open=applicants[: 0 if there and applicants[0].type == "m1" else school.capacity])

    assert fault_found(lies, Scope(4, 2, 4)) == "declaration"


def merit(school, applicants):
    return Choice(open=applicants[: school.capacity])


DECLARED = symmetries(types=True, scores=True)(merit)


@pytest.mark.parametrize("rules", [(merit, DECLARED), (DECLARED, merit)])
def test_one_rules_declaration_does_not_speak_for_another(rules):
    search = TableSearch(rules, {}, Scope(2, 2, 2))
    assert not search.symmetric
    assert not state(lambda problem: [problem.choice(rule, "") for rule in rules], TYPES).symmetric


def test_declared_rules_do_not_make_a_statement_symmetric():
    def text(problem):
        problem.require_nobody(problem.choice(DECLARED, "").admitted.of_type("m2"), "admitted")

    assert not TableSearch(
        (DECLARED,), {"it": state(text, TYPES), "other": state(lambda problem: None, TYPES)}, Scope(2, 3, 2)
    ).symmetric


@pytest.mark.parametrize("kind", TYPES)
def test_a_rule_that_raises_once_a_type_is_renamed_cannot_declare_types(kind):
    @symmetries(types=True)
    def raises(school, applicants):
        if applicants[0].type == kind:
            raise ValueError(kind)
        return Choice(open=applicants)

    # The swap leaves the third type alone, so only the rotation leads to it or away from it.
    before = TYPES[TYPES.index(kind) - 1]
    assert fault_in(raises, School(1, dict.fromkeys(TYPES, 0)), ranked(before), 1).kind == "declaration"


def least_fault(rule, scope):
    return LeastFault(TableSearch((rule,), {}, scope), UserCode(), 0, range(scope.students + 1))().finding


def test_every_problem_is_examined_for_faults():
    scope, seen = Scope(2, 2, 2), set()

    def records(school, applicants):
        seen.add((school, tuple(a.type for a in applicants)))
        return Choice()

    assert least_fault(records, scope) is None
    assert len(seen) == scope.markets()


def test_the_renamings_that_are_always_tried_generate_all_others():
    types, seen = type_names(5), []

    @symmetries(types=True)
    def records(school, applicants):
        seen.append("".join(a.type[1] for a in applicants))
        return Choice()

    assert fault_in(records, School(1, dict.fromkeys(types, 0)), ranked(*types), 5) is None
    assert set(seen) == {"12345", "21345", "23451"}


def test_a_school_with_more_problems_than_a_shard_takes_still_gets_one():
    scope = Scope(14, 2, 2)
    shards = TableSearch((merit,), {}, scope)._shards(14, {}, 0)
    assert sum(len(shard.schools) for shard in shards) == scope.school_count


def test_a_lie_about_scores_is_caught_at_a_threshold_on_any_scale():
    @symmetries(scores=True)
    def minds(school, applicants):
        return Choice(open=[a for a in applicants[:1] if a.score < 750 or len(applicants) < 3])

    assert fault_found(minds, Scope(3, 1, 1)) == "declaration"


def test_a_fault_in_a_single_problem_is_the_finding():
    def breaks_once(school, applicants):
        if school.reserves["m2"] and [a.type for a in applicants] == ["m2", "m1"]:
            raise ValueError("here")
        return Choice()

    assert least_fault(breaks_once, Scope(2, 2, 2)).data["ranking"] == ["m2", "m1"]

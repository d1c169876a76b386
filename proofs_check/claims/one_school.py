"""The paper's statements about one school, as printed and as repaired.

A choice rule picks an outcome for each applicant set independently, so a statement about all rules
is one about `any_outcome` of any problem.
"""

from contracts_engine.model.school import Rule
from contracts_engine.verification.orders import VerificationOrder
from contracts_engine.vocabulary.symbolic import Seating
from contracts_engine.vocabulary.values import Truth, all_of, choose, total, union
from enumerators.statement import Problem
from proofs_check.axioms.choice import verifiable_in
from proofs_check.axioms.definitions import meets_open_cutoff, nobody_wronged, unverifiable
from proofs_check.claims.subjects import Subjects


def _is_verifiable(problem: Problem, seating: Seating, order: VerificationOrder) -> Truth:
    return nobody_wronged(unverifiable(problem.school, problem.applicants, seating, order))


def _rule_and_rival(
    problem: Problem, rule: Rule, name: str, order: VerificationOrder
) -> tuple[Seating, Seating]:
    """Require the rule to be verifiable, and assume that the rival is."""
    ours = verifiable_in(order, problem, rule, name)
    rival = problem.any_outcome("rival")
    problem.assume(_is_verifiable(problem, rival, order))
    return ours, rival


def theorem_1_reserve_first(problem: Problem, rules: Subjects) -> None:
    sim_ro, rival = _rule_and_rival(problem, rules.sim_ro, "SimRO", "reserve-first")
    problem.require_nobody(
        rival.differences(sim_ro), "The rival is verifiable too, and treats {who} differently"
    )


def lemma_3(problem: Problem, rules: Subjects) -> None:
    sim_or, rival = _rule_and_rival(problem, rules.sim_or, "SimOR", "open-first")
    problem.require_nobody(rival.admitted ^ sim_or.admitted, "Both are verifiable, but only one admits {who}")
    problem.require_nobody(
        sim_or.reserved - rival.reserved, "The rival is verifiable without reserving {who}'s seat"
    )


def corollary_1(problem: Problem, rule: Rule, name: str, order: VerificationOrder) -> None:
    ours, rival = _rule_and_rival(problem, rule, name, order)
    problem.require_nobody(rival.admitted ^ ours.admitted, "Both are verifiable, but only one admits {who}")


def lowest_open_cutoff(problem: Problem, rules: Subjects) -> None:
    sim_or, rival = _rule_and_rival(problem, rules.sim_or, "SimOR", "open-first")
    theirs, ours = (meets_open_cutoff(problem.school, problem.applicants, s) for s in (rival, sim_or))
    problem.require_nobody(theirs - ours, "{who} meets the verifiable rival's open cutoff, but not SimOR's")


def _has_threshold_form(outcome: Seating, sim_or: Seating) -> Truth:
    """It admits SimOR's students, and reserves exactly the seats below some open-seat holder of SimOR."""
    # The threshold student is admitted and everybody below her is reserved, so she can only be
    # the outcome's worst open-seat holder.
    down_to_threshold = outcome.admitted.down_to(outcome.open)
    return (
        (outcome.admitted == sim_or.admitted)
        & ~outcome.open.is_empty
        & (outcome.open <= outcome.open.down_to(outcome.open & sim_or.open))
        & (outcome.reserved == outcome.admitted - down_to_threshold)
    )


def _require_iff(problem: Problem, outcome: Seating, form: Truth, described: str) -> None:
    verifiable = _is_verifiable(problem, outcome, "open-first")
    problem.require(verifiable.implies(form), f"The outcome is open-first verifiable, but lacks {described}")
    for wronged, why in unverifiable(problem.school, problem.applicants, outcome, "open-first"):
        problem.require_nobody(
            wronged.when(form), f"The outcome has {described}, but is not verifiable. {why}"
        )


def theorem_1_open_first(problem: Problem, rules: Subjects) -> None:
    sim_or = problem.choice(rules.sim_or, "SimOR")
    problem.assume(~problem.applicants.is_empty)
    outcome = problem.any_outcome("outcome")
    _require_iff(problem, outcome, _has_threshold_form(outcome, sim_or), "the theorem's threshold form")


def theorem_1_open_first_repaired(problem: Problem, rules: Subjects) -> None:
    sim_or = problem.choice(rules.sim_or, "SimOR")
    outcome = problem.any_outcome("outcome")
    fills = problem.applicants.size >= problem.school.capacity
    form = (fills & _has_threshold_form(outcome, sim_or)) | (~fills & (outcome.open == problem.applicants))
    _require_iff(problem, outcome, form, "the repaired form")


def proposition_3(problem: Problem, rules: Subjects) -> None:
    everyone, nobody = problem.applicants, union([])
    ends = [
        (rules.sim_or, "SimOR", "open", everyone, nobody),
        (rules.sim_ro, "SimRO", "reserved", nobody, everyone),
    ]
    for rule, name, seat, open_first, reserved_first in ends:
        star = problem.show(f"C*, {seat} first", rules.c_star(problem.school, open_first, reserved_first))
        problem.require_nobody(
            star.differences(problem.choice(rule, name)), f"C* and {name} treat {{who}} differently"
        )


def proposition_4(problem: Problem, rules: Subjects) -> None:
    open_first, switcher = problem.any_subset("open_first"), problem.any_student("switcher")
    reserved_first = problem.applicants - open_first
    problem.assume(switcher <= reserved_first)
    before = problem.show("before", rules.c_star(problem.school, open_first, reserved_first))
    after = rules.c_star(problem.school, open_first | switcher, reserved_first - switcher)
    problem.show("{switcher} switches", after)
    peers = union(
        problem.applicants.of_type(m).when(~switcher.of_type(m).is_empty) for m in problem.school.types
    )
    problem.require_nobody(
        (before.admitted & peers) - after.admitted,
        "With {open_first} trying open seats first, {who} loses her seat when {switcher} joins them",
    )


def one_target_extremes(most_seats: int, problem: Problem, rules: Subjects) -> None:
    school, (target, *others) = problem.school, problem.school.types
    problem.only_schools(
        (school.reserves[target] > 0) & all_of(school.reserves[kind] == 0 for kind in others)
    )
    is_reserved = [problem.any_flag(f"seat_{seat + 1}_reserved") for seat in range(most_seats)]
    problem.assume(all_of(flag.implies(school.capacity > seat) for seat, flag in enumerate(is_reserved)))
    problem.assume(total(choose(flag, 1, 0) for flag in is_reserved) == school.reserves[target])
    waiting, reserved = problem.applicants, union([])
    for seat, flag in enumerate(is_reserved):
        own = waiting.of_type(target).best(1).when(flag)
        reserved |= own
        waiting -= own | waiting.best(1).when(own.is_empty & (school.capacity > seat))
    order = problem.show("a precedence order", Seating(problem.applicants - waiting - reserved, reserved))
    sim_ro, sim_or = problem.choice(rules.sim_ro, "SimRO"), problem.choice(rules.sim_or, "SimOR")
    fewest, some, most = (seating.admitted.of_type(target).size for seating in (sim_ro, order, sim_or))
    problem.require(some <= most, f"A precedence order admits more students of type {target} than SimOR")
    problem.require(some >= fewest, f"A precedence order admits fewer students of type {target} than SimRO")


def backward_transfer(problem: Problem, rules: Subjects) -> None:
    transfer = verifiable_in("open-first", problem, rules.backward_transfer, "backward transfer")
    sim_or = problem.choice(rules.sim_or, "SimOR")
    problem.require_nobody(transfer.admitted ^ sim_or.admitted, "Only one of the two rules admits {who}")


def _two_steps_fill_the_school(problem: Problem, rules: Subjects) -> tuple[Seating, Seating]:
    merit = problem.applicants.best(problem.school.open_quota)
    steps = problem.show(
        "SimORO's first two steps", Seating(merit, problem.school.fill_reserves(problem.applicants - merit))
    )
    sim_or = problem.choice(rules.sim_or, "SimOR")
    problem.assume(steps.admitted.size == problem.school.capacity)
    return steps, sim_or


def backward_transfer_remark(problem: Problem, rules: Subjects) -> None:
    _, sim_or = _two_steps_fill_the_school(problem, rules)
    problem.require_nobody(
        sim_or.reserved, "The first two steps fill the school, yet SimOR gives {who} a reserved seat"
    )


def backward_transfer_remark_repaired(problem: Problem, rules: Subjects) -> None:
    steps, sim_or = _two_steps_fill_the_school(problem, rules)
    problem.require_nobody(steps.admitted ^ sim_or.admitted, "Only one of the two admits {who}")
    below_capacity = problem.applicants - problem.applicants.best(problem.school.capacity)
    problem.require(
        sim_or.reserved.is_empty == problem.school.fill_reserves(below_capacity).is_empty,
        "SimOR's seats are not all open exactly when nobody ranked below the capacity has a reserve",
    )

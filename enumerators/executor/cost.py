"""How much work a plain rule's search is, counted in calls so that it is the same on every machine.

A rule that compares scores is called once for each *piece*, which is a set of scores in which all its
comparisons come out alike. So its search costs more than the number of lists of applicants suggests.
`proofs_check.api.scope_costs` uses the measure to choose a default scope.
"""

from collections.abc import Sequence
from contextlib import suppress

from contracts_engine.model.school import Rule
from enumerators.executor.at_school import NO_SPOT_CHECKS, rule_callers
from enumerators.executor.code import UserCode
from enumerators.executor.faults import BrokenRuleError
from enumerators.executor.habits import Habits
from enumerators.executor.trials import trials
from enumerators.kinds import traits_of, type_of
from enumerators.scope import Scope
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import region

# How many lists of applicants are measured.
TRIALS, TRIALS_IF_SLOW = 60, 6
# The cost of one piece, where a list with a single piece costs 1. It includes confirming the piece on
# ordinary numbers, and the rows that the piece adds to the search's tables.
COST_OF_A_PIECE = 3
# The cost of one sample of scores. It is over 1, since the rule is also run on the list's sublists.
COST_OF_A_SAMPLE = 1.5


def calls_for_each_list(rules: Sequence[Rule], scope: Scope, habits: Habits, call_timeout: float) -> float:
    """The mean cost of one list of applicants, in calls.

    It is 1 if the rules read only the ranking. Otherwise it is measured on trials.
    """
    if not habits.forks_on_scores:
        return 1
    code = UserCode.of(rules, habits)
    calls = 0.0
    count = TRIALS_IF_SLOW if habits.slow_seconds else TRIALS
    classes = [(type_of(kind), traits_of(kind)) for kind in scope.kinds.classes]
    with rule_callers(rules, scope, code, call_timeout) as callers, suppress(BrokenRuleError):
        for trial in trials(scope, code.constants, count):
            class_numbers = [
                classes.index((applicant.type, applicant.traits)) for applicant in trial.applicants
            ]
            for caller in callers:
                caller.go_to(trial.school)
                try:
                    piece_count = len(
                        caller.pieces(class_numbers, region(len(class_numbers), scope.scores), NO_SPOT_CHECKS)
                    )
                except Unfollowed:
                    return COST_OF_A_SAMPLE * len(caller.samples(scope.students))
                calls += 1 if piece_count == 1 else COST_OF_A_PIECE * piece_count
    return max(1, calls / count / len(rules))

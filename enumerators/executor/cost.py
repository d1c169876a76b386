"""How much work a plain rule's search is, counted in calls so that it is the same on every machine."""

from collections.abc import Sequence
from contextlib import suppress

from contracts_engine.model.school import Rule
from enumerators.executor.at_school import rule_callers
from enumerators.executor.code import UserCode
from enumerators.executor.faults import BrokenRuleError
from enumerators.executor.habits import Habits
from enumerators.executor.trials import trials
from enumerators.kinds import traits_of, type_of
from enumerators.scope import Scope
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import region

TRIALS, TRIALS_IF_SLOW = 60, 6
# What a piece of the scores costs, with its confirmation and its rows, if a list with no fork costs 1.
PIECE = 3
# What one sample of the scores costs in the same unit, since the shorter lists within it are asked too.
SAMPLE = 1.5


def calls_for_each_list(rules: Sequence[Rule], scope: Scope, habits: Habits, call_timeout: float) -> float:
    """One, unless the rules compare scores. Then it is measured on some lists of the scope."""
    if not habits.forks_on_scores:
        return 1
    code, calls = UserCode.of(rules, habits), 0.0
    count = TRIALS_IF_SLOW if habits.slow_seconds else TRIALS
    classes = [(type_of(kind), traits_of(kind)) for kind in scope.kinds.classes]
    with rule_callers(rules, scope, code, call_timeout) as callers, suppress(BrokenRuleError):
        for trial in trials(scope, code.constants, count):
            kinds = [classes.index((applicant.type, applicant.traits)) for applicant in trial.applicants]
            for caller in callers:
                caller.go_to(trial.school)
                try:
                    pieces = len(caller.pieces(kinds, region(len(kinds), scope.scores), probing=0))
                except Unfollowed:
                    return SAMPLE * len(caller.samples(scope.students))
                calls += 1 if pieces == 1 else PIECE * pieces
    return max(1, calls / count / len(rules))

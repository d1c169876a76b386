"""How much work a plain rule's search is, counted in calls so that it is the same on every machine."""

from collections.abc import Sequence
from contextlib import suppress

from contracts_engine.model.school import Rule
from enumerators.choice_tables.faults import BrokenRuleError
from enumerators.choice_tables.questioner import questioning
from enumerators.inspection.trials import trial_markets
from enumerators.kinds import traits_of, type_of
from enumerators.scope import Scope
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import region
from enumerators.user_code.assertions import Assertion
from enumerators.user_code.source import RuleSource

TRIALS = 60
# What a piece of the scores costs, with its confirmation and its rows, if a list with no fork costs 1.
PIECE = 3
# And a sample, with the shorter lists in it.
SAMPLE = 1.5


def calls_for_each_list(rules: Sequence[Rule], scope: Scope, call_timeout: float) -> float:
    source, calls = RuleSource.of(rules), 0.0
    classes = [(type_of(kind), traits_of(kind)) for kind in scope.kinds.classes]
    # A statement tends to ask a rule once for each applicant, and a symbolic rule is slow to call.
    each = 2 * scope.students if any(isinstance(rule, Assertion) for rule in rules) else 1
    with questioning(rules, scope, source, call_timeout) as (questioners, _), suppress(BrokenRuleError):
        for school, applicants in trial_markets(scope, source, TRIALS):
            kinds = [classes.index((applicant.type, applicant.traits)) for applicant in applicants]
            for questioner in questioners:
                questioner.go_to(school)
                try:
                    pieces = len(questioner.pieces(kinds, region(len(kinds), scope.scores), probing=0))
                except Unfollowed:
                    return SAMPLE * len(questioner.samples(scope.students)) * each
                calls += 1 if pieces == 1 else PIECE * pieces
    return max(1, calls / TRIALS / len(rules)) * each

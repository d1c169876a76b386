"""The scopes that the claims of several sections share.

A claim names its default scope first, and then any larger ones for `paper --deep`.
"""

from enumerators.scope import Scope

# One school, for a claim about particular rules.
GIVEN_RULES_SCOPE = Scope(students=8, types=3, capacity=8)
DEEP_GIVEN_RULES_SCOPE = Scope(students=11, types=3, capacity=11)

# One school, for a claim that also ranges over all outcomes. That takes more cases, so these are smaller.
ALL_OUTCOMES_SCOPE = Scope(students=6, types=3, capacity=6)
DEEP_ALL_OUTCOMES_SCOPE = Scope(students=10, types=4, capacity=10)

# The default scopes with two schools. The costlier claims take `TWO_SEATS`.
TWO_SCHOOLS = Scope(students=3, types=2, capacity=3, schools=2)
TWO_SEATS = Scope(students=3, types=2, capacity=2, schools=2)

# The deep scopes with several schools, each named for the bound that it raises.
FOUR_STUDENTS = Scope(students=4, types=2, capacity=3, schools=2)
FIVE_STUDENTS = Scope(students=5, types=2, capacity=2, schools=2)
THREE_SCHOOLS = Scope(students=3, types=2, capacity=2, schools=3)

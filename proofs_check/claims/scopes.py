"""The scopes that claims of several sections share."""

from enumerators.scope import Scope

GIVEN_RULES = Scope(students=8, types=3, capacity=8)
ALL_OUTCOMES = Scope(students=6, types=3, capacity=6)
TWO_SCHOOLS = Scope(students=3, types=2, capacity=3, schools=2)
TWO_SEATS = Scope(students=3, types=2, capacity=2, schools=2)
DEEP_GIVEN_RULES = Scope(students=11, types=3, capacity=11)
DEEP_ALL_OUTCOMES = Scope(students=10, types=4, capacity=10)
FOUR_STUDENTS = Scope(students=4, types=2, capacity=3, schools=2)
FIVE_STUDENTS = Scope(students=5, types=2, capacity=2, schools=2)
THREE_SCHOOLS = Scope(students=3, types=2, capacity=2, schools=3)

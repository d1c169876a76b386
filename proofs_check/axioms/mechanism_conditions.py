"""The definitions at one school, each as the one group of students that it wrongs."""

from functools import partial

from contracts_engine.verification.orders import ORDERS, VerificationOrder
from contracts_engine.vocabulary.symbolic import Seating, SymbolicSchool
from contracts_engine.vocabulary.values import Group, union
from enumerators.markets.school_tables import Condition
from proofs_check.axioms.definitions import instabilities, unverifiable


def unstable(school: SymbolicSchool, demand: Group, seating: Seating) -> Group:
    return union(group for group, _ in instabilities(school, demand, seating))


def _unverifiable(order: VerificationOrder, school: SymbolicSchool, demand: Group, seating: Seating) -> Group:
    return union(group for group, _ in unverifiable(school, demand, seating, order))


UNVERIFIABLE: dict[VerificationOrder, Condition] = {order: partial(_unverifiable, order) for order in ORDERS}

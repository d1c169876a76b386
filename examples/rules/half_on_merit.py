"""A symbolic rule: half of the open quota goes on merit before the reserves, and the rest after them.

matchproof check examples/rules/half_on_merit.py:half_on_merit --axiom substitutable --all-sizes
"""

from contracts_engine import Choice, rule


@rule
def half_on_merit(school, applicants):
    merit = applicants.best(school.open_quota // 2)
    reserved = school.fill_reserves(applicants - merit)
    return Choice(open=(applicants - reserved).best(school.capacity - reserved.size), reserved=reserved)

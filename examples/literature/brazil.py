"""Brazil's rule of 2012 is unfair and rewards hiding a claim. That of 2024 has neither fault.

Aygün and Bó (2021), "College admission with multidimensional privileges: the Brazilian affirmative action
case", American Economic Journal: Microeconomics; and Lei 14.723 of 2023. P is public school, and L (low
income) and M (minority) count only with it.
"""

from proofs_check import check


def results():
    axioms = ["fair", "no-gain-from-hiding", "substitutable"]
    scope = {"students": 4, "capacity": 3, "traits": "P,P+L,P+M", "full_reserves": True}
    return check(["brazil-2012", "brazil-2024"], axioms, **scope)


if __name__ == "__main__":
    print(results())

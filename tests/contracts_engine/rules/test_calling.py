import pytest

from contracts_engine import Applicant, Choice, RuleError, School
from contracts_engine.rules.calling import checked_choice
from tests.contracts_engine.small_markets import ranked

SCHOOL, APPLICANTS = School(2, {"m1": 1}), ranked("m1", "m1", "m2")
I1, I2, I3 = APPLICANTS


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([I1], "returned list, not a Choice"),
        (Choice(open=["i1"]), "not one of the applicant objects"),
        (Choice(open=[Applicant("i9", "m1", 0)]), "picks i9, who is not an applicant"),
        (Choice(open=[I1], reserved=[I1]), "seats i1 twice"),
        (Choice(open=APPLICANTS), "above the capacity of 2"),
        (Choice(reserved=[I1, I2]), "type m1 2 reserved, above its quota of 1"),
        (Choice(reserved=[I3]), "type m2 1 reserved, above its quota of 0"),
    ],
)
def test_an_answer_that_is_no_outcome_is_refused(answer, message):
    with pytest.raises(RuleError, match=message):
        checked_choice(lambda school, applicants: answer, SCHOOL, APPLICANTS)


def test_an_error_names_the_line_of_the_rule():
    def careless(school, applicants):
        return Choice(open=[applicants[7]])

    with pytest.raises(RuleError, match=r"raised IndexError.*test_calling.py, line \d+: return Choice"):
        checked_choice(careless, SCHOOL, APPLICANTS)

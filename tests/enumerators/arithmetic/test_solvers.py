import pytest

from enumerators.arithmetic import solvers
from enumerators.scope import BeyondMethodError

SCRIPT = "(declare-const x Int)(declare-const y Int)(assert (= (* 3 x) (+ (* 5 y) 1)))"


def test_only_the_limit_of_work_is_reported_as_that(monkeypatch):
    with pytest.raises(BeyondMethodError, match=r"did not settle a formula \(.*incomplete"):
        solvers.model_of("(declare-const x Int)(assert (= (* x x) (+ (* 2 (^ 2 x)) 7)))")
    monkeypatch.setattr(solvers, "Z3_EFFORT", 1)
    with pytest.raises(BeyondMethodError, match="limit of work"):
        solvers.model_of(SCRIPT)

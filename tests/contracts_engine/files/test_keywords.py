import inspect

import pytest

from contracts_engine import audit, explain, read_market
from contracts_engine.files.options import MarketKeywords, OutcomeKeywords, ReadOptions
from proofs_check.cli.admissions_options import READING_FLAGS


def test_every_option_has_a_keyword_a_flag_and_a_row_in_the_reference():
    options = ReadOptions.keyword_defaults().keys()
    assert options == MarketKeywords.__annotations__.keys() | OutcomeKeywords.__annotations__.keys()
    assert options <= READING_FLAGS.keys()
    assert [name for name in options if f"| `{name}` |" not in inspect.getdoc(read_market)] == []


@pytest.mark.parametrize(
    ("function", "arguments", "keyword"),
    [
        (read_market, [None], "encodng"),
        (read_market, [None], "sheet"),
        (read_market, [None], "reading"),
        (audit, [None, None], "blank_score_unacceptable"),
        (explain, [None, None], "columns"),
    ],
)
def test_a_keyword_that_a_function_does_not_take_is_a_type_error(function, arguments, keyword):
    with pytest.raises(TypeError, match=rf"{function.__name__}\(\) got an unexpected keyword .* '{keyword}'"):
        function(*arguments, **{keyword: "x"})

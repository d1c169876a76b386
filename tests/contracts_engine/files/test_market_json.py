import json
from decimal import Decimal

import pytest

from contracts_engine import InputError, Market, School, Student, match, read_market
from contracts_engine.files.decoding import read_bytes
from contracts_engine.files.market_json import market_from_dict, market_to_dict
from tests.contracts_engine.admissions.random_markets import market_data

STUDENT = {"id": "i1", "type": "m", "score": 1, "preferences": ["s"]}
SCHOOL = {"id": "s", "capacity": 1}


def text(students=(STUDENT,), schools=(SCHOOL,), **more):
    return json.dumps({"format": 1, "students": students, "schools": schools} | more)


def test_a_market_survives_json():
    markets = [market_from_dict(market_data(seed)) for seed in range(30)]
    markets.append(Market([Student("i", "m", Decimal("0.10000000000000000001"), ["s"])], {"s": School(1)}))
    for market in markets:
        assert market_from_dict(json.loads(json.dumps(market_to_dict(market)))) == market


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_is_read_in_any_usual_encoding(encoding, tmp_path):
    (tmp_path / "m.json").write_text(text().replace("i1", "Zoë"), encoding)
    assert match(read_market(tmp_path / "m.json"), "sim-or").assignments == {"Zoë": ("s", "open")}


def test_a_market_outside_the_standing_assumptions_runs_with_notes():
    market = text(schools=[{"id": "s", "capacity": 2, "reserves": {"m": 1, "absent": 1}}])
    result = match(read_market(json.loads(market)), "sim-ro")
    assert result.assignments == {"i1": ("s", "reserved")}
    assert len(result.notes) == 3


BAD = {
    "lists unknown school 't'": text([STUDENT | {"preferences": ["t"]}]),
    "student id 'i1' is repeated": text([STUDENT, STUDENT]),
    "school id 's' is repeated": text(schools=[SCHOOL, SCHOOL]),
    "'i1' and 'i2' are tied at school 's'": text([STUDENT, STUDENT | {"id": "i2", "score": 1.0}]),
    "reserves sum to 2, above the capacity of 1": text(schools=[SCHOOL | {"reserves": {"m": 2}}]),
    "not a whole number": text(schools=[SCHOOL | {"capacity": -1}]),
    "has no score at school 's'": text([STUDENT | {"score": {}}]),
    "'nan' is not a number": text([STUDENT | {"score": float("nan")}]),
    "True is not a number": text([STUDENT | {"score": True}]),
    "must be a list": text([STUDENT | {"preferences": "s"}]),
    "lists 's' twice": text([STUDENT | {"preferences": ["s", "s"]}]),
    "did you mean 'reserves'": text(schools=[SCHOOL | {"reserve": {"m": 1}}]),
    "reads format 1": text(format=2),
    "the key 'score' appears twice": text().replace('"score"', '"score": 2, "score"'),
    "line 1, column 2: not valid JSON": "{]",
    "expected a JSON object": "[]",
    "nested more than 32": "[" * 100_000,
    "nested more than 32 levels": "[" * 40 + "]" * 40,
    "too many digits": "9" * 10_000,
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_market_gets_a_message_that_names_the_cause(message, tmp_path):
    (tmp_path / "m.json").write_text(BAD[message])
    with pytest.raises(InputError, match=message):
        match(read_market(tmp_path / "m.json"), "sim-or")


def test_a_file_above_the_limit_is_refused(tmp_path):
    (tmp_path / "big").write_bytes(b"x" * 11)
    with pytest.raises(InputError, match="larger than the limit"):
        read_bytes(tmp_path / "big", most_bytes=10)

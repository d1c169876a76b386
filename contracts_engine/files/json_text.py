"""Parsing a JSON file strictly, and checking its shape.

Markets, outcomes, baselines and certificates are all loaded by `load_json`. `market_schema.py` and
`outcome_json.py` then describe their shapes to pydantic, and `validated` rewords pydantic's errors for the
user. Parsed JSON is `Any` until it has been validated.
"""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, ConfigDict, StringConstraints, TypeAdapter, ValidationError

from contracts_engine.admissions.ranking import simplest_number
from contracts_engine.errors import InputError
from contracts_engine.files.decoding import encodings_of, read_bytes
from contracts_engine.files.faults import Faults
from contracts_engine.files.limits import MOST_JSON_BYTES, MOST_NESTING
from contracts_engine.files.numbers import number_fault, seat_count
from contracts_engine.files.options import FORMAT, check_format
from contracts_engine.model.school import Score
from contracts_engine.wording import quoted, suggestion

Shape = TypeVar("Shape")
Name = Annotated[str, StringConstraints(min_length=1)]
SeatCount = Annotated[int, BeforeValidator(seat_count)]
# pydantic's settings for an object in which unknown keys are refused. They also accept a number where a
# string is expected, as in an id.
NO_UNKNOWN_KEYS = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

_BYTE_ORDER_MARK = "\ufeff"
_DOS_END_OF_FILE = "\x1a"
# What to tell the user for each of pydantic's types of error.
_COMPLAINTS = {
    "dict_type": "must be an object",
    "list_type": "must be a list",
    "tuple_type": "must be a list",
    "string_type": "must be text",
    "string_too_short": "must not be empty",
}


def load_json(
    path: Path, encoding: str | None, notes: list[str], *, may_advise_encoding: bool = False
) -> Any:
    """The data in a JSON file, with fractions as Decimals so that no digit is lost.

    A repeated key is refused. `may_advise_encoding` says whether an error may suggest --encoding, which not
    every command has.
    """
    data = read_bytes(path, MOST_JSON_BYTES)
    encoding = encodings_of({path: data}, encoding, notes, may_advise_encoding=may_advise_encoding)[path]
    text = data.decode(encoding).lstrip(_BYTE_ORDER_MARK).rstrip(_DOS_END_OF_FILE)
    too_deep_error = InputError(f"{path} is nested more than {MOST_NESTING} levels deep")
    try:
        parsed = json.loads(text, parse_float=Decimal, object_pairs_hook=_object_without_repeats)
    except json.JSONDecodeError as error:
        where = f"{path}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{where}: not valid JSON ({error.msg.removesuffix(' at')})") from None
    except RecursionError:
        raise too_deep_error from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, InvalidOperation):
        raise InputError(f"{path} holds a number with too many digits") from None
    if _is_too_deep(parsed):
        raise too_deep_error
    return parsed


def _object_without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    json_object = dict(pairs)
    if len(json_object) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        owner = f"the object with id {quoted(json_object['id'])}" if "id" in json_object else "one object"
        raise InputError(f"the key {quoted(key)} appears twice in {owner}")
    return json_object


def _is_too_deep(parsed: Any) -> bool:
    """Whether any object or list is left after going down `MOST_NESTING` levels."""
    containers = [parsed] if isinstance(parsed, dict | list) else []
    for _ in range(MOST_NESTING):
        contents = (container.values() if type(container) is dict else container for container in containers)
        containers = [child for children in contents for child in children if type(child) in (dict, list)]
    return bool(containers)


def validated(shape: TypeAdapter[Shape], data: Any, where: str, keys: Iterable[str], faults: Faults) -> Shape:
    """The data, checked against a shape. A misspelt key gets a suggestion from `keys`."""
    if not isinstance(data, dict):
        raise faults.fatal(f"{where}: expected a JSON object, not {type(data).__name__}")
    check_format(data.get("format", FORMAT), where)
    try:
        return shape.validate_python(data)
    except ValidationError as invalid:
        for error in invalid.errors(include_url=False):
            location = error["loc"]
            key = str(location[-1]) if location else ""
            if error["type"] == "extra_forbidden":
                location = location[:-1]
                complaint = f"unknown key {quoted(key)}{suggestion(key, keys)}"
            elif error["type"] == "missing":
                location = location[:-1]
                complaint = "it is too short" if key.isdecimal() else f"{key!r} is missing"
            elif error["type"] == "value_error":
                complaint = error["msg"].removeprefix("Value error, ")
            else:
                complaint = f"{_COMPLAINTS.get(error['type'], error['msg'])}, not {quoted(error['input'])}"
            faults.add(f"{where}{_location_in_words(data, location)}: {complaint}")
        raise faults.error() from None


def _location_in_words(data: Any, location: Sequence[int | str]) -> str:
    """A location in the data, worded to follow the file's name, as in ", students[3].score (id 'Ana')"."""
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in location).lstrip(".")
    try:
        entry = data[location[0]][location[1]]
        return f", {path} (id {quoted(entry['id'])})"
    except (LookupError, TypeError):
        return f", {path}" if path else ""


def json_number(value: object) -> Score:
    """A JSON value as a score. Strings are accepted, since very long numbers are saved as strings."""
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal | str):
        raise InputError(f"{quoted(value)} is not a number")
    if fault := number_fault(str(value)):
        raise InputError(f"{quoted(str(value))} {fault}")
    return simplest_number(value)

"""Parsing a JSON file strictly, and checking its shape."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, ConfigDict, StringConstraints, TypeAdapter, ValidationError

from contracts_engine.admissions.ranking import plain
from contracts_engine.errors import InputError
from contracts_engine.files.decoding import encodings_of, read_bytes
from contracts_engine.files.faults import Faults
from contracts_engine.files.numbers import number_fault, seat_count
from contracts_engine.files.options import FORMAT, MOST_JSON_BYTES, MOST_NESTING, check_format
from contracts_engine.model.school import Score
from contracts_engine.wording import quoted, suggestion

Shape = TypeVar("Shape")
Name = Annotated[str, StringConstraints(min_length=1)]
Seats = Annotated[int, BeforeValidator(seat_count)]
CLOSED_KEYS = ConfigDict(extra="forbid", coerce_numbers_to_str=True)
_EXPECTED = {
    "dict_type": "must be an object",
    "list_type": "must be a list",
    "tuple_type": "must be a list",
    "string_type": "must be text",
    "string_too_short": "must not be empty",
}


def load_json(path: Path, encoding: str | None, notes: list[str], *, by_option: bool = False) -> Any:
    data = read_bytes(path, MOST_JSON_BYTES)
    encoding = encodings_of({path: data}, encoding, notes, by_option=by_option)[path]
    text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    too_deep = InputError(f"{path} is nested more than {MOST_NESTING} levels deep")
    try:
        loaded = json.loads(text, parse_float=Decimal, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        where = f"{path}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{where}: not valid JSON ({error.msg.removesuffix(' at')})") from None
    except RecursionError:
        raise too_deep from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, InvalidOperation):
        raise InputError(f"{path} holds a number with too many digits") from None
    level = [loaded] if isinstance(loaded, dict | list) else []
    for _ in range(MOST_NESTING):
        children = (own.values() if type(own) is dict else own for own in level)
        level = [child for own in children for child in own if type(child) in (dict, list)]
    if level:
        raise too_deep
    return loaded


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f"the object with id {quoted(found['id'])}" if "id" in found else "one object"
        raise InputError(f"the key {quoted(key)} appears twice in {owner}")
    return found


def validated(shape: TypeAdapter[Shape], data: Any, where: str, keys: Iterable[str], faults: Faults) -> Shape:
    """`keys` are the ones to suggest in place of a misspelt one."""
    if not isinstance(data, dict):
        raise faults.fatal(f"{where}: expected a JSON object, not {type(data).__name__}")
    check_format(data.get("format", FORMAT), where)
    try:
        return shape.validate_python(data)
    except ValidationError as invalid:
        for error in invalid.errors(include_url=False):
            place, key = error["loc"], str(error["loc"][-1]) if error["loc"] else ""
            if error["type"] == "extra_forbidden":
                place, problem = place[:-1], f"unknown key {quoted(key)}{suggestion(key, keys)}"
            elif error["type"] == "missing":
                place, problem = place[:-1], "it is too short" if key.isdecimal() else f"{key!r} is missing"
            elif error["type"] == "value_error":
                problem = error["msg"].removeprefix("Value error, ")
            else:
                problem = f"{_EXPECTED.get(error['type'], error['msg'])}, not {quoted(error['input'])}"
            faults.add(f"{where}{_path(data, place)}: {problem}")
        raise faults.error() from None


def _path(data: Any, place: Sequence[int | str]) -> str:
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in place).lstrip(".")
    try:
        return f", {path} (id {quoted(data[place[0]][place[1]]['id'])})"
    except (LookupError, TypeError):
        return f", {path}" if path else ""


def json_number(value: object) -> Score:
    """A score. It may be written as text, which is how one too long for a float is saved."""
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal | str):
        raise InputError(f"{quoted(value)} is not a number")
    if fault := number_fault(str(value)):
        raise InputError(f"{quoted(value if isinstance(value, str) else str(value))} {fault}")
    return plain(value)

"""What a published table says about how its outcome was made.

A saved table repeats its *settings* in every row, in the columns `mechanism`, `better` and `tie_break`. One
file may hold the outcomes of several mechanisms. The readers of outcomes and of admitted lists share this
module.
"""

from collections.abc import Sequence
from pathlib import Path

from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.errors import InputError
from contracts_engine.files.table import Table
from contracts_engine.wording import and_list


def pick_outcome(mechanisms: Sequence[str], wanted: str | None, where: str) -> int:
    """The position of the `wanted` mechanism among a file's `mechanisms`, or 0 if the file has only one."""
    if len(mechanisms) == 1:
        return 0
    if wanted not in mechanisms:
        raise InputError(
            f"{where} holds outcomes of {and_list(mechanisms) or 'nothing'}: pick one with --mechanism"
        )
    return mechanisms.index(wanted)


def keep_one_mechanism(table: Table, wanted: str | None) -> str | None:
    """Keep the rows of one mechanism and return its name, or None if the table names no mechanism."""
    if not table.has("mechanism"):
        return None
    column = table.column("mechanism")
    mechanisms = [name for name in column.texts if name]
    if not mechanisms:
        return None
    chosen = mechanisms[pick_outcome(mechanisms, wanted, table.name)]
    if len(mechanisms) > 1:
        table.complain(column, ~column.filled, "is empty")
        table.keep(column.where(lambda name: name == chosen))
    return chosen


def declared_ranking(table: Table) -> RankingPolicy:
    """The scores' direction in the column `better`, which must exist, and any tie-break in `tie_break`."""
    ends = ("higher", "lower")
    end_of_row = table.one_of(table.column("better"), (*ends, ""))
    better = _only_value(table, "better", [end for index, end in enumerate(ends) if index in end_of_row])
    tie_breaks = table.column("tie_break").texts if table.has("tie_break") else []
    tie_break = _only_value(table, "tie_break", [text for text in tie_breaks if text])
    return RankingPolicy(better == "lower", tie_break)


def _only_value(table: Table, role: str, values: list[str]) -> str | None:
    """The value of a setting, on which the rows must agree."""
    if len(values) > 1:
        table.faults.add(f"{table.name}, column {role!r}: the rows disagree ({and_list(values)})")
    return values[0] if values else None


def says_higher(table: Table) -> bool:
    """Whether the table states that a higher score is better. False if it states no direction."""
    return table.has("better") and "higher" in map(str.casefold, table.column("better").texts)


def disputed_direction_note(path: Path) -> str:
    """The note for an audit that takes lower scores as better, though the file says that higher ones are."""
    return f"{path} says that a higher score is better, but is audited with a lower one better."

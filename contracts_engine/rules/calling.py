"""Calling a user's rule, which may raise or may return something other than a feasible choice.

Mechanisms and searches call plain rules through here. Whatever goes wrong, bar an InputError or a
MemoryError, becomes a RuleError. That error's message is written to follow the rule's name ("it raised..."),
and cites the line of the user's code if that is known.
"""

import linecache
import traceback
from pathlib import Path
from typing import NamedTuple

from contracts_engine.errors import InfeasibleChoiceError, InputError, RuleError
from contracts_engine.model.reserves import over_quota_message
from contracts_engine.model.school import Applicant, Choice, Rule, School

_MATCHPROOF_FOLDERS = tuple(
    Path(__file__).parents[2] / package for package in ("contracts_engine", "enumerators", "proofs_check")
)


class _SourceLine(NamedTuple):
    file: str
    number: int


def checked_choice(rule: Rule, school: School, applicants: tuple[Applicant, ...]) -> Choice:
    """Return the rule's choice, or raise a RuleError if the rule fails or its choice is infeasible."""
    try:
        choice = rule(school, applicants)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise rule_error(error) from error
    check_choice(school, applicants, choice)
    return choice


def check_choice(school: School, applicants: tuple[Applicant, ...], choice: object) -> None:
    """Raise a RuleError unless `choice` is a feasible choice for this school from these applicants."""
    if not isinstance(choice, Choice):
        raise RuleError(f"it returned {type(choice).__name__}, not a Choice")
    if not (isinstance(choice.open, tuple) and isinstance(choice.reserved, tuple)):
        raise RuleError("its Choice does not hold applicants")
    not_yet_chosen = set(applicants)
    for chosen in choice.open + choice.reserved:
        if not isinstance(chosen, Applicant):
            raise InfeasibleChoiceError(f"it picks {chosen!r}, which is not one of the applicant objects")
        if chosen not in not_yet_chosen:
            fault = "seats {} twice" if chosen in applicants else "picks {}, who is not an applicant"
            raise InfeasibleChoiceError("it " + fault.format(chosen.id))
        not_yet_chosen.remove(chosen)
    admitted_count = len(choice.open) + len(choice.reserved)
    if admitted_count > school.capacity:
        raise InfeasibleChoiceError(
            f"it admits {admitted_count} students, above the capacity of {school.capacity}"
        )
    holder_counts: dict[str, int] = {}
    exceeds_a_quota = False
    for chosen in choice.reserved:
        name = choice.reserve_of(chosen)
        if name is not chosen.type and not chosen.qualifies(name):
            raise InfeasibleChoiceError(
                f"it gives {chosen.id} a seat reserved for {name}, for which she does not qualify"
            )
        holder_counts[name] = holder_counts.get(name, 0) + 1
        if holder_counts[name] > school.reserves.get(name, 0):
            exceeds_a_quota = True
    # Holders beyond a quota may still fit in a narrower reserve's unfilled seats, as P's may in those of P+L.
    # That check is slow, so it runs only if some quota is exceeded.
    if exceeds_a_quota:
        excess_in_words = over_quota_message(
            holder_counts, school.reserves, {applicant.type for applicant in applicants}
        )
        if excess_in_words:
            raise InfeasibleChoiceError(f"it {excess_in_words}")


def rule_error(error: BaseException) -> RuleError:
    """The RuleError for an error that was raised inside a rule, with the line of the user's own code."""
    # Running out of memory says nothing about the rule, so it is not turned into a RuleError.
    if isinstance(error, MemoryError):
        raise error
    if isinstance(error, RuleError):
        return type(error)(str(error) + users_line(error))
    message = f"it raised {type(error).__name__}: {error}".removesuffix(": ")
    return RuleError(message + users_line(error))


def is_ours(file: str) -> bool:
    """Whether a source file is part of matchproof."""
    return any(map(Path(file).is_relative_to, _MATCHPROOF_FOLDERS))


def users_line(error: BaseException) -> str:
    """Cite the line of the user's code at which an error arose, or return "" if there is none.

    The user's file is the first in the traceback that is not matchproof's, since later files may be
    libraries that the user's code called. The line is the deepest one in that file.
    """
    # Code that was copied to a worker has lost its file name, but its globals still hold it.
    lines = [
        _SourceLine(str(frame.f_globals.get("__file__") or frame.f_code.co_filename), number)
        for frame, number in traceback.walk_tb(error.__traceback__)
        if not frame.f_code.co_filename.startswith("<frozen")
    ]
    users_file = next((line.file for line in lines if not is_ours(line.file)), None)
    if users_file is None:
        return ""
    in_users_file = [line for line in lines if line.file == users_file]
    return cited_line(users_file, in_users_file[-1].number)


def cited_line(file: str, line: int) -> str:
    """A line of a user's file, in brackets, to follow a message."""
    linecache.checkcache(file)
    source = linecache.getline(file, line).strip()
    location = f"{Path(file).name}, line {line}"
    return f" ({location}: {source})" if source else f" ({location})"

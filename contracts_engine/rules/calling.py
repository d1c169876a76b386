"""Calling a rule that nobody has vouched for."""

import linecache
import traceback
from pathlib import Path

from contracts_engine.errors import InfeasibleChoiceError, InputError, RuleError
from contracts_engine.model.reserves import over_quota
from contracts_engine.model.school import Applicant, Choice, Rule, School

_OUR_FOLDERS = tuple(
    Path(__file__).parents[2] / package for package in ("contracts_engine", "enumerators", "proofs_check")
)


def checked_choice(rule: Rule, school: School, applicants: tuple[Applicant, ...]) -> Choice:
    """The rule's choice, or a RuleError that says what is wrong with it."""
    try:
        choice = rule(school, applicants)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise rule_error(error) from error
    check_choice(school, applicants, choice)
    return choice


def check_choice(school: School, applicants: tuple[Applicant, ...], choice: object) -> None:
    """Raise a RuleError unless `choice` is an outcome for this school and these applicants."""
    if not isinstance(choice, Choice):
        raise RuleError(f"it returned {type(choice).__name__}, not a Choice")
    if not (isinstance(choice.open, tuple) and isinstance(choice.reserved, tuple)):
        raise RuleError("its Choice does not hold applicants")
    waiting = set(applicants)
    for chosen in choice.open + choice.reserved:
        if not isinstance(chosen, Applicant):
            raise InfeasibleChoiceError(f"it picks {chosen!r}, which is not one of the applicant objects")
        if chosen not in waiting:
            fault = "seats {} twice" if chosen in applicants else "picks {}, who is not an applicant"
            raise InfeasibleChoiceError("it " + fault.format(chosen.id))
        waiting.remove(chosen)
    admitted = len(choice.open) + len(choice.reserved)
    if admitted > school.capacity:
        raise InfeasibleChoiceError(f"it admits {admitted} students, above the capacity of {school.capacity}")
    held: dict[str, int] = {}
    over = False
    for chosen in choice.reserved:
        name = choice.reserve_of(chosen)
        if name is not chosen.type and not chosen.qualifies(name):
            raise InfeasibleChoiceError(
                f"it gives {chosen.id} a seat reserved for {name}, for which she does not qualify"
            )
        held[name] = held.get(name, 0) + 1
        over = over or held[name] > school.reserves.get(name, 0)
    if over and (excess := over_quota(held, school.reserves, {each.type for each in applicants})):
        raise InfeasibleChoiceError(f"it {excess}")


def rule_error(error: BaseException) -> RuleError:
    """An error raised inside a rule, retold with the line of the user's own code."""
    if isinstance(error, MemoryError):  # The machine's limit, which is no verdict on the rule.
        raise error
    ours = isinstance(error, RuleError)
    message = str(error) if ours else f"it raised {type(error).__name__}: {error}".removesuffix(": ")
    kind = type(error) if isinstance(error, RuleError) else RuleError
    return kind(message + users_line(error))


def is_ours(file: str) -> bool:
    return any(map(Path(file).is_relative_to, _OUR_FOLDERS))


def users_line(error: BaseException) -> str:
    """The deepest line of the traceback in the first file that is not matchproof's, in brackets."""
    # Code that was copied to a worker has lost its file name, but its globals still hold it.
    places = [
        (str(frame.f_globals.get("__file__") or frame.f_code.co_filename), line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not frame.f_code.co_filename.startswith("<frozen")
    ]
    theirs = [place for place in places if not is_ours(place[0])]
    if not theirs:
        return ""
    return cited_line(*[place for place in theirs if place[0] == theirs[0][0]][-1])


def cited_line(file: str, line: int) -> str:
    """A line of a user's file, in brackets, to follow a message."""
    linecache.checkcache(file)
    text = linecache.getline(file, line).strip()
    return f" ({Path(file).name}, line {line}{f': {text}' if text else ''})"

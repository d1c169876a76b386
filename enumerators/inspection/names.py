"""The types that a rule names. Its strings are the candidates, and running it tells which are types."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

from contracts_engine.model.school import Applicant, Rule, School
from contracts_engine.vocabulary.symbolic import SymbolicRule
from contracts_engine.vocabulary.terms import subterms
from enumerators.choice_tables.faults import Applicants
from enumerators.inspection.trials import answer, retrace, trial_markets
from enumerators.scope import Scope
from enumerators.user_code.source import RuleSource, possible_names
from enumerators.user_code.watchdog import Hang, Watchdog, watching

MOST_WORDS = 300
MOST_PIECES = 40
TRIALS = 40
STRANGER = "\N{SNOWMAN}"


class Mentions(NamedTuple):
    """`closed` says that the rule raises for any type but those that it `names`."""

    names: tuple[str, ...] = ()
    closed: bool = False


def mentions(rule: Rule, scope: Scope, call_timeout: float) -> Mentions:
    source = RuleSource.of([rule])
    names, closed = dict.fromkeys(source.tested), False
    # A rule that hangs gets its verdict from the search.
    with watching(call_timeout) as watchdog, suppress(Hang):
        trial = _Trial(rule, scope, source, watchdog)
        names |= dict.fromkeys(trial.names())
        closed = bool(names) and trial.works_with([*names]) and not trial.works_with([*names, STRANGER])
    return Mentions(tuple(sorted(names, key=[*source.words, *names].index)), closed)


class _Watched(str):
    """A type that notes each ordinary string which it is compared with, or found under in a table."""

    met: dict[str, None]

    def __eq__(self, other: object) -> bool:
        if isinstance(other, str) and not isinstance(other, _Watched):
            self.met[str.__str__(other)] = None
        return str.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return self.__eq__(other) is not True

    __hash__ = str.__hash__

    def __reduce__(self) -> tuple[object, ...]:
        # A symbolic rule that was called with it may keep it in a term.
        return str, (str.__str__(self),)


class _Trial:
    def __init__(self, rule: Rule, scope: Scope, source: RuleSource, watchdog: Watchdog) -> None:
        self._rule, self._scope, self._source, self._watchdog = rule, scope, source, watchdog
        self._words = list(dict.fromkeys([*source.tested, *source.words[:MOST_WORDS]]))
        self._pieces = [piece for piece in source.pieces if piece not in self._words][:MOST_PIECES]

    def names(self) -> Iterable[str]:
        if isinstance(self._rule, SymbolicRule):
            return self._symbolic_names(self._rule)
        compared = list(self._compared())
        others = (word for word in (*self._words, *self._pieces) if word not in compared)
        return [*compared, *(word for word in others if self._matters(word, compared))]

    def works_with(self, types: Sequence[str]) -> bool:
        if isinstance(self._rule, SymbolicRule):
            return retrace(self._rule, tuple(types), self._watchdog) is not None
        return all(self._answer(*market) is not None for market in self._markets(types))

    def _symbolic_names(self, rule: SymbolicRule) -> Iterator[str]:
        """A word is a name if the trace changes when that type alone is called something else."""
        trace = partial(retrace, rule, watchdog=self._watchdog)
        # A rule that needs some of its words as types is tried with all of them.
        needs_them = trace((STRANGER,)) is None
        words = (*self._words, *self._pieces)
        companies = [self._words if needs_them else [STRANGER]]
        # Some names matter only where others are present too.
        if (some := words[:MOST_PIECES]) and trace(some) != trace(tuple(map(name_like, some))):
            companies.append([*some])
        for word, company in product(words, companies):
            others = [other for other in company if other != word]
            if trace((word, *others)) != trace((name_like(word), *others)):
                yield word
        types = tuple(self._words) if needs_them else (STRANGER,)
        if trace(types) is not None:
            seating = rule.given().trace(types)
            terms = subterms([seating.open.term, seating.reserved.term])
            yield from sorted({node.data for node in terms if node.op == "members"} - set(types))

    def _compared(self) -> Iterable[str]:
        met: dict[str, None] = {}
        for word in (STRANGER, *self._words):
            watched = {kind: _Watched(kind) for kind in (word, name_like(STRANGER))}
            for kind in watched.values():
                kind.met = met
            for market in self._markets([*watched], TRIALS * (4 if word == STRANGER else 1)):
                self._answer(*_renamed(*market, watched))
        # A rule that copies its types meets its own copies, which shows nothing about its words.
        copies = self._words if STRANGER in met or name_like(STRANGER) in met else ()
        return possible_names(word for word in met if word not in (STRANGER, name_like(STRANGER), *copies))

    def _matters(self, word: str, known: Sequence[str]) -> bool:
        """Whether a choice changes when that type alone is called something else."""
        return (
            any(
                self._answer(*market) != self._answer(*_renamed(*market, {word: name_like(word)}))
                for market in self._markets([word, *(known[:1] or [STRANGER])])
            )
            and self._is_steady()
        )

    def _is_steady(self) -> bool:
        """A rule that wavers, or that minds every name, would make a name of each of its words."""
        markets = list(self._markets([STRANGER, name_like(STRANGER)]))
        renaming = {STRANGER: STRANGER + "a"}
        return all(self._answer(*each) == self._answer(*_renamed(*each, renaming)) for each in markets)

    def _markets(self, types: Sequence[str], count: int = TRIALS) -> Iterator[tuple[School, Applicants]]:
        scope = replace(self._scope, types=len(types), names=tuple(types), traits=(), reserves=())
        return trial_markets(scope, self._source, count)

    def _answer(self, school: School, applicants: Applicants) -> object:
        return answer(self._rule, school, applicants, self._watchdog)


def name_like(word: str) -> str:
    """Another name, which sorts as `word` does among most others."""
    return word[:-1] + chr(ord(word[-1]) + 1) + "\N{MIDDLE DOT}"


def _renamed(school: School, applicants: Applicants, names: Mapping[str, str]) -> tuple[School, Applicants]:
    reserves = {names.get(kind, kind): quota for kind, quota in school.reserves.items()}
    renamed = (Applicant(a.id, names.get(a.type, a.type), a.score) for a in applicants)
    return School(school.capacity, reserves), tuple(renamed)

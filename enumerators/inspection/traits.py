"""The traits that a rule names. A name that may be a type or a trait is taken for a trait, which is wider."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from random import Random
from typing import Any

from contracts_engine.model.reserves import parts
from contracts_engine.model.school import Applicant, Rule
from contracts_engine.vocabulary.symbolic import SymbolicRule
from enumerators.inspection.names import MOST_WORDS, TRIALS
from enumerators.inspection.trials import answer, trial_markets
from enumerators.scope import Scope
from enumerators.user_code.source import RuleSource, possible_names
from enumerators.user_code.watchdog import Hang, watching


def trait_mentions(rule: Rule, names: Sequence[str], scope: Scope, call_timeout: float) -> tuple[str, ...]:
    """Traits, alone or joined. `names` are those that the rule was seen to treat as types or reserves."""
    source = RuleSource.of([rule])
    if not source.asks_of_traits:
        return ()
    found = dict.fromkeys([*source.qualifying, *names])
    if not isinstance(rule, SymbolicRule):
        with suppress(Hang):  # A rule that hangs gets its verdict from the search.
            for name in _in_trials(rule, source, scope, call_timeout):
                found[name] = None
    return tuple(name for name in found if name not in (*source.tested, *source.typed))


def _in_trials(rule: Rule, source: RuleSource, scope: Scope, call_timeout: float) -> Iterator[str]:
    """The names that it asks about, then those of its words whose loss as a trait changes a choice."""
    asked: dict[str, None] = {}

    class Traits(frozenset[str]):
        def __contains__(self, name: Any) -> bool:
            asked.update({name: None} if isinstance(name, str) else {})
            return super().__contains__(name)

    class Watched(Applicant):
        traits = Traits()

        def qualifies(self, name: str) -> bool:
            asked[name] = None
            return name == self.type

    types = tuple(dict.fromkeys((*source.tested, *scope.type_names)))
    scope = replace(scope, types=len(types), names=types, traits=(), reserves=())
    markets = list(trial_markets(scope, source, TRIALS))
    words = dict.fromkeys(part for word in source.words[:MOST_WORDS] for part in sorted(parts(word)))
    candidates, random = [word for word in words if word not in scope.type_names], Random(0)
    with watching(call_timeout) as watchdog:
        for school, applicants in markets:
            answer(rule, school, tuple(Watched(*each) for each in applicants), watchdog)
        yield from (name for name in possible_names(asked) if name not in scope.type_names)
        for school, applicants in markets:
            share = random.choice([0.2, 0.5, 0.9])
            given = [
                a._replace(traits=[w for w in candidates if random.random() < share]) for a in applicants
            ]
            usual = answer(rule, school, tuple(given), watchdog)
            steady = usual == answer(rule, school, tuple(given), watchdog)
            for word in candidates if steady else ():
                # Another name in its place, so that a rule which only counts traits names none.
                without = (
                    a._replace(traits=[t + "\N{MIDDLE DOT}" * (t == word) for t in a.traits]) for a in given
                )
                if answer(rule, school, tuple(without), watchdog) != usual:
                    yield word

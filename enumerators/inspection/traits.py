"""The traits that a rule names. A name that serves as either a type or a trait is taken for a trait."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from random import Random
from typing import Any, NamedTuple

from contracts_engine.model.reserves import parts
from contracts_engine.model.school import Applicant, Rule, School
from contracts_engine.vocabulary.symbolic import SymbolicRule
from enumerators.inspection.names import MOST_PIECES, MOST_WORDS, STRANGER, TRIALS, name_like
from enumerators.inspection.trials import answer, retrace, trial_markets
from enumerators.kinds import Kinds
from enumerators.scope import Scope
from enumerators.user_code.source import RuleSource, possible_names
from enumerators.user_code.watchdog import Hang, Watchdog, watching


class TraitMentions(NamedTuple):
    """`traits` stand alone or joined. `types` are the names for which no trait could stand in."""

    traits: tuple[str, ...] = ()
    types: tuple[str, ...] = ()


def trait_mentions(rule: Rule, names: Sequence[str], scope: Scope, call_timeout: float) -> TraitMentions:
    """`names` are those that the rule was seen to treat as types or reserves."""
    source = RuleSource.of([rule])
    if not source.asks_of_traits:
        return TraitMentions()
    found, types = dict.fromkeys([*source.qualifying, *names]), list[str]()
    # A rule that hangs gets its verdict from the search.
    with watching(call_timeout) as watchdog, suppress(Hang):
        if isinstance(rule, SymbolicRule):
            types = [name for name in names if _is_idle_as_a_trait(rule, name, names, watchdog)]
        else:
            seen = dict.fromkeys(_in_trials(rule, source, scope, (), watchdog))
            found |= seen
            words = (word for word in _words(source) if word not in (*seen, *source.tested))
            types = [word for word in words if _matters_as_a_type(rule, word, source, scope, watchdog)]
            found |= dict.fromkeys(_in_trials(rule, source, scope, types, watchdog) if types else ())
    traits = (name for name in found if name not in (*source.tested, *source.typed, *types))
    return TraitMentions(tuple(traits), tuple(types))


def _words(source: RuleSource) -> list[str]:
    words = (*source.words[:MOST_WORDS], *source.pieces[:MOST_PIECES])
    return list(dict.fromkeys(part for word in words for part in sorted(parts(word))))


def _is_idle_as_a_trait(rule: SymbolicRule, name: str, names: Sequence[str], watchdog: Watchdog) -> bool:
    """The other names are types here, since it may ask about a trait for one type alone."""
    types = (*(own for own in names if own != name), STRANGER)
    own, other = (retrace(rule, Kinds(types, named=(n,)), watchdog) for n in (name, name_like(name)))
    return own is not None and own == other


class _QualifiedByTraits(Applicant):
    def qualifies(self, name: str) -> bool:
        return parts(name) <= self.traits


def _matters_as_a_type(rule: Rule, word: str, source: RuleSource, scope: Scope, watchdog: Watchdog) -> bool:
    """Whether a choice changes when that type alone is called something else, with traits about."""
    other, random = name_like(word), Random(0)
    traits = [own for own in _words(source) if own not in (word, *source.tested)]
    scope = replace(scope, types=2, names=(word, STRANGER), traits=(), reserves=())
    for school, applicants in trial_markets(scope, source, TRIALS):
        quota, share = school.reserves[word], random.choice([0.2, 0.5, 0.9])
        both = School(school.capacity + quota, {other: quota, **school.reserves})
        held = [[own for own in traits if random.random() < share] for _ in applicants]
        lists = (
            tuple(
                _QualifiedByTraits(a.id, name if a.type == word else a.type, a.score, own)
                for a, own in zip(applicants, held, strict=True)
            )
            for name in (word, other, word, other)
        )
        first, second = (answer(rule, both, next(lists), watchdog) for _ in range(2))
        if first != second:  # It may only waver.
            return [first, second] == [answer(rule, both, own, watchdog) for own in lists]
    return False


def _in_trials(
    rule: Rule, source: RuleSource, scope: Scope, named_types: Sequence[str], watchdog: Watchdog
) -> Iterator[str]:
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

    types = tuple(dict.fromkeys((*source.tested, *named_types, *scope.type_names)))
    scope = replace(scope, types=len(types), names=types, traits=(), reserves=())
    markets = list(trial_markets(scope, source, TRIALS))
    candidates, random = [word for word in _words(source) if word not in scope.type_names], Random(0)
    for school, applicants in markets:
        answer(rule, school, tuple(Watched(*each) for each in applicants), watchdog)
    yield from (name for name in possible_names(asked) if name not in scope.type_names)
    for school, applicants in markets:
        share = random.choice([0.2, 0.5, 0.9])
        given = [a._replace(traits=[w for w in candidates if random.random() < share]) for a in applicants]
        usual = answer(rule, school, tuple(given), watchdog)
        steady = usual == answer(rule, school, tuple(given), watchdog)
        for word in candidates if steady else ():
            # Another name in its place, so that a rule which only counts traits names none.
            without = (
                a._replace(traits=[t + "\N{MIDDLE DOT}" * (t == word) for t in a.traits]) for a in given
            )
            if answer(rule, school, tuple(without), watchdog) != usual:
                yield word

"""India's vertical and horizontal reserves, after Sönmez and Yenmez (2022).

The open block chooses from everybody, then each vertical category's block from its members left. A
block's unfilled guarantees go to its best applicants left, and a category's unfilled seats stay empty.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache

from contracts_engine.errors import InputError
from contracts_engine.model.reserves import OPEN
from contracts_engine.model.school import Applicant, Choice, Rule, School
from contracts_engine.rules.blocks import Block, blocks, most_matched, usable
from contracts_engine.rules.settings import Setting, meant_for
from contracts_engine.vocabulary.symbolic import Seating, SymbolicRule, SymbolicSchool
from contracts_engine.vocabulary.values import Group, total, union


def minimum_guarantee(categories: Sequence[str] = ()) -> SymbolicRule:
    """In each block, the best of each trait up to its guarantee, in the order of names, and then merit.

    `categories` are the vertical ones. The block of `C` is the reserves `C`, `C+a` and so on, and
    the open block is the rest of the school. After Sönmez and Yenmez (2022).

    >>> traits = {"i1": ["a", "b"], "i2": [], "i3": ["a"]}
    >>> pool = [Applicant(who, "m1", -place, traits[who]) for place, who in enumerate(traits)]
    >>> sorted(each.id for each in minimum_guarantee()(School(2, {"a": 1, "b": 1}), pool).admitted)
    ['i1', 'i2']
    """
    return _guarantees_in_turn("minimum-guarantee", categories, only_meritorious=False)


def sci_akg(categories: Sequence[str] = ()) -> SymbolicRule:
    """As `minimum_guarantee`, but a category's member competes for the open block only on merit.

    She must be among the best of all applicants, as many as that block has seats. This is the
    procedure of Anil Kumar Gupta (1995) as Sönmez and Yenmez (2022) describe it, extended to
    traits that overlap.

    >>> pool = [Applicant("i1", "G", 9), Applicant("i2", "C", 7, ["a"]), Applicant("i3", "G", 4, ["a"])]
    >>> [each.id for each in sci_akg(["C"])(School(1, {"a": 1, "C": 0}), pool).admitted]
    ['i3']
    """
    return _guarantees_in_turn("sci-akg", categories, only_meritorious=True)


def _guarantees_in_turn(family: str, categories: Sequence[str], *, only_meritorious: bool) -> SymbolicRule:
    vertical, name = _named(family, categories)

    def text(school: SymbolicSchool, applicants: Group) -> Seating:
        waiting, held, on_merit = applicants, dict[str, Group](), dict[str | None, Group]()
        for category, seats, guarantees in blocks(school, vertical):
            pool = waiting if category is OPEN else waiting.qualifying(category)
            if category is OPEN and only_meritorious:
                pool -= union(map(pool.qualifying, vertical)) - pool.best(seats)
            own = school.fill_in_turn(pool, list(guarantees))
            guaranteed = union(own.values())
            on_merit[category] = (pool - guaranteed).best(seats - total(g.size for g in own.values()))
            waiting -= guaranteed | on_merit[category]
            held |= own
        return school.seating(on_merit[OPEN], held | {category: on_merit[category] for category in vertical})

    return meant_for(_setting(vertical), SymbolicRule(text, name))


def meritorious_horizontal(categories: Sequence[str] = ()) -> Rule:
    """Each block goes down the ranking and takes whoever lets it fill one more guarantee, and then merit.

    The blocks are those of `minimum_guarantee`. Best first, each of those taken holds the first
    guarantee by name that leaves one for all the others. After Sönmez and Yenmez (2022).

    >>> traits = {"i1": ["a", "b"], "i2": [], "i3": ["a"]}
    >>> pool = [Applicant(who, "m1", -place, traits[who]) for place, who in enumerate(traits)]
    >>> choice = meritorious_horizontal()(School(2, {"a": 1, "b": 1}), pool)
    >>> [(choice.reserve_of(each), each.id) for each in choice.reserved]
    [('a', 'i3'), ('b', 'i1')]
    """
    vertical, name = _named("meritorious-horizontal", categories)

    def choose(school: School, applicants: Sequence[Applicant]) -> Choice:
        waiting, held, on_merit = list(applicants), dict[str, list[Applicant]](), {}
        present = frozenset(each.type for each in applicants).intersection(vertical)
        for category, seats, guarantees in _blocks_with_seats(school, vertical, present):
            pool = [each for each in waiting if category is OPEN or each.qualifies(category)]
            taken = _raising_the_matching(guarantees, pool) if guarantees else {}
            on_merit[category] = [each for each in pool if each not in taken][: seats - len(taken)]
            held |= _labelled(guarantees, taken)
            seated = {*taken, *on_merit[category]}
            waiting = [each for each in waiting if each not in seated]
        return Choice(
            on_merit.get(OPEN, []), held | {category: on_merit.get(category, []) for category in vertical}
        )

    choose.__name__ = name
    return meant_for(_setting(vertical), choose)


def _setting(categories: tuple[str, ...]) -> Setting:
    return Setting(usual_traits=("a", "b"), categories=categories, every_seat=True)


@lru_cache(maxsize=1024)
def _blocks_with_seats(school: School, categories: tuple[str, ...], present: frozenset[str]) -> list[Block]:
    """A search puts many lists to one school. Guarantees of no seats are left out too."""
    own = blocks(school.with_types(present), categories)
    return [b._replace(guarantees={n: q for n, q in b.guarantees.items() if q}) for b in own if b.seats]


def _raising_the_matching(
    guarantees: Mapping[str, int], pool: Sequence[Applicant]
) -> dict[Applicant, tuple[str, ...]]:
    """Those taken, best first, each with the guarantees that she can use."""
    taken: dict[Applicant, tuple[str, ...]] = {}
    people: Counter[tuple[str, ...]] = Counter()
    exhausted: set[tuple[str, ...]] = {()}  # Once one fails to raise it, so do all like her.
    for applicant in pool:
        if (names := usable(guarantees, applicant)) not in exhausted:
            if most_matched(guarantees, people + Counter([names])) > len(taken):
                taken[applicant] = names
                people[names] += 1
            else:
                exhausted.add(names)
    return taken


def _labelled(
    guarantees: Mapping[str, int], taken: Mapping[Applicant, tuple[str, ...]]
) -> dict[str, list[Applicant]]:
    left, people = dict(guarantees), Counter(taken.values())
    held: dict[str, list[Applicant]] = {name: [] for name in guarantees}
    for applicant, names in taken.items():
        people[names] -= 1
        free = (name for name in names if left[name])
        fitting = (n for n in free if most_matched(left | {n: left[n] - 1}, people) == people.total())
        name = next(fitting) if names[1:] else names[0]
        left[name] -= 1
        held[name].append(applicant)
    return held


def _named(family: str, categories: Sequence[str]) -> tuple[tuple[str, ...], str]:
    if isinstance(categories, str) or len(set(categories)) < len(categories) or not all(categories):
        raise InputError(f"{family} takes a list of distinct vertical categories, not {categories!r}")
    return tuple(categories), f"{family}:{','.join(categories)}" if categories else family

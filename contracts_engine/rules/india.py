"""India's vertical and horizontal reserves, after Sönmez and Yenmez (2022).

A school's seats form *blocks*, with horizontal *guarantees* within each (see `blocks.py`). The open block
chooses from everybody, and then each vertical category's block chooses from that category's unseated
students. A block's unfilled guarantees go to its best remaining applicants, and a category's unfilled seats
stay empty. The three rules differ in who gets the guarantees, and in who may compete for the open block.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache

from contracts_engine.errors import InputError
from contracts_engine.model.reserves import OPEN
from contracts_engine.model.school import Applicant, Choice, Rule, School
from contracts_engine.rules.blocks import Block, Eligibility, blocks, eligibility_of, most_matched
from contracts_engine.rules.intended_markets import IntendedMarkets, meant_for
from contracts_engine.vocabulary.symbolic import Seating, SymbolicRule, SymbolicSchool
from contracts_engine.vocabulary.values import Group, total, union


def minimum_guarantee(categories: Sequence[str] = ()) -> SymbolicRule:
    """Each block fills its guarantees in the order of their names, and then its other seats, all by merit.

    `categories` are the vertical categories. The block of `C` is the reserves `C`, `C+a` and so on, and
    the open block is the rest of the school. After Sönmez and Yenmez (2022).

    >>> traits = {"i1": ["a", "b"], "i2": [], "i3": ["a"]}
    >>> pool = [Applicant(who, "m1", -place, traits[who]) for place, who in enumerate(traits)]
    >>> sorted(student.id for student in minimum_guarantee()(School(2, {"a": 1, "b": 1}), pool).admitted)
    ['i1', 'i2']
    """
    return _guarantees_in_turn("minimum-guarantee", categories, restrict_open_block=False)


def sci_akg(categories: Sequence[str] = ()) -> SymbolicRule:
    """As `minimum_guarantee`, but a student in a category competes for the open block only on merit.

    If the open block has k seats, such a student must be among the best k of all applicants. This is the
    procedure of Anil Kumar Gupta (1995) as Sönmez and Yenmez (2022) describe it, extended to
    traits that overlap.

    >>> pool = [Applicant("i1", "G", 9), Applicant("i2", "C", 7, ["a"]), Applicant("i3", "G", 4, ["a"])]
    >>> [student.id for student in sci_akg(["C"])(School(1, {"a": 1, "C": 0}), pool).admitted]
    ['i3']
    """
    return _guarantees_in_turn("sci-akg", categories, restrict_open_block=True)


def _guarantees_in_turn(family: str, categories: Sequence[str], *, restrict_open_block: bool) -> SymbolicRule:
    """The rule that fills each block's guarantees one after another, and then its other seats on merit.

    With `restrict_open_block`, a student in a category competes for the open block only as `sci_akg` allows.
    """
    vertical = _checked_categories(family, categories)

    def text(school: SymbolicSchool, applicants: Group) -> Seating:
        waiting = applicants
        holders: dict[str, Group] = {}
        on_merit: dict[str | None, Group] = {}
        for category, seats, guarantees in blocks(school, vertical):
            pool = waiting if category is OPEN else waiting.qualifying(category)
            if category is OPEN and restrict_open_block:
                in_a_category = union(map(pool.qualifying, vertical))
                pool -= in_a_category - pool.best(seats)
            by_guarantee = school.fill_in_turn(pool, list(guarantees))
            guaranteed = union(by_guarantee.values())
            seats_left = seats - total(group.size for group in by_guarantee.values())
            on_merit[category] = (pool - guaranteed).best(seats_left)
            waiting -= guaranteed | on_merit[category]
            holders |= by_guarantee
        holders |= {category: on_merit[category] for category in vertical}
        return school.seating(on_merit[OPEN], holders)

    return meant_for(_intended_markets(vertical), SymbolicRule(text, _rule_id(family, vertical)))


def meritorious_horizontal(categories: Sequence[str] = ()) -> Rule:
    """Each block goes down the ranking and takes whoever lets it fill one more guarantee.

    A block's other seats go by merit, and the blocks are those of `minimum_guarantee`. The students who were
    taken are then given their guarantees, best student first. Each gets the first guarantee, by name, that
    still lets all the later students have a guaranteed seat. After Sönmez and Yenmez (2022).

    >>> traits = {"i1": ["a", "b"], "i2": [], "i3": ["a"]}
    >>> pool = [Applicant(who, "m1", -place, traits[who]) for place, who in enumerate(traits)]
    >>> choice = meritorious_horizontal()(School(2, {"a": 1, "b": 1}), pool)
    >>> [(choice.reserve_of(holder), holder.id) for holder in choice.reserved]
    [('a', 'i3'), ('b', 'i1')]
    """
    vertical = _checked_categories("meritorious-horizontal", categories)

    def choose(school: School, applicants: Sequence[Applicant]) -> Choice:
        waiting = list(applicants)
        holders: dict[str, list[Applicant]] = {}
        on_merit: dict[str | None, list[Applicant]] = {}
        categories_present = frozenset(student.type for student in applicants).intersection(vertical)
        for category, seats, guarantees in _blocks_with_seats(school, vertical, categories_present):
            pool = [student for student in waiting if category is OPEN or student.qualifies(category)]
            guaranteed = _take_for_guarantees(guarantees, pool) if guarantees else {}
            others = [student for student in pool if student not in guaranteed]
            on_merit[category] = others[: seats - len(guaranteed)]
            holders |= _assign_guarantees(guarantees, guaranteed)
            seated = {*guaranteed, *on_merit[category]}
            waiting = [student for student in waiting if student not in seated]
        holders |= {category: on_merit.get(category, []) for category in vertical}
        return Choice(on_merit.get(OPEN, []), holders)

    choose.__name__ = _rule_id("meritorious-horizontal", vertical)
    return meant_for(_intended_markets(vertical), choose)


@lru_cache(maxsize=1024)
def _blocks_with_seats(
    school: School, categories: tuple[str, ...], categories_present: frozenset[str]
) -> list[Block]:
    """The school's blocks, without any block or guarantee that has no seats.

    `categories_present` are the categories that are some applicant's type. The school need not list them
    among its reserves. The result is cached because a search tries many lists of applicants at one school.
    """
    with_seats = []
    for block in blocks(school.with_types(categories_present), categories):
        if block.seats:
            guarantees = {name: quota for name, quota in block.guarantees.items() if quota}
            with_seats.append(block._replace(guarantees=guarantees))
    return with_seats


def _take_for_guarantees(
    guarantees: Mapping[str, int], pool: Sequence[Applicant]
) -> dict[Applicant, Eligibility]:
    """Go down the pool and take each applicant who enlarges the maximum matching to guaranteed seats."""
    taken: dict[Applicant, Eligibility] = {}
    headcounts: Counter[Eligibility] = Counter()
    # Once an applicant fails to enlarge the matching, so does every later applicant with her eligibility.
    exhausted: set[Eligibility] = {()}
    for applicant in pool:
        eligibility = eligibility_of(applicant, guarantees)
        if eligibility in exhausted:
            continue
        if most_matched(guarantees, headcounts + Counter([eligibility])) > len(taken):
            taken[applicant] = eligibility
            headcounts[eligibility] += 1
        else:
            exhausted.add(eligibility)
    return taken


def _assign_guarantees(
    guarantees: Mapping[str, int], taken: Mapping[Applicant, Eligibility]
) -> dict[str, list[Applicant]]:
    """Each guarantee's holders. A student gets the first guarantee that leaves seats for later students."""
    seats_left = dict(guarantees)
    unassigned = Counter(taken.values())
    holders: dict[str, list[Applicant]] = {name: [] for name in guarantees}

    def leaves_enough(name: str) -> bool:
        seats_after = seats_left | {name: seats_left[name] - 1}
        return seats_left[name] > 0 and most_matched(seats_after, unassigned) == unassigned.total()

    for applicant, eligibility in taken.items():
        unassigned[eligibility] -= 1
        name = eligibility[0] if len(eligibility) == 1 else next(filter(leaves_enough, eligibility))
        seats_left[name] -= 1
        holders[name].append(applicant)
    return holders


def _checked_categories(family: str, categories: Sequence[str]) -> tuple[str, ...]:
    if isinstance(categories, str) or len(set(categories)) < len(categories) or not all(categories):
        raise InputError(f"{family} takes a list of distinct vertical categories, not {categories!r}")
    return tuple(categories)


def _rule_id(family: str, categories: Sequence[str]) -> str:
    return f"{family}:{','.join(categories)}" if categories else family


def _intended_markets(categories: tuple[str, ...]) -> IntendedMarkets:
    return IntendedMarkets(usual_traits=("a", "b"), categories=categories, full_reserves=True)

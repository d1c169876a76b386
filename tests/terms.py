"""Random texts in the vocabulary, for testing one reading against another."""

from hypothesis import strategies as st

from contracts_engine import School, choose, larger, repeat, smaller
from contracts_engine.vocabulary.symbolic import SymbolicSchool
from contracts_engine.vocabulary.terms import EVERYONE
from contracts_engine.vocabulary.values import Group, as_count

TYPES = ("m1", "m2")
SCHOOL, APPLICANTS = SymbolicSchool(TYPES), Group(EVERYONE)


@st.composite
def groups(draw, depth=3):
    """A group whose operations are nested `depth` deep. Some of its `longest_top`s are not monotone."""
    if not depth:
        return draw(st.sampled_from([APPLICANTS, *map(APPLICANTS.of_type, TYPES)]))
    first, second, count = draw(groups(depth - 1)), draw(groups(depth - 1)), draw(counts(depth - 1))
    shapes = [
        lambda: first.best(count),
        lambda: first.worst(count),
        lambda: first | second,
        lambda: first & second,
        lambda: first - second,
        lambda: first.down_to(second),
        lambda: first.when(draw(truths(depth - 1))),
        lambda: SCHOOL.fill_reserves(first),
        lambda: first.longest_top(lambda top: (top & second).size != count),
        lambda: first.longest_top(lambda top: top.size + SCHOOL.reserves_filled(second - top) <= count),
        lambda: repeat(lambda taken: taken | (first - taken).best(1).down_to(second), first.best(count)),
    ]
    return draw(st.sampled_from(shapes))()


@st.composite
def counts(draw, depth):
    if not depth:
        atoms = [SCHOOL.capacity, SCHOOL.open_quota, *SCHOOL.reserves.values(), *map(as_count, (-1, 0, 1, 2))]
        return draw(st.sampled_from(atoms))
    first, second = draw(counts(depth - 1)), draw(counts(depth - 1))
    shapes = [
        lambda: draw(groups(depth - 1)).size,
        lambda: first + second,
        lambda: first - second,
        lambda: first * draw(st.integers(-2, 3)),
        lambda: first // draw(st.integers(1, 3)),
        lambda: smaller(first, second),
        lambda: larger(first, second),
        lambda: choose(draw(truths(depth - 1)), first, second),
    ]
    return draw(st.sampled_from(shapes))()


@st.composite
def truths(draw, depth):
    first, second, group = draw(counts(depth)), draw(counts(depth)), draw(groups(depth))
    return draw(
        st.sampled_from(
            [first <= second, first > second, group.is_empty, (first == second) | ~group.is_empty]
        )
    )


@st.composite
def schools(draw, types=TYPES):
    quotas = {kind: draw(st.integers(0, 2)) for kind in types}
    return School(sum(quotas.values()) + draw(st.integers(1, 3)), quotas)

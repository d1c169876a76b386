"""Small problems and markets for the tests of the literal engine, written out or drawn."""

from collections import Counter

from hypothesis import strategies as st

from contracts_engine import Applicant, Assignment, Choice, Market, School, Student

TYPES = ("m1", "m2", "m3")


def ranked(*types):
    """Applicants i1, i2 and so on, best first, with scores that fall to 1."""
    return tuple(Applicant(f"i{n}", kind, len(types) + 1 - n) for n, kind in enumerate(types, 1))


def ids(choice: Choice):
    """The holders of open seats and of reserved seats, each best first."""
    return tuple(
        " ".join(a.id for a in sorted(seats, key=lambda a: -a.score))
        for seats in (choice.open, choice.reserved)
    )


def seats(**written):
    """An outcome, as in `seats(i1="s1 open", i2=None)`."""
    return {
        who: Assignment(*seat.split()) if seat else Assignment(None, None) for who, seat in written.items()
    }


@st.composite
def schools(draw, most_seats=6, types=TYPES):
    kinds = draw(st.lists(st.sampled_from([None, *types]), max_size=most_seats))
    return School(len(kinds), dict.fromkeys(types, 0) | Counter(filter(None, kinds)))


@st.composite
def problems(draw, types=TYPES):
    """A school and its applicants, who are about as many as its seats."""
    school = draw(schools(types=types))
    size = max(0, school.capacity + draw(st.sampled_from([1, 2, 3, 0, -1, -3])))
    return school, ranked(*draw(st.lists(st.sampled_from(types), min_size=size, max_size=size)))


@st.composite
def markets(draw, most_students=6, most_schools=3, most_seats=3):
    names = [f"s{n}" for n in range(1, draw(st.sampled_from(range(most_schools, 0, -1))) + 1)]
    size = draw(st.sampled_from(range(most_students, 0, -1)))
    scores = {name: draw(st.permutations(range(size))) for name in names}
    students = [
        Student(
            f"i{n + 1}",
            draw(st.sampled_from(TYPES[:2])),
            {name: scores[name][n] for name in names},
            draw(st.permutations(names))[: draw(st.sampled_from(range(len(names), -1, -1)))],
        )
        for n in range(size)
    ]
    return Market(students, {name: draw(schools(most_seats, TYPES[:2])) for name in names})

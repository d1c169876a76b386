"""Ready-made applicants, from which `at_school.py` assembles its lists.

A search calls a rule on a great many lists that differ only in who has which type. Making new applicants for
each list would be slow. So a *pool* holds an applicant of each class for each place in the ranking, and a
list picks one applicant for each place. A class is a type with a set of traits.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import count

from contracts_engine.model.school import Applicant, School, Score
from enumerators.executor.faults import TOP_SCORE, Variant
from enumerators.kinds import applicant_of_class


class Pool:
    """An applicant of each class for each place, as `columns[place][class number]`.

    `bits` maps `id(applicant)` to an integer with two bits set: a low bit for her place, and a high bit that
    no other applicant has. In a union of such integers, the low bits are a mask of places, and the high bits
    say which applicant has each place. `places_mask` is the mask of all the places.
    """

    def __init__(self, columns: list[list[Applicant]]) -> None:
        self.columns = columns
        self.places_mask = (1 << len(columns)) - 1
        high_bits = count(len(columns))
        self.bits = {
            id(applicant): 1 << place | 1 << next(high_bits)
            for place, column in enumerate(columns)
            for applicant in column
        }


def new_pool(classes: tuple[str, ...], scores: Sequence[Score]) -> Pool:
    """A pool with one place for each score, best first. Its applicants have the ids i1, i2 and so on."""
    columns = [
        [applicant_of_class(kind, f"i{rank}", score) for kind in classes]
        for rank, score in enumerate(scores, 1)
    ]
    return Pool(columns)


# For ordinary scores only, since an unknown score cannot be hashed.
cached_pool = lru_cache(maxsize=2**11)(new_pool)


@lru_cache(maxsize=2**11)
def pool_in_variant(classes: tuple[str, ...], scores: tuple[Score, ...], variant: Variant) -> Pool:
    """The pool with a `Variant` applied to its applicants.

    The variant must change each applicant independently of the others, and leave the school as it is.
    """
    rows = zip(*cached_pool(classes, scores).columns, strict=True)
    posed_rows = (variant.pose(School(0), row, TOP_SCORE, 0)[1] for row in rows)
    return Pool([list(column) for column in zip(*posed_rows, strict=True)])

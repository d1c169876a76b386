"""Ready-made applicants, from which `at_school` assembles its lists.

A search calls a rule on a great many lists that differ only in who has which type. Making new applicants for
each would be slow, so a pool makes one of each class for each place in the ranking, and a list picks one for
each place. A class is a type with a set of traits.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import count

from contracts_engine.model.school import Applicant, School, Score
from enumerators.executor.faults import TOP_SCORE, Variant
from enumerators.kinds import member_of


class Pool:
    """An applicant of each class for each place, as `columns[place][class number]`.

    `bits` maps an applicant's identity to a mask of two bits: a low one for her place, and a high one that
    is hers alone. In a union of such masks, the low bits give the places, and the high bits tell her from
    the others who could have had her place. `places` is the mask of all the low bits.
    """

    def __init__(self, columns: list[list[Applicant]]) -> None:
        self.columns = columns
        self.places = (1 << len(columns)) - 1
        high_bits = count(len(columns))
        self.bits = {
            id(applicant): 1 << place | 1 << next(high_bits)
            for place, column in enumerate(columns)
            for applicant in column
        }


def new_pool(classes: tuple[str, ...], scores: Sequence[Score]) -> Pool:
    """A pool with one place for each score, best first. Its applicants have the ids i1, i2 and so on."""
    columns = [
        [member_of(kind, f"i{rank}", score) for kind in classes] for rank, score in enumerate(scores, 1)
    ]
    return Pool(columns)


# For ordinary scores only, since an unknown score cannot be hashed.
cached_pool = lru_cache(maxsize=2**11)(new_pool)


@lru_cache(maxsize=2**11)
def pool_in_variant(classes: tuple[str, ...], scores: tuple[Score, ...], variant: Variant) -> Pool:
    """The pool as a variant poses it. The variant must change each applicant alone, and not the school."""
    rows = zip(*cached_pool(classes, scores).columns, strict=True)
    posed_rows = (variant.pose(School(0), row, TOP_SCORE, 0)[1] for row in rows)
    return Pool([list(column) for column in zip(*posed_rows, strict=True)])

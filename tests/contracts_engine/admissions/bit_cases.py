"""Reading a term at several schools at once with `BitReading`, where each school is a `Case`."""

import numpy as np

from contracts_engine.admissions.bit_reading import WORD, BitReading
from contracts_engine.vocabulary.concrete import ConcreteReading
from contracts_engine.vocabulary.terms import subterms


def values_in_bits(term, cases):
    """The term's value in each case, in the form that the concrete reading gives."""
    words = [len(case.ranking) // WORD + 1 for case in cases]
    concrete = [ConcreteReading(case.school, case.ranking) for case in cases]

    def packed(masks):
        pieces = (mask.to_bytes(8 * count, "little") for mask, count in zip(masks, words, strict=True))
        return np.frombuffer(b"".join(pieces), "<u8")

    unknowns = {}
    for node in subterms([term]):
        if node.op == "unknown_group":
            unknowns[node.data] = packed(case.unknowns[node.data] for case in cases)
        elif node.op == "unknown_flag":
            unknowns[node.data] = np.array([case.unknowns[node.data] for case in cases])
    reading = BitReading(
        np.array(words),
        packed(school.everyone() for school in concrete),
        lambda name: packed(school.members(name) for school in concrete),
        np.array([school.capacity() for school in concrete]),
        lambda name: np.array([school.quota(name) for school in concrete]),
        unknowns,
    )
    value = reading.value(term)
    is_a_group = value.dtype == np.uint64
    if not is_a_group:
        return value.tolist()
    by_school = np.split(value.astype("<u8"), np.cumsum(words)[:-1])
    return [int.from_bytes(school_words.tobytes(), "little") for school_words in by_school]

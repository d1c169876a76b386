"""Offers as integers, so that a million students' lists of seats fit in one array.

An *offer* is an application together with the kind of seat that it asks for. Its code is twice the
application's number, plus one if it asks for a reserved seat. `LargeMarket` lists offers, and `clearing.py`
returns the offer that each student holds.
"""

import numpy as np

from contracts_engine.admissions.scale import Array


def offers_for(applications: Array, *, reserved: Array | bool) -> Array:
    """The offers of these applications: for a reserved seat where `reserved`, and otherwise an open seat."""
    return np.asarray(applications * 2 + reserved)


def application_in(offers: Array) -> Array:
    """The application in each offer. The code -1, for no offer, stays -1."""
    return offers >> 1


def is_for_reserved(offers: Array) -> Array:
    """Whether each offer asks for a reserved seat."""
    return (offers & 1).astype(bool)

"""Telling ranks from scores. Read the wrong way, ranks give every seat to the weakest."""

import re

import numpy as np

from contracts_engine.admissions.scale import Array, Scale, pair_keys
from contracts_engine.files.columns import Column
from contracts_engine.files.headers import words
from contracts_engine.files.table import Table

_RANK_WORD = re.compile(
    r"\b(\w*rank(s|ed|ing)?|position|pos|place(ment)?|order|air|crl|priority|merit n(o|umber)"
    r"|rang(o|liste)?|classement|platz|classificacao|colocacao|posicao|puesto|posicion|orden|ordem)\b"
    r"|名次|排名|位次|排位|順位|순위|석차"
)
_NOT_A_RANK = re.compile(r"\b(percentile|score|points|marks)\b")
_FEWEST = 5  # Fewer students may well score 1, 2 and 3.


def require_direction(
    table: Table, column: Column, scores: Scale | None = None, schools: Array | None = None
) -> None:
    """Refuse a column whose header or numbers suggest ranks, unless the user has said which end is better."""
    if table.options.direction_stated:
        return
    why, header = None, words(column.header)
    if _RANK_WORD.search(header) and ("rank" in header.split() or not _NOT_A_RANK.search(header)):
        why = "the header suggests ranks"
    elif scores is not None and _count_from_one(scores, schools):
        why = "the numbers run 1, 2, 3 and so on, as ranks do"
    if why:
        advice = "Give --lower-is-better if 1 is the best, or else --higher-is-better"
        table.faults.add(f"{table.where(column.header)}: {why}. {advice}")


def _count_from_one(scores: Scale, schools: Array | None) -> bool:
    """Whether they are places, over all or at each school. Tied students share one, and skip the next."""
    used = np.flatnonzero(np.bincount(scores.level))
    if len(used) < _FEWEST or float(scores.values[used[0]]) != 1:
        return False
    numbers = np.asarray(scores.values, float)
    if (
        numbers[used[-1]] == len(used)
        and (numbers[used] % 1 == 0).all()
        and len(used) * 2 > len(scores.level)
    ):
        return True
    for groups in (np.zeros(len(scores.level), np.int32), *([] if schools is None else [schools])):
        keys = np.sort(pair_keys(groups, scores.level))
        places = np.searchsorted(keys, keys) - np.searchsorted(keys, keys >> 32 << 32) + 1
        if (numbers[keys & 0xFFFFFFFF] == places).all():
            return True
    return False

"""Telling ranks from scores. Read the wrong way, ranks give every seat to the weakest.

The readers of tables call `require_direction` on a column of scores or cutoffs. The *direction* is whether
lower or higher numbers are better. Higher is the default. If a column looks like ranks, the direction is not
guessed: the user must state it.
"""

import re

import numpy as np

from contracts_engine.admissions.scale import Array, Scale, pair_keys
from contracts_engine.files.columns import Column
from contracts_engine.files.headers import spaced_words
from contracts_engine.files.table import Table

_RANK_WORD = re.compile(
    r"\b(\w*rank(s|ed|ing)?|position|pos|place(ment)?|order|air|crl|priority|merit n(o|umber)"
    r"|rang(o|liste)?|classement|platz|classificacao|colocacao|posicao|puesto|posicion|orden|ordem)\b"
    r"|名次|排名|位次|排位|順位|순위|석차"
)
_SCORE_WORD = re.compile(r"\b(percentile|score|points|marks)\b")
_FEWEST_RANKS = 5  # Fewer distinct numbers, such as 1, 2 and 3, may well be real scores.


def require_direction(
    table: Table, column: Column, scores: Scale | None = None, schools: Array | None = None
) -> None:
    """Refuse a column whose header or numbers suggest ranks, unless the user has said which end is better.

    `schools` has the school of each score, because each school may rank its own applicants from 1.
    """
    if table.options.direction_stated:
        return
    if _header_suggests_ranks(spaced_words(column.header)):
        reason = "the header suggests ranks"
    elif scores is not None and _numbers_suggest_ranks(scores, schools):
        reason = "the numbers run 1, 2, 3 and so on, as ranks do"
    else:
        return
    advice = "Give --lower-is-better if 1 is the best, or else --higher-is-better"
    table.faults.add(f"{table.header_location(column.header)}: {reason}. {advice}")


def _header_suggests_ranks(header: str) -> bool:
    """Whether the header has a word for rank, such as 'position' or 'priority'.

    A word for score cancels it, as in 'priority points', unless the header has the word 'rank' itself.
    """
    if not _RANK_WORD.search(header):
        return False
    return "rank" in header.split() or not _SCORE_WORD.search(header)


def _numbers_suggest_ranks(scores: Scale, schools: Array | None) -> bool:
    """Whether the scores count up from 1, over all schools together or within each school."""
    used_levels = np.flatnonzero(np.bincount(scores.level))
    if len(used_levels) < _FEWEST_RANKS or float(scores.values[used_levels[0]]) != 1:
        return False
    values = np.asarray(scores.values, float)
    has_no_gap = values[used_levels[-1]] == len(used_levels) and (values[used_levels] % 1 == 0).all()
    mostly_distinct = len(used_levels) * 2 > len(scores.level)
    if has_no_gap and mostly_distinct:
        return True
    one_group = np.zeros(len(scores.level), np.int32)
    if _are_ranks_within_groups(values, scores.level, one_group):
        return True
    return schools is not None and _are_ranks_within_groups(values, scores.level, schools)


def _are_ranks_within_groups(values: Array, levels: Array, groups: Array) -> bool:
    """Whether each score is its own rank within its group. Ties share a rank, as in 1, 2, 2, 4."""
    keys = np.sort(pair_keys(groups, levels))
    # A key has the group in its high 32 bits and the level in its low ones.
    group_starts = np.searchsorted(keys, keys >> 32 << 32)
    ranks = np.searchsorted(keys, keys) - group_starts + 1
    return bool((values[keys & 0xFFFFFFFF] == ranks).all())

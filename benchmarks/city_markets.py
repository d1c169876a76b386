"""Seeded synthetic markets: popular schools, fewer seats than students, and half of the seats reserved."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np


class Shape(NamedTuple):
    students: int
    schools: int
    types: int
    choices: int


def choice_lists(shape: Shape, random: np.random.Generator) -> Any:
    """Distinct schools for each student, the popular ones more often and earlier."""
    popularity = 1 / np.sqrt(np.arange(shape.schools) + 1)
    popularity /= popularity.sum()
    lists = np.empty((shape.students, shape.choices), np.int64)
    for place in range(shape.choices):
        redraw = np.arange(shape.students)
        while len(redraw):
            lists[redraw, place] = random.choice(shape.schools, len(redraw), p=popularity)
            redraw = redraw[(lists[redraw, :place] == lists[redraw, place, None]).any(axis=1)]
    return lists


def write_market(folder: Path, shape: Shape, form: str) -> None:
    """One exam score in the `students` form, and a score for each application in the other."""
    random = np.random.default_rng(1)
    folder.mkdir()
    capacity = shape.students * 4 // 5 // shape.schools
    schools = [f"s{number}" for number in range(shape.schools)]
    _write(folder / "schools.csv", ["school", "capacity"], ((name, capacity) for name in schools))
    quotas = random.multinomial(capacity // 2, np.full(shape.types, 1 / shape.types), shape.schools)
    reserves = ((schools[s], f"m{m}", quotas[s, m]) for s, m in np.argwhere(quotas))
    _write(folder / "reserves.csv", ["school", "type", "seats"], reserves)

    kinds = random.integers(shape.types, size=shape.students)
    merit = random.normal(size=shape.students) + kinds / shape.types
    lists = choice_lists(shape, random)
    people = zip((f"i{n}" for n in range(shape.students)), (f"m{m}" for m in kinds.tolist()), strict=True)
    if form == "students":
        header = ["student", "type", "score", *(f"choice{n + 1}" for n in range(shape.choices))]
        rows = zip(people, _distinct_scores(merit).tolist(), lists.tolist(), strict=True)
        cells = ((*who, score, *(schools[s] for s in own)) for who, score, own in rows)
    else:
        header = ["student", "type", "choice", "school", "score"]
        scores = _distinct_scores((merit[:, None] + random.normal(0, 0.3, lists.shape)).ravel())
        rows = zip(people, lists.tolist(), scores.reshape(lists.shape).tolist(), strict=True)
        cells = (
            (*who, place + 1, schools[s], at[place]) for who, own, at in rows for place, s in enumerate(own)
        )
    _write(folder / f"{form}.csv", header, cells)


def _distinct_scores(merit: Any) -> Any:
    """With decimals and never repeated, which is the most work for a reader."""
    return np.argsort(np.argsort(merit)) / 100


def _write(path: Path, header: list[str], rows: Iterable[Iterable[Any]]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        writer.writerows(rows)


def write_brazil(folder: Path, shape: Shape, *, overlapping: bool) -> None:
    """Brazil's nine kinds of seat. Without overlap, a student's type is the narrowest reserve open to her."""
    random = np.random.default_rng(1)
    folder.mkdir()
    capacity = shape.students * 4 // 5 // shape.schools
    cells = ["P", "P+D", "P+Q", "P+M", "P+L", "P+L+D", "P+L+Q", "P+L+M"]
    names = cells if overlapping else [cell.replace("+", "") for cell in cells]
    quotas = random.multinomial(capacity // 2, [0.16, 0.05, 0.02, 0.27] * 2, shape.schools).tolist()
    header = ["school", "capacity", *(f"reserve_{name}" for name in names)]
    _write(folder / "schools.csv", header, ([f"s{n}", capacity, *own] for n, own in enumerate(quotas)))

    shares = {"P": 0.6, "L": 0.5, "M": 0.5, "D": 0.05, "Q": 0.02}
    has = random.random((shape.students, len(shares))) < list(shares.values())
    has &= has[:, :1]
    sets = [[trait for bit, trait in enumerate(shares) if n >> bit & 1] for n in range(1 << len(shares))]
    narrowest = [[cell for cell in cells if {*cell.split("+")} <= {*own}][-1:] for own in sets]
    labels = (
        [";".join(own) for own in sets]
        if overlapping
        else ["".join(own).replace("+", "") or "AC" for own in narrowest]
    )
    merit = random.normal(size=shape.students) - 0.3 * has[:, :3].sum(axis=1)
    lists = choice_lists(shape, random)
    scores = _distinct_scores((merit[:, None] + random.normal(0, 0.3, lists.shape)).ravel())
    rows = zip(
        (has @ (1 << np.arange(len(shares)))).tolist(),
        lists.tolist(),
        scores.reshape(lists.shape).tolist(),
        strict=True,
    )
    applications = (
        (f"i{n}", labels[own], place + 1, f"s{school}", at[place])
        for n, (own, listed, at) in enumerate(rows)
        for place, school in enumerate(listed)
    )
    header = ["student", "traits" if overlapping else "type", "choice", "school", "score"]
    _write(folder / "applications.csv", header, applications)

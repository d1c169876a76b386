"""Whether some scores meet some inequalities, and the plainest that do. Z3 decides both."""

import threading
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import pairwise
from math import ceil, lcm
from typing import Any

import z3

from enumerators.score_range import ScoreRange
from enumerators.scores.inequalities import Inequality, Point, Unfollowed

EFFORT = 5_000_000
DENOMINATORS = (2, 10, 100, 1000, 10**6)
# A Z3 context serves one thread at a time.
_ALONE = threading.Lock()


def is_solvable(places: int, scores: ScoreRange, inequalities: Collection[Inequality]) -> bool:
    with _ALONE:
        answer = _solver().check(_domain(places, scores), *map(_formula, inequalities))
    if answer == z3.unknown:
        raise Unfollowed("its comparisons of scores are too hard to solve")
    return bool(answer == z3.sat)


def plainest(places: int, scores: ScoreRange, inequalities: Collection[Inequality]) -> Point:
    """The lowest natural numbers that meet `inequalities`, or else the next best. There must be some."""
    with _ALONE:
        unknowns = [_score(place) for place in range(places)]
        given = [_domain(places, scores), *map(_formula, inequalities)]
        for least, denominator in _grids(unknowns[-1], given):
            optimizer = z3.Optimize(ctx=_context())
            optimizer.set(rlimit=EFFORT)
            optimizer.from_string(_in_steps(places, scores, inequalities, least, denominator))
            if optimizer.check() == z3.sat:
                steps = (optimizer.model().eval(z3.Int(f"n{p}", _context()), True) for p in range(places))
                return _rounded(
                    tuple(Fraction(n.as_long(), denominator) for n in steps), scores, inequalities
                )
        # A solver of its own, whose answer does not depend on what this process solved before.
        solver = z3.Solver(ctx=z3.Context())
        solver.add(*(each.translate(solver.ctx) for each in given))
        solver.check()
        return tuple(solver.model().eval(x.translate(solver.ctx), True).as_fraction() for x in unknowns)


def _in_steps(
    places: int, scores: ScoreRange, inequalities: Collection[Inequality], least: int | None, denominator: int
) -> str:
    """The search for the lowest whole multiples of 1/`denominator`. Z3 is far quicker without reals."""
    steps = [f"n{place}" for place in range(places)]

    def total(weights: Sequence[Fraction | int], names: Sequence[str], constant: Fraction | int) -> str:
        scale = lcm(*(number.denominator for number in (*weights, constant)))
        terms = (f"(* {int(weight * scale)} {name})" for weight, name in zip(weights, names, strict=True))
        return f"(+ {' '.join(terms)} {int(constant * scale)})"

    facts = [f"(> {higher} {lower})" for higher, lower in pairwise(steps)]
    facts += [f"(>= {steps[-1]} {least})"] * (least is not None)
    facts += [
        f"({'>' if own.strict else '>='} {total(own.weights, steps, own.constant * denominator)} 0)"
        for own in inequalities
    ]
    low, high, step = (end and end * denominator for end in scores)
    if low is not None and high is not None:
        facts += [f"(>= {total([1], steps[-1:], -low)} 0)", f"(<= {total([1], steps[:1], -high)} 0)"]
        facts += [f"(= {total([1, -step], [n, f'k{n}'], -low)} 0)" for n in steps] if step else []
    sizes = steps if least is not None else [f"(ite (> {n} 0) (* 2 {n}) (- 1 (* 2 {n})))" for n in steps]
    return "".join(
        [
            *(f"(declare-const {n} Int)(declare-const k{n} Int)" for n in steps),
            *(f"(assert {fact})" for fact in facts),
            *(f"(minimize {size})" for size in sizes),
        ]
    )


def _grids(lowest: Any, given: list[Any]) -> Iterator[tuple[int | None, int]]:
    """Each lower bound and denominator to try, best first."""
    if _solver().check(*given, lowest >= 0) == z3.sat:
        yield from ((least, denominator) for denominator in (1, *DENOMINATORS) for least in (1, 0))
    else:
        yield from ((None, denominator) for denominator in (1, *DENOMINATORS))


def _rounded(point: Point, scores: ScoreRange, inequalities: Collection[Inequality]) -> Point:
    """With whole numbers wherever they will do."""
    for place, score in enumerate(point):
        tried = (*point[:place], Fraction(ceil(score)), *point[place + 1 :])
        fits = scores.includes(tried[place]) and all(higher > lower for higher, lower in pairwise(tried))
        if fits and all(inequality.holds_at(tried) for inequality in inequalities):
            point = tried
    return point


@cache
def _context() -> Any:
    return z3.Context()


@cache
def _solver() -> Any:
    solver = z3.SimpleSolver(ctx=_context())
    solver.set(rlimit=EFFORT, ctrl_c=False)
    return solver


@cache
def _score(place: int) -> Any:
    return z3.Real(f"x{place}", _context())


@lru_cache(maxsize=256)
def _domain(places: int, scores: ScoreRange) -> Any:
    unknowns = [_score(place) for place in range(places)]
    facts = [higher > lower for higher, lower in pairwise(unknowns)]
    low, high, step = (None if end is None else z3.RealVal(str(end), _context()) for end in scores)
    for place, unknown in enumerate(unknowns):
        if low is not None:
            facts += [unknown >= low, unknown <= high]
        if step is not None:
            facts.append(unknown == low + step * z3.Int(f"k{place}", _context()))
    return z3.And(*facts, z3.BoolVal(True, _context()))


@lru_cache(maxsize=2**14)
def _formula(inequality: Inequality) -> Any:
    terms = (weight * _score(place) for place, weight in enumerate(inequality.weights) if weight)
    total = sum(terms, z3.RealVal(str(inequality.constant), _context()))
    return total > 0 if inequality.strict else total >= 0

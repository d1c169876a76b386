"""Whether any scores meet some inequalities, and the simplest that do. Z3 decides both, for `regions.py`.

The simplest scores end up in witnesses, so they should be easy to read. They are sought on ever finer
*grids*: whole numbers first, then halves, tenths and so on.
"""

import threading
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import pairwise
from math import ceil, lcm
from typing import NamedTuple

import z3

from enumerators.score_range import ScoreRange
from enumerators.scores.inequalities import Inequality, Point, Unfollowed

# The work that Z3 may spend on one question, in its own units. Unlike a time limit, this is repeatable.
EFFORT = 5_000_000
# Each grid has steps of `1 / denominator`, for one of these denominators.
DENOMINATORS = (1, 2, 10, 100, 1000, 10**6)
# A Z3 context serves one thread at a time.
_Z3_LOCK = threading.Lock()


class _Grid(NamedTuple):
    """The scores that are a whole number of steps of `1 / denominator`."""

    denominator: int
    # The fewest steps that a score may have, or None if it may be negative.
    fewest_steps: int | None


def is_solvable(places: int, scores: ScoreRange, inequalities: Collection[Inequality]) -> bool:
    """Whether some falling scores in the range meet the inequalities. Raises Unfollowed if Z3 gives up."""
    with _Z3_LOCK:
        answer = _solver().check(_falling_in_range(places, scores), *map(_formula, inequalities))
    if answer == z3.unknown:
        raise Unfollowed("its comparisons of scores are too hard to solve")
    return bool(answer == z3.sat)


def simplest(places: int, scores: ScoreRange, inequalities: Collection[Inequality]) -> Point:
    """The lowest solution of the inequalities on the coarsest grid that has one. A solution must exist."""
    with _Z3_LOCK:
        unknowns = [_score(place) for place in range(places)]
        constraints = [_falling_in_range(places, scores), *map(_formula, inequalities)]
        for grid in _grids(unknowns[-1], constraints):
            optimizer = z3.Optimize(ctx=_context())
            optimizer.set(rlimit=EFFORT)
            optimizer.from_string(_grid_query(places, scores, inequalities, grid))
            if optimizer.check() == z3.sat:
                point = _grid_point(optimizer.model(), places, grid)
                return _rounded_up(point, scores, inequalities)
        return _any_solution(unknowns, constraints)


def _grids(lowest_score: z3.ArithRef, constraints: Sequence[z3.BoolRef]) -> Iterator[_Grid]:
    """The grids to try, best first. Positive scores read better than zero, and negative scores come last."""
    can_avoid_negatives = _solver().check(*constraints, lowest_score >= 0) == z3.sat
    for denominator in DENOMINATORS:
        if can_avoid_negatives:
            yield _Grid(denominator, fewest_steps=1)
            yield _Grid(denominator, fewest_steps=0)
        else:
            yield _Grid(denominator, fewest_steps=None)


def _grid_query(places: int, scores: ScoreRange, inequalities: Collection[Inequality], grid: _Grid) -> str:
    """The search for the lowest scores on a grid, in SMT-LIB.

    Z3 is far quicker without reals, so the unknowns `n0`, `n1` and so on are the scores counted in the grid's
    steps. Where the range has steps too, `kn0`, `kn1` and so on count the range's steps.
    """
    unknowns = [f"n{place}" for place in range(places)]
    facts = [f"(> {higher} {lower})" for higher, lower in pairwise(unknowns)]
    if grid.fewest_steps is not None:
        facts.append(f"(>= {unknowns[-1]} {grid.fewest_steps})")
    for weights, constant, strict in inequalities:
        relation = ">" if strict else ">="
        facts.append(f"({relation} {_whole_sum(weights, unknowns, constant * grid.denominator)} 0)")
    facts += _range_facts(unknowns, scores, grid.denominator)

    if grid.fewest_steps is None:
        # This puts the integers in the order 0, 1, -1, 2, -2, so the score nearest to zero wins.
        costs = [f"(ite (> {name} 0) (* 2 {name}) (- 1 (* 2 {name})))" for name in unknowns]
    else:
        costs = unknowns
    commands = [f"(declare-const {name} Int)(declare-const k{name} Int)" for name in unknowns]
    commands += [f"(assert {fact})" for fact in facts]
    commands += [f"(minimize {cost})" for cost in costs]
    return "".join(commands)


def _range_facts(unknowns: Sequence[str], scores: ScoreRange, denominator: int) -> list[str]:
    """The SMT-LIB facts that keep falling scores, counted in steps of `1 / denominator`, in the range."""
    if scores.low is None or scores.high is None:
        return []
    low, high = scores.low * denominator, scores.high * denominator
    facts = [
        f"(>= {_whole_sum([1], [unknowns[-1]], -low)} 0)",
        f"(<= {_whole_sum([1], [unknowns[0]], -high)} 0)",
    ]
    if scores.step:
        step = scores.step * denominator
        facts += [f"(= {_whole_sum([1, -step], [name, f'k{name}'], -low)} 0)" for name in unknowns]
    return facts


def _whole_sum(weights: Sequence[Fraction | int], names: Sequence[str], constant: Fraction | int) -> str:
    """A weighted sum in SMT-LIB, scaled up to clear its fractions. That leaves its sign as it was."""
    scale = lcm(*(number.denominator for number in (*weights, constant)))
    terms = (f"(* {int(weight * scale)} {name})" for weight, name in zip(weights, names, strict=True))
    return f"(+ {' '.join(terms)} {int(constant * scale)})"


def _grid_point(model: z3.ModelRef, places: int, grid: _Grid) -> Point:
    """The scores in a solution of `_grid_query`."""
    unknowns = (z3.Int(f"n{place}", _context()) for place in range(places))
    steps = (model.eval(unknown, model_completion=True).as_long() for unknown in unknowns)
    return tuple(Fraction(count, grid.denominator) for count in steps)


def _rounded_up(point: Point, scores: ScoreRange, inequalities: Collection[Inequality]) -> Point:
    """The point with each score in turn raised to a whole number, wherever that leaves it a solution."""
    for place, score in enumerate(point):
        raised = (*point[:place], Fraction(ceil(score)), *point[place + 1 :])
        fits = scores.includes(raised[place]) and all(higher > lower for higher, lower in pairwise(raised))
        if fits and all(inequality.holds_at(raised) for inequality in inequalities):
            point = raised
    return point


def _any_solution(unknowns: Sequence[z3.ArithRef], constraints: Sequence[z3.BoolRef]) -> Point:
    """Any solution, for when no grid has one. A fresh context makes it independent of earlier solving."""
    context = z3.Context()
    solver = z3.Solver(ctx=context)
    solver.add(*(constraint.translate(context) for constraint in constraints))
    solver.check()
    model = solver.model()
    values = (model.eval(unknown.translate(context), model_completion=True) for unknown in unknowns)
    return tuple(value.as_fraction() for value in values)


@cache
def _context() -> z3.Context:
    return z3.Context()


@cache
def _solver() -> z3.Solver:
    solver = z3.SimpleSolver(ctx=_context())
    # Ctrl-C is left to Python, since Z3 would take it for a reason to answer "unknown".
    solver.set(rlimit=EFFORT, ctrl_c=False)
    return solver


@cache
def _score(place: int) -> z3.ArithRef:
    return z3.Real(f"x{place}", _context())


@lru_cache(maxsize=256)
def _falling_in_range(places: int, scores: ScoreRange) -> z3.BoolRef:
    """The formula that the scores fall strictly, and are among those that the range allows."""
    unknowns = [_score(place) for place in range(places)]
    facts = [higher > lower for higher, lower in pairwise(unknowns)]
    low, high, step = (None if number is None else z3.RealVal(str(number), _context()) for number in scores)
    for place, unknown in enumerate(unknowns):
        if low is not None:
            facts += [unknown >= low, unknown <= high]
        if step is not None:
            facts.append(unknown == low + step * z3.Int(f"k{place}", _context()))
    # The last term gives the conjunction its context even if there are no facts.
    return z3.And(*facts, z3.BoolVal(True, _context()))


@lru_cache(maxsize=2**14)
def _formula(inequality: Inequality) -> z3.BoolRef:
    terms = (weight * _score(place) for place, weight in enumerate(inequality.weights) if weight)
    total = sum(terms, z3.RealVal(str(inequality.constant), _context()))
    return total > 0 if inequality.strict else total >= 0

"""Robust covariances: White's, Newey and West's, and the clustered one.

Each is a sum of products of the rows' influences ψ_t = H·x̂_t·u_t, where H is the bread, x̂ the
regressors or their first-stage fits, and u the residuals, weighted as in the estimator.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, Literal, NamedTuple, TypeVar, cast

import numpy as np
from flint import fmpq

from exactid.arguments import argument
from exactid.arithmetic.columns import Column
from exactid.arithmetic.ladder import EXACT, Arithmetic, balls, climb, has_digits
from exactid.arithmetic.matrices import Array, Reals, block, to_reals, zeros
from exactid.arithmetic.rationals import whole_number
from exactid.display.blocks import counted
from exactid.errors import InputError, LimitError, excerpt
from exactid.estimation.core import system as formulas
from exactid.estimation.core.covariance import bread
from exactid.estimation.core.regression import FitSolution, Regression, mean_words
from exactid.estimation.core.solver import EASY_WORK, MOST_WORK, Settings
from exactid.estimation.core.system import System
from exactid.estimation.inference.row_arithmetic import DoubleRows, FlintRows, Places
from exactid.model.design import Chunk, DesignMatrix
from exactid.model.terms import MAX_LAG

Kind = Literal["hc0", "hc1", "hc2", "hc3", "hac", "cluster"]
Tall = TypeVar("Tall", FlintRows, DoubleRows)

_BLOCK_ROWS = 2048
"""So many rows stay in the cache, and their sum in doubles loses under four digits."""
_CELL_WORK = 1600
"""What handling one cell in Python costs, in word products."""
_MOST_CELLS_IN_BALLS = 50_000
"""Balls take about a fifth of a second for so many influences. More are tried in doubles first."""
_CELL_LIMIT = 5_000_000
"""More influences take a gigabyte in balls, so they stay in doubles, whatever those prove."""
_DIGITS_IN_DOUBLES = 10
"""What doubles must prove of each variance; a well-scaled problem gives eleven or twelve."""
_LEVERAGE_POWER = {"hc2": 1, "hc3": 2}


@dataclass(frozen=True)
class CovarianceChoice:
    """A choice of covariance, with the `lags` of "hac" or the column of `groups` of "cluster"."""

    kind: Kind
    lags: int = 0
    groups: tuple[str, ...] = ()

    @classmethod
    def read(cls, given: object) -> "CovarianceChoice | None":
        """Read the argument `cov`, and return None if it asks for the classical covariance."""
        kind, colon, detail = (part.strip() for part in str(given).partition(":"))
        kind = kind.lower()
        if given is None or (kind in ("classical", "nonrobust") and not colon):
            return None
        if re.fullmatch("hc[0-3]", kind) and not colon:
            return cls(cast(Kind, kind))
        if kind == "hac" and re.fullmatch("[0-9]{1,9}", detail):
            return cls("hac", lags=whole_number(int(detail), "the lags of hac", 0, MAX_LAG))
        if kind == "cluster" and detail:
            return cls("cluster", groups=(detail.strip("`"),))
        raise InputError(
            f"{argument('cov')} must be classical, hc0, hc1, hc2, hc3, hac:LAGS as in hac:4, or "
            f"cluster:COLUMN as in cluster:firm; got {excerpt(str(given))}"
        )

    @property
    def name(self) -> str:
        if self.kind == "hac":
            return f"hac:{self.lags}"
        return ":".join([self.kind, *self.groups])


class Sandwich(NamedTuple):
    """A robust covariance of θ, and the count of its `clusters` if it has any."""

    robust: CovarianceChoice
    matrix: Reals
    clusters: int | None
    notes: tuple[str, ...]

    @property
    def description(self) -> str:
        robust = self.robust
        if robust.kind == "hac":
            return f"Newey and West's, with {counted(robust.lags, 'lag')}"
        if self.clusters is not None:
            return f"clustered by {robust.groups[0]}, in {counted(self.clusters, 'cluster')}"
        return f"robust to heteroskedasticity ({robust.kind.upper()})"


@dataclass(eq=False)
class _Influences:
    """The influences of a fit's rows, under the weights of weighted least squares if it has any."""

    robust: CovarianceChoice
    system: System
    solution: FitSolution
    design: DesignMatrix
    weights: Column | None
    clusters: dict[str | None, int] = field(default_factory=dict)

    def covariance(self, arithmetic: Arithmetic) -> Array:
        small = Arithmetic(arithmetic.bits)
        with np.errstate(all="ignore"):
            if arithmetic.in_doubles:
                total = self._sum(DoubleRows, small).array()
            else:
                total = self._sum(FlintRows, small).array()
        total = np.where(np.tri(len(total), dtype=bool), total, total.T)
        corrected: Array = total * self._correction(small)
        return corrected

    def _sum(self, tall: type[Tall], arithmetic: Arithmetic) -> Tall:
        parts: Iterator[tuple[Tall, Tall, Places]] = self._blocks(tall, arithmetic)
        if self.robust.kind not in ("hac", "cluster"):
            return _total(left.transpose() @ right for left, right, _ in parts)
        influences, _, block_places = zip(*parts, strict=True)
        rows, places = tall.concatenate(influences), np.concatenate(block_places)
        sums = rows.sum_into(places, int(places.max()) + 1 + self.robust.lags)
        sums = _moving_sums(sums, self.robust.lags + 1)
        blocks = (sums[start : start + _BLOCK_ROWS] for start in range(0, len(sums), _BLOCK_ROWS))
        return _total(part.transpose() @ part for part in blocks)

    def _blocks(
        self, tall: type[Tall], arithmetic: Arithmetic
    ) -> Iterator[tuple[Tall, Tall, Places]]:
        """Yield blocks of influences, those raised for leverage, and their times or clusters."""
        system, solution = self.system, self.solution
        width = len(solution.moments)
        residuals = formulas.residual_map(system, solution.theta, width)
        if solution.weighting is not None:
            residuals = arithmetic.product(residuals, arithmetic.inverse(solution.weighting))
        fits = formulas.first_stage_map(arithmetic, solution.moments, system)[:, system.columns]
        inverse = bread(system, solution, arithmetic)
        spans = map(system.span, range(len(system.responses)))
        maps = [tall.of(arithmetic.product(fits[:, s], inverse[s]), arithmetic) for s in spans]
        to_residuals = tall.of(residuals, arithmetic)
        first = list(system.regressors[0])
        ones = tall.of(zeros(len(first), 1) + 1, arithmetic)
        for columns, weights, places in self._rows():
            z = tall.of_columns(columns, arithmetic)
            u = z @ to_residuals
            levers = [z @ to_lever for to_lever in maps]
            if weights is not None:
                levers = [lever * tall.of_columns([weights], arithmetic) for lever in levers]
            influences = raised = _total(lever * u[:, i : i + 1] for i, lever in enumerate(levers))
            if power := _LEVERAGE_POWER.get(self.robust.kind):
                leverage = (z[:, first] * levers[0][:, system.span(0)]) @ ones
                inflation = leverage.reciprocal_of_complement()
                raised = influences * (inflation if power == 1 else inflation * inflation)
            yield influences, raised, places

    def _rows(self) -> Iterator[tuple[list[Column], Column | None, Places]]:
        done = 0
        for chunk in self.design.chunks():
            places = self._places(chunk)
            weights = None if self.weights is None else self.weights[done : done + chunk.rows]
            done += chunk.rows
            for start in range(0, chunk.rows, _BLOCK_ROWS):
                part = slice(start, start + _BLOCK_ROWS)
                columns = [column[part] for column in chunk.columns]
                yield columns, None if weights is None else weights[part], places[part]

    def _places(self, chunk: Chunk) -> Places:
        if not self.design.groups:
            return chunk.kept.numbers().astype(np.intp) - 1
        codes, levels = chunk.kept.coded(self.design.groups[0])
        known = [self.clusters.setdefault(level, len(self.clusters)) for level in levels]
        return np.array(known, dtype=np.intp)[codes]

    def _correction(self, arithmetic: Arithmetic) -> Any:
        n, count = self.system.rows, len(self.clusters)
        if self.robust.kind not in ("hc1", "cluster"):
            return fmpq(1, self.robust.lags + 1)
        if self.robust.kind == "cluster" and count < 2:
            raise InputError(f"{argument('cov', self.robust.name)} needs two clusters or more")
        numerator = fmpq(n) if self.robust.kind == "hc1" else fmpq(count * (n - 1), count - 1)
        return numerator / _freedom(self.system, self.solution, arithmetic)


def _total(parts: Iterator[Tall]) -> Tall:
    return reduce(lambda total, part: total + part, parts)


def _moving_sums(rows: Tall, length: int) -> Tall:
    """Return the sums of each `length` consecutive rows, whose products have Bartlett's weights."""

    def delay(rows: Tall, steps: int) -> Tall:
        return rows[:-steps].sum_into(np.arange(steps, len(rows)), len(rows))

    if length == 1:
        return rows
    half = _moving_sums(rows, length // 2)
    even = half + delay(half, length // 2)
    return even + delay(rows, length - 1) if length % 2 else even


def _freedom(system: System, solution: FitSolution, arithmetic: Arithmetic) -> Any:
    """Return n − k for each pair of coefficients. Under restrictions, k is the equations' mean."""
    if system.restriction is not None:
        return system.rows - fmpq(len(system.restriction.free), len(system.responses))
    return block(formulas.divisors(arithmetic, solution.moments, system, "n-k"), system.owners)


def _exact_work(robust: CovarianceChoice, system: System, solution: FitSolution) -> float:
    """Estimate the exact sum's cost in products of words. Leverages share no denominator."""
    if solution.arithmetic != EXACT:
        return math.inf
    size = len(system.columns)
    words = 2 * mean_words(solution.theta) + mean_words(solution.moments.diagonal())
    words *= _LEVERAGE_POWER.get(robust.kind, 0) * system.rows / 4 + 1
    return system.rows * size * (len(system.responses) * _CELL_WORK + size * words**2)


def _ladder(work: float, cells: int, settings: Settings) -> list[Arithmetic]:
    if settings.arithmetic == "exact" and work > MOST_WORK:
        raise LimitError(
            "the exact robust covariance is past the limit of work; leave out "
            f"{argument('arithmetic', 'exact')} for an enclosure"
        )
    if settings.arithmetic == "exact" or (settings.arithmetic == "auto" and work <= EASY_WORK):
        return [EXACT]
    if cells <= _MOST_CELLS_IN_BALLS:
        return balls(settings.digits, rungs=2)
    if cells > _CELL_LIMIT:
        return balls(settings.digits, from_doubles=True, rungs=0)
    from_doubles = (settings.asked_digits or 0) <= _DIGITS_IN_DOUBLES
    return balls(settings.digits, from_doubles=from_doubles, rungs=1)


def sandwich(
    robust: CovarianceChoice,
    regression: Regression,
    solution: FitSolution,
    settings: Settings,
    design: DesignMatrix,
    weights: Column | None,
) -> Sandwich | None:
    """Compute a robust covariance: exactly if that is cheap, and otherwise as an enclosure.

    The result is None if no degree of freedom is left.
    """
    system = regression.system
    has_leverage = robust.kind in _LEVERAGE_POWER
    is_one_design = len(system.responses) == 1 or system.shared
    if has_leverage and (regression.joint or system.instruments is not None or not is_one_design):
        raise InputError(
            f"{argument('cov', robust.kind)} needs one leverage for each row, as least squares on "
            f"one set of regressors has; use {argument('cov', 'hc1')}"
        )
    if not system.has_freedom or not system.columns:
        return None
    rows = _Influences(robust, system, solution, design, weights)
    varies = _may_vary(system, solution)

    def attempt(arithmetic: Arithmetic) -> tuple[Arithmetic, Array]:
        return arithmetic, np.where(np.outer(varies, varies), rows.covariance(arithmetic), fmpq(0))

    def has_enough(found: tuple[Arithmetic, Array]) -> bool:
        digits = _DIGITS_IN_DOUBLES if found[0].in_doubles else settings.variance_digits
        return has_digits(found[1].diagonal(), digits)

    cells = system.rows * len(system.columns) * len(system.responses)
    ladder = _ladder(_exact_work(robust, system, solution), cells, settings)
    try:
        arithmetic, matrix = climb(ladder, attempt, has_enough)
    except ZeroDivisionError:
        fault = "the regressors are too near collinear for it: rescale them"
        if has_leverage:
            fault = (
                "a row has a leverage of one, or too near to tell, as the only row of a category "
                f"has: leave it out, or use {argument('cov', 'hc1')}"
            )
        raise InputError(f"{argument('cov', robust.name)} has no value, since {fault}") from None
    notes = []
    if not has_enough((arithmetic, matrix)):
        notes.append("Some robust variances are known to few digits; see their enclosures.")
    elif arithmetic.in_doubles:
        more = f"; {argument('digits')} asks for more" if cells <= _CELL_LIMIT else ""
        notes.append(
            f"The robust variances are proved to {_DIGITS_IN_DOUBLES} digits, in doubles{more}."
        )
    return Sandwich(robust, to_reals(matrix), len(rows.clusters) or None, tuple(notes))


def _may_vary(system: System, solution: FitSolution) -> Array:
    """Mark the coefficients that may have a variance: all but those fixed, or fitted perfectly."""
    has_residuals = ~np.array([square == 0 for square in solution.products.diagonal()])
    if system.restriction is not None:
        varies: Array = (system.restriction.basis != 0).any(axis=1) & has_residuals.any()
    else:
        varies = has_residuals[system.owners] | (solution.weighting is not None)
    return varies

"""The samples A, which is fitted, and B, which judges; and how nearly one repeats the other."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from exactid.arithmetic.gram import gram
from exactid.arithmetic.intervals import Interval, root
from exactid.arithmetic.ladder import EXACT
from exactid.arithmetic.matrices import Array, Matrix, block, to_matrix
from exactid.arithmetic.rationals import Number, from_fmpq, to_fraction
from exactid.data.convert import as_table
from exactid.data.table import Table
from exactid.display.blocks import cell_text, counted, near
from exactid.errors import InputError
from exactid.estimation.models import all_terms
from exactid.estimation.regression import require_regular
from exactid.estimation.system import System, least_squares, residual_products
from exactid.model.design import Design, Moments, first_rows, head
from exactid.model.structure import Specification
from exactid.model.terms import CONSTANT, Equation, Term, used_columns


@dataclass(frozen=True, eq=False)
class Samples:
    """The moments of `terms` on each sample, and the first sample's rows."""

    equations: tuple[Equation, ...]
    terms: tuple[Term, ...]
    a: Moments
    b: Moments
    design: Design
    starts: tuple[Array, Array] | None
    notes: tuple[str, ...]

    @classmethod
    def read(
        cls,
        table: Table,
        validation: Any,
        model: Specification,
        split: Number | None,
        decimal: bool,
    ) -> "Samples":
        equations, terms = model.equations, all_terms(model.equations)
        account = model.account(table, "preference")
        design = Design(account, terms)
        notes = tuple(account.notes())
        if validation is not None:
            if split is not None:
                raise InputError("--split is for one record; with two, each is a sample")
            second = as_table(validation, decimal=decimal, source="the validation data")
            other_account = model.account(second, "preference")
            other = Design(other_account, terms)
            notes += tuple(other_account.notes())
            a, b = design.moments(), other.moments()
            starts = _start(design, equations), _start(other, equations)
            return cls(equations, terms, a, b, design, starts if design.reach else None, notes)
        columns = design.columns()
        rows = len(columns[0])
        first = _rows_of_a(rows, design.reach, split)
        a = Moments(
            gram([column[:first] for column in columns]), first, first_rows=first_rows(columns)
        )
        b = Moments(gram([column[first:] for column in columns]), rows - first)
        return cls(equations, terms, a, b, design, None, notes)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(term.name for term in self.terms)

    @property
    def pooled(self) -> Moments:
        return Moments(self.a.gram + self.b.gram, self.a.rows + self.b.rows)

    def system(self, moments: Moments) -> System:
        return System.of(self.equations, self.terms, moments.rows)

    def covariance(self, moments: Moments, remedy: str) -> Array:
        """Σ̂ from least squares on the full structure. If it is singular, advise the `remedy`."""
        system = self.system(moments)
        theta = least_squares(EXACT, moments.gram, system)
        products = residual_products(EXACT, moments.gram, system, theta)
        require_regular(products, [equation.name for equation in self.equations], remedy)
        return products / (moments.rows - 1)


def _start(design: Design, equations: Sequence[Equation]) -> Array:
    """X(0)ᵀX(0), over the rows that serve only as lags."""
    table, names = head(design.source), used_columns(equations)
    lagged = {f.column for t in design.terms for f in t.factors if f.lag == design.reach}
    return gram([table.column(name, slice(design.reach)) for name in names if name in lagged])


def _rows_of_a(rows: int, reach: int, split: Number | None) -> int:
    share = Fraction(1, 2) if split is None else to_fraction(split, "--split", decimal=True)
    if share >= 1 and share.denominator != 1:
        raise InputError("--split must be a share below 1, or the number of sample A's last row")
    first = int(share) - reach if share >= 1 else -(-rows * share.numerator // share.denominator)
    if not 0 < first < rows:
        raise InputError(f"this split of {counted(rows, 'fitted row')} leaves a sample empty")
    return first


@dataclass(frozen=True, repr=False)
class Repetition:
    """How far the samples are from quasi-repeated (53).

    `differences` is ZᵀZ on B less that on A, for the `terms`. Its blocks are G(X) (90), g(m) (91),
    G(R) (92) and g(R) (93). Each distance is the largest change in a mean product, relative to the
    two terms' root mean squares: 0 for repeated samples, and at most 2.
    """

    rows: tuple[int, int]
    terms: tuple[str, ...]
    differences: Matrix
    responses: Interval
    regressors: Interval
    start: Interval | None

    def __repr__(self) -> str:
        parts = {
            "responses": self.responses,
            "regressors": self.regressors,
            "initial rows": self.start,
        }
        texts = [f"{name} {cell_text(near(value), 2)}" for name, value in parts.items() if value]
        return (
            f"Distance from quasi-repeated samples (0 is repeated, 2 the most): {', '.join(texts)}."
        )


def _distance(a: Array, b: Array) -> Interval:
    sizes = (a.diagonal() + b.diagonal()) / 2
    shares = [
        (a[i, j] - b[i, j]) ** 2 / size
        for (i, j), size in np.ndenumerate(np.outer(sizes, sizes))
        if size
    ]
    return root(from_fmpq(max(shares)) if shares else 0)


def repetition(samples: Samples) -> Repetition:
    a, b, system = samples.a, samples.b, samples.system(samples.a)
    responses, regressors = (
        _distance(block(a.gram, columns) / a.rows, block(b.gram, columns) / b.rows)
        for columns in (system.responses, sorted(set(system.columns)))
    )
    shown = [j for j, term in enumerate(samples.terms) if term != CONSTANT or j in system.columns]
    return Repetition(
        (a.rows, b.rows),
        tuple(samples.names[j] for j in shown),
        to_matrix(block(b.gram - a.gram, shown)),
        responses,
        regressors,
        samples.starts and _distance(*samples.starts),
    )

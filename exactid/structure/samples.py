"""The samples A, which is fitted, and B, which judges; and how nearly one repeats the other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from exactid.arguments import argument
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
from exactid.model.description import Specification
from exactid.model.design import Design, Moments, first_rows, head
from exactid.model.terms import CONSTANT, Equation, Term, used_columns


@dataclass(frozen=True, eq=False)
class Samples:
    """The moments of `terms` on each sample, and the first sample's rows.

    `starts` has X(0)ᵀX(0) for each, if they are separate records with lags.
    """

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
        equations = model.equations
        terms = all_terms(equations)
        account = model.account(table, "preference")
        design = Design(account, terms)
        notes = account.notes()
        starts = None
        if validation is None:
            a, b = _cut(design, split)
        else:
            if split is not None:
                raise InputError(
                    f"{argument('split')} is for one record; with two, each is a sample"
                )
            second = as_table(validation, decimal=decimal, source="the validation data")
            other_account = model.account(second, "preference")
            other = Design(other_account, terms)
            notes += other_account.notes()
            a, b = design.moments(), other.moments()
            if design.reach:
                starts = _start(design, equations), _start(other, equations)
        return cls(
            equations=equations,
            terms=terms,
            a=a,
            b=b,
            design=design,
            starts=starts,
            notes=tuple(notes),
        )

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(term.name for term in self.terms)

    @property
    def equation_names(self) -> tuple[str, ...]:
        return tuple(equation.name for equation in self.equations)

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
        require_regular(products, self.equation_names, remedy)
        return products / (moments.rows - 1)


def _start(design: Design, equations: Sequence[Equation]) -> Array:
    """X(0)ᵀX(0), over the rows that serve only as lags."""
    table = head(design.source)
    names = used_columns(equations)
    lagged = {f.column for t in design.terms for f in t.factors if f.lag == design.reach}
    return gram([table.column(name, slice(design.reach)) for name in names if name in lagged])


def _cut(design: Design, split: Number | None) -> tuple[Moments, Moments]:
    """The moments of one record's rows up to the split, and of those after it."""
    columns = design.columns()
    rows = len(columns[0])
    first = _rows_of_a(rows, design.reach, split)
    a = Moments(gram([column[:first] for column in columns]), first, first_rows=first_rows(columns))
    b = Moments(gram([column[first:] for column in columns]), rows - first)
    return a, b


def _rows_of_a(rows: int, reach: int, split: Number | None) -> int:
    name = argument("split")
    share = Fraction(1, 2) if split is None else to_fraction(split, name, decimal=True)
    if share >= 1 and share.denominator != 1:
        raise InputError(f"{name} must be a share below 1, or the number of sample A's last row")
    first = int(share) - reach if share >= 1 else math.ceil(rows * share)
    if not 0 < first < rows:
        raise InputError(f"this split of {counted(rows, 'fitted row')} leaves a sample empty")
    return first


@dataclass(frozen=True, repr=False)
class Repetition:
    """How far the two samples are from quasi-repeated (53), as the regularity paper assumes.

    Each distance is the largest change in a mean product, relative to the two terms' root mean
    squares: 0 for repeated samples, and at most 2.

    Attributes
    ----------
    rows : tuple of int
        The fitted rows of A and of B.
    terms : tuple of str
        The names of the rows and columns of `differences`.
    differences : matrix of Fraction
        ZᵀZ on B less that on A. Its blocks are G(X) (90), g(m) (91), G(R) (92) and g(R) (93).
    responses, regressors : Interval
        The distance among the responses, and among the regressors.
    start : Interval or None
        The distance among the rows that serve only as lags, if the samples are separate records.

    Examples
    --------
    >>> import exactid
    >>> data = {"x": [1, 3, 2, 5, 4]}
    >>> exactid.select(data, data, lags=1).repetition.regressors == 0
    True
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
    a, b = samples.a, samples.b
    system = samples.system(a)
    responses, regressors = (
        _distance(block(a.gram, columns) / a.rows, block(b.gram, columns) / b.rows)
        for columns in (system.responses, sorted(set(system.columns)))
    )
    shown = [j for j, term in enumerate(samples.terms) if term != CONSTANT or j in system.columns]
    return Repetition(
        rows=(a.rows, b.rows),
        terms=tuple(samples.names[j] for j in shown),
        differences=to_matrix(block(b.gram - a.gram, shown)),
        responses=responses,
        regressors=regressors,
        start=None if samples.starts is None else _distance(*samples.starts),
    )

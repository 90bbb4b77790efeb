"""The samples A, which is fitted, and B, which judges; and how nearly one repeats the other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, permutations
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.gram import gram
from exactid.arithmetic.intervals import Interval, root
from exactid.arithmetic.ladder import EXACT
from exactid.arithmetic.matrices import Array, Matrix, block, to_matrix
from exactid.arithmetic.rationals import Number, from_fmpq, to_fraction, whole_number
from exactid.data.convert import as_table
from exactid.data.table import Table
from exactid.display.blocks import cell_text, counted, near
from exactid.errors import InputError, LimitError, require_one_of
from exactid.estimation.core.choices import Missing
from exactid.estimation.core.regression import require_full_rank, require_regular
from exactid.estimation.core.system import System, least_squares, residual_products
from exactid.estimation.models import all_terms
from exactid.model.description import Specification
from exactid.model.design import DesignMatrix, Moments, dropped_notes, first_rows, head
from exactid.model.records import require_one_step
from exactid.model.terms import CONSTANT, Equation, Term, columns_read, distinct_terms

Pairing = Literal["disjoint", "all"]
PAIRINGS: tuple[Pairing, ...] = get_args(Pairing)
MAX_PAIRS = 2500
"""This is enough for every ordered pair of 50 runs, as in the regularity paper's trial."""


class Sample(NamedTuple):
    """The moments of the terms on some `rows` of a record, the first of which serve only as lags.

    `start` is X(0)ᵀX(0), if the sample is a record of its own with lags.
    """

    moments: Moments
    design: DesignMatrix
    rows: range
    start: Array | None = None

    @property
    def table(self) -> Table:
        return head(self.design.source)


@dataclass(frozen=True, eq=False)
class Samples:
    """The samples, and the `pairs` of their places: that of A, and that of B."""

    equations: tuple[Equation, ...]
    terms: tuple[Term, ...]
    parts: tuple[Sample, ...]
    pairs: tuple[tuple[int, int], ...]
    notes: tuple[str, ...]

    @classmethod
    def read(
        cls,
        tables: Sequence[Table],
        model: Specification,
        split: Number | None = None,
        splits: int = 1,
        pairing: Pairing = "disjoint",
        missing: Missing = "raise",
    ) -> "Samples":
        """Read each of several tables as a sample, or cut one into `splits` pairs of samples."""
        splits = whole_number(splits, argument("splits"), 1, MAX_PAIRS)
        if len(tables) > 1 and (split is not None or splits > 1):
            name = argument("split" if splits == 1 else "splits")
            raise InputError(f"{name} is for one record; with more, each is a sample")
        pairs = _pairs(len(tables) if len(tables) > 1 else 2 * splits, pairing)
        terms = all_terms(model.equations)
        accounts = [model.account(table, "preference") for table in tables]
        doubts = require_one_step(accounts)
        designs = [DesignMatrix(account, terms, missing) for account in accounts]
        notes = (*(note for account in accounts for note in account.notes()), *doubts)
        if len(designs) == 1:
            parts = _cut_record(designs[0], split, splits)
        else:
            parts = [_whole_sample(design, model.equations) for design in designs]
        notes += tuple(dropped_notes(sum(part.moments.dropped for part in parts)))
        return cls(model.equations, terms, tuple(parts), pairs, notes)

    @property
    def a(self) -> Moments:
        """The first pair's sample A."""
        return self.parts[0].moments

    @property
    def b(self) -> Moments:
        return self.parts[1].moments

    def require_unbroken(self) -> None:
        if any(part.moments.dropped for part in self.parts):
            raise InputError(
                "the errors of a noisy system are correlated from row to row, so no row can be "
                "left out: fill in what is missing, or cut the record there"
            )

    def label(self, place: int) -> str:
        return f"sample {'AB'[place] if len(self.pairs) == 1 else place + 1}"

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(term.name for term in self.terms)

    @property
    def equation_names(self) -> tuple[str, ...]:
        return tuple(equation.name for equation in self.equations)

    @property
    def pooled(self) -> Moments:
        return sum_moments([part.moments for part in self.parts])

    def system(self, moments: Moments) -> System:
        return System.of(self.equations, self.terms, moments.rows)

    def require_full_rank(self, moments: Moments, where: str) -> None:
        system = self.system(moments)
        require_full_rank(moments.gram, system, self.names, self.equation_names, where)

    def covariance(self, moments: Moments, remedy: str) -> Array:
        """Return Σ̂ from least squares on the full structure.

        If it is singular, advise the `remedy`.
        """
        system = self.system(moments)
        theta = least_squares(EXACT, moments.gram, system)
        products = residual_products(EXACT, moments.gram, system, theta)
        require_regular(products, self.equation_names, system.roles, remedy)
        return products / (moments.rows - 1)


def sum_moments(moments: Sequence[Moments]) -> Moments:
    return Moments(
        np.sum([part.gram for part in moments], axis=0), sum(part.rows for part in moments)
    )


def tables_of(data: Any, validation: Any, decimal: bool) -> list[Table]:
    tables = [as_table(data, decimal=decimal)]
    if validation is not None:
        tables.append(as_table(validation, decimal=decimal, source="the validation data"))
    return tables


def _pairs(count: int, pairing: Pairing) -> tuple[tuple[int, int], ...]:
    require_one_of(pairing, PAIRINGS, argument("pairing"))
    if pairing == "disjoint" and count % 2:
        raise InputError(
            f"{count} runs do not make disjoint pairs: leave one out, or use "
            f"{argument('pairing', 'all')}"
        )
    total = count // 2 if pairing == "disjoint" else count * (count - 1)
    if total > MAX_PAIRS:
        raise LimitError(f"{total:,} pairs of samples are past the limit of {MAX_PAIRS:,}")
    if pairing == "all":
        return tuple(permutations(range(count), 2))
    return tuple((k, k + 1) for k in range(0, count, 2))


def _whole_sample(design: DesignMatrix, equations: Sequence[Equation]) -> Sample:
    moments = design.moments()
    start = _start_gram(design, equations) if design.reach and not moments.dropped else None
    return Sample(moments, design, range(design.reach + moments.rows), start)


def _start_gram(design: DesignMatrix, equations: Sequence[Equation]) -> Array:
    """Return X(0)ᵀX(0), over the rows that serve only as lags."""
    table = head(design.source)
    names = columns_read(distinct_terms(equations))
    lagged = {f.column for t in design.terms for f in t.factors if f.lag == design.reach}
    return gram([table.column(name, slice(design.reach)) for name in names if name in lagged])


def _cut_record(design: DesignMatrix, split: Number | None, splits: int) -> list[Sample]:
    """Cut one record into so many equal stretches, and split each into two samples."""
    columns = design.columns()
    rows = len(columns[0])
    dropped = len(head(design.source)) - design.reach - rows
    if dropped and split is not None and to_fraction(split, argument("split"), decimal=True) >= 1:
        raise InputError(f"where rows are left out, {argument('split')} must be a share below 1")
    edges = [0]
    for start, stop in pairwise(rows * k // splits for k in range(splits + 1)):
        edges += [start + _rows_of_a(stop - start, design.reach, split, splits), stop]
    parts = []
    for start, stop in pairwise(edges):
        sums = gram([column[start:stop] for column in columns])
        moments = Moments(sums, stop - start)
        if not start:
            moments = moments._replace(dropped=dropped, first_rows=first_rows(columns))
        parts.append(Sample(moments, design, range(start, stop + design.reach)))
    return parts


def _rows_of_a(rows: int, reach: int, split: Number | None, splits: int) -> int:
    name = argument("split")
    share = Fraction(1, 2) if split is None else to_fraction(split, name, decimal=True)
    if share >= 1 and splits > 1:
        raise InputError(f"with {argument('splits')}, {name} must be a share below 1")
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
    """Measure the repetition in the pair of samples whose regressors are furthest apart."""
    parts = samples.parts
    system = samples.system(samples.a)
    regressors = sorted(set(system.columns))

    def distance(pair: tuple[int, int], columns: Sequence[int]) -> Interval:
        a, b = (parts[k].moments for k in pair)
        return _distance(block(a.gram, columns) / a.rows, block(b.gram, columns) / b.rows)

    unordered = [(a, b) for a, b in samples.pairs if a < b]
    pair = max(unordered, key=lambda pair: distance(pair, regressors).upper)
    a, b = (parts[k] for k in pair)
    shown = [j for j, term in enumerate(samples.terms) if term != CONSTANT or j in system.columns]
    return Repetition(
        rows=(a.moments.rows, b.moments.rows),
        terms=tuple(samples.names[j] for j in shown),
        differences=to_matrix(block(b.moments.gram - a.moments.gram, shown)),
        responses=distance(pair, system.responses),
        regressors=distance(pair, regressors),
        start=None if a.start is None or b.start is None else _distance(a.start, b.start),
    )

"""The best partition of one equation's rows into segments with coefficients of their own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Literal

import numpy as np
from flint import arb

from exactid.arguments import argument
from exactid.arithmetic.intervals import Interval, from_ball, logarithm, to_ball
from exactid.arithmetic.ladder import EXACT
from exactid.arithmetic.matrices import block, from_flint_matrix, to_floats
from exactid.arithmetic.named import Named
from exactid.arithmetic.rationals import Number, from_fmpq, whole_number
from exactid.change import pictures
from exactid.change.optimum import best_partitions
from exactid.change.record import LabelledRecord, Point, row_name
from exactid.display.blocks import Block, Cell, Grid, counted, listed, near
from exactid.display.figures import label
from exactid.display.result import Plottable
from exactid.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_COUNT = 100
USUAL_MAX_COUNT = 30


@dataclass(frozen=True, repr=False)
class Segment:
    """The exact least-squares fit on one segment of a partition.

    Attributes
    ----------
    first, last : Point
        Its first and last rows.
    params : tuple of Fraction or None
        The coefficients, by position or by term. One is None if, in this segment, earlier terms
        determine its term.
    rss : Fraction
        The residual sum of squares.

    Examples
    --------
    >>> from exactid.change import partition
    >>> found = partition({"y": [1, 2, 1, 8, 9, 8, 9]}, "y ~ 1")
    >>> found.segments[1].params["const"]
    Fraction(17, 2)
    """

    first: Point
    last: Point
    params: Named[Fraction | None]
    rss: Fraction

    def __repr__(self) -> str:
        return f"<Segment {self.first} to {self.last}>"


@dataclass(frozen=True, repr=False)
class Option:
    """The best partition with one count of breaks.

    Attributes
    ----------
    points : tuple of Point
        The last row of each segment but the last.
    breaks : tuple of int
        Their numbers among the fitted rows.
    rss : Fraction
        The residual sum of squares.
    bic : Interval or None
        Schwarz's criterion; None for minus infinity, where `rss` is zero.

    Examples
    --------
    >>> from exactid.change import partition
    >>> found = partition({"y": [1, 2, 1, 8, 9, 8, 9]}, "y ~ 1")
    >>> found.options[1].breaks, found.options[1].rss
    ((3,), Fraction(5, 3))
    """

    points: tuple[Point, ...]
    rss: Fraction
    bic: Interval | None

    @property
    def breaks(self) -> tuple[int, ...]:
        """The numbers of the `points` among the fitted rows."""
        return tuple(point.number for point in self.points)

    def __repr__(self) -> str:
        return f"<Option {self.breaks}>"


@dataclass(frozen=True, repr=False)
class Partition(Plottable):
    """One equation's rows, cut into the segments of least residual sum.

    Attributes
    ----------
    status : {"proved"}
        No other partition with this count of breaks and this least segment has a smaller sum.
    notes : tuple of str
        What was read and left out, and what else to know before trusting the result.
    count : int
        The number of breaks.
    by_bic : bool
        Whether that was chosen by least BIC, and not given.
    points : tuple of Point
        The last row of each segment but the last.
    breaks : tuple of int
        Their numbers among the fitted rows.
    rss : Fraction
        The residual sum of squares.
    min_segment : int
        The fewest rows that a segment was allowed.
    options : mapping of int to Option
        The exact optimum for each count that was tried.
    terms : tuple of str
        The regressors' names.
    segments : tuple of Segment
        The fit on each segment.

    Examples
    --------
    >>> from exactid.change import partition
    >>> found = partition({"y": [1, 2, 1, 8, 9, 8, 9]}, "y ~ 1")
    >>> found.status, found.count, found.breaks
    ('proved', 1, (3,))
    """

    count: int
    by_bic: bool
    min_segment: int
    options: Mapping[int, Option]
    terms: tuple[str, ...]
    segments: tuple[Segment, ...]
    notes: tuple[str, ...]
    _data: LabelledRecord = field(compare=False)

    @property
    def status(self) -> Literal["proved"]:
        """The search gives the true optimum, or refuses."""
        return "proved"

    @property
    def points(self) -> tuple[Point, ...]:
        """The last row of each segment but the last."""
        return self.options[self.count].points

    @property
    def breaks(self) -> tuple[int, ...]:
        """The numbers of the `points` among the fitted rows."""
        return self.options[self.count].breaks

    @property
    def rss(self) -> Fraction:
        """The residual sum of squares."""
        return self.options[self.count].rss

    def _blocks(self) -> Sequence[Block]:
        chosen = "By BIC:" if self.by_bic else "The best fit with"
        where = "no break"
        if self.count:
            where = f"{counted(self.count, 'break')}, after {listed(list(map(str, self.points)))}"
        rows: list[list[Cell]] = [
            [count, o.rss, near(o.bic) or "−∞", ", ".join(row_name(p) for p in o.points)]
            for count, o in self.options.items()
        ]
        return [
            f"{chosen} {where}. Segments have at least {counted(self.min_segment, 'row')}.",
            self._table(),
            Grid(["breaks", "RSS", "BIC", "after"], rows, "The exact optimum for each count"),
            *self.notes,
        ]

    def _table(self) -> Grid:
        rows: list[list[Cell]] = [
            [row_name(s.first), row_name(s.last), *s.params, s.rss] for s in self.segments
        ]
        return Grid(["from", "to", *self.terms, "RSS"], rows)

    def _record(self) -> Mapping[str, object]:
        details = {**break_keys(self.points), **self._details()}
        return {"status": self.status, **details, "notes": self.notes}

    def _details(self) -> Mapping[str, object]:
        return {
            "rss": self.rss,
            "min_segment": self.min_segment,
            "options": [
                {"breaks": o.breaks, "rss": o.rss, "bic": near(o.bic)}
                for o in self.options.values()
            ],
            "terms": self.terms,
            "segments": [
                {"first": s.first.number, "last": s.last.number, "params": s.params, "rss": s.rss}
                for s in self.segments
            ],
        }

    def _draw(self, figure: "Figure") -> None:
        self._draw_on(figure.subplots())

    def _draw_on(self, axes: "Axes") -> None:
        record = self._data
        values = np.array([column.floats() for column in record.segments.scaled_columns()])
        name = label(record.responses[0].name)
        axes.plot(range(1, record.rows + 1), values[-1], color="0.6", linewidth=1, label="observed")
        for place, each in enumerate(self.segments):
            rows = slice(each.first.number - 1, each.last.number)
            fitted = to_floats([value or 0 for value in each.params]) @ values[:-1, rows]
            numbers = range(each.first.number, each.last.number + 1)
            axes.plot(numbers, fitted, color="C0", label=None if place else "fitted")
        for point in self.points:
            axes.axvline(point.number + 0.5, color="C3", linestyle=":")
        pictures.label_rows(axes, record)
        axes.set_title(f"{name}: {counted(self.count, 'break')}")
        axes.legend()


def break_keys(points: Sequence[Point]) -> Mapping[str, object]:
    """Return the breaks in the three ways that JSON gives them."""
    return {
        "breaks": [point.number for point in points],
        "break_rows": [point.row for point in points],
        "break_labels": [point.label for point in points],
    }


def _bic(rss: Fraction, rows: int, parameters: int) -> Interval | None:
    """Return −2·ln L + parameters·ln n, for Gaussian errors."""
    if not rss:
        return None
    with EXACT.in_force():
        constant = from_ball((2 * arb.pi()).log() + to_ball(1))
    return rows * (logarithm(rss / rows) + constant) + parameters * logarithm(rows)


def _least_bic(options: Mapping[int, Option], rows: int, each: int) -> int:
    """Return the count of least BIC, and the smaller of two that tie.

    A segment has `each` parameters.
    """

    def is_lower(more: int, fewer: int) -> bool:
        a, b = options[more].bic, options[fewer].bic
        if a is None or b is None:
            return b is not None
        if a.upper < b.lower or a.lower > b.upper:
            return a.upper < b.lower
        # The enclosures overlap, so compare the exponentials of the two, which are rational.
        gain = (options[fewer].rss / options[more].rss) ** rows
        return bool(gain > rows ** (each * (more - fewer)))

    best = 0
    for count in options:
        if count > best and is_lower(count, best):
            best = count
    return best


def _fit_segment(record: LabelledRecord, start: int, stop: int) -> Segment:
    segments = record.segments
    pivots = list(segments.between(start, stop).pivots)
    sums = (
        from_flint_matrix(segments.prefix(stop) - segments.prefix(start))
        * segments.scale_products()
    )
    solution = EXACT.solve(block(sums, pivots), block(sums, pivots, [segments.regressors]))[:, 0]
    values = dict(zip(pivots, map(from_fmpq, solution), strict=True))
    rss = segments.rss(start, stop) * segments.scales[-1] ** 2
    names = [term.name for term in record.regressors]
    labels = [(record.responses[0].name, name) for name in names]
    return Segment(
        first=record.point(start + 1),
        last=record.point(stop),
        params=Named(map(values.get, range(len(names))), labels),
        rss=rss,
    )


def find_partition(
    record: LabelledRecord, count: int | None, min_segment: Number | None, max_count: int | None
) -> Partition:
    """Find the best partition with `count` breaks, or with the count of least BIC."""
    record.require_one_equation("a partition")
    least = record.least_segment(min_segment)
    possible = record.rows // least - 1
    notes = []
    if count is not None:
        most = whole_number(count, argument("count"), 0, MAX_COUNT)
        if most > possible:
            raise InputError(
                f"{counted(record.rows, 'fitted row')} in segments of at least {least:,} "
                f"allow at most {counted(possible, 'break')}; "
                f"lower {argument('count')} or {argument('min_segment')}"
            )
    else:
        most = USUAL_MAX_COUNT
        if max_count is not None:
            most = whole_number(max_count, argument("max_count"), 0, MAX_COUNT)
        if most < possible:
            notes.append(f"Counts above {most} were not tried (see {argument('max_count')}).")
    each = record.segments.regressors + 1  # A segment's coefficients, and a date or the variance.
    options = {}
    optima = best_partitions(record.segments, least, range(min(most, possible) + 1))
    for tried, optimum in optima.items():
        rss = optimum.rss * record.segments.scales[-1] ** 2
        options[tried] = Option(
            points=tuple(map(record.point, optimum.breaks)),
            rss=rss,
            bic=_bic(rss, record.rows, each * (tried + 1)),
        )
    chosen = _least_bic(options, record.rows, each) if count is None else most
    segments = tuple(
        _fit_segment(record, *ends) for ends in pairwise([0, *options[chosen].breaks, record.rows])
    )
    if any(None in segment.params for segment in segments):
        notes.append(
            "A blank coefficient is one whose term the earlier terms determine in that segment."
        )
    return Partition(
        count=chosen,
        by_bic=count is None,
        min_segment=least,
        options=options,
        terms=tuple(term.name for term in record.regressors),
        segments=segments,
        notes=tuple(notes),
        _data=record,
    )

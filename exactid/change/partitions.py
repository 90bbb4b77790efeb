"""The best partition of one equation's rows into segments with coefficients of their own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import arb

from exactid.arithmetic.intervals import Interval, from_ball, logarithm, to_ball
from exactid.arithmetic.ladder import EXACT
from exactid.arithmetic.matrices import block, to_floats, unpacked
from exactid.arithmetic.named import Named
from exactid.arithmetic.rationals import Number, from_fmpq, whole_number
from exactid.change import pictures
from exactid.change.optimum import best_partitions
from exactid.change.record import Point, Record
from exactid.display.blocks import Block, Cell, Grid, counted, listed, near
from exactid.display.figures import label
from exactid.display.result import Plottable
from exactid.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_COUNT = 100
USUAL_MAX_COUNT = 30


@dataclass(frozen=True, repr=False)
class Segment:
    """A segment's exact fit. A coefficient is None if earlier terms determine its term here."""

    first: Point
    last: Point
    params: Named[Fraction | None]
    rss: Fraction

    def __repr__(self) -> str:
        return f"<Segment {self.first} to {self.last}>"


@dataclass(frozen=True, repr=False)
class Option:
    """The best partition with one count of breaks. `bic` is None where `rss` is zero."""

    points: tuple[Point, ...]
    rss: Fraction
    bic: Interval | None

    @property
    def breaks(self) -> tuple[int, ...]:
        return tuple(point.number for point in self.points)

    def __repr__(self) -> str:
        return f"<Option {self.breaks}>"


@dataclass(frozen=True, repr=False)
class Partition(Plottable):
    """`options` has the exact optimum for each count tried; `count` is given, or has least BIC."""

    count: int
    by_bic: bool
    min_segment: int
    options: Mapping[int, Option]
    terms: tuple[str, ...]
    segments: tuple[Segment, ...]
    notes: tuple[str, ...]
    _data: Record = field(compare=False)

    @property
    def points(self) -> tuple[Point, ...]:
        """The last row of each segment but the last."""
        return self.options[self.count].points

    @property
    def breaks(self) -> tuple[int, ...]:
        return self.options[self.count].breaks

    @property
    def rss(self) -> Fraction:
        return self.options[self.count].rss

    def _blocks(self) -> Sequence[Block]:
        where = f"{counted(self.count, 'break')}, after {listed(list(map(str, self.points)))}"
        rows: list[list[Cell]] = [
            [count, o.rss, near(o.bic) or "−∞", ", ".join(p.label or str(p.row) for p in o.points)]
            for count, o in self.options.items()
        ]
        return [
            f"{'By BIC' if self.by_bic else 'The best fit with'}{': ' if self.by_bic else ' '}"
            f"{where if self.count else 'no break'}. Segments have at least "
            f"{counted(self.min_segment, 'row')}.",
            self._table(),
            Grid(["breaks", "RSS", "BIC", "after"], rows, "The exact optimum for each count"),
            *self.notes,
        ]

    def _table(self) -> Grid:
        rows: list[list[Cell]] = [
            [*(p.label or str(p.row) for p in (s.first, s.last)), *s.params, s.rss]
            for s in self.segments
        ]
        return Grid(["from", "to", *self.terms, "RSS"], rows)

    def _record(self) -> Mapping[str, Any]:
        return {
            "breaks": self.breaks,
            "break_rows": [point.row for point in self.points],
            "break_labels": [point.label for point in self.points],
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

    def _draw_on(self, axes: Any) -> None:
        record, segments = self._data, self._data.segments
        values = np.array(
            [c.scaled(s).floats() for c, s in zip(segments.columns, segments.scales, strict=True)]
        )
        name = label(record.responses[0].name)
        axes.plot(range(1, record.rows + 1), values[-1], color="0.6", linewidth=1, label="observed")
        for place, each in enumerate(self.segments):
            rows = slice(each.first.number - 1, each.last.number)
            fitted = to_floats([value or 0 for value in each.params]) @ values[:-1, rows]
            axes.plot(
                range(rows.start + 1, rows.stop + 1),
                fitted,
                color="C0",
                label=None if place else "fitted",
            )
        for point in self.points:
            axes.axvline(point.number + 0.5, color="C3", linestyle=":")
        pictures.label_rows(axes, record)
        axes.set_title(f"{name}: {counted(self.count, 'break')}")
        axes.legend()


def _bic(rss: Fraction, rows: int, parameters: int) -> Interval | None:
    """−2·ln L + parameters·ln n, for Gaussian errors."""
    if not rss:
        return None
    with EXACT.in_force():
        constant = from_ball((2 * arb.pi()).log() + to_ball(1))
    return rows * (logarithm(rss / rows) + constant) + parameters * logarithm(rows)


def _least_bic(options: Mapping[int, Option], rows: int, each: int) -> int:
    """The count of least BIC, and the smaller of two that tie."""
    best = 0
    for count, option in options.items():
        a, b = option.bic, options[best].bic
        if b is None or (a is not None and a.lower > b.upper) or count == best:
            continue
        near_tie = a is not None and a.upper >= b.lower
        if not near_tie or (options[best].rss / option.rss) ** rows > rows ** (
            each * (count - best)
        ):
            best = count
    return best


def _segment(record: Record, start: int, stop: int) -> Segment:
    segments = record.segments
    pivots = list(segments.between(start, stop).pivots)
    sums = unpacked(segments.prefix(stop) - segments.prefix(start)) * segments.scale_products()
    solution = EXACT.solve(block(sums, pivots), block(sums, pivots, [segments.regressors]))[:, 0]
    values = dict(zip(pivots, map(from_fmpq, solution), strict=True))
    rss = segments.rss(start, stop) * segments.scales[-1] ** 2
    return Segment(
        first=record.point(start + 1),
        last=record.point(stop),
        params=Named(
            map(values.get, range(segments.regressors)), (t.name for t in record.regressors)
        ),
        rss=rss,
    )


def partitioned(
    record: Record, count: int | None, min_segment: Number | None, max_count: int | None
) -> Partition:
    record.require_one_equation("a partition")
    least, notes = record.least_segment(min_segment), []
    possible = record.rows // least - 1
    if count is not None:
        if (most := whole_number(count, "--count", 0, MAX_COUNT)) > possible:
            raise InputError(
                f"{counted(record.rows, 'fitted row')} in segments of at least {least:,} allow at "
                "most "
                f"{counted(possible, 'break')}; lower --count or --min-segment"
            )
    else:
        most = (
            USUAL_MAX_COUNT
            if max_count is None
            else whole_number(max_count, "--max-count", 0, MAX_COUNT)
        )
        notes += [f"Counts above {most} were not tried (see --max-count)."] * (most < possible)
    each, options = record.segments.regressors + 1, {}
    for m, (total, stops) in best_partitions(
        record.segments, least, range(min(most, possible) + 1)
    ).items():
        rss = total * record.segments.scales[-1] ** 2
        options[m] = Option(
            tuple(map(record.point, stops)), rss, _bic(rss, record.rows, each * (m + 1))
        )
    chosen = _least_bic(options, record.rows, each) if count is None else most
    segments = tuple(
        _segment(record, *ends) for ends in pairwise([0, *options[chosen].breaks, record.rows])
    )
    if any(None in segment.params for segment in segments):
        notes.append(
            "A blank coefficient is one whose term the earlier terms determine in that segment."
        )
    terms = tuple(term.name for term in record.regressors)
    return Partition(chosen, count is None, least, options, terms, segments, tuple(notes), record)

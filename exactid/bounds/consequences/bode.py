"""Guaranteed frequency responses."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.decimals import Direction, round_to_digits
from exactid.arithmetic.named import Named
from exactid.arithmetic.rationals import to_float
from exactid.bounds.consequences import circle, drawing
from exactid.bounds.core.clock import Clock
from exactid.bounds.core.model_set import ModelSet, float_matrix, in_turn
from exactid.bounds.core.problem import Coefficients, floats
from exactid.display.blocks import Block, Bound, Cell, Grid
from exactid.display.figures import label, omission_note
from exactid.display.result import Plottable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_FREQUENCIES = 1000
# The usual grid spans so many decades below the Nyquist frequency, with so many points in each,
# given to so many digits. More points lie about each nominal pole beyond the sharp radius.
_DECADES = 3
_PER_DECADE = 12
_GRID_DIGITS = 3
_SHARP_RADIUS = 0.9
_ABOUT_A_PEAK = (0.85, 0.93, 0.97, 1, 1.03, 1.07, 1.15)
# Ends are rounded outward to so many digits. They are first widened by this share, or hundreds of
# roundings: the turn into degrees makes three (π, 180/π and a product), and the widening one.
_DIGITS = 10
_WIDENING = 1e-13
# The phase is followed along a finer grid than is shown, so that it does not skip a turn.
_UNWRAPPING_POINTS = 1000
# Fewer frequencies than these are drawn as bars, and not as a band.
_LEAST_JOINED = 15
_MOST_PAIRS_DRAWN = 6


class Band(NamedTuple):
    """A `lower` and an `upper` end, each None if not proved, and the `nominal` model's value."""

    lower: Fraction | None
    upper: Fraction | None
    nominal: Fraction | None


@dataclass(frozen=True, repr=False, kw_only=True)
class FrequencyResponse(Plottable):
    """Bode bands: the magnitude and phase of every model that meets the assumptions.

    They are proved at the stated frequencies, and not between them. They are not in the
    certificate. Only a stable model settles to its frequency response.

    Attributes
    ----------
    frequencies : tuple of Fraction
        In radians per `Bounds.time_unit`.
    magnitude : tuple of tuples of (lower, upper, nominal)
        For each state and then each input, a band for each frequency, as a plain ratio. Also by
        name: `magnitude["y", "u"]`. An end is None where none is proved.
    phase : tuple of tuples of (lower, upper, nominal)
        The bands of the phase, laid out as `magnitude` is, in degrees and up to whole turns.
    status : {"certified"}
        Only certified bounds have a frequency response.
    notes : tuple of str
        Further remarks, if any.

    Examples
    --------
    >>> from exactid import certify
    >>> data = {"y": [0, 4, 2, 5, 6.5], "u": [4, 0, 4, 4, 0]}
    >>> result = certify(data, "y ~ 0 + lag(y) + lag(u)", error=0, disturbance="0.1", bode=[0, 1])
    >>> band = result.frequency_response.magnitude["u"][0]
    >>> band.lower < 2 < band.upper
    True
    """

    frequencies: tuple[Fraction, ...]
    magnitude: Named[tuple[Band, ...]]
    phase: Named[tuple[Band, ...]]
    status: Literal["certified"] = "certified"
    notes: tuple[str, ...] = ()
    _pairs: Sequence[tuple[str, str]] = field(default=(), compare=False)
    _clock: Clock = field(default=Clock(), compare=False)

    def _rows(self, place: int) -> list[tuple[Fraction, Band, Band]]:
        return list(zip(self.frequencies, self.magnitude[place], self.phase[place], strict=True))

    def _blocks(self) -> Sequence[Block]:
        header = [self._clock.frequencies, "magnitude", "lower", "upper", "phase", "lower", "upper"]
        grids = []
        for place, (state, source) in enumerate(self._pairs):
            rows = [[w, *_cells(size), *_cells(phase)] for w, size, phase in self._rows(place)]
            title = f"Frequency response of {state} to {source}: nominal and guaranteed (degrees)"
            grids.append(Grid(header, rows, title, digits=4))
        return [*grids, *self.notes]

    def _table(self) -> Grid:
        parts = [f"{a}_{b}" for a in ("magnitude", "phase") for b in ("nominal", "lower", "upper")]
        rows = [
            [w, *pair, *_cells(size), *_cells(phase)]
            for place, pair in enumerate(self._pairs)
            for w, size, phase in self._rows(place)
        ]
        return Grid(["frequency", "state", "input", *parts], rows)

    def _record(self) -> Mapping[str, Any]:
        rows = [
            {"frequency": w, "state": state, "input": source}
            | {"magnitude": size._asdict(), "phase": phase._asdict()}
            for place, (state, source) in enumerate(self._pairs)
            for w, size, phase in self._rows(place)
        ]
        return {"frequency_response": rows}

    def _draw(self, figure: "Figure") -> None:
        shown = self._pairs[:_MOST_PAIRS_DRAWN]
        columns = 1 if len(shown) == 1 else 2
        rows = 2 * math.ceil(len(shown) / columns)
        figure.set_size_inches(9, 2.7 * rows + 0.8)
        order = np.argsort(floats(self.frequencies))
        x = floats(self.frequencies)[order]
        for place, (state, source) in enumerate(shown):
            first = 2 * columns * (place // columns) + place % columns + 1
            top, bottom = (figure.add_subplot(rows, columns, k) for k in (first, first + columns))
            with np.errstate(divide="ignore"):
                decibels = 20 * np.log10(_curves(self.magnitude[place]))
            for axes, curves in ((top, decibels), (bottom, _curves(self.phase[place]))):
                curves = curves[:, order]
                nominal = None if np.isnan(curves[2]).all() else curves[2]
                drawing.draw_band(axes, x, curves[:2], nominal, apart=len(x) < _LEAST_JOINED)
                axes.set_xscale("log" if x.min() > 0 else "linear")
            top.set_title(label(f"{source} to {state}"), fontsize="medium")
            top.set_ylabel("magnitude (dB)")
            bottom.set_ylabel("phase (degrees)")
            bottom.set_xlabel(label(f"frequency ({self._clock.frequencies})"))
        title = "Frequency responses of all the models that fit"
        figure.suptitle(title + omission_note(len(shown), len(self._pairs)))
        drawing.add_legend(figure, figure.axes[0])


def _cells(band: Band) -> list[Cell]:
    lower = None if band.lower is None else Bound(band.lower, "down")
    return [band.nominal, lower, None if band.upper is None else Bound(band.upper, "up")]


def _curves(bands: Sequence[Band]) -> Floats:
    missing = (-np.inf, np.inf, np.nan)
    pairs = [zip(band, missing, strict=True) for band in bands]
    return np.array([[gap if v is None else to_float(v) for v, gap in ends] for ends in pairs]).T


def usual_frequencies(clock: Clock, poles: Sequence[complex]) -> list[Fraction]:
    angles = list(math.pi * np.logspace(-_DECADES, 0, _DECADES * _PER_DECADE + 1))
    for pole in poles:
        if pole.imag > 0 and abs(pole) > _SHARP_RADIUS:
            angles += [min(np.angle(pole) * factor, math.pi) for factor in _ABOUT_A_PEAK]
    return sorted({round_to_digits(Fraction(a) / clock.step, _GRID_DIGITS, "down") for a in angles})


def frequency_response(
    models: ModelSet,
    frequencies: Sequence[Fraction],
    nominal: Coefficients | None,
    clock: Clock,
    others: Sequence[ModelSet] = (),
) -> FrequencyResponse:
    """Return bands that hold the responses of `models`, and of `others` whose lags differ."""
    problem = models.problem
    model = problem.model
    angles = [w * clock.step for w in frequencies]
    each = [
        _ends_and_values(part, angles, (part is models and nominal) or part.centre)
        for part in in_turn([models, *others])
    ]
    lowers, uppers, values = np.swapaxes(each, 0, 1)
    ends = np.array([lowers.min(axis=0), uppers.max(axis=0)])
    curves = np.array([*ends, values[0] if nominal else values[0] * np.nan])
    curves[:, 1] = np.degrees(curves[:, 1])
    inputs = problem.free_inputs
    places = list(np.ndindex(len(model.states), len(inputs)))
    pairs = [(model.series[s].name, model.series[inputs[m]].name) for s, m in places]
    magnitude, phase = (
        Named((tuple(map(_band, *curves[:, kind, :, s, m].tolist())) for s, m in places), pairs)
        for kind in range(2)
    )
    notes = []
    if not np.isfinite(ends).all():
        notes.append(
            "An end is left empty where none was proved: a pole or a zero of some model may lie at "
            "that frequency."
        )
    return FrequencyResponse(
        frequencies=tuple(frequencies),
        magnitude=magnitude,
        phase=phase,
        notes=tuple(notes),
        _pairs=pairs,
        _clock=clock,
    )


def _ends_and_values(models: ModelSet, angles: Sequence[Fraction], point: Coefficients) -> Floats:
    """Return the lower ends, the upper ends and one model's values of the magnitude and phase."""
    finer = map(Fraction, np.linspace(float(min(angles)), float(max(angles)), _UNWRAPPING_POINTS))
    grid = sorted({*angles, *finer})
    shown = list(map(grid.index, angles))
    delays = circle.powers(models.problem, Fraction(1), grid)
    response = circle.transfer(models.problem, float_matrix(point), delays)
    phases = np.unwrap(np.nan_to_num(np.angle(response)), axis=0)[shown]
    ends = circle.frequency_bands(models, delays[shown], phases)
    return np.array([*ends, [np.abs(response[shown]), phases]])


def _band(lower: float, upper: float, nominal: float) -> Band:
    def short(value: float, direction: Direction) -> Fraction | None:
        if not math.isfinite(value):
            return None
        return round_to_digits(Fraction(value), _DIGITS, direction)

    return Band(
        short(lower - _WIDENING * abs(lower), "down"),
        short(upper + _WIDENING * abs(upper), "up"),
        short(float(np.clip(nominal, lower, upper)), "nearest"),
    )

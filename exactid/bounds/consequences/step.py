"""Guaranteed step responses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from exactid.arithmetic.decimals import round_to_digits
from exactid.arithmetic.intervals import Interval, Range
from exactid.arithmetic.named import Named
from exactid.bounds.consequences import bands, drawing, experiments
from exactid.bounds.consequences.frames import Frame
from exactid.bounds.consequences.gains import GainEnds, prove_gains
from exactid.bounds.core.clock import Clock
from exactid.bounds.core.model_set import ModelSet, in_turn
from exactid.bounds.core.problem import Coefficients, floats
from exactid.display.blocks import Block, Bound, Cell, Grid
from exactid.display.figures import label, omission_note, panels
from exactid.display.result import Plottable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TIME_DIGITS = 12


@dataclass(frozen=True, repr=False, kw_only=True)
class StepResponse(Plottable):
    """Bands that hold the step response of every model that meets the assumptions.

    The system is at rest until one input rises by 1, at step 0. The constant and the disturbance
    are left out. The bands are not in the certificate.

    Attributes
    ----------
    times : tuple of Fraction
        The time of each step, from 0, in `Bounds.time_unit`.
    bands : tuple of tuples of Interval
        For each state and then each input, a band for each step. Also by name: `bands["y", "u"]`.
    nominal : tuple of tuples of Fraction, or None
        The nominal model's responses, in the same order. Each lies in its band.
    status : {"certified"}
        Only certified bounds have a step response.
    notes : tuple of str
        Further remarks, if any.

    Examples
    --------
    >>> from exactid import certify
    >>> data = {"y": [0, 4, 2, 5, 6.5], "u": [4, 0, 4, 4, 0]}
    >>> result = certify(data, "y ~ 0 + lag(y) + lag(u)", error=0, disturbance="0.1", step=2)
    >>> [x in band for x, band in zip([0, 1, 1.5], result.step_response.bands["u"])]
    [True, True, True]
    """

    times: tuple[Fraction, ...]
    bands: Named[tuple[Interval, ...]]
    nominal: Named[tuple[Fraction, ...]] | None
    status: Literal["certified"] = "certified"
    notes: tuple[str, ...] = ()
    _pairs: Sequence[tuple[str, str]] = field(default=(), compare=False)
    _clock: Clock = field(default=Clock(), compare=False)

    def _rows(self, place: int) -> Iterator[tuple[int, Fraction, Fraction | None, Interval]]:
        for step, (time, band) in enumerate(zip(self.times, self.bands[place], strict=True)):
            yield step, time, self.nominal[place][step] if self.nominal else None, band

    def _blocks(self) -> Sequence[Block]:
        grids: list[Block] = []
        for place, (state, source) in enumerate(self._pairs):
            header = ["step", f"time ({self._clock.times})", "nominal", "band"]
            rows: list[list[Cell]] = [list(row) for row in self._rows(place)]
            if not self._clock.is_known:
                del header[1]
                rows = [[step, *rest] for step, _, *rest in rows]
            title = f"Guaranteed response of {state} to a step in {source}"
            grids.append(Grid(header, rows, title))
        return [*grids, *self.notes]

    def _table(self) -> Grid:
        rows = [
            (step, time, *pair, Bound(band.lower, "down"), Bound(band.upper, "up"), nominal)
            for place, pair in enumerate(self._pairs)
            for step, time, nominal, band in self._rows(place)
        ]
        return Grid(["step", "time", "state", "input", "lower", "upper", "nominal"], rows)

    def _record(self) -> Mapping[str, Any]:
        return {"step_response": self._table().records()}

    def _draw(self, figure: "Figure") -> None:
        shown = self._pairs[: drawing.MOST_PANELS]
        columns = len({source for _, source in shown})
        all_axes = panels(figure, len(shown), min(columns, 3), 4 if len(shown) == 1 else 2.8)
        for place, (axes, (state, source)) in enumerate(zip(all_axes, shown, strict=True)):
            nominal = floats(self.nominal[place]) if self.nominal else None
            ends = np.array(self.bands[place], float).T
            drawing.draw_band(axes, floats(self.times), ends, nominal)
            axes.axhline(0, color="black", linewidth=0.6)
            axes.set_xlabel(label(f"time ({self._clock.times})"))
            axes.set_ylabel(label(f"{state} per unit of {source}"))
        title = "Step responses of all the models that fit"
        figure.suptitle(title + omission_note(len(shown), len(self._pairs)))
        drawing.add_legend(figure, all_axes[0])


def step_response(
    models: ModelSet,
    steps: int,
    nominal: Coefficients | None,
    clock: Clock,
    others: Sequence[ModelSet] = (),
    gains: GainEnds | None = None,
) -> StepResponse:
    """Return bands that hold the responses of `models`, and of `others` whose lags differ.

    They settle on the `gains`, which hold for all the sets. Without them, each set's are found.
    """
    problem = models.problem
    model = problem.model
    found = {}
    paths = {}
    for place, source in enumerate(problem.free_inputs):
        experiment = experiments.step_experiment(model, source, steps + 1)
        with models.budget.share(1 / (len(problem.free_inputs) - place)):
            found[source] = _joint_bands([models, *others], source, steps + 1, gains)
        if nominal:
            paths[source] = bands.model_path(problem, nominal, experiment, found[source])
    places = [(s, source) for s in problem.states for source in problem.free_inputs]
    pairs = [(model.series[s].name, model.series[source].name) for s, source in places]
    curves = (tuple(row[s] for row in paths[source]) for s, source in places)
    return StepResponse(
        times=tuple(round_to_digits(k * clock.step, _TIME_DIGITS) for k in range(steps + 1)),
        bands=Named((tuple(row[s] for row in found[source]) for s, source in places), pairs),
        nominal=Named(curves, pairs) if nominal else None,
        _pairs=pairs,
        _clock=clock,
    )


def _joint_bands(
    sets: Sequence[ModelSet], source: int, steps: int, gains: GainEnds | None
) -> list[list[Range]]:
    """Return, by step and state, the least band that holds the band of each set."""
    each = []
    for models in in_turn(sets):
        experiment = experiments.step_experiment(models.problem.model, source, steps)
        ends = gains
        if ends is None:
            ends = prove_gains(models, Frame(models, models.problem.shape[1]).centre).ends
        settled = bands.Gains(source, ends[source]) if source in ends else None
        each.append(bands.state_bands(models, experiment, settled))
    return [
        [
            Range(min(band.lower for band in state), max(band.upper for band in state))
            for state in zip(*rows, strict=True)
        ]
        for rows in zip(*each, strict=True)
    ]

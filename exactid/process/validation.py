"""The simulation of a second record by the best model."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.bounds.plan.posing import Posed
from exactid.errors import InputError, excerpt
from exactid.process.limits import POOR_FIT
from exactid.process.models import ProcessModel, fit_percent, simulate

# A new constant is mentioned if it raises the fit by so many points.
_NOTABLE_POINTS = 5


@dataclass(frozen=True)
class SimulatedRecord:
    """How well the best model simulates a second record. This is measured in doubles, not proved.

    Only the initial state is fitted to that record.

    Attributes
    ----------
    source : str
        The record's name.
    fit_percent : float
        100(1 − misfit/σ), where σ is the standard deviation of that record's output.
    fit_percent_with_offset : float
        The same with the constant fitted too, as suits another ambient level.

    Examples
    --------
    >>> from exactid import example, identify
    >>> path = example("step-test")
    >>> result = identify(path, "temp", "power", poles=1, zeros=0, validate=path)
    >>> round(result.validation.fit_percent - result.fit_percent, 3) == 0
    True
    """

    source: str
    fit_percent: float
    fit_percent_with_offset: float
    _output: Floats = field(repr=False, compare=False)
    _simulation: Floats = field(repr=False, compare=False)

    @property
    def _sentence(self) -> str:
        text = f"It simulates {self.source} at {self.fit_percent:.1f}%"
        if self.fit_percent_with_offset > self.fit_percent + _NOTABLE_POINTS:
            text += f", or at {self.fit_percent_with_offset:.1f}% with a new constant"
        return f"{text}."

    def _warnings(self) -> Iterator[str]:
        if self.fit_percent < POOR_FIT <= self.fit_percent_with_offset:
            yield (
                f"The best model is a poor fit to {self.source} until its constant is changed. The "
                "dynamics agree, but the level differs, as it does at another ambient temperature."
            )
        elif self.fit_percent < POOR_FIT:
            yield (
                f"The best model is a poor fit to {self.source}, at {self.fit_percent:.0f}%. The "
                "plant may be nonlinear, or have changed: identify that record too, and compare."
            )

    def _record(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}


def validate_model(model: ProcessModel, second: Posed) -> SimulatedRecord:
    values, source = second.problem.values[:-1], second.runs[0].source
    if values.shape[1] <= 2 * (max(model.dead_times) + len(model.denominator)):
        raise InputError(
            f"{source} is too short to simulate with a dead time of {max(model.dead_times)}"
        )
    if not np.ptp(values[0]):
        name = excerpt(second.problem.model.series[0].name)
        raise InputError(f"{source}: {name} never moves, so there is nothing to simulate")
    simulation = simulate(model, values)
    with_offset = fit_percent(values[0], simulate(model, values, refit_constant=True))
    return SimulatedRecord(
        source, fit_percent(values[0], simulation), with_offset, values[0], simulation
    )

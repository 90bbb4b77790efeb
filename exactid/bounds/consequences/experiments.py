"""The readings, inputs and error bounds from which a forecast or a step response starts."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from exactid.bounds.core.problem import Problem
from exactid.checker import Model
from exactid.errors import InputError

MAX_HORIZON = 1000


class Experiment(NamedTuple):
    """What is known of each series: a row of values, of which `past` precede the first step.

    A state's later values are zero. `errors` are by series, and `disturbances` by equation.
    """

    values: Sequence[Sequence[Fraction]]
    past: int
    errors: Sequence[Fraction]
    disturbances: Sequence[Fraction]

    @property
    def steps(self) -> int:
        return len(self.values[0]) - self.past


def future_rows_needed(model: Model, horizon: int) -> dict[int, int]:
    """Return for each input and forcing series how many future values the forecast uses."""
    n = len(model.equations)
    constant = len(model.series) - 1
    uses = [*model.terms, *((e.forcing, 0) for e in model.equations if e.forcing is not None)]
    needed: dict[int, int] = {}
    for series, lag in uses:
        if n <= series < constant and horizon > lag:
            needed[series] = max(needed.get(series, 0), horizon - lag)
    return needed


def require_last_readings(model: Model) -> None:
    """Refuse a forecast that would start from a missing value, or from before a gap."""
    end = len(model.series[0].multiples)
    is_missing = any(row + lag >= end for c, lag in model.terms for row in model.missing.get(c, ()))
    if is_missing or any(row + model.lags[-1] > end for row in model.gaps):
        raise InputError(
            "a forecast starts from the last readings, and some are missing or lie before a gap "
            "in time. End the record earlier"
        )


def forecast_experiment(
    problem: Problem, horizon: int, future: Mapping[int, Sequence[Fraction]]
) -> Experiment:
    """Return the record's last rows, followed by these values of the inputs and forcing."""
    model = problem.model
    past = max(lag for _, lag in model.terms)
    values = []
    for c, (_, unit, multiples, _) in enumerate(model.series[:-1]):
        ahead = [*future.get(c, ())[:horizon], *[Fraction(0)] * horizon][:horizon]
        values.append([*(unit * v for v in multiples[len(multiples) - past :]), *ahead])
    values.append([Fraction(1)] * (past + horizon))
    errors = [series.error for series in model.series]
    for c in problem.sheets.keys() & future.keys():
        share, plus = problem.sheets[c]
        errors[c] = max(errors[c], share * max(map(abs, values[c])) + plus)
    return Experiment(values, past, errors, [e.disturbance for e in model.equations])


def step_experiment(model: Model, source: int, steps: int) -> Experiment:
    """Return a start from rest, with no constant or disturbance, in which one input steps to 1."""
    past = max(lag for _, lag in model.terms)
    zero = Fraction(0)
    values = [[zero] * past + [Fraction(c == source)] * steps for c in range(len(model.series))]
    return Experiment(values, past, [zero] * len(model.series), [zero] * len(model.equations))

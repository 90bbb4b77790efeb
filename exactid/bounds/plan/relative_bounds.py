"""A bound given as "1.2x": that multiple of the least value at which a model fits."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.decimals import exact_text, round_to_digits
from exactid.arithmetic.rationals import to_fraction
from exactid.bounds.core.options import SolverOptions
from exactid.bounds.core.problem import Problem
from exactid.bounds.diagnosis.least_disturbance import least_disturbance
from exactid.bounds.plan.assumptions import Assumptions
from exactid.bounds.plan.error_bounds import Levels
from exactid.bounds.prove.energy import least_squares_rms
from exactid.bounds.prove.model_sets.energy_set import energy_of
from exactid.display.blocks import listed
from exactid.errors import InputError, excerpt

_DIGITS = 6
_CAUTION = "It was chosen from the data, so they cannot test it, and the truth may lie beyond it."


@dataclass(frozen=True)
class RelativeBound:
    """A bound like "1.2x": its `factor`, how it was `typed`, and the assumptions with it at 0."""

    factor: Fraction
    typed: str
    at_zero: Assumptions

    def resolve(self, problem: Problem, options: SolverOptions) -> tuple[Assumptions, str]:
        """Return the assumptions with a number for the bound, and a note that says which.

        `problem` is the one that `at_zero` poses.
        """
        if self.at_zero.disturbance_rms is not None:
            return self._resolve_rms(problem)
        with np.errstate(all="ignore"):
            least = least_disturbance(problem, options)
        if least is None or not least.lower:
            raise InputError(
                f"{self.typed} needs a least disturbance above 0, and none was shown: a model may "
                "fit with no disturbance. State the bound as a number"
            )
        value = round_to_digits(self.factor * least.upper, _DIGITS, "up")
        note = (
            f"{self.typed} is {exact_text(value)}: a model fits at {exact_text(least.upper)}, and "
            f"none at {exact_text(least.lower)}. {_CAUTION}"
        )
        return replace(self.at_zero, disturbance=value), note

    def _resolve_rms(self, problem: Problem) -> tuple[Assumptions, str]:
        model = problem.model
        values = {}
        for state, least in zip(model.states, least_squares_rms(energy_of(problem)), strict=True):
            if least is None:
                raise InputError(
                    f"{self.typed} needs least squares, and the terms are linearly dependent"
                )
            values[model.series[state].name] = round_to_digits(self.factor * least, _DIGITS, "up")
        used = listed([f"{exact_text(value)} in {name}" for name, value in values.items()])
        note = f"{self.typed} is {used}: that multiple of what least squares leaves. {_CAUTION}"
        return replace(self.at_zero, disturbance_rms=values), note


def read_relative_bound(stated: Assumptions) -> RelativeBound | None:
    """Return the bound on the disturbance if it is stated like "1.2x", and otherwise None."""
    if factor := _factor_in(stated.disturbance, "disturbance"):
        typed = argument("disturbance", stated.disturbance)
        if other := stated.argument_beyond_peaks:
            cure = "state the disturbance as a number" if stated.outliers else "choose one"
            raise InputError(f"{typed} cannot be combined with {argument(other)}: {cure}")
        return RelativeBound(factor, typed, replace(stated, disturbance=0))
    if factor := _factor_in(stated.disturbance_rms, "disturbance_rms"):
        typed = argument("disturbance_rms", stated.disturbance_rms)
        return RelativeBound(factor, typed, replace(stated, disturbance_rms=0))
    return None


def _factor_in(level: Levels | None, name: str) -> Fraction | None:
    """Return the 1.2 of "1.2x", or None for any other bound."""
    if not (isinstance(level, str) and level.strip().endswith(("x", "X", "×"))):
        return None
    factor = to_fraction(level.strip()[:-1], f"the multiple in {argument(name)}")
    if factor <= 0:
        raise InputError(f"the multiple in {argument(name)} must be positive; got {excerpt(level)}")
    return factor

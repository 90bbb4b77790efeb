"""One process model in the record's units, and its simulation in doubles."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from exactid import process_checker as rules
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.decimals import round_to_digits
from exactid.arithmetic.named import Named
from exactid.bounds.core.problem import floats
from exactid.process.regression import filtered, point_of

_MISFIT_DIGITS = 7


@dataclass(frozen=True)
class ProcessModel:
    """One model, A(z)·x_t = Σ B_i(z)·u_i[t − 1 − k_i] + c, whose misfit was checked exactly.

    Attributes
    ----------
    denominator : tuple of Fraction
        A, in rising powers of 1/z. It starts with 1.
    numerators : tuple of tuples of Fraction
        Each input's B, in rising powers of 1/z. Also by the input's name.
    dead_times : tuple of int
        Each input's k, in steps. With a dead time of 0, an input acts one row later.
    constant : Fraction
        c.
    misfit : Fraction
        An upper bound on the root mean square of the output less the model's simulation.

    Examples
    --------
    >>> from exactid import example, identify
    >>> best = identify(example("step-test"), "temp", "power", poles=1, zeros=0).best
    >>> [round(float(a), 3) for a in best.denominator], best.dead_times["power"]
    ([1.0, -0.975], 5)
    """

    denominator: tuple[Fraction, ...]
    numerators: Named[tuple[Fraction, ...]]
    dead_times: Named[int]
    constant: Fraction
    misfit: Fraction
    _simulation: rules.Simulation = field(repr=False, compare=False)

    @property
    def _point(self) -> Floats:
        return point_of(self._simulation.denominator)

    def _gain(self, i: int) -> Fraction | None:
        """Return an input's steady gain, or None if the model has a pole at 1."""
        return sum(self.numerators[i]) / total if (total := sum(self.denominator)) else None

    @property
    def _coefficients(self) -> list[list[Fraction]]:
        """The a_j and then each input's b_j, as a `ModelSet` orders them."""
        feedback = [-a for a in self.denominator[1:]]
        return [[*feedback, *(b for numerator in self.numerators for b in numerator)]]

    def _record(self) -> dict[str, Any]:
        names = self.numerators.names
        return {
            "denominator": self.denominator,
            "numerators": dict(zip(names, self.numerators, strict=True)),
            "dead_times": dict(zip(names, self.dead_times, strict=True)),
            "constant": self.constant,
            "misfit": self.misfit,
        }


def build_model(block: rules.Block, simulation: rules.Simulation) -> ProcessModel:
    """Return the checker's model in the record's units."""
    family = block.family
    denominator = tuple(Fraction(a, 1 << rules.BITS) for a in simulation.denominator)
    *beta, constant = (Fraction(weight, simulation.scale) for weight in simulation.weights)
    constant = family.output.unit * (constant + sum(denominator) * family.output.multiples[0])
    numerators = []
    for i, (_, unit, multiples) in enumerate(family.inputs):
        size = family.zeros + 1
        total, *second = (family.gain_unit(i) * b for b in beta[i * size : (i + 1) * size])
        numerators.append((total - sum(second), *second))
        constant -= total * unit * multiples[0]
    names = [column.name for column in family.inputs]
    return ProcessModel(
        denominator=denominator,
        numerators=Named(numerators, names),
        dead_times=Named([block.dead_times[0], *family.other_dead_times], names),
        constant=constant,
        misfit=round_to_digits(rules.misfit_above(block, simulation), _MISFIT_DIGITS, "up"),
        _simulation=simulation,
    )


def simulate(model: ProcessModel, values: Floats, *, refit_constant: bool = False) -> Floats:
    """Return the model's simulation of a record, whose rows are the output and then the inputs.

    The initial state is fitted. Rows before it, where the model says nothing, are NaN.
    """
    output, *inputs = values - values[:, :1]
    p, rows = len(model.denominator) - 1, len(output)
    start = max(p, max(model.dead_times) + len(model.numerators[0]))
    level = model.constant - sum(model.denominator) * Fraction(values[0, 0])
    driving = np.zeros(rows - start + p)
    for series, first, numerator, k in zip(
        inputs, values[1:, 0], model.numerators, model.dead_times, strict=True
    ):
        level += sum(numerator) * Fraction(first)
        for lag, b in enumerate(floats(numerator), k + 1):
            driving[p:] += b * series[start - lag : rows - lag]
    ones = np.arange(len(driving)) >= p
    forced = filtered(model._point, driving + float(level) * ones)
    free = filtered(model._point, np.vstack([np.eye(p, len(driving)), *[ones] * refit_constant]))
    weights = np.linalg.lstsq(free.T, output[start - p :] - forced)[0]
    return np.append(np.full(start - p, np.nan), forced + weights @ free + values[0, 0])


def fit_percent(output: Floats, simulation: Floats) -> float:
    """Return 100(1 − misfit/σ), where σ is the output's standard deviation and is not zero."""
    scale = np.ptp(output)
    errors = np.nan_to_num((output - simulation) / scale)
    return 100 * (
        1 - float(np.linalg.norm(errors) / np.linalg.norm((output - output.mean()) / scale))
    )

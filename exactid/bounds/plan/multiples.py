"""A bound given as "1.2x": that multiple of the least value at which a model fits."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Literal

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.decimals import exact_text, round_to_digits
from exactid.arithmetic.rationals import to_fraction
from exactid.bounds.core.problem import Problem
from exactid.bounds.diagnosis.least_disturbance import least_disturbance
from exactid.bounds.plan.error_bounds import Levels
from exactid.bounds.plan.posing import Assumptions
from exactid.bounds.prove.energy import least_squares_rms
from exactid.bounds.prove.model_sets.energy_set import energy_of
from exactid.bounds.prove.programme import SolverBudget
from exactid.bounds.report.fields import Method
from exactid.display.blocks import listed
from exactid.errors import InputError, excerpt

_DIGITS = 6
_CAUTION = "It was chosen from the data, so they cannot test it, and the truth may lie beyond it."


def with_numbers(
    problem_of: Callable[[Assumptions], Problem],
    stated: Assumptions,
    method: Method,
    budget: SolverBudget,
) -> tuple[Assumptions, tuple[str, ...]]:
    """The assumptions with a number in place of any "1.2x", and a note that says which.

    `problem_of` is called before any solving, so that it can raise the mistakes in a call.
    """
    if factor := _multiple_in(stated.disturbance, "disturbance"):
        others = stated.outliers or None, stated.disturbance_rms, stated.correlation
        for name, other in zip(("outliers", "disturbance_rms", "correlation"), others, strict=True):
            if other is not None:
                what = argument("disturbance", stated.disturbance)
                cure = "state the disturbance as a number" if name == "outliers" else "choose one"
                raise InputError(f"{what} cannot be combined with {argument(name)}: {cure}")
        problem = problem_of(replace(stated, disturbance=0))
        with np.errstate(all="ignore"):
            stated, note = _with_peak(
                stated, factor, problem, "hull" if method == "hull" else "joint", budget
            )
        return stated, (note,)
    if factor := _multiple_in(stated.disturbance_rms, "disturbance_rms"):
        problem = problem_of(replace(stated, disturbance_rms=0))
        stated, note = _with_rms(stated, factor, problem)
        return stated, (note,)
    return stated, ()


def is_multiple(level: object) -> bool:
    return isinstance(level, str) and level.strip().endswith(("x", "X", "×"))


def _multiple_in(level: Levels | None, name: str) -> Fraction | None:
    """The 1.2 of "1.2x"; None for any other bound."""
    if not is_multiple(level):
        return None
    text = str(level)
    factor = to_fraction(text.strip()[:-1], f"the multiple in {argument(name)}")
    if factor <= 0:
        raise InputError(f"the multiple in {argument(name)} must be positive; got {excerpt(text)}")
    return factor


def _with_peak(
    stated: Assumptions,
    factor: Fraction,
    problem: Problem,
    method: Literal["hull", "joint"],
    budget: SolverBudget,
) -> tuple[Assumptions, str]:
    """The assumptions with a number for the disturbance, and a note. The problem has none."""
    what = argument("disturbance", stated.disturbance)
    least = least_disturbance(problem, method, budget)
    if least is None or not least.lower:
        raise InputError(
            f"{what} needs a least disturbance above 0, and none was shown: a model may fit with "
            "no disturbance. State the bound as a number"
        )
    value = round_to_digits(factor * least.upper, _DIGITS, "up")
    note = (
        f"{what} is {exact_text(value)}: a model fits at {exact_text(least.upper)}, and none at "
        f"{exact_text(least.lower)}. {_CAUTION}"
    )
    return replace(stated, disturbance=value), note


def _with_rms(stated: Assumptions, factor: Fraction, problem: Problem) -> tuple[Assumptions, str]:
    """The same for the root mean square, of which each state gets its own."""
    what = argument("disturbance_rms", stated.disturbance_rms)
    model = problem.model
    values = {}
    for state, least in zip(model.states, least_squares_rms(energy_of(problem)), strict=True):
        if least is None:
            raise InputError(f"{what} needs least squares, and the terms are linearly dependent")
        values[model.series[state].name] = round_to_digits(factor * least, _DIGITS, "up")
    used = listed([f"{exact_text(value)} in {name}" for name, value in values.items()])
    note = f"{what} is {used}: that multiple of what least squares leaves. {_CAUTION}"
    return replace(stated, disturbance_rms=values), note

"""One model as the arrays that python-control and SciPy take."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.bounds.core.clock import Clock
from exactid.bounds.core.problem import Problem
from exactid.errors import LimitError, missing_extra

# A state-space form is dense, so its size in doubles is the square of its number of states.
_MOST_STATES = 2000


def to_control(problem: Problem, point: Floats, clock: Clock) -> Any:
    try:
        import control
    except ImportError:
        raise missing_extra("to_control", "python-control", "control") from None
    arrays = _arrays(problem, point)
    make = control.tf if len(arrays) == 2 else control.ss
    return make(*arrays, float(clock.step) if clock.is_known else True)


def to_scipy(problem: Problem, point: Floats, clock: Clock) -> Any:
    from scipy import signal

    return signal.dlti(*_arrays(problem, point), dt=float(clock.step) if clock.is_known else True)


def _arrays(problem: Problem, point: Floats) -> Sequence[Floats]:
    """Return a transfer function in falling powers of z, or the matrices A, B, C and D.

    The transfer function is for one state and one input. With no inputs, the pushes on the states
    serve as inputs.
    """
    n = problem.shape[0]
    inputs = problem.model.inputs
    longest = max(lag for _, lag in problem.model.terms)
    feedback = np.zeros((longest + 1, n, n))
    driving = np.zeros((longest + 1, n, len(inputs) or n))
    if not inputs:
        driving[0] = np.eye(n)
    for (series, lag), column in zip(problem.model.terms, point.T, strict=True):
        if series < n:
            feedback[lag, :, series] = column
        elif series in inputs:
            driving[lag, :, inputs.index(series)] = column
    if driving.shape[1:] == (1, 1):
        numerator = np.trim_zeros(driving.ravel(), "f")
        return [numerator if len(numerator) else np.zeros(1), np.append(1, -feedback.ravel()[1:])]
    size = n * longest
    if size > _MOST_STATES:
        raise LimitError(
            f"states × the longest lag is {size:,}, past the limit of {_MOST_STATES:,}"
        )
    # The observer form: x = s_1 + B_0 u, and the next s_k is A_k x + B_k u + s_(k+1).
    stacked = feedback[1:].reshape(size, n)
    output = np.eye(n, size)
    pushes = driving[1:].reshape(size, driving.shape[2]) + stacked @ driving[0]
    return [stacked @ output + np.eye(size, k=n), pushes, output, driving[0]]

"""The exact answer of each kind of problem, its conditioning, and a result's backward error."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from exactid.arithmetic.intervals import Interval, as_interval
from exactid.arithmetic.ladder import EXACT
from exactid.arithmetic.matrices import Array, block, identity, to_array, to_floats, zeros
from exactid.arithmetic.rationals import from_fmpq
from exactid.errors import InputError
from exactid.estimation.core.matrix_arguments import entries_of, read_matrix
from exactid.estimation.result import Fit
from exactid.testing.accuracy import DOUBLE_DIGITS, log10, log_length
from exactid.testing.matrix_equations import RiccatiData, enclose_riccati
from exactid.testing.peers import FigureName
from exactid.testing.sensitivity import digits_left


class Reference(NamedTuple):
    """What a result is judged against.

    `digits` are those that conditioning leaves, in a norm that multiplies each value by its entry
    of `weights`. `backward_error` takes a result's values, and gives log₁₀ of a relative error.
    """

    values: Any
    log_condition: float
    digits: float
    weights: Sequence[Fraction] | None = None
    backward_error: Callable[[Array], float] | None = None


def _log(value: fmpq) -> float:
    return log10(from_fmpq(value))


def _norm(matrix: Array) -> fmpq:
    """Return about the spectral norm of a matrix, or the length of a vector, at any scale."""
    top = abs(matrix).max()
    return top and top * fmpq(*np.linalg.norm(to_floats(matrix / top), 2).as_integer_ratio())


def _column_scales(gram: Array, scaled: bool) -> Array:
    """Return a power of two near the length of each column, or ones."""
    powers = [round(_log(square) / math.log10(4)) if scaled else 0 for square in gram.diagonal()]
    return np.array([fmpq(2) ** power for power in powers])


def _fractions(array: Array) -> list[Fraction]:
    return list(map(from_fmpq, array.ravel()))


def _least_squares_backward_error(gram: Array, params: Array) -> float:
    """Return log₁₀ of the least relative change of X and y for which θ is the solution.

    `gram` is that of (X y). This is Karlson and Waldén's estimate, which is within √2 of it:
    ‖(XᵀX + ‖r‖²/s²·I)^(−½)·Xᵀr‖/(s‖X‖), where s² = ‖θ‖² + ‖y‖²/‖X‖².
    """
    moments, extended = gram[:-1, :-1], np.append(-params, fmpq(1))
    gradient = (gram @ extended)[:-1, None]
    if not gradient.any():
        return -math.inf
    size = _norm(moments) * (params @ params) + gram[-1, -1]
    shift = extended @ gram @ extended * _norm(moments) / size
    step = EXACT.solve(moments + shift * identity(len(params)), gradient)
    return _log((gradient * step).sum() / size) / 2


def _fit_backward_error(fit: Fit, params: Array) -> float:
    """Return the largest backward error of any equation."""
    system = fit._regression.system
    parts = np.split(params, np.cumsum([len(columns) for columns in system.regressors])[:-1])
    return max(
        _least_squares_backward_error(block(fit._regression.gram, [*columns, response]), part)
        for columns, response, part in zip(system.regressors, system.responses, parts, strict=True)
    )


def _wedin(fit: Fit, scaled: bool) -> Reference:
    """Return a fit's coefficients, with their conditioning by Wedin's bound.

    Rounding the data moves θ by about u·(κ + κ²‖r‖/(‖X‖‖θ‖)) of itself. In SUR, that is multiplied
    by the condition number of Σ̂.
    """
    grams = [block(fit._regression.gram, c) for c in fit._regression.system.regressors]
    scales = [_column_scales(gram, scaled) for gram in grams]
    weights = _fractions(np.concatenate(scales))
    size = log_length(fit.params, weights) if any(fit.params) else 0
    powers = []
    losses = []
    for gram, scale, equation in zip(grams, scales, fit.equations, strict=True):
        balanced = gram / np.outer(scale, scale)
        top, bottom = _log(_norm(balanced)) / 2, _log(_norm(EXACT.inverse(balanced))) / 2
        powers.append(top + bottom)
        residual = log10(as_interval(equation.ssr).upper) / 2
        losses.append(powers[-1] + max(bottom + residual - size, 0) + math.log10(2))
    loss = max(losses)
    if fit.sigma_used:
        sigma = to_array([[as_interval(v).midpoint for v in row] for row in fit.sigma_used])
        loss += _log(_norm(sigma) * _norm(EXACT.inverse(sigma)))
    return Reference(fit.enclosures, max(powers), DOUBLE_DIGITS - loss, weights)


def regression(
    estimator: Callable[..., Fit], figure: FigureName, *arguments: Any, scaled: bool = False
) -> Reference:
    """Return the coefficients or standard errors of an exact estimator."""
    fit = estimator(*arguments)
    if figure == "bse" and None in fit.bse:
        raise InputError("no degree of freedom is left, so there are no standard errors")
    reference = _wedin(fit, scaled)._replace(values=fit.bse if figure == "bse" else fit.enclosures)
    if figure == "params" and fit.method != "2sls":
        return reference._replace(backward_error=partial(_fit_backward_error, fit))
    digits = digits_left(
        lambda *moved: getattr(estimator(*moved), figure),
        arguments,
        getattr(fit, figure),
        reference.weights if scaled else None,
    )
    return reference._replace(digits=digits)


def _square(value: Any) -> Array:
    matrix = read_matrix(value, "A")
    if not matrix.size or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"A must be square, but is {len(matrix)} × {matrix.shape[1]}")
    return matrix


def _symmetric(value: Any, what: str, size: int) -> Array:
    matrix = read_matrix(value, what, size, size)
    if (matrix != matrix.T).any():
        raise InputError(
            f"{what} is not symmetric. If that is rounding, pass the mean of it and its transpose"
        )
    return matrix


def _linear_system(a: Array, right: Array, scaled: bool) -> Reference:
    """Return A⁻¹·right. Rounding the data moves it by about 2u·κ(A) of itself."""
    try:
        inverted = EXACT.inverse(a)
    except ZeroDivisionError:
        raise InputError("A is singular") from None
    scales = _column_scales(EXACT.product(a.T, a), scaled)
    power = _log(_norm(a / scales) * _norm(inverted * scales[:, None]))
    values = _fractions(EXACT.product(inverted, right))
    weights = _fractions(np.repeat(scales, right.shape[1]))
    return Reference(values, power, DOUBLE_DIGITS - power - math.log10(2), weights)


def solution(a: Any, b: Any, *, scaled: bool = False) -> Reference:
    """Return the x with Ax = b. The backward error is ‖b − Ax‖/(‖A‖‖x‖ + ‖b‖)."""
    a = _square(a)
    b = read_matrix(entries_of(b, "b").reshape(-1, 1), "b", len(a))

    def backward_error(x: Array) -> float:
        return _log(_norm(b[:, 0] - a @ x) / (_norm(a) * _norm(x) + _norm(b) or 1))

    return _linear_system(a, b, scaled)._replace(backward_error=backward_error)


def inverse(a: Any, *, scaled: bool = False) -> Reference:
    """Return A⁻¹. A stable method makes one of AX − I and XA − I small beside ‖A‖‖X‖ + 1."""
    a = _square(a)
    unit = identity(len(a))

    def backward_error(values: Array) -> float:
        x = values.reshape(a.shape)
        residual = min(_norm(EXACT.product(*pair) - unit) for pair in [(a, x), (x, a)])
        return _log(residual / (_norm(a) * _norm(x) + 1))

    return _linear_system(a, unit, scaled)._replace(backward_error=backward_error)


def _matrix_equation(data: RiccatiData, otherwise: str) -> Reference:
    """Return the stabilising solution. Its condition number is ‖H‖·s/‖X‖.

    Here s is the size of the equation's terms, so that rounding leaves a residual of about u·s.
    The usual methods form G = BR⁻¹Bᵀ, or lose as much as if they did, so s allows for rounding G.
    """
    found = enclose_riccati(data)
    if found is None:
        raise InputError(otherwise)
    radius = from_fmpq(found.radius)
    values = [Interval(v - radius, v + radius) for v in _fractions(found.centre)]
    if all(0 in value for value in values):
        return Reference(values, DOUBLE_DIGITS, 0)  # An answer of zero has no digits to count.
    a, b, q, r = map(_norm, data)
    feedback = data.gain(found.centre)
    gain, size = _norm(feedback), _norm(found.centre)
    terms = q + gain**2 * r + (1 + (a + b * gain) ** 2) * size
    if EXACT.determinant(data.r):
        reach = _norm(data.b @ EXACT.solve(data.r, data.b.T))
        terms += reach * _norm(found.centre @ (data.a - data.b @ feedback)) ** 2
    power = _log(_norm(found.gramian) * terms / size)

    def backward_error(x: Array) -> float:
        try:
            return _log(_norm(data.residual(x.reshape(data.a.shape))) / terms)
        except ZeroDivisionError:
            return 0

    return Reference(values, power, DOUBLE_DIGITS - power - math.log10(2), None, backward_error)


def lyapunov(a: Any, q: Any) -> Reference:
    """Return the X with AXAᵀ − X + Q = 0."""
    a = _square(a)
    data = RiccatiData(a.T, zeros(len(a), 1), _symmetric(q, "Q", len(a)), identity(1))
    return _matrix_equation(data, "A must have every eigenvalue inside the unit circle")


def riccati(a: Any, b: Any, q: Any, r: Any) -> Reference:
    """Return the stabilising X with AᵀXA − X − AᵀXB(R + BᵀXB)⁻¹BᵀXA + Q = 0."""
    a = _square(a)
    b = read_matrix(b, "B", len(a))
    data = RiccatiData(a, b, _symmetric(q, "Q", len(a)), _symmetric(r, "R", b.shape[1]))
    return _matrix_equation(data, "no stabilising solution of the Riccati equation was found")

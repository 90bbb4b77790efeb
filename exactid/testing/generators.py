"""Problems in doubles, like those met in practice, with about a given condition number.

A `CaseRecipe` fixes a case, so an audit can go through every style and size in turn, and
Hypothesis can draw and shrink the same cases. No verdict relies on how a case was built: its
answer and its conditioning are computed afterwards, from its doubles.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.random import Generator

from exactid.arithmetic.columns import Floats
from exactid.testing.cases import Case

T = TypeVar("T")

STYLES = 8
"""No kind has more styles than this. One with fewer takes them round again."""
_SHAPES = (
    *((3, 2), (4, 2), (3, 3), (6, 3), (7, 4), (15, 2), (9, 5), (8, 7), (21, 3), (17, 4)),
    *((14, 6), (13, 9), (25, 5), (50, 3), (33, 8), (70, 4), (45, 11), (130, 5), (35, 17)),
    (1100, 2),
)
"""These are the rows and columns of a regression of each size."""
_ORDERS = (2, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5, 6, 6, 7, 8, 9, 10, 12, 17, 21)
_SYSTEM_STYLES = 7
_STATES = (1, 1, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 4, 4, 4, 5, 5, 6, 7, 10)
SIZES = len(_SHAPES)
_POWERS = (0, 0, 0, 0, 3, -3, 8, -8, 14, -14, 25, -25)
"""These powers of ten scale the data. Their fourth powers still neither overflow nor underflow."""
_LARGEST_CONDITION = 10**30
_ALWAYS_SAFE_ROWS = 100
_ROWS_BY_CONDITION = 1e14
"""An SVD solver may fairly drop singular values below rows·2⁻⁵² of the largest. So a long
regression has at most this product of its rows and its condition number."""
_LARGEST_LOSS = 1e11
"""A large residual may worsen the conditioning up to this, which leaves digits to ask for."""


class CaseRecipe(NamedTuple):
    """What fixes a case. A lower style, size or seed gives a plainer one."""

    condition: int
    style: int
    size: int
    seed: int

    @property
    def kappa(self) -> float:
        return float(min(self.condition, _LARGEST_CONDITION))

    @property
    def is_scalar(self) -> bool:
        """Whether the case has one unknown, which only a low condition number permits."""
        return self.size == 1 and self.condition <= 10

    def choose(self, styles: Sequence[T]) -> T:
        return styles[self.style % len(styles)]

    def start(self) -> tuple[Generator, float, float]:
        """Return the source of randomness, and two scales that do not depend on the size."""
        rng = np.random.default_rng([self.seed, self.style, self.condition])
        return rng, 10.0 ** _pick(rng, _POWERS), 10.0 ** _pick(rng, _POWERS)

    def shape(self) -> tuple[int, int]:
        rows, columns = _SHAPES[self.size]
        return min(rows, max(int(_ROWS_BY_CONDITION / self.kappa), _ALWAYS_SAFE_ROWS)), columns


def _pick(rng: Generator, choices: Sequence[Any]) -> Any:
    return choices[int(rng.integers(len(choices)))]


def _orthonormal(rng: Generator, rows: int, columns: int) -> Floats:
    basis: Floats = np.linalg.qr(rng.normal(size=(rows, columns)))[0]
    return basis


def _signs(rng: Generator, size: int) -> Floats:
    return np.copysign(1.0, rng.normal(size=size))


def _symmetric(rng: Generator, eigenvalues: Floats) -> Floats:
    basis = _orthonormal(rng, len(eigenvalues), len(eigenvalues))
    matrix: Floats = (basis * eigenvalues) @ basis.T
    return (matrix + matrix.T) / 2


def _spectrum(rng: Generator, size: int, kappa: float) -> Floats:
    """Return singular values from 1 to 1/κ: evenly spread, or with one small, or with one large."""
    steps = np.linspace(0, 1, size)
    values: Floats = kappa ** -_pick(rng, [steps, np.floor(steps), np.ceil(steps)])
    return values


def _collinear(rng: Generator, rows: int, columns: int, kappa: float) -> Floats:
    left, right = _orthonormal(rng, rows, columns), _orthonormal(rng, columns, columns)
    return (left * _spectrum(rng, columns, kappa)) @ right


def _unlike_columns(rng: Generator, rows: int, columns: int, kappa: float) -> Floats:
    """Return columns that are far from collinear, but are in unlike units."""
    mild = min(kappa, 3)
    units = rng.permutation(_spectrum(rng, columns, kappa / mild))
    units /= _pick(rng, [1, units.min()])
    matrix: Floats = _collinear(rng, rows, columns, mild) * units
    return matrix


def _unlike_rows(rng: Generator, rows: int, columns: int, kappa: float) -> Floats:
    """Return a few heavy rows among light ones, as weights or constraints make them."""
    mild = min(kappa, 3)
    weights = np.full(rows, mild / (kappa * math.sqrt(rows)))
    weights[:columns] = _spectrum(rng, columns, kappa / mild)
    return rng.permutation(_collinear(rng, rows, columns, mild) * weights[:, None])


def _dummies(rng: Generator, rows: int, columns: int, kappa: float) -> Floats:
    """Return a constant, dummies for groups, and a variable far from zero, such as a time."""
    groups = np.arange(rows) % (columns - 1)
    counts = rng.integers(-2, 3, rows)
    counts[0], counts[columns - 1] = -1, 1  # It varies within a group, so the rank is full.
    level = round(math.sqrt(kappa / columns))
    jitter = _pick(rng, [0, 0.3, 0.3]) * rng.uniform(size=rows)  # Sums of whole numbers are exact.
    dummies = [groups == group for group in range(1, columns - 1)]
    return np.column_stack([np.ones(rows), *dummies, level + counts + jitter])


def _recoded_dummies(rng: Generator, rows: int, columns: int, kappa: float) -> Floats:
    """Return such columns in another order, with a constant and dummies that are not ones."""
    matrix: Floats = rng.permutation(_dummies(rng, rows, columns, kappa), axis=1)
    return matrix * rng.uniform(1, 3)


def _nearly_triangular(rng: Generator, rows: int, columns: int, kappa: float) -> Floats:
    """Return a matrix with little or nothing below its diagonal, which has both signs."""
    upper = np.linalg.qr(_collinear(rng, rows, columns, kappa))[1]
    little = _pick(rng, [0, 1e-12, 1e-9, 1e-8, 1e-7, 1e-5])
    mixing = np.eye(rows, columns) * _signs(rng, columns) + little * rng.normal(
        size=(rows, columns)
    )
    matrix: Floats = mixing @ upper
    return matrix


def _small_pivots(rng: Generator, rows: int, columns: int, kappa: float) -> Floats:
    """Return a nearly triangular matrix with its rows out of order, so that it needs pivoting."""
    return np.roll(_nearly_triangular(rng, rows, columns, kappa), rng.integers(1, rows), axis=0)


def _nearly_symmetric(rng: Generator, rows: int, columns: int, kappa: float) -> Floats:
    """Return a definite or indefinite matrix, exactly or nearly symmetric."""
    values = _spectrum(rng, rows, kappa) * _pick(rng, [1, _signs(rng, rows)])
    mixing = np.eye(rows) + _pick(rng, [0, 0, 1e-9]) * rng.normal(size=(rows, rows))
    matrix: Floats = mixing @ _symmetric(rng, values)
    return matrix


def _dominant_diagonal(rng: Generator, rows: int, columns: int, kappa: float) -> Floats:
    """Return I − P for flows P that nearly conserve their total, so that iteration is slow."""
    flows = rng.uniform(size=(rows, columns))
    matrix: Floats = np.eye(rows) - flows / flows.sum(axis=0) * (1 - 1 / kappa)
    return matrix


_ANY_SHAPE = (
    _collinear,
    _unlike_columns,
    _nearly_triangular,
    _dummies,
    _small_pivots,
    _unlike_rows,
)
_DESIGNS = (*_ANY_SHAPE, _recoded_dummies)
_SQUARES = (*_ANY_SHAPE, _nearly_symmetric, _dominant_diagonal)
_WITH_ONES = (_dummies, _dominant_diagonal)
"""A scale would spoil the ones that these are made of."""


def _solution(rng: Generator, matrix: Floats) -> Floats:
    """Return coefficients of one size, of many sizes, or in the units of their columns."""
    size = matrix.shape[1]
    sizes = [1, 10 ** rng.uniform(-12, 0, size), 1 / np.linalg.norm(matrix, axis=0)]
    values: Floats = rng.normal(size=size) * _pick(rng, sizes)
    return values


def _response(rng: Generator, x: Floats, may_fit: bool) -> Floats:
    """Return Xθ plus a residual of length t·σ_min·‖θ‖, which makes the conditioning κ·max(t, 1)."""
    params = _solution(rng, x)
    basis, values, _ = np.linalg.svd(x, full_matrices=False)
    if len(x) == len(params):
        return x @ params
    residual = rng.normal(size=len(x)) * np.exp(rng.normal(size=len(x)))  # It has heavy tails.
    residual -= basis @ (basis.T @ residual)
    kappa = values[0] / max(values[-1], values[0] / _LARGEST_CONDITION)
    large = max(min(100 * kappa, _LARGEST_LOSS / kappa), 1) ** rng.uniform(0.5, 1)
    length = _pick(rng, [0, 1e-3, 1, large] if may_fit else [1, large]) * values[-1]
    y: Floats = x @ params + residual * length * np.linalg.norm(params) / np.linalg.norm(residual)
    return y


def regression(recipe: CaseRecipe, for_errors: bool = False) -> Case:
    """Return y and X. For standard errors there is a residual, and no leverage is nearly 1."""
    rng, scale, other = recipe.start()
    style = recipe.choose((_collinear, _unlike_columns, _dummies) if for_errors else _DESIGNS)
    rows, columns = recipe.shape()
    rows = max(rows, 3 * columns) if for_errors else rows
    if recipe.is_scalar:
        style, columns = _collinear, 1
    repeats = _pick(rng, [0, 0, 0, (rows - columns) // 3])  # Resampling repeats observations.
    x = style(rng, rows - repeats, columns, recipe.kappa)
    y = _response(rng, x, may_fit=not for_errors)
    order = np.append(np.arange(len(x)), rng.integers(len(x), size=repeats))
    return {"y": y[order] * other, "X": x[order] * (1 if style in _WITH_ONES else scale)}


def autoregression(recipe: CaseRecipe) -> Case:
    """Return two or three series that vary a little about one level, so lags are collinear."""
    rng, scale, _ = recipe.start()
    rows, columns = recipe.shape()
    series = 2 + (columns % 2 if columns > 4 else 0)
    lags = min(max(columns // series, 1), 3)
    data = rng.normal(size=(rows + lags, series))
    memory = rng.uniform(-0.8, 0.8, series)
    for t in range(1, len(data)):
        data[t] += memory * data[t - 1]
    return {"data": (data + recipe.kappa / (series * lags)) * scale, "lags": lags}


def seemingly_unrelated(recipe: CaseRecipe) -> Case:
    """Return two or three equations, each with its regressors, whose residuals are correlated."""
    rng, scale, other = recipe.start()
    rows, columns = recipe.shape()
    count, columns = 2 + recipe.size % 2, min(columns, 4)
    rows = max(rows, columns + 2 * count)
    shared = rng.normal(size=rows)
    equations = []
    for k in range(count):
        x = recipe.choose(_DESIGNS)(rng, rows, max(columns - k, 2), recipe.kappa)
        x = rng.permutation(x) / np.linalg.norm(x, 2)
        noise = (shared + rng.normal(size=rows)) / (recipe.kappa * math.sqrt(rows))
        equations.append(((x @ rng.normal(size=x.shape[1]) + noise) * other, x * scale))
    return {"equations": equations}


def instrumented(recipe: CaseRecipe) -> Case:
    """Return y, X and Z. The last regressor shares a shock with y, and Z may have more columns."""
    rng, scale, other = recipe.start()
    rows, columns = recipe.shape()
    columns, excess = min(columns, 6), recipe.size % 3
    rows = max(rows, columns + excess + 2)
    fits = recipe.choose(_DESIGNS)(rng, rows, columns, recipe.kappa)
    spare = np.linalg.qr(np.hstack([fits, rng.normal(size=(rows, excess + 2))]))[0][:, columns:]
    spare *= np.linalg.norm(fits, 2) / recipe.kappa
    x = fits.copy()
    x[:, -1] += spare[:, -1]
    y = x @ rng.normal(size=columns) + spare @ rng.normal(size=excess + 2)
    return {"y": y * other, "X": x * scale, "Z": np.hstack([fits, spare[:, :excess]]) * scale}


def linear_system(recipe: CaseRecipe) -> Case:
    """Return A and b. Either x or b is drawn, since each hides faults that the other shows."""
    rng, scale, other = recipe.start()
    style = _collinear if recipe.is_scalar else recipe.choose(_SQUARES)
    order = 1 if recipe.is_scalar else _ORDERS[recipe.size]
    a = style(rng, order, order, recipe.kappa)
    b = _pick(rng, [a, a, np.eye(order)]) @ _solution(rng, a)
    return {"A": a * (1 if style in _WITH_ONES else scale), "b": b * other}


def square_matrix(recipe: CaseRecipe) -> Case:
    return {"A": linear_system(recipe)["A"]}


def _modes(rng: Generator, states: int, style: int, slowest: float) -> Floats:
    """Return a triangular matrix, but for a pair of complex poles, that leads with `slowest`."""
    a = np.diag(rng.uniform(-0.7, 0.7, states))
    a += np.triu(rng.normal(size=(states, states)), 1) / (2 * states)
    a[0, 0] = -slowest if style == 1 else slowest
    if style == 2 and states > 1:
        angle = rng.uniform(0.1, 3)
        cosine, sine = math.cos(angle), math.sin(angle)
        a[:2, :2] = slowest * np.array([[cosine, sine], [-sine, cosine]])
    if style == 3:  # Delays make A singular.
        a[1:, 1:] = np.eye(states - 1, k=1)
    return a


def _weight(rng: Generator, size: int) -> Floats:
    return _symmetric(rng, rng.uniform(0.3, 3, size))


def lyapunov_equation(recipe: CaseRecipe) -> Case:
    """Return a stable A and a semidefinite Q. A has a slow pole, or is far from normal."""
    rng, scale, _ = recipe.start()
    states, style = _STATES[recipe.size], recipe.style % _SYSTEM_STYLES
    is_slow = style < 5 or states == 1
    a = _modes(rng, states, style, 1 - min(2 / recipe.kappa, 0.9) if is_slow else 0.5)
    if not is_slow:
        a[0, -1] = recipe.kappa**0.25 / 2
    if style not in (3, 4, 6):
        basis = _orthonormal(rng, states, states)
        a = basis @ a @ basis.T
    column = rng.normal(size=states)
    q = _pick(rng, [_weight(rng, states), np.outer(column, column), np.eye(states)])
    return {"A": a, "Q": q * scale}


def riccati_equation(recipe: CaseRecipe) -> Case:
    """Return A, B, Q and R. A mode near the unit circle is barely moved by the inputs."""
    rng, scale, _ = recipe.start()
    states, style = min(_STATES[recipe.size], 6), recipe.style % _SYSTEM_STYLES
    inputs = 1 + recipe.size % min(states, 3)
    gap = min(math.sqrt(30 / recipe.kappa), 0.5)
    a = _modes(rng, states, style, 1 + gap * _pick(rng, [-1, 0, 1])).T
    slow = 2 if style == 2 else 1
    if style >= 4 and states > 1:
        a[-1, -1] = rng.uniform(1.1, 2)
    b = rng.normal(size=(states, inputs))
    b[:slow] *= gap
    if style not in (3, 4):
        basis = _orthonormal(rng, states, states)
        a, b = basis @ a @ basis.T, basis @ b
    q, r = _weight(rng, states), _weight(rng, inputs) * _pick(rng, [1, 1, 1e-2, 1e2])
    return {"A": a, "B": b, "Q": q * scale, "R": r * scale}

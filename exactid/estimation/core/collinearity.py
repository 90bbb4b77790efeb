"""Regressors that are collinear to within their rounding, though not exactly.

With M the mean products of the columns and D the diagonal of their squared units of rounding, a
combination v is within rounding if vᵀMv ≤ c²·vᵀDv. The first rows show the units, and the Gram
matrix speaks for all the rows, so the data are not read again. This is advice, not a proof.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from typing import SupportsFloat

import numpy as np

from exactid.arithmetic.columns import Column, Floats
from exactid.arithmetic.ladder import Arithmetic
from exactid.arithmetic.matrices import Array, block
from exactid.display.blocks import listed
from exactid.estimation.core.system import System
from exactid.model.terms import CONSTANT

_MOST_UNITS = 0.6
"""The bound c. Rounding leaves a root mean square of 0.29 units, and cutting off digits 0.58."""
_LEAST_INFLATION = 100
"""The others must explain all but this share of a column's variance, or it is merely coarse."""
_MOST_CHANCE = 1e-6
"""A relation counts only if so few rows would show one by luck at most this often."""
_DOUBLE_DIGITS = 15
"""The digits that survive a spreadsheet, or a few operations in doubles."""
_SINGLE_DIGITS = 9
"""The most digits that a float32 is printed with."""
_LEAST_LEVELS = 10
"""A column that spans fewer units than this is a code or a count, and was not rounded."""
_MOST_DEGREE = 10
"""A polynomial in the row number, up to this degree, is a trend and was not rounded."""
_SAME_DIRECTION = 1e-13
"""Logarithms whose cosine is this near to one are proportional, to the accuracy of doubles."""
_LEAST_POWER_GAP = 0.005
"""Powers up to the hundredth differ by more than this share; a copy of a column does not."""
_MOST_INFLATION_IN_DOUBLES = 1e10
"""Past this inflation of a variance, an inverse in doubles has too few digits."""
_BALLS = Arithmetic(384)
"""These balls invert a Gram matrix whose condition is the square of that which doubles resolve."""
_MOST_RELATIONS = 6
_MOST_MEMBERS = 64


def rounding_notes(
    gram: Array,
    system: System,
    names: Sequence[str],
    first_rows: Sequence[Column],
    weight: SupportsFloat | None = None,
) -> list[str]:
    """Return a note if an equation's regressors are collinear to within rounding.

    They must have full rank. `first_rows` has the start of each column of `gram`. If the rows of
    `gram` are weighted, `weight` is the sum of the weights.
    """
    relations, needless = [], []
    for columns, _ in system.groups():
        if len(columns) < 2 or not first_rows or system.rows <= len(columns):
            continue
        starts = [first_rows[j] for j in columns]
        with np.errstate(all="ignore"):
            found = list(_relations(block(gram, columns), starts, system.rows, weight))
        relations += [_describe_relation([names[columns[j]] for j in members]) for members in found]
        needless += [names[columns[max(members)]] for members in found]
    if not relations:
        return []
    shown = list(dict.fromkeys(relations))[:_MOST_RELATIONS]
    cure = "drop a term from each relation"
    if system.roles:
        cure = system.roles.advise_dropping_terms(needless)
    return [
        f"Collinear to within rounding: {'; '.join(shown)}. Only the rounding tells such terms' "
        f"coefficients apart: {cure}."
    ]


def _describe_relation(members: Sequence[str]) -> str:
    *others, last = sorted(members, key=lambda name: name != CONSTANT.name)
    kind = "a multiple" if len(others) == 1 else "a combination"
    return f"{last} is {kind} of {listed(others)}"


def _relations(
    gram: Array, first_rows: Sequence[Column], rows: int, weight: SupportsFloat | None
) -> Iterator[list[int]]:
    """Yield the columns of each relation, the tightest first."""
    try:
        doubles = gram.astype(float)
        total = float(weight or rows)
    except OverflowError:
        return
    norms = np.sqrt(doubles.diagonal())
    cosines = doubles / norms / norms[:, None]
    if not np.isfinite(cosines).all():
        return
    inverse = _inverse_in_doubles(cosines)
    if inverse is not None and inverse.diagonal().max() < _LEAST_INFLATION:
        return
    sizes = norms / np.sqrt(total)
    values = np.array([column.floats() for column in first_rows]).T
    units = np.maximum(_units(values) / sizes, 10.0**-_DOUBLE_DIGITS)
    columns = _RoundedColumns(gram, norms, cosines, values / sizes, units, rows - len(gram))
    kept = list(range(len(gram)))
    for _ in range(min(_MOST_RELATIONS, len(gram) - 1)):
        ranked = columns.suspects(kept)
        if not ranked:
            return
        if members := columns.shortest_relation(ranked[0], ranked[1:_MOST_MEMBERS]):
            yield members
        kept.remove(max(members) if members else ranked[0])


def _inverse_in_doubles(cosines: Floats) -> Floats | None:
    try:
        whiten = np.linalg.inv(np.linalg.cholesky(cosines))
    except np.linalg.LinAlgError:
        return None
    inverse: Floats = whiten.T @ whiten
    return inverse if inverse.diagonal().max() < _MOST_INFLATION_IN_DOUBLES else None


@dataclass(frozen=True, eq=False)
class _RoundedColumns:
    """Columns scaled to a root mean square of one: their first `values`, and those `units`."""

    gram: Array
    norms: Floats
    cosines: Floats
    values: Floats
    units: Floats
    spare_rows: int

    def inverse(self, columns: list[int]) -> Floats:
        """Return M⁻¹ for these columns."""
        inverse = _inverse_in_doubles(block(self.cosines, columns))
        if inverse is not None:
            return inverse
        norms = self.norms[columns]
        with _BALLS.in_force():
            try:
                balls = _BALLS.inverse(block(self.gram, columns))
            except ZeroDivisionError:
                return np.zeros((len(columns), len(columns)))
            scaled: Floats = (balls * norms * norms[:, None]).astype(float)
        return scaled

    def mean_units(self, columns: list[int]) -> Floats:
        means: Floats = np.sqrt(np.mean(self.units[:, columns] ** 2, axis=0))
        return means

    def suspects(self, columns: list[int]) -> list[int]:
        """Rank the columns: first the best explained for its units, then by partial correlation.

        There are none if no combination is within rounding.
        """
        inverse = self.inverse(columns)
        units = self.mean_units(columns)
        in_units = inverse * units * units[:, None]
        if not np.isfinite(in_units).all() or np.linalg.eigvalsh(in_units)[-1] < _MOST_UNITS**-2:
            return []
        target = int(in_units.diagonal().argmax())
        closeness = inverse[target] ** 2 / inverse.diagonal()
        closeness[target] = np.inf
        return [columns[j] for j in np.argsort(-closeness, kind="stable")]

    def shortest_relation(self, target: int, ranked: list[int]) -> list[int]:
        """Return the target and a few columns that explain it, or nothing if no set does."""
        if not self.explains(target, ranked):
            return []
        count = next(k for k in range(1, len(ranked) + 1) if self.explains(target, ranked[:k]))
        members = ranked[:count]
        for column in reversed(members):
            fewer = [other for other in members if other != column]
            if fewer and self.explains(target, fewer):
                members = fewer
        return sorted([target, *members])

    def explains(self, target: int, others: list[int]) -> bool:
        """Decide whether least squares on the others leaves only the rounding of the target."""
        columns = [target, *others]
        row = self.inverse(columns)[0]
        factors = row / row[0]
        residual = row[0] ** -0.5
        if not residual <= _MOST_UNITS * np.linalg.norm(factors * self.mean_units(columns)):
            return False
        values = self.values[:, columns]
        # The factors are only estimates, so small values are allowed the usual unit too.
        units = np.maximum(self.units[:, columns], self.mean_units(columns))
        noise = 10.0 ** (1 - _DOUBLE_DIGITS) * np.abs(factors).sum()
        if residual <= noise:
            return True
        share = residual / self.values[:, target].std()
        return bool(
            share**2 * _LEAST_INFLATION <= 1
            and share**self.spare_rows <= _MOST_CHANCE
            and (np.abs(values @ factors) <= units @ np.abs(factors) + noise).all()
        )


def _units(values: Floats) -> Floats:
    """Return the unit to which each value seems to have been rounded, or zero if it was not."""
    units = np.array([_column_units(column) for column in values.T]).T
    return np.where(_are_powers(values), 0, units)


def _column_units(values: Floats) -> Floats:
    """Return the unit of each value's last digit, or zero if the column seems not to be rounded.

    That digit is at the column's finest decimal place or, if that is coarser, is the last of as
    many significant digits as any value has.
    """
    distinct = set(values.tolist())
    if len(distinct) <= 2 or not np.isfinite(values).all():
        return np.zeros(len(values))
    typed = [
        Decimal(f"{value:.{_DOUBLE_DIGITS}g}").normalize(Context(_DOUBLE_DIGITS)).as_tuple()
        for value in distinct
        if value
    ]
    digits = max(len(each.digits) for each in typed)
    place = min(int(each.exponent) for each in typed)
    if digits > _SINGLE_DIGITS and (values == values.astype(np.float32)).all():
        return np.spacing(np.abs(values).astype(np.float32)).astype(float)
    steps = np.round(values / 10.0**place)
    if np.ptp(steps) < _LEAST_LEVELS or _is_trend(steps):
        return np.zeros(len(values))
    last_significant = np.floor(np.log10(np.abs(values))) - digits + 1
    units: Floats = 10.0 ** np.maximum(place, last_significant)
    return units


def _is_trend(steps: Floats) -> bool:
    """Decide whether some difference of the values vanishes, with as many rows again to confirm."""
    return not np.diff(steps, min(_MOST_DEGREE + 1, max(len(steps) // 2, 2))).any()


def _are_powers(values: Floats) -> Array:
    """Mark the columns that are powers of another, whose shared rounding separates nothing."""
    logs = np.log(np.abs(np.where(values == 0, 1, values)))
    norms = np.linalg.norm(logs, axis=0)
    parallel = np.abs(logs.T @ logs / norms / norms[:, None]) > 1 - _SAME_DIRECTION
    are_unequal = ~np.isclose(norms, norms[:, None], rtol=_LEAST_POWER_GAP)
    found: Array = (parallel & are_unequal).any(axis=0)
    return found

"""Data and assumptions in the two forms that the methods use: exact, and as floats to propose."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from exactid.arithmetic.columns import Column, Floats
from exactid.arithmetic.rationals import to_float
from exactid.checker import (
    Box,
    Key,
    Model,
    clear_denominators,
    compute_products,
    make_factors_exact,
)

Rows = NDArray[np.intp]
Coefficients = Sequence[Sequence[Fraction]]

# About what doubles lose of a residual, as a share of its parts. Only proposals rest on it.
_ROUNDING = 2.0**-51
# Up to so many rows × coefficients, a problem is small.
_MOST_SMALL_SIZE = 200_000

AssumptionKind = Literal["disturbance", "outliers", "disturbance_rms", "correlation"]


@dataclass(frozen=True, eq=False)
class Problem:
    """A model, with its series as the rows of `values`. A "place" indexes `model.fitted`.

    An equation's disturbance in the model is the stated one plus its entry in `forcing_errors`.
    The `absent` coefficients are of terms that their equations lack: the model holds them at zero.
    `columns` are the series once more, exact and packed. `sheets` has p and q for each series
    whose bound was stated as p × |reading| + q, which the record alone may not show. The
    `computed` series are those such as log(x), whose bounds follow from the record's range.
    `tied` maps each series that shares a column with another, as u does with I(u - v), to that one.
    """

    model: Model
    values: Floats
    forcing_errors: tuple[Fraction, ...]
    absent: frozenset[Key] = frozenset()
    columns: Sequence[Column] = ()
    sheets: Mapping[int, tuple[Fraction, Fraction]] = field(default_factory=dict)
    computed: frozenset[int] = frozenset()
    tied: Mapping[int, int] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, int]:
        """The number of equations, n, and the number of terms in each, d."""
        return len(self.model.equations), len(self.model.terms)

    @property
    def assumption(self) -> AssumptionKind:
        """The kind of assumption, by the name of the argument that states it.

        Only under "disturbance" is every row known to hold within the model's peak disturbance.
        """
        if self.model.correlation is not None:
            return "correlation"
        if self.model.rms:
            return "disturbance_rms"
        return "outliers" if self.model.outliers else "disturbance"

    @property
    def is_small(self) -> bool:
        """Whether witnesses are cheap enough to be sought for what the user did not ask."""
        return len(self.times) * len(self.model.keys) <= _MOST_SMALL_SIZE

    @property
    def present_keys(self) -> list[Key]:
        """The coefficients of the terms that each equation has."""
        return [key for key in self.model.keys if key not in self.absent]

    def names_of(self, key: Key) -> tuple[str, str]:
        """Return the names of a coefficient's equation and term."""
        return self.model.series[self.model.states[key[0]]].name, self.model.term_name(key[1])

    def window_rows(self, window: int) -> tuple[int, int]:
        """Return the first and the last row of the theorem's window. All count from 1."""
        first = self.model.fitted[window - 1] + 1
        return first, first + self.shape[1] - 1

    @cached_property
    def times(self) -> Rows:
        return np.array(self.model.fitted, dtype=np.intp)

    @cached_property
    def regressors(self) -> Floats:
        """The measured terms φ_t, with a row for each place."""
        return self.terms_of(self.values)

    @cached_property
    def peaks(self) -> Floats:
        """The largest modulus in each series."""
        peaks: Floats = np.abs(self.values).max(axis=1)
        return peaks

    @cached_property
    def regressor_sizes(self) -> Floats:
        """The moduli |φ_t| of the measured terms."""
        return np.abs(self.regressors)

    @cached_property
    def errors(self) -> Floats:
        return np.array([to_float(series.error) for series in self.model.series])

    @cached_property
    def shares(self) -> Floats:
        """Each measurement's error bound as a share of its series', in the shape of `values`."""
        if not self.model.shares:
            return np.broadcast_to(1.0, self.values.shape)
        shares = np.ones(self.values.shape)
        for series, (parts, whole) in self.model.shares.items():
            shares[series] = [part / whole for part in parts]
        return shares

    def row_errors(self, i: int) -> tuple[Floats | float, Floats]:
        """Return the error bounds ξ_i of equation i's state and ξ_φ of its terms.

        They are given for each place, or only once if all places have the same.
        """
        state = self.states[i]
        if not self.model.shares:
            return float(self.errors[state]), self.term_errors
        bounds = self.shares * self.errors[:, None]
        return bounds[state, self.times], self.terms_of(bounds)

    @cached_property
    def term_errors(self) -> Floats:
        """The error bound ξ_φ of each term."""
        return self.errors[[series for series, _ in self.model.terms]]

    @cached_property
    def states(self) -> list[int]:
        return [equation.state for equation in self.model.equations]

    @cached_property
    def free_inputs(self) -> list[int]:
        """The inputs that can move alone. Only these have gains and responses."""
        return [series for series in self.model.inputs if series not in self.tied]

    @cached_property
    def disturbances(self) -> Floats:
        return np.array([to_float(equation.disturbance) for equation in self.model.equations])

    @cached_property
    def stated_disturbances(self) -> list[Fraction]:
        pairs = zip(self.model.equations, self.forcing_errors, strict=True)
        return [equation.disturbance - error for equation, error in pairs]

    @cached_property
    def forcing(self) -> Floats:
        """The measured forcing g_t, with a row for each equation."""
        absent = np.zeros(len(self.times))
        columns = (equation.forcing for equation in self.model.equations)
        return np.array([absent if g is None else self.values[g, self.times] for g in columns])

    @cached_property
    def responses(self) -> Floats:
        """The states less their forcing, z_t − g_t, with a row for each equation."""
        return self.values[self.states][:, self.times] - self.forcing

    @cached_property
    def state_lags(self) -> list[tuple[int, int]]:
        """Each state at each lag up to the longest, as (series, lag), whether a term or not."""
        n = self.shape[0]
        longest = max((lag for series, lag in self.model.terms if series < n), default=0)
        return [(series, lag) for lag in range(1, longest + 1) for series in range(n)]

    def readings(self, series: int) -> Floats:
        """Return a series to draw, with NaN where a value is missing."""
        values: Floats = self.values[series].copy()
        values[list(self.model.missing.get(series, ()))] = np.nan
        return values

    def terms_of(self, values: Floats) -> Floats:
        """Return the terms of these series: a row for each place and a column for each term."""
        times = self.times
        if len(times) and (np.diff(times) == 1).all():  # Slices are several times as fast.
            first, last = times[0], times[-1] + 1
            return np.array([values[c, first - lag : last - lag] for c, lag in self.model.terms]).T
        return np.array([values[c, times - lag] for c, lag in self.model.terms]).T

    def cells(self, equations: Rows | int, places: Rows) -> Rows:
        """Return for each of these rows the indices of its state and terms in the flat `values`."""
        rows = self.values.shape[1]
        series, lags = np.array(self.model.terms).T
        times = self.times[places]
        states = np.array(self.states)[equations] * rows + times
        return np.column_stack([states, series * rows + times[:, None] - lags])

    def error_factors(self, point: Floats) -> Floats:
        """Return by equation what a whole error in each of its `cells` adds to its disturbance."""
        return np.column_stack([-self.errors[self.states], point * self.term_errors])

    def exact_regressors(self, place: int) -> list[Fraction]:
        time = self.model.fitted[place]
        return [self.model.total({time: 1}, *term) for term in self.model.terms]

    def tolerance(self, i: int, sizes: Floats) -> float:
        """Return ρ = ξ_i + η_i + |a|·ξ_φ, which is how far equation i can miss if |a| = sizes."""
        return float(self.errors[self.states[i]] + self.disturbances[i] + sizes @ self.term_errors)

    def residuals(self, i: int, row: Sequence[Fraction], accuracy: Floats | float) -> Floats:
        """Return y_t − a·φ_t, computed exactly wherever floats would miss by over `accuracy`."""
        a = floats(row)
        residuals: Floats = self.responses[i] - self.regressors @ a
        size = self.regressor_sizes @ np.abs(a) + np.abs(self.responses[i])
        places = np.flatnonzero(~(_ROUNDING * (size + np.abs(self.forcing[i])) <= accuracy))
        parts = self.model.parts(i, row)
        series = self.model.series
        factors, common = clear_denominators([a * series[c].unit for a, c, _ in parts])
        terms = [
            (f, series[c].multiples, lag) for f, (_, c, lag) in zip(factors, parts, strict=True)
        ]
        residuals[places] = [
            to_float(Fraction(sum([f * values[t - lag] for f, values, lag in terms]), common))
            for t in self.times[places].tolist()
        ]
        return residuals

    def end_direction(self, key: Key, sign: int) -> Floats:
        """Return the direction of one end of one coefficient's interval."""
        direction = np.zeros(self.shape)
        direction[key] = sign
        return direction

    def without_errors(self) -> "Problem":
        """Return the problem with exact readings. A model that fits it fits this problem too."""
        series = [each._replace(error=Fraction(0)) for each in self.model.series]
        return replace(self, model=compute_products(replace(self.model, series=series)), sheets={})

    def for_witnesses(self) -> "Problem":
        """Return the problem with the factors of its products taken as read."""
        return replace(self, model=make_factors_exact(self.model)) if self.model.products else self

    def on_rows(self, times: Sequence[int]) -> "Problem":
        """Return the problem with its equations required at these rows alone."""
        return replace(self, model=replace(self.model, fitted=list(times)))

    def first_rows(self, count: int) -> "Problem":
        """Return the problem as it was when the record had only so many rows."""
        series = [each._replace(multiples=each.multiples[:count]) for each in self.model.series]
        fitted = [row for row in self.model.fitted if row < count]
        shares = {c: s._replace(parts=s.parts[:count]) for c, s in self.model.shares.items()}
        model = replace(self.model, series=series, fitted=fitted, shares=shares)
        return replace(self, model=model, values=self.values[:, :count], columns=())

    def with_disturbance(self, bound: Fraction) -> "Problem":
        """Return the problem with this stated disturbance in every equation."""
        pairs = zip(self.model.equations, self.forcing_errors, strict=True)
        equations = [equation._replace(disturbance=bound + error) for equation, error in pairs]
        return replace(self, model=replace(self.model, equations=equations))


def floats(values: Sequence[Fraction]) -> Floats:
    return np.array([to_float(value) for value in values])


def centre_and_radius(box: Box, i: int, terms: int) -> tuple[list[Fraction], Floats]:
    """Return the centre and the half-width of each interval of equation i."""
    ends = [box[i, j] for j in range(terms)]
    return [(a + b) / 2 for a, b in ends], floats([(b - a) / 2 for a, b in ends])

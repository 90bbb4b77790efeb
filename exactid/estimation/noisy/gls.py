"""Generalised least squares (38) on independent records, each with a banded error covariance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exactid.arithmetic import rank
from exactid.arithmetic.ladder import EXACT, Arithmetic, climb, has_digits
from exactid.arithmetic.matrices import Array, to_array, to_real
from exactid.errors import InputError
from exactid.estimation.core.regression import machine_words
from exactid.estimation.core.solver import Settings
from exactid.estimation.inference.estimates import named_estimates, short_enclosure
from exactid.estimation.noisy.banded import whitened_moments
from exactid.estimation.noisy.result import NoisyFit
from exactid.estimation.noisy.system import NoisySystem

SINGULAR = "the error covariance is singular, or too nearly so"
LONG_RECURSION = (Arithmetic(2**14), Arithmetic(2**16))
"""Finer balls, since the recursion widens them by a few bits a row."""
_WORK_A_PRODUCT = 30
"""This factor puts the recursion's products of rationals on the scale of `Settings.ladder`."""


class BandedRecord(NamedTuple):
    """One record's rows, and the banded covariance of their errors.

    `rows[i]` is time i's stacked regressors and response; `bands[s]` is Cov(ξ_(i+s), ξ_i).
    """

    rows: Array
    bands: Sequence[Array]


def bands_of(system: NoisySystem, states: Sequence[str], printed: bool) -> list[Array]:
    bands = [to_array(band) for band in system.error_covariance(printed=printed)]
    if found := rank.relations(bands[0], [f"ξ({name})" for name in states]):
        raise InputError(f"the error covariance is singular: {found[0]}")
    return bands


def moments(records: Sequence[BandedRecord], arithmetic: Arithmetic) -> Array:
    """Return RᵀΣ⁻¹R, bordered by RᵀΣ⁻¹y and yᵀΣ⁻¹y."""
    inverse, product = arithmetic.inverse, arithmetic.product
    parts = [whitened_moments(bands, rows, inverse, product) for rows, bands in records]
    total: Array = np.sum(parts, axis=0)
    return total


def fit_gls(
    records: Sequence[BandedRecord],
    labels: Sequence[tuple[str, str]],
    system: NoisySystem,
    states: tuple[str, ...],
    settings: Settings,
) -> NoisyFit:
    """Fit the records by GLS. `labels` has each coefficient's equation and term."""
    rows = np.concatenate([record.rows for record in records])
    flat = rows.reshape(-1, rows.shape[2])[:, :-1]
    if found := rank.relations(EXACT.product(flat.T, flat), [term for _, term in labels]):
        raise InputError(f"the regressors are collinear: {found[0]} in every row")

    def attempt(arithmetic: Arithmetic) -> tuple[Arithmetic, Array, Array]:
        bordered = moments(records, arithmetic)
        normal = bordered[:-1, :-1]
        theta = arithmetic.solve(normal, bordered[:-1, -1:])[:, 0]
        return arithmetic, theta, arithmetic.inverse_diagonal(normal)

    words = machine_words(max(value.height_bits() for value in records[0].bands[0].flat))
    work = _WORK_A_PRODUCT * len(flat) * len(labels) ** 2 * (len(flat) * words) ** 1.5
    ladder = [a for a in settings.ladder(work) if not a.in_doubles]
    if len(ladder) > 1:
        ladder += LONG_RECURSION
    try:
        arithmetic, theta, variances = climb(
            sorted(ladder, key=lambda a: a.bits or np.inf),
            attempt,
            lambda found: has_digits([*found[1], *found[2]], settings.digits),
        )
    except ZeroDivisionError:
        raise InputError(SINGULAR) from None
    enclosures = [short_enclosure(value, settings.digits) for value in theta]
    freedoms = [len(flat) - len(labels)] * len(labels)
    return NoisyFit(
        status="enclosed" if arithmetic.bits else "exact",
        nobs=len(rows),
        coefficients=named_estimates(labels, enclosures, list(map(to_real, variances)), freedoms),
        system=system,
        states=states,
    )

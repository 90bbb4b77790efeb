"""How a search fits its structures: by least squares or GLS, or as a system with two noises."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, cast, get_args

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.ladder import EXACT, Arithmetic, climb
from exactid.arithmetic.matrices import Array
from exactid.display.blocks import counted, listed
from exactid.errors import InputError, LimitError
from exactid.estimation.core.choices import NoisyMethod
from exactid.estimation.core.solver import Settings
from exactid.estimation.core.system import stacked_rows
from exactid.estimation.fitting import fit_regression
from exactid.estimation.models import regression_of
from exactid.estimation.noisy import gls
from exactid.estimation.noisy.autoregression import (
    MAX_STEPS,
    TOLERANCE,
    NoisyAutoregression,
    NoisyIteration,
)
from exactid.estimation.noisy.iteration import prepend_ones
from exactid.estimation.noisy.result import NoisyFit
from exactid.estimation.result import Fit
from exactid.model.design import Moments
from exactid.model.terms import Equation, Term
from exactid.structure.pairs import BALLS, SamplePair
from exactid.structure.samples import Samples, sum_moments

FitMethod = Literal["gls", "ols", NoisyMethod]
METHODS: tuple[FitMethod, ...] = get_args(FitMethod)

_RUNGS = (Arithmetic(2**9), Arithmetic(2**11), Arithmetic(2**12), *gls.LONG_RECURSION)
_MOST_EXACT_VALUES = 100
"""Past so many rows times states, a banded covariance of doubles has too long an inverse."""


@dataclass(eq=False)
class LinearEstimator:
    """Least squares or, if `jointly`, GLS under the Σ̂ of the full structure's residuals."""

    samples: Samples
    jointly: bool
    _sigmas: dict[int, Array | None] = field(default_factory=dict, init=False)

    def _sigma(self, moments: Moments, where: str) -> Array | None:
        self.samples.require_full_rank(moments, where)
        if not self.jointly or len(self.samples.equations) == 1:
            return None
        return self.samples.covariance(moments, f"add rows, or use {argument('method', 'ols')}")

    def pair(self, a: int, b: int) -> SamplePair:
        first, second = (self.samples.parts[k].moments for k in (a, b))
        if a not in self._sigmas:
            self._sigmas[a] = self._sigma(first, f" of {self.samples.label(a)}")
        return SamplePair(self.samples.system(first), first, second, sigma=self._sigmas[a])

    def pooled(self) -> SamplePair:
        moments = self.samples.pooled
        return SamplePair(self.samples.system(moments), moments, moments, self._sigma(moments, ""))

    def fit(self, pair: SamplePair, equations: Sequence[Equation]) -> Fit:
        terms = self.samples.terms
        if pair.sigma is None:
            regression = regression_of(equations, terms, pair.fitted, "ols", "n-k")
        else:
            regression = regression_of(equations, terms, pair.fitted, "sur", "n-1")
        return fit_regression(replace(regression, sigma=pair.sigma))

    def notes(self) -> list[str]:
        return []


@dataclass(eq=False)
class _BandedEquations:
    """The normal equations of (38), on records whose regressors and covariance are given."""

    records: list[gls.BandedRecord]
    iterations: list[NoisyIteration]
    _moments: dict[bool, Array] = field(default_factory=dict, init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave out the cached moments, since balls do not pickle."""
        return _BandedEquations, (self.records, self.iterations)

    def normal_equations(self, arithmetic: Arithmetic) -> tuple[Array, Array]:
        is_exact = arithmetic == EXACT
        if is_exact not in self._moments:
            self._moments[is_exact] = self._exact_moments() if is_exact else self._enclose_moments()
        bordered = self._moments[is_exact]
        return bordered[:-1, :-1], bordered[:-1, -1]

    def _enclose_moments(self) -> Array:
        try:
            return climb(_RUNGS, lambda balls: gls.moments(self.records, balls), _is_narrow)
        except ZeroDivisionError:
            raise InputError(gls.SINGULAR) from None

    def _exact_moments(self) -> Array:
        for record in self.records:
            is_white = not any(band.any() for band in record.bands[1:])
            if not is_white and record.rows[:, :, 0].size > _MOST_EXACT_VALUES:
                raise LimitError(
                    "only exact arithmetic could order these structures, and under a banded "
                    f"covariance that is limited to {_MOST_EXACT_VALUES} rows times states; use "
                    f"{argument('method', 'filtered')}"
                )
        return gls.moments(self.records, EXACT)


def _is_narrow(bordered: Array) -> bool:
    """Decide whether each entry has the search's precision, relative to its row and column."""
    sizes = bordered.diagonal()
    return all(
        (value.rad() * 2**BALLS.bits) ** 2 <= sizes[i] * sizes[j]
        for (i, j), value in np.ndenumerate(bordered)
    )


class NoisyEstimator:
    """The regularity paper's estimator (21)–(38).

    The iteration runs once on each fitted sample, for the full structure. That fixes the regressors
    and the errors' covariance for every structure, as the regularity paper has them (64).
    """

    def __init__(
        self,
        samples: Samples,
        method: NoisyMethod,
        noise: tuple[Any, Any],
        decimal: bool,
        say: Callable[[str], None],
    ) -> None:
        self._samples = samples
        self._method = method
        self._say = say
        self._model = NoisyAutoregression.of(samples.equations)
        self._stated = self._model.stated_noise(*noise, decimal)
        self._observed = []
        for k, part in enumerate(samples.parts):
            self._model.require_size(len(part.rows))
            least = 2 * self._model.lags + len(self._model.states)
            if len(part.rows) < least:
                raise InputError(f"{samples.label(k)} needs {least} rows, with those of its lags")
            rows = slice(part.rows.start, part.rows.stop)
            self._observed.append(self._model.observed_states(part.table, rows))
        self._fitted: dict[int, tuple[Moments, _BandedEquations]] = {}

    def _columns(self, found: NoisyIteration, k: int) -> tuple[Array, list[Array]]:
        """Return the terms on sample k, with each lag replaced by what stands for it, and Σ_ξ."""
        model = self._model
        lagged, errors = found.regressors_and_errors(self._observed[k])
        responses = self._observed[k][-len(lagged) :]
        columns = dict(zip(model.terms, prepend_ones(lagged).T, strict=True))
        columns |= zip(map(Term.of, model.states), responses.T, strict=True)
        bands = gls.bands_of(errors, model.states, self._method == "printed")
        return np.column_stack([columns[term] for term in self._samples.terms]), bands

    def _fit_sample(self, k: int) -> tuple[Moments, _BandedEquations]:
        if k not in self._fitted:
            samples = self._samples
            where = f" of {samples.label(k)}"
            samples.require_full_rank(samples.parts[k].moments, where)
            self._say(f"Iterating on {samples.label(k)}")
            settings = Settings.read("auto", None, TOLERANCE, MAX_STEPS)
            found = self._model.iterate(self._observed[k], self._stated, self._method, settings)
            columns, bands = self._columns(found, k)
            moments = _moments(columns)
            samples.require_full_rank(moments, where)
            record = gls.BandedRecord(stacked_rows(columns, samples.system(moments)), bands)
            self._fitted[k] = moments, _BandedEquations([record], [found])
        return self._fitted[k]

    def pair(self, a: int, b: int) -> SamplePair:
        moments, banded = self._fit_sample(a)
        judged, _ = self._columns(banded.iterations[0], b)
        return SamplePair(self._samples.system(moments), moments, _moments(judged), weighted=banded)

    def pooled(self) -> SamplePair:
        parts = [self._fit_sample(k) for k in range(len(self._observed))]
        moments = sum_moments([sums for sums, _ in parts])
        banded = _BandedEquations(
            [b.records[0] for _, b in parts], [b.iterations[0] for _, b in parts]
        )
        return SamplePair(self._samples.system(moments), moments, moments, weighted=banded)

    def fit(self, pair: SamplePair, equations: Sequence[Equation]) -> NoisyFit:
        banded = cast(_BandedEquations, pair.weighted)
        every = [(e.name, term.name) for e in self._samples.equations for term in e.regressors]
        labels = [(e.name, term.name) for e in equations for term in e.regressors]
        kept = [*map(every.index, labels), -1]
        records = [record._replace(rows=record.rows[:, :, kept]) for record in banded.records]
        first = banded.iterations[0]
        fit = gls.fit_gls(records, labels, first.system, self._model.states, Settings("float", 20))
        converged = all(found.converged for found in banded.iterations)
        return replace(fit, steps=first.steps, converged=converged)

    def notes(self) -> list[str]:
        notes = [
            "The regressors and the errors' covariance come from an iteration on the full "
            "structure, which ran in floats. The fits and their order are proved for those."
        ]
        fitted = sorted(self._fitted.items())
        if unsettled := [k for k, (_, banded) in fitted if not banded.iterations[0].converged]:
            notes.append(
                f"The iteration had not settled after {counted(MAX_STEPS, 'step')} on "
                f"{listed(list(map(self._samples.label, unsettled)))}. State "
                f"{argument('process')} and {argument('measurement')}, or give fewer candidates."
            )
        return notes


StructureEstimator = LinearEstimator | NoisyEstimator
"""A way to fit structures.

Its `pair` is fitted on one sample and judged on another, and `pooled` on all of them together.
`fit` estimates some equations as a pair fits them, and `notes` says what to know about the fits.
"""


def _moments(columns: Array) -> Moments:
    return Moments(EXACT.product(columns.T, columns), len(columns))

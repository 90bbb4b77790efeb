"""How well one model simulates the record from its inputs. All is in floats, so it is no claim.

The simulation x meets the equations with no disturbance, so its errors e = y − x meet

    e_t = A_1 e_(t−1) + … + A_p e_(t−p) + r_t

where r are the one-step residuals. Each unbroken stretch of fitted rows starts from the p errors
that make Σe² least, with each state measured in its own standard deviation. A state's *misfit* is
the root mean square of its errors in that unit, and its fit is 100(1 − misfit) per cent.
"""

from functools import cached_property

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.bounds.core.problem import Problem
from exactid.model.evidence import ROUNDING_SHARE

# A free response has died out below the first size. Past the second it diverges: the best initial
# state would have to cancel half the digits of a double.
_DIED_OUT, _DIVERGED = 1e-12, 1e8
# The free responses are tabled for states × lags up to the first limit, in at most so many cells.
_MOST_ORDER = 400
_MOST_CELLS = 2**23
# Shorter transforms spend their time on overhead.
_LEAST_BLOCK = 256


class Simulator:
    """The simulation of one record, by any model of its form.

    Errors have a line for each of the `rows`, and a column for each state. The rows are those of
    each stretch, after the p rows that it starts from.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        times = problem.times
        self._lags = len(problem.state_lags) // problem.shape[0]
        firsts = np.flatnonzero(np.diff(times, prepend=-2) > 1)
        self.stretches = len(firsts)
        self._lengths = np.diff(firsts, append=len(times)) + self._lags
        self._starts = np.cumsum(self._lengths) - self._lengths
        shifts = np.repeat(times[firsts] - self._lags - self._starts, self._lengths)
        self.rows = np.arange(len(shifts)) + shifts
        self._is_fitted = self.rows >= np.repeat(times[firsts], self._lengths)
        self._is_read = np.zeros(problem.values.shape[1], dtype=bool)
        for lag in problem.model.lags:
            self._is_read[times - lag] = True

    @cached_property
    def _spreads(self) -> Floats:
        """The standard deviation of each state, over the rows that the equations read."""
        peaks = self.problem.peaks[self.problem.states]
        readings = (self.problem.readings(state)[self._is_read] for state in self.problem.states)
        scaled = [each[~np.isnan(each)] / peak for each, peak in zip(readings, peaks, strict=True)]
        spreads: Floats = peaks * [each.std() if len(each) else 0.0 for each in scaled]
        return spreads

    @cached_property
    def obstacle(self) -> str | None:
        """Why no model of this form can be simulated on this record, or None if one can."""
        problem = self.problem
        if any(series in problem.states for series, _ in problem.model.factors):
            return "the model is not linear in its states"
        if len(problem.state_lags) > _MOST_ORDER:
            return f"states × the longest lag is past the limit of {_MOST_ORDER} for a simulation"
        if not np.isfinite(problem.peaks).all():
            return "the readings are too large for doubles"
        if not (self._spreads > ROUNDING_SHARE * problem.peaks[problem.states]).all():
            return "a state hardly varies"
        return None

    def misfits(self, point: Floats) -> Floats | None:
        """Return each state's misfit, or None if there is an obstacle or no simulation."""
        if self.obstacle or (errors := self.errors(point)) is None:
            return None
        misfits: Floats = np.sqrt(np.einsum("ti,ti->i", errors, errors) / self._is_read.sum())
        return misfits if np.isfinite(misfits).all() else None

    def errors(self, point: Floats) -> Floats | None:
        """Return the readings less the model's simulation, in standard deviations.

        The result is None if the simulation diverges, or its start takes too long to die out.
        """
        residuals = self.problem.responses.T - self.problem.regressors @ point.T
        errors = self._respond(point, residuals[None])
        return None if errors is None else errors[0]

    def slopes(self, point: Floats, errors: Floats) -> Floats | None:
        """Return how the simulation moves with each coefficient, less what its start can absorb.

        It moves as if the coefficient's equation were pushed by the simulated term.
        """
        problem = self.problem
        n, d = problem.shape
        simulated = problem.values.copy()
        simulated[np.ix_(problem.states, self.rows)] -= (errors * self._spreads).T
        pushes = np.einsum("tj,ik->ijtk", problem.terms_of(simulated), np.eye(n))
        return self._respond(point, pushes.reshape(n * d, -1, n))

    def _respond(self, point: Floats, pushes: Floats) -> Floats | None:
        """Return the least response to each of these tables of pushes on the fitted rows."""
        count, _, n = pushes.shape
        responses = np.zeros((count, len(self.rows), n))
        responses[:, self._is_fitted] = pushes / self._spreads
        if not self._lags:
            return responses
        if not np.isfinite(responses).all() or (free := self._free_responses(point)) is None:
            return None
        impulse = free[self._lags - 1 :, :, -n:]
        for length in np.unique(self._lengths).tolist():
            places = self._starts[self._lengths == length, None] + np.arange(length)
            forced = _convolve(impulse[:length], responses[:, places].reshape(-1, length, n))
            head = forced[:, : len(free)]
            basis = np.linalg.qr(free[:length].reshape(-1, free.shape[2]))[0]
            head -= (head.reshape(len(head), -1) @ basis @ basis.T).reshape(head.shape)
            responses[:, places] = forced.reshape(count, -1, length, n)
        return responses

    def _free_responses(self, point: Floats) -> Floats | None:
        """Return, by step and state, the response to each initial value, until all have died out.

        The initial values run from the oldest to the latest. Each pass doubles the steps.
        """
        problem, spreads = self.problem, self._spreads
        n, order = len(point), len(problem.state_lags)
        power = np.eye(order, k=n)
        for (series, lag), column in zip(problem.model.terms, point.T, strict=True):
            if series < n:
                power[-n:, order - lag * n + series] = column * spreads[series] / spreads
        free = np.eye(n, order)
        longest = n * self._lengths.max()
        while len(free) < longest and not np.abs(power).max() < _DIED_OUT:
            later = free[: longest - len(free)] @ power
            if not np.abs(later).max() < _DIVERGED or free.size + later.size > _MOST_CELLS:
                return None
            free, power = np.vstack([free, later]), power @ power
        return free.reshape(-1, n, order)


def _convolve(impulse: Floats, pushes: Floats) -> Floats:
    """Return Σ_k impulse[k] @ pushes[:, t − k] for each t, by transforms of blocks that overlap."""
    count, length, n = pushes.shape
    size = 1 << (min(max(len(impulse), _LEAST_BLOCK), length) - 1).bit_length()
    blocks = np.pad(pushes, ((0, 0), (0, -length % size), (0, 0))).reshape(count, -1, size, n)
    transfer, spectra = (
        np.fft.rfft(impulse, 2 * size, axis=0),
        np.fft.rfft(blocks, 2 * size, axis=2),
    )
    products = spectra.swapaxes(1, 2) @ transfer.swapaxes(1, 2)
    parts = np.fft.irfft(products.swapaxes(1, 2), axis=2)
    parts[:, 1:, :size] += parts[:, :-1, size:]
    return parts[:, :, :size].reshape(count, -1, n)[:, :length]

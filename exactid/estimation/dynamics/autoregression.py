"""A fit, read as y_t = A_1·y_(t−1) + … + A_p·y_(t−p) + (terms that y does not move) + u_t."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from exactid.arguments import argument
from exactid.arithmetic.ladder import Arithmetic
from exactid.arithmetic.matrices import Array, zeros
from exactid.arithmetic.rationals import whole_number
from exactid.errors import InputError, excerpt
from exactid.estimation.core.regression import Regression, mean_words
from exactid.model.terms import Term, readings

MAX_STEPS = 1000
_CELL_WORK = 100
"""What handling one number in Python costs, in word products."""


class LagCoefficient(NamedTuple):
    """The coefficient A_lag[equation, state], which is at this `place` of θ."""

    place: int
    lag: int
    equation: int
    state: int


@dataclass(frozen=True)
class VarLayout:
    """Where a fit's θ holds the coefficients of its autoregression.

    The `states` are the responses. `exogenous` has the places of the other coefficients.
    """

    states: tuple[Term, ...]
    entries: tuple[LagCoefficient, ...]
    exogenous: tuple[int, ...]

    @classmethod
    def of(cls, regression: Regression) -> "VarLayout":
        system, terms = regression.system, terms_of(regression)
        states = states_of(regression)
        if len(set(states)) < len(states):
            raise InputError("this fit is no autoregression: two equations have one response")
        moved = {reading.column for reading in readings(states)}
        entries, exogenous = [], []
        for place, (i, column) in enumerate(zip(system.owners, system.columns, strict=True)):
            term = terms[column]
            lags = [lag_of(term, state) for state in states]
            if any(lags):
                state = next(j for j, lag in enumerate(lags) if lag)
                entries.append(LagCoefficient(place, lags[state], i, state))
            elif moved.isdisjoint(reading.column for reading in readings([term])):
                exogenous.append(place)
            else:
                raise InputError(
                    f"this fit is no linear autoregression: {excerpt(term.name)} moves with the "
                    "responses, and is not a lag of one"
                )
        return cls(states, tuple(entries), tuple(exogenous))

    @property
    def order(self) -> int:
        return max((entry.lag for entry in self.entries), default=0)

    def matrices(self, theta: Array) -> dict[int, Array]:
        """Return A_lag for each lag in use."""
        size = len(self.states)
        found = {entry.lag: zeros(size, size) for entry in self.entries}
        for place, lag, equation, state in self.entries:
            found[lag][equation, state] = theta[place]
        return found

    def exact_work(self, regression: Regression, steps: int) -> float:
        """Estimate the word products of so many exact steps. The numbers grow at each."""
        words = mean_words(regression.gram.diagonal()) * max(regression.system.sizes) * steps
        return steps * len(self.states) * len(self.entries) * (words**2 + _CELL_WORK)


def terms_of(regression: Regression) -> tuple[Term, ...]:
    if not regression.terms:
        raise InputError("a fit on arrays does not know which columns are lags; use var or fit")
    return regression.terms


def states_of(regression: Regression) -> tuple[Term, ...]:
    return tuple(terms_of(regression)[j] for j in regression.system.responses)


def lag_of(term: Term, variable: Term) -> int:
    """Return the lag at which the term is the variable, or 0 if it is no earlier value of it."""
    lag = term.lag - variable.lag
    return lag if lag > 0 and term.lagged(-lag) == variable else 0


def read_steps(steps: int, keyword: str) -> int:
    return whole_number(steps, argument(keyword), 1, MAX_STEPS)


def run_recursion(
    matrices: dict[int, Array],
    past: Sequence[Array],
    pushes: Sequence[Array],
    arithmetic: Arithmetic,
) -> list[Array]:
    """Return x_s = Σ A_l·x_(s−l) + push_s for each push. Before the `past`, x is zero."""
    path = list(past)
    for push in pushes:
        for lag, matrix in matrices.items():
            if lag <= len(path):
                push = push + arithmetic.product(matrix, path[-lag])
        path.append(push)
    return path[len(past) :]


def responses_to(
    impulse: Array, matrices: dict[int, Array], steps: int, arithmetic: Arithmetic
) -> list[Array]:
    """Return Φ_s·impulse for s from 0 to `steps`."""
    return run_recursion(matrices, [], [impulse, *[zeros(*impulse.shape)] * steps], arithmetic)

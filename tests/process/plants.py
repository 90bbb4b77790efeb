"""Simulated plants, and an oracle for their misfit that shares no code with the product."""

from dataclasses import dataclass
from fractions import Fraction as F

import numpy as np
from hypothesis import strategies as st
from scipy.signal import lfilter


@dataclass(frozen=True)
class Plant:
    """A(z)x = B(z)u[t − 1 − dead_time], with exact coefficients in rising powers of 1/z."""

    denominator: tuple
    numerator: tuple
    dead_time: int

    @classmethod
    def of(cls, poles, gain=2, dead_time=0, zero=None):
        """The plant with these poles and this gain. With a pole at 1, `gain` is B(1)."""
        a = [F(round(value * 10**9), 10**9) for value in np.real(np.poly(poles))]
        b = [F(1)] if zero is None else [F(1), -F(zero)]
        scale = F(gain) * (sum(a) or 1) / sum(b)
        return cls(tuple(a), tuple(scale * value for value in b), dead_time)

    @property
    def gain(self):
        return sum(self.numerator) / sum(self.denominator)

    @property
    def arrays(self):
        """The numerator with its delay, and the denominator, for `lfilter`."""
        delayed = [0] * (self.dead_time + 1) + list(self.numerator)
        return np.array(delayed, float), np.array(self.denominator, float)

    @property
    def poles(self):
        return sorted(np.roots(self.arrays[1]), key=abs, reverse=True)

    def respond(self, u):
        return lfilter(*self.arrays, u)

    def frequency_response(self, angles):
        numerator, denominator = self.arrays
        delay = np.exp(-1j * np.asarray(angles))
        return np.polyval(numerator[::-1], delay) / np.polyval(denominator[::-1], delay)

    def flags(self, reach=2):
        span = max(self.dead_time - reach, 0), self.dead_time + reach
        poles, zeros = len(self.denominator) - 1, len(self.numerator) - 1
        return {"poles": poles, "zeros": zeros, "dead_time": span}


def steps(rows, hold, seed=0):
    """An input that takes a new random level every `hold` rows, and starts at 0."""
    levels = np.random.default_rng(seed).integers(1, 9, rows // hold + 1) / 4
    return np.repeat(np.append(0, np.cumsum(levels * (-1) ** np.arange(len(levels)))), hold)[:rows]


def record(plant, rows=150, hold=25, noise=0.05, seed=0):
    u = steps(rows, hold, seed)
    y = 20 + plant.respond(u) + noise * np.random.default_rng(seed).standard_normal(rows)
    return {"u": u, "y": np.round(y, 4)}


def least_misfit(data, denominator, dead_time, zeros, numerator=None):
    """The least misfit with this denominator, by dense algebra on the definition.

    With a `numerator`, only the constant and the early states are free.
    """
    y, u = (np.asarray(data[name], float) for name in "yu")
    a, rows = np.array(denominator, float), len(y)
    start = max(len(a) - 1, dead_time + 1 + zeros)
    equations = np.eye(rows)
    for lag, value in enumerate(a[1:], 1):
        equations[np.arange(start, rows), np.arange(start, rows) - lag] = value
    holds = np.arange(rows) >= start
    lagged = np.array([holds * np.roll(u, dead_time + 1 + j) for j in range(zeros + 1)]).T
    free = np.column_stack([np.eye(rows, start), holds, *(lagged.T if numerator is None else [])])
    if numerator is not None:
        y = y - np.linalg.solve(equations, lagged @ np.array(numerator, float))
    design = np.linalg.solve(equations, free)
    return np.sqrt(np.mean((y - design @ np.linalg.lstsq(design, y)[0]) ** 2))


@st.composite
def plants(draw):
    real = st.sampled_from([0.3, 0.6, 0.8, 0.9, 0.95])
    ringing = st.sampled_from([0.85 + 0.25j, 0.6 + 0.6j, 0.9 + 0.1j])
    poles = draw(st.lists(real, min_size=1, max_size=2) | ringing.map(lambda p: [p, p.conjugate()]))
    gain = draw(st.sampled_from(["2", "-0.03", "450"]))
    zero = draw(st.sampled_from([None, None, "-0.5", "0.5", "1.5"]))
    return Plant.of(poles, gain, draw(st.integers(0, 6)), zero)


@st.composite
def misleading_records(draw):
    """A plant, a record of it, and the noise's own root mean square, which is the limit to state.

    The noise imitates another plant, so that the truth lies at the very edge of the set.
    """
    plant = draw(plants())
    rows, seed = 120, draw(st.integers(0, 50))
    u = steps(rows, draw(st.sampled_from([7, 20])), seed)
    x = plant.respond(u)
    white = np.random.default_rng(seed).standard_normal(rows)
    shapes = {
        "another gain": x,
        "another time constant": plant.respond(np.diff(x, prepend=0)),
        "another dead time": np.diff(x, prepend=0),
        "drift": np.arange(rows) - rows / 2,
        "white": white,
    }
    shape = shapes[draw(st.sampled_from(list(shapes)))] * draw(st.sampled_from([-1, 1]))
    noise = (shape - shape.mean()) / shape.std() + draw(st.sampled_from([0.3, 2])) * white
    y = x + draw(st.sampled_from([0.01, 0.05])) * x.std() * noise / noise.std()
    data = {"u": u, "y": y + 7}
    limit = least_misfit(
        data, plant.denominator, plant.dead_time, len(plant.numerator) - 1, plant.numerator
    )
    return plant, data, limit * (1 + 1e-9)

"""Records of known systems with inputs, and their consequences worked out naively."""

import random
from dataclasses import dataclass
from fractions import Fraction as F

import numpy as np
import sympy
from hypothesis import strategies as st

DATA = {"y": [0, 4, 2, 5, "6.5"], "u": [4, 0, 4, 4, 0]}
FIRST_ORDER = {"model": "y ~ 0 + lag(y) + lag(u)", "error": 0, "disturbance": "0.1"}
"""With DATA, a record of y = y[t-1]/2 + u[t-1]."""


@dataclass
class System:
    """x_t = Σ own[k] x_(t−k−1) + Σ driving[k] u_(t−k) + constant, in arrays of `Fraction`s."""

    own: np.ndarray
    driving: np.ndarray
    constant: np.ndarray

    @classmethod
    def of(cls, matrix, like):
        """From a matrix of coefficients in a result's order, in the shape of another system."""
        p, n, _ = like.own.shape
        q, _, m = like.driving.shape
        matrix = np.array(matrix, dtype=object)
        own = matrix[:, : n * p].reshape(n, p, n).swapaxes(0, 1)
        return cls(own, matrix[:, n * p : -1].reshape(n, q, m).swapaxes(0, 1), matrix[:, -1])

    def next_state(self, states, inputs):
        lagged = sum(a @ states[-k - 1] for k, a in enumerate(self.own))
        return lagged + sum(b @ inputs[-k - 1] for k, b in enumerate(self.driving)) + self.constant

    def gains(self):
        matrix = sympy.eye(len(self.constant)) - sympy.Matrix(self.own.sum(axis=0))
        if matrix.det() == 0:
            return None
        solved = matrix.solve(sympy.Matrix(self.driving.sum(axis=0)))
        return [F(int(v.p), int(v.q)) for v in solved]

    def radius(self):
        p, n, _ = self.own.shape
        companion = np.vstack([np.hstack(self.own), np.eye(n * (p - 1), n * p)]).astype(float)
        return np.abs(np.linalg.eigvals(companion)).max()

    def loop_radius(self, numerator, denominator):
        a = np.convolve([1, *-self.own.ravel()], denominator)
        b = np.convolve(self.driving.ravel(), numerator)
        chi = np.polynomial.polynomial.polyadd(a, b).astype(float)
        return np.abs(np.roots(chi)).max(initial=0) if chi[0] else np.inf

    def step(self, source, steps):
        _, n, m = self.driving.shape
        states, inputs = [np.zeros(n, dtype=int)] * len(self.own), [np.zeros(m, dtype=int)] * 9
        for _ in range(steps + 1):
            inputs.append(np.eye(m, dtype=int)[source])
            states.append(self.next_state(states, inputs) - self.constant)
        return states[len(self.own) :]

    def response(self, angle):
        delay = np.exp(-1j * float(angle))
        own = sum(a.astype(float) * delay ** (k + 1) for k, a in enumerate(self.own))
        driving = sum(b.astype(float) * delay**k for k, b in enumerate(self.driving))
        return np.linalg.solve(np.eye(len(own)) - own, driving)


@dataclass
class Record:
    """`future` has the measured inputs of the rows that follow, and `ahead` their true states."""

    system: System
    data: dict
    options: dict
    future: dict
    ahead: list


def record(seed, n, p, m, rows, error, disturbance, *, size=9, unit=1, horizon=6):
    """Every error and disturbance is exactly at its limit. The first state is in this `unit`."""
    rng = random.Random(seed)

    def drawn(*shape, over):
        values = [F(rng.randint(-size, size), over) for _ in range(np.prod(shape))]
        return np.array(values).reshape(shape)

    def signs(count):
        return np.array([rng.choice([-1, 1]) for _ in range(count)], dtype=object)

    units = np.array([F(unit), *[F(1)] * (n - 1)])
    own = drawn(p, n, n, over=10 * n) * units[:, None] / units
    system = System(own, drawn(2, n, m, over=5) * units[:, None], drawn(n, over=1) * units)
    states = list(drawn(p, n, over=1) * units)
    inputs = list(drawn(p, m, over=1))
    while len(states) < rows + horizon:
        inputs.append(drawn(m, over=1))
        states.append(system.next_state(states, inputs) + signs(n) * disturbance * units)
    x = np.array([row + signs(n) * error * units for row in states])
    u = np.array([row + signs(m) * error for row in inputs])
    columns = {f"x{i}": x[:, i].tolist() for i in range(n)}
    columns |= {f"u{j}": u[:, j].tolist() for j in range(m)}
    options = {
        "lags": p,
        "inputs": list(columns)[n:],
        "input_lags": [0, 1],
        "intercept": True,
        "error": dict(zip(columns, error * np.append(units, [1] * m), strict=True)),
        "disturbance": dict(zip(columns, disturbance * units, strict=False)),
    }
    data = {name: values[:rows] for name, values in columns.items()}
    future = {name: columns[name][rows:] for name in options["inputs"]}
    return Record(system, data, options, future, states[rows:])


def records(states, inputs=(1, 2)):
    levels = [(F(1, 100), F(1, 5)), (0, F(1, 2)), (F(1, 20), 0), (F(1, 10**9), 0), (0, 0)]
    return st.builds(
        lambda seed, n, p, m, rows, level, size, unit: record(
            seed, n, p, m, rows + n * p + 2 * m, *level, size=size, unit=unit
        ),
        st.integers(0, 10**6),
        st.sampled_from(states),
        st.integers(1, 3 if max(states) == 1 else 2),
        st.sampled_from(inputs),
        st.integers(6, 14),
        st.sampled_from(levels),
        st.sampled_from([6, 9, 3]),
        st.sampled_from([1, 1, 10**6]),
    )


def noisy_var(rows, n, p, *, error=0.005, seed=0):
    """A stable VAR's readings, with a disturbance within 1 and errors within `error`."""
    rng = np.random.default_rng(seed)
    a = rng.uniform(-0.9, 0.9, (n, n * p)) / (n * p)
    x = rng.uniform(-0.999, 0.999, (rows, n))
    for t in range(p, rows):
        x[t] += a @ x[t - p : t][::-1].ravel()
    return x + 0.98 * rng.uniform(-error, error, x.shape)

"""Simulated systems with their truth, in plain `Fraction`s: the oracle of the soundness tests."""

import random
from dataclasses import dataclass
from fractions import Fraction as F

from hypothesis import strategies as st


@dataclass
class Case:
    truth: list
    data: dict
    options: dict

    @property
    def flat(self):
        return [a for row in self.truth for a in row]


def simulate(
    truth, lags, rows, rng, *, error, disturbance=0, forced=False, limits=True, units=None, offset=0
):
    """Measurements of x_t = Σ A_k x_(t−k) + f_t. With `limits`, every error is at its bound."""
    n = len(truth)
    units = units or [1] * n

    def noise(bound):
        return bound * (rng.choice([-1, 1]) if limits else F(rng.randint(-999, 999), 1000))

    g = [[F(rng.randint(-50, 50), 10) * forced for _ in range(n)] for _ in range(rows)]
    x = [[offset + F(rng.randint(-90, 90), 10) for _ in range(n)] for _ in range(lags)]
    for t in range(lags, rows):
        phi = [value for k in range(1, lags + 1) for value in x[t - k]]
        sums = [sum(a * v for a, v in zip(row, phi, strict=True)) for row in truth]
        x.append([s + g[t][i] + noise(disturbance) for i, s in enumerate(sums)])
    data = {f"s{i}": [(row[i] + noise(error)) * units[i] for row in x] for i in range(n)}
    options = {
        "lags": lags,
        "error": {f"s{i}": error * units[i] for i in range(n)},
        "disturbance": {f"s{i}": disturbance * units[i] for i in range(n)},
    }
    if forced:
        data |= {f"g{i}": [row[i] * units[i] for row in g] for i in range(n)}
        options["forcing"] = [f"g{i}" for i in range(n)]
    scaled = [
        [a * units[i] / units[j % n] for j, a in enumerate(row)] for i, row in enumerate(truth)
    ]
    return Case(scaled, data, options)


@st.composite
def cases(draw, most_terms=6):
    n = draw(st.integers(1, 3))
    lags = draw(st.integers(1, min(3, most_terms // n)))
    rng = random.Random(draw(st.integers(0, 10**6)))
    kind = draw(st.sampled_from(["stable", "explosive", "singular", "sparse", "collinear"]))
    size = F(3) if kind == "explosive" else F(3, 2 * n * lags)
    truth = [[size * F(rng.randint(-9, 9), 10) for _ in range(n * lags)] for _ in range(n)]
    if kind == "sparse":
        truth = [[a * rng.randint(0, 1) for a in row] for row in truth]
    if kind in ("singular", "collinear"):
        truth[-1] = [a + F(kind == "collinear", 10**4) for a in truth[0]]
    return simulate(
        truth,
        lags,
        draw(st.integers(n * lags + lags, 30)),
        rng,
        error=draw(st.sampled_from([F(1, 100), F(1, 10**4), F(1, 10**12), F(1, 3), F(0)])),
        disturbance=draw(st.sampled_from([F(0), F(1, 1000), F(1, 5)])),
        forced=draw(st.booleans()),
        limits=draw(st.booleans()),
        units=[F(10) ** draw(st.sampled_from([0, 0, 0, 6, -6])) for _ in range(n)],
    )


def row_sum_error(result, truth):
    pairs = zip(result.estimate, truth, strict=True)
    return max(sum(abs(a - b) for a, b in zip(*rows, strict=True)) for rows in pairs)


def holds_truth(result, case):
    inside = all(a in c.interval for a, c in zip(case.flat, result.coefficients, strict=True))
    return inside and row_sum_error(result, case.truth) <= result.error_bound

"""`certify` and `check` on a stable VAR with n = 3, p = 2 and a bounded disturbance."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import sympy
from statsmodels.tsa.api import VAR

import exactid
from benchmarks.timing import Ratio, peak_megabytes, seconds
from exactid.examples import EXAMPLES

A = np.array(
    [
        [0.5, 0.2, 0.0, -0.2, 0.0, 0.1],
        [-0.3, 0.6, 0.1, 0.0, -0.1, 0.0],
        [0.1, 0.0, 0.4, 0.1, 0.2, -0.3],
    ]
)
STATED = {"lags": 2, "error": "0.005", "disturbance": 1}


def record(rows: int) -> np.ndarray:
    """Measurements to six decimals."""
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, (rows, 3))
    for t in range(2, rows):
        x[t] += A @ np.concatenate([x[t - 1], x[t - 2]])
    return (x + rng.uniform(-0.0049, 0.0049, x.shape)).round(6)


def sympy_loop(z: np.ndarray, windows: int) -> sympy.Rational:
    """The theorem's least bound over the first windows, written plainly."""
    rows = [[sympy.Rational(f"{v:.6f}") for v in row] for row in z[: windows + 8]]
    xi, eta, bounds = sympy.Rational(5, 1000), 1, []
    for k in range(2, windows + 2):
        phi = sympy.Matrix([rows[t - 1] + rows[t - 2] for t in range(k, k + 6)]).T
        sigma, nu = phi.inv().norm(sympy.oo), sympy.Matrix(rows[k : k + 6]).T.norm(sympy.oo)
        if (delta := 6 * xi * sigma) < 1:
            bounds.append(
                delta / (1 - delta) * sigma * (6 * (xi + eta) + nu) + sigma * 6 * (xi + eta)
            )
    return min(bounds)


def measure() -> Iterator[Ratio]:
    z = record(100_000)
    with tempfile.TemporaryDirectory() as folder:
        short, long, proof = (
            Path(folder, name) for name in ("short.csv", "long.csv", "proof.json")
        )
        np.savetxt(short, z[:10_000], fmt="%.6f", delimiter=",")
        np.savetxt(long, z, fmt="%.6f", delimiter=",")

        def run(data: object, method: str, stated: dict = STATED) -> None:
            result = exactid.certify(data, method=method, **stated)
            if result.status != "certified":
                raise RuntimeError(result.summary())
            result.write_certificate(proof)

        def checking(task: str, certifying: float) -> Ratio:
            time = seconds(partial(exactid.check, proof), 1)
            return Ratio(f"check, {task}", "certifying + 1 s", time, certifying + 1, 1)

        small, large = (partial(run, path, "theorem") for path in (short, long))
        loop = seconds(partial(sympy_loop, z, 200), 1) * (10_000 - 7) / 200
        time = seconds(small)
        yield Ratio("theorem, 10,000 rows", "a SymPy loop", time, loop, 1 / 50)
        yield Ratio("theorem, 100,000 rows", "10,000 rows", seconds(large), time, 12)
        memory = peak_megabytes(large), peak_megabytes(small)
        yield Ratio("theorem, 100,000 rows", "10,000 rows", *memory, 12, "MB")
        time, peer = seconds(partial(run, z, "hull")), seconds(lambda: VAR(z).fit(2, trend="n"))
        yield Ratio("hull, 100,000 rows", "statsmodels' VAR", time, peer, 20)
        yield checking("hull, 100,000 rows", time)
        time = seconds(partial(run, long, "best"), 1)
        yield Ratio("best, 100,000 rows", "a minute", time, 60, 1)
        yield checking("best, 100,000 rows", time)
        for name, (_, stated) in EXAMPLES.items():
            time = seconds(partial(run, exactid.example(name), "best", stated))
            yield Ratio(f"best, `{name}`", "three seconds", time, 3, 1)

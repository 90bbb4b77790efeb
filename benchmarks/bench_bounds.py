"""`certify` and `check` on stable VARs with a bounded disturbance: long ones, and wide ones."""

import runpy
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import sympy
from statsmodels.tsa.api import VAR

import exactid
from benchmarks.timing import Ratio, peak_megabytes, seconds

# The hull's linear programmes, solved once by HiGHS with no proof. It is kept with outside data.
ONE_PASS = Path(__file__).resolve().parents[2] / "shared" / "one_pass.py"
ERROR = "0.005"
A = np.array(
    [
        [0.5, 0.2, 0.0, -0.2, 0.0, 0.1],
        [-0.3, 0.6, 0.1, 0.0, -0.1, 0.0],
        [0.1, 0.0, 0.4, 0.1, 0.2, -0.3],
    ]
)


def record(rows: int, a: np.ndarray = A) -> np.ndarray:
    """Measurements to six decimals."""
    rng = np.random.default_rng(0)
    n, lags = len(a), a.shape[1] // len(a)
    x = rng.uniform(-1, 1, (rows, n))
    for t in range(lags, rows):
        x[t] += a @ x[t - lags : t][::-1].ravel()
    return (x + rng.uniform(-0.0049, 0.0049, x.shape)).round(6)


def wide_system(n: int, lags: int) -> np.ndarray:
    """Random coefficients, scaled lag by lag so that the largest pole has the modulus 0.8."""
    a = np.random.default_rng(0).normal(size=(n, n * lags)) / np.sqrt(n * lags)
    companion = np.vstack([a, np.eye(n * lags - n, n * lags)])
    radius = np.abs(np.linalg.eigvals(companion)).max()
    return a * np.repeat((0.8 / radius) ** np.arange(1, lags + 1), n)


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


def certified(data: object, method: str, proof: Path, lags: int = 2) -> exactid.bounds.Bounds:
    result = exactid.certify(data, lags=lags, error=ERROR, disturbance=1, method=method)
    if result.status != "certified" or not (result.consistent or method == "theorem"):
        raise RuntimeError(result.summary())
    result.write_certificate(proof)
    return result


def checking(task: str, proof: Path, certifying: float) -> Ratio:
    """Checking may take a second longer than certifying."""
    if not exactid.check(proof):
        raise RuntimeError(f"the certificate of {task} is invalid")
    time = seconds(partial(exactid.check, proof), 2)
    return Ratio(f"checking {task}", "certifying", time, certifying, 1 + 1 / certifying)


def _long(proof: Path) -> Iterator[Ratio]:
    z = record(100_000)
    peer = seconds(lambda: VAR(z).fit(2, trend="n"), 5)
    for method, limit in ("hull", 1.5), ("best", 3):
        task = f"`{method}`, 100,000 × 3 × 2"
        time = seconds(partial(certified, z, method, proof), 5)
        yield Ratio(task, "statsmodels' VAR", time, peer, limit)
        yield checking(task, proof, time)
    loop = seconds(partial(sympy_loop, z, 200), 1) * (10_000 - 7) / 200
    time = seconds(partial(certified, z[:10_000], "theorem", proof))
    yield Ratio("`theorem`, 10,000 × 3 × 2", "a SymPy loop", time, loop, 1 / 50)


def _wide(proof: Path) -> Iterator[Ratio]:
    if not ONE_PASS.exists():
        print("The wide models are skipped: ../shared/one_pass.py is absent.", file=sys.stderr)
        return
    one_pass = runpy.run_path(str(ONE_PASS))["one_pass"]
    for rows, n, limit in (2000, 5, 2), (5000, 10, 3):
        task = f"`hull`, {rows:,} × {n} × 4"
        z = record(rows, wide_system(n, 4))
        ours = partial(certified, z, "hull", proof, 4)
        theirs = partial(one_pass, z, 4, float(ERROR), 1)
        time = seconds(ours, 2)
        yield Ratio(task, "one pass of HiGHS", time, seconds(theirs, 2), limit)
        yield Ratio(
            "its `error_bound`", "that pass's radius", float(ours().error_bound), theirs(), 1.1, ""
        )
        yield checking(task, proof, time)
    # Coefficients of zero have no known sign, where the chords of the hull lose most.
    z = record(5000, np.eye(10, 40) / 2)
    bound = float(certified(z, "hull", proof, 4).error_bound)
    radius = one_pass(z, 4, float(ERROR), 1)
    yield Ratio(
        "`error_bound`, 390 of 400 coefficients zero", "that pass's radius", bound, radius, 1.4, ""
    )


def _refutation(_: Path) -> Iterator[Ratio]:
    z = record(5000, wide_system(10, 4))

    def run(disturbance: str, status: str) -> None:
        result = exactid.certify(z, lags=4, error=ERROR, disturbance=disturbance)
        if result.status != status or not (result.consistent or result.least_disturbance):
            raise RuntimeError(result.summary())

    ours = seconds(partial(run, "0.9", "inconsistent"), 2)
    theirs = seconds(partial(run, "1", "certified"), 2)
    yield Ratio("refuting 5,000 × 10 × 4, with its diagnosis", "certifying it", ours, theirs, 3)


def _growth(proof: Path) -> Iterator[Ratio]:
    z = record(1_000_000)
    short, long = proof.with_name("short.csv"), proof.with_name("long.csv")
    np.savetxt(short, z[:100_000], fmt="%.6f", delimiter=",")
    np.savetxt(long, z, fmt="%.6f", delimiter=",")
    for method in "theorem", "hull", "best":
        small, large = (partial(certified, path, method, proof) for path in (short, long))
        task = f"`{method}`, 1,000,000 × 3 × 2, from CSV"
        peer, time = seconds(small), seconds(large, 2)
        yield Ratio(task, "100,000 rows", time, peer, 12)
        peer = peak_megabytes(small)
        yield Ratio("its memory", "100,000 rows", peak_megabytes(large), peer, 12, "MB")
        yield checking(task, proof, time)


def measure() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as folder:
        for part in _long, _wide, _refutation, _growth:
            yield from part(Path(folder, "proof.json"))

"""The regularity paper's statistical trial, in floats, on a system of our choosing."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Literal

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.rationals import whole_number
from exactid.display.blocks import Block, Cell, Grid
from exactid.display.result import Result
from exactid.estimation.core.system import System, stacked_rows
from exactid.estimation.noisy.banded import whitened_moments
from exactid.estimation.noisy.iteration import lag_matrix, restricted_system
from exactid.estimation.noisy.system import NoisySystem
from exactid.parallel import in_order
from exactid.structure.expectation import OmittedRegressor

SYSTEM = NoisySystem(
    [
        ["1.6", "0.1", "0", "-0.85", "0", "0"],
        ["0", "1.2", "0.2", "0.1", "-0.6", "0"],
        ["0.3", "0", "0.7", "0", "0", "-0.1"],
    ],
    process=[["0.5", "0.2", "0.1"], ["0.2", "0.5", "0.2"], ["0.1", "0.2", "0.5"]],
    measurement="0.25",
)
"""A system of damped oscillations. The regressor in question is its last: x3[t-2] in x3."""
START = [[40, -20, 10], [40, -10, 20]]
_MOST_RUNS = 1000
"""The work grows as the square of the runs."""
_FEWEST_ROWS = 10
_MOST_ROWS = 10_000


@dataclass(frozen=True, repr=False)
class Trial(Result):
    """The regularity paper's table, for our system. Its figures are floats, and prove nothing.

    Attributes
    ----------
    status : {"simulated"}
        Always this.
    notes : tuple of str
        Empty, since a trial reads no data.
    runs, rows, seed : int
        As `reduction_trial` was given them.
    figures : mapping of str to pair of float
        The mean and standard deviation of each quantity over the ordered pairs of runs.

    Examples
    --------
    >>> mean, deviation = reduction_trial(runs=3, rows=20).figures["ρ_0"]
    >>> mean > 0
    True
    """

    runs: int
    rows: int
    seed: int
    figures: Mapping[str, tuple[float, float]]
    status: Literal["simulated"] = "simulated"
    notes: tuple[str, ...] = ()

    def _table(self) -> Grid:
        rows: list[list[Cell]] = [[name, *pair] for name, pair in self.figures.items()]
        return Grid(["quantity", "mean", "standard deviation"], rows, digits=5)

    def _blocks(self) -> Sequence[Block]:
        pairs = self.runs * (self.runs - 1)
        return [
            f"{pairs:,} ordered pairs of {self.runs} runs of {self.rows} rows, seed {self.seed}. "
            "The regularity paper does not print its system, so this one is ours.",
            self._table(),
        ]

    def _record(self) -> Mapping[str, object]:
        return {"status": self.status, **vars(self)}


def _criterion(system: System, theta: Floats, gram: Floats, of_residuals: bool) -> float:
    """Return (1/h)·ln det(UᵀU), where U is Rθ or, `of_residuals`, Y − Rθ."""
    weights = np.zeros((len(gram), len(system.responses)))
    weights[system.columns, system.owners] = -theta
    if of_residuals:
        weights[system.responses, range(len(system.responses))] = 1
    return float(np.linalg.slogdet(weights.T @ gram @ weights)[1] / len(system.responses))


def _pair_figures(columns: Floats, first: int) -> list[dict[str, float]]:
    """Return the quantities with this run as A, and each other run as B."""
    # An array from another process may be unaligned, and NumPy then sums it in another order.
    columns = columns.copy()
    bands = [np.array(band, dtype=float) for band in SYSTEM.error_covariance()]
    rows = columns.shape[1]
    truth = np.array(SYSTEM.coefficients, dtype=float)
    system = restricted_system(truth != 0, rows)
    fitted = stacked_rows(columns[first], system)
    moments = whitened_moments(bands, fitted, np.linalg.inv, np.matmul)
    normal = moments[:-1, :-1]
    omission = OmittedRegressor.of(normal, system, len(normal) - 1, columns.shape[2], np.linalg.inv)
    grams = [run.T @ run for run in columns]
    gram_a = grams.pop(first)
    on_a = omission.leftover(gram_a)
    estimates = [inverse @ moments[:-1, -1] for inverse in (omission.within, omission.without)]
    ideal = [_criterion(system, theta - truth[truth != 0], gram_a, False) for theta in estimates]
    found = []
    for gram in grams:
        on_b = omission.leftover(gram)
        base = rows * bands[0] + omission.traces(omission.without, gram)
        shift = (on_b - on_a) / omission.f
        figures = {
            "ρ_0": np.trace(on_a),
            "ρ_1": np.trace(on_b - on_a),
            "ρ_0 + ρ_1": np.trace(on_b),
            "det F_0": np.linalg.det(base),
            "det(F/f)": np.linalg.det(shift),
            "det(F_0 + F/f)": np.linalg.det(base + shift),
            "[F_0⁻¹]_hh": np.linalg.inv(base)[-1, -1],
            "[(F_0 + F/f)⁻¹]_hh": np.linalg.inv(base + shift)[-1, -1],
            "critical |θ|, exact": omission.f**-0.5,
            "critical |θ|, by (127)": (np.trace(on_b) * np.linalg.inv(bands[0])[-1, -1]) ** -0.5,
            "JS (50), with the term": ideal[0],
            "JS (50), without it": ideal[1],
            "ARS (59), with the term": _criterion(system, estimates[0], gram, True),
            "ARS (59), without it": _criterion(system, estimates[1], gram, True),
        }
        found.append(figures)
    return found


def reduction_trial(
    runs: int = 50, rows: int = 60, seed: int = 0, *, executor: Executor | None = None
) -> Trial:
    """Run the regularity paper's Monte Carlo trial on every ordered pair of runs from one start.

    The regressors are the lags of x̄ (22), and the errors have the complete banded covariance. It
    runs in floats, and proves nothing.

    Parameters
    ----------
    runs : int
        How many runs to simulate.
    rows : int
        The fitted rows of each.
    seed : int
        The seed of the simulation.
    executor : concurrent.futures.Executor, optional
        Spreads the work. The result is the same without it.

    Returns
    -------
    Trial
        The mean and standard deviation of each quantity in that paper's table; and of the ideal
        criterion (50) and the regularity criterion (59), with the term and without it.

    Notes
    -----
    That paper does not print its damped system of three variables, so this one is ours. It has two
    lags, and the third state's own second lag (θ = −0.1) is in question. The ideal criterion JS is
    (1/h)·ln det of the fitted values' errors on A, which needs the truth.

    In the example, as in that paper, F/f is negligible beside `F_0`, and `ρ_1` varies widely about
    a small mean. The term's |θ| is below the critical value, and both JS and the mean of ARS are
    lower without it.

    Examples
    --------
    >>> print(reduction_trial(runs=50, rows=60, seed=0).summary(width=90))
    2,450 ordered pairs of 50 runs of 60 rows, seed 0. The regularity paper does not print its
    system, so this one is ours.
    <BLANKLINE>
    quantity                        mean  standard deviation
    -----------------------  -----------  ------------------
    ρ_0                           46.479              9.6721
    ρ_1                           2.3699              12.053
    ρ_0 + ρ_1                     48.849              8.9336
    det F_0                   8.5783e+05               19687
    det(F/f)                 -1.4253e-06          4.6704e-05
    det(F_0 + F/f)            8.5884e+05               20643
    [F_0⁻¹]_hh                  0.017694          0.00014001
    [(F_0 + F/f)⁻¹]_hh          0.017674          0.00015153
    critical |θ|, exact          0.14029            0.011367
    critical |θ|, by (127)       0.13709            0.011715
    JS (50), with the term        1.6434             0.62104
    JS (50), without it            1.547             0.56446
    ARS (59), with the term       4.4699             0.12838
    ARS (59), without it          4.4639             0.12779
    """
    runs = whole_number(runs, "runs", 2, _MOST_RUNS)
    rows = whole_number(rows, "rows", _FEWEST_ROWS, _MOST_ROWS)
    lags = SYSTEM.lags
    records = [SYSTEM.simulate(rows + lags, [seed, k], start=START) for k in range(runs)]
    blocks = [np.hstack([lag_matrix(r.predictable, lags), r.observed[lags:]]) for r in records]
    columns = np.array(blocks)
    found = list(chain(*in_order(partial(_pair_figures, columns), range(runs), executor)))
    values = np.array([list(figures.values()) for figures in found])
    pairs = zip(values.mean(axis=0).tolist(), values.std(axis=0, ddof=1).tolist(), strict=True)
    return Trial(runs=runs, rows=rows, seed=seed, figures=dict(zip(found[0], pairs, strict=True)))

"""The bias of least squares and of the feasible iteration when states are measured with noise."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

import exactid

RUNS = 100
ROWS = 500
SYSTEMS = {
    "θ = 0.8, σ² = 1": exactid.NoisySystem("0.8", 1, 1),
    "θ = 0.8, σ² = 0.25": exactid.NoisySystem("0.8", 1, "0.25"),
    "θ = (1.2, −0.6), σ² = 1": exactid.NoisySystem([["1.2", "-0.6"]], 1, 1),
    "two states, σ² = 0.5": exactid.NoisySystem(
        [["0.7", "0.4"], ["-0.3", "0.6"]], [[1, "0.5"], ["0.5", 1]], "0.5"
    ),
}
METHODS = ("least squares", "filtered", "complete", "printed", "filtered, noise estimated")


def errors(system: exactid.NoisySystem, seed: int) -> np.ndarray:
    """Each method's error in each coefficient; NaN if its iteration did not settle."""
    observed = system.simulate(ROWS + 100, seed).observed[100:]
    fit = partial(
        exactid.noisy_var, observed, system.lags, tolerance="1e-4", digits=6, arithmetic="float"
    )
    known = {"process": system.process, "measurement": system.measurement}
    fits = [*(fit(method=method, **known) for method in METHODS[1:4]), fit()]
    estimates = [exactid.var(observed, system.lags, intercept=False).to_numpy()]
    estimates += [each.to_numpy() * (1 if each.converged else np.nan) for each in fits]
    return np.array(estimates) - np.array(system.coefficients, dtype=float).ravel()


def study(executor: Executor) -> tuple[list[str], list[list[str]]]:
    rows = []
    for name, system in SYSTEMS.items():
        found = np.array(list(executor.map(partial(errors, system), range(RUNS), chunksize=10)))
        biases = [max(own, key=abs) for own in np.nanmean(found, axis=0)]
        rows.append([name, "bias", *(f"{bias:+.3f}" for bias in biases)])
        rows.append(["", "RMSE", *(f"{v:.3f}" for v in np.sqrt(np.nanmean(found**2, axis=(0, 2))))])
        if (unsettled := np.isnan(found[:, :, 0]).sum(axis=0)).any():
            rows.append(["", "unsettled", *map(str, unsettled)])
    return ["system", "figure", *METHODS], rows

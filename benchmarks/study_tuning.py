"""How often a PI tuning breaks its stated peak sensitivity on the true plant."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

import exactid
from benchmarks.plants import step_test
from exactid.process.tuning import greatest_ki

PLANTS = 100
PEAK = 1.6
DELAY = np.exp(-1j * np.geomspace(1e-4, np.pi, 3000))
SUMMING = 1 / (1 - DELAY)


def response(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    return np.polyval(numerator[::-1], DELAY) / np.polyval(denominator[::-1], DELAY)


def true_peak(numerator: np.ndarray, denominator: np.ndarray, kp: float, ki: float) -> float:
    parts = np.convolve(denominator, [1, -1]), np.convolve(numerator, [kp + ki, -kp])
    if np.abs(np.roots(np.polynomial.polynomial.polyadd(*parts))).max() >= 1:
        return np.inf
    return 1 / np.abs(1 + response(numerator, denominator) * (kp + ki * SUMMING)).min()


def outcome(memory: float, seed: int) -> list[float]:
    """The true peak under each tuning, and our integral gain as a share of the other's."""
    random = np.random.default_rng(seed)
    slowest = random.uniform(8, 25)
    times = [slowest, slowest * random.uniform(0.1, 0.6)][: random.integers(1, 3)]
    poles, dead_time = list(np.exp(-1 / np.array(times))), int(random.integers(1, 11))
    *plant, data = step_test(poles, dead_time, 400, random.uniform(0.01, 0.05), seed, memory)
    result = exactid.identify(data, "y", "u", tune=True)
    best = result.best
    numerator = np.array([0] * (best.dead_times[0] + 1) + list(best.numerators[0]), float)
    alone = greatest_ki(response(numerator, np.array(best.denominator, float)), SUMMING, 1 / PEAK)
    if result.tuning is None:
        return [true_peak(*plant, *alone), np.nan, np.nan]
    ours = float(result.tuning.kp), float(result.tuning.ki)
    return [true_peak(*plant, *alone), true_peak(*plant, *ours), ours[1] / alone[1]]


def study(executor: Executor) -> tuple[list[str], list[list[str]]]:
    header = [
        "noise",
        "tuned on",
        "no controller",
        "above 1.6",
        "above 1.7",
        "worst",
        "integral gain",
    ]
    table = []
    for name, memory in (("white", 0), ("slow", 0.9)):
        *peaks, shares = np.transpose(list(executor.map(partial(outcome, memory), range(PLANTS))))
        gains = "1", f"{np.nanmedian(shares):.2f}"
        for way, found, gain in zip(("the best model", "all that fit"), peaks, gains, strict=True):
            counts = [np.isnan(found).sum(), (found > PEAK).sum(), (found > 1.7).sum()]
            table.append([name, way, *map(str, counts), f"{np.nanmax(found):.2f}", gain])
    return header, table

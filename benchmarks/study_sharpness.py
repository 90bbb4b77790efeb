"""How sharp the poles, gains and long responses are, beside what fitting models reach.

The readings are taken as exact, so each equation's models form a polytope. A response's reach is
found in floats, by climbing from its vertices; the true range is at least that. Real records are
skipped if they are absent.
"""

from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linprog

import exactid

ROOT = Path(__file__).parents[1]
SIMULATED = ROOT / "tests" / "faults"
REAL = ROOT.parent / "shared" / "data" / "sysid"
VERTICES = 30
CLIMBS = 5
SHARES = (0, 0.03, 0.1, 0.3, 0.6, 1)


class Case(NamedTuple):
    path: Path
    states: list[str]
    input: str
    lags: int
    input_lags: list[int]
    disturbance: str
    steps: int = 200
    intercept: bool = True


CASES = [
    Case(SIMULATED / "states_2_1.csv", ["y0", "y1"], "u0", 1, [1], "0.1", 20, False),
    Case(SIMULATED / "states_2_2.csv", ["y0", "y1"], "u0", 2, [1, 2], "0.1", 20, False),
    Case(SIMULATED / "states_3_2.csv", ["y0", "y1", "y2"], "u0", 2, [1, 2], "0.05", 20, False),
    Case(REAL / "gas_furnace.csv", ["co2"], "gas_rate", 2, [3], "1.08"),
    Case(REAL / "dc_motor.csv", ["y"], "u", 2, [1, 2], "800"),
    Case(REAL / "dryer.csv", ["y"], "u", 2, [2, 3, 4], "0.163"),
    Case(REAL / "heating_plate.csv", ["y"], "u", 2, [1, 2], "1.166"),
]


def last_step(case: Case, model: np.ndarray) -> np.ndarray:
    states = [np.zeros(len(model))] * case.lags
    for t in range(case.steps + 1):
        inputs = [t >= lag for lag in case.input_lags]
        terms = np.concatenate([*states[: -case.lags - 1 : -1], inputs, [0] * case.intercept])
        states.append(model @ terms)
    return states[-1]


def reached_widths(case: Case, data: pd.DataFrame) -> np.ndarray:
    columns = [data[case.states].shift(lag) for lag in range(1, case.lags + 1)]
    columns += [data[case.input].shift(lag) for lag in case.input_lags]
    terms = pd.concat(columns, axis=1).dropna().to_numpy()
    terms = np.column_stack([terms, np.ones((len(terms), int(case.intercept)))])
    targets = data[case.states].to_numpy()[-len(terms) :].T
    sides = np.vstack([terms, -terms])
    limits = np.hstack([targets, -targets]) + float(case.disturbance)

    def farthest(slopes: np.ndarray) -> np.ndarray:
        pairs = zip(slopes / np.abs(slopes).max(), limits, strict=True)
        return np.array([linprog(-c, sides, b, bounds=(None, None)).x for c, b in pairs])

    def greatest(weights: np.ndarray) -> float:
        def value(model: np.ndarray) -> float:
            return float(weights @ last_step(case, model))

        ends = []
        for model in sorted(vertices, key=value)[-3:]:
            best = model
            for _ in range(CLIMBS):
                nudges = 1e-7 * np.eye(best.size).reshape(-1, *best.shape)
                slopes = np.reshape([value(best + e) for e in nudges], best.shape) - value(best)
                far = farthest(slopes)
                best = max((best + share * (far - best) for share in SHARES), key=value)
            ends.append(value(best))
        return max(ends)

    rng = np.random.default_rng(0)
    vertices = [farthest(rng.normal(size=limits.shape) @ sides) for _ in range(VERTICES)]
    return np.array([greatest(unit) + greatest(-unit) for unit in np.eye(len(targets))])


def measure(case: Case) -> list[list[str]]:
    result = exactid.certify(
        case.path,
        states=case.states,
        inputs=case.input,
        lags=case.lags,
        input_lags=case.input_lags,
        intercept=case.intercept,
        error=0,
        disturbance=case.disturbance,
        step=case.steps,
    )
    data = pd.read_csv(case.path)
    forecast = result.forecast(400, {case.input: [str(data[case.input].iloc[-1])] * 400}).bands
    radius = result.pole_radius
    rows = []
    for i, width in enumerate(reached_widths(case, data)):
        gain, band = result.gains[i], result.step_response.bands[i][-1]
        rows.append(
            [
                f"{case.path.stem}, {gain.state}",
                f"{float(radius.upper):.4f}, {float(radius.attained.upper):.4f}",
                f"{float(gain.lower):.4g} to {float(gain.upper):.4g}",
                f"{float((gain.upper - gain.lower) / gain.attained.width):.2f}",
                f"{case.steps}: {float(band.lower):.4g} to {float(band.upper):.4g}",
                f"{float(band.width) / width:.2f}",
                f"{float(forecast[399][i].width / forecast[199][i].width):.3f}",
            ]
        )
    return rows


def study(executor: Executor) -> tuple[list[str], list[list[str]]]:
    header = ["record, state", "pole radius, attained", "gain", "/ attained", "step", "/ reached"]
    tables = executor.map(measure, [case for case in CASES if case.path.exists()])
    return [*header, "forecast 400 / 200"], [row for table in tables for row in table]

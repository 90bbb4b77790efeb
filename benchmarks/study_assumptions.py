"""What each assumption on the disturbance costs on eight real records, against least squares."""

from concurrent.futures import Executor
from pathlib import Path
from statistics import median
from typing import NamedTuple

import exactid
from exactid.bounds import Bounds

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data" / "sysid"
ASSUMPTIONS = ["peak, 1.2x", "and one outlier", "rms, 1.05x", "correlation 0.1"]


def arx(states: str, inputs: str, lags: int, input_lags: list[int], constant: bool = True) -> dict:
    roles = {"states": states.split(), "inputs": inputs.split()}
    return roles | {"lags": lags, "input_lags": input_lags, "intercept": constant}


MODELS = {
    "gas_furnace": arx("co2", "gas_rate", 2, [3]),
    "dc_motor": arx("y", "u", 2, [1, 2]),
    "robot_arm": arx("y", "u", 4, [0, 1, 2, 3, 4], constant=False),
    "tclab_steps_a": arx("y", "u", 1, [1]),
    "tanks_est": arx("y", "u", 2, [1, 2]),
    "exchanger": arx("th", "q", 2, [0, 1, 2]),
    "buck_id": arx("y", "input", 2, [1, 2]),
    "tclab_two_heaters": arx("t1 t2", "q1 q2", 1, [1]),
}


class Cost(NamedTuple):
    """`width` is the median, over the coefficients, of an interval's width over least squares'."""

    width: float
    signs: int
    is_stable: bool


class Measured(NamedTuple):
    """The coefficients, those whose 95% interval leaves out 0, and each assumption's cost."""

    coefficients: int
    signs: int
    costs: list[Cost]


def measured(name: str) -> Measured:
    path, model = FOLDER / f"{name}.csv", MODELS[name]
    fit = exactid.var(path, **model)
    usual = {
        (c.equation, c.term): (float(ends.lower), float(ends.upper))
        for c, ends in zip(fit.coefficients, fit.conf_int(), strict=True)
    }

    def certified(**stated: object) -> Bounds:
        return exactid.certify(path, error=0, **model, **stated)

    def cost(result: Bounds) -> Cost:
        if result.status != "certified":
            raise RuntimeError(result.summary())
        ratios = []
        for c in result.coefficients:
            lower, upper = usual[c.equation, c.term]
            ratios.append(float(c.upper - c.lower) / (upper - lower))
        signs = sum(c.sign != "uncertain" for c in result.coefficients)
        return Cost(median(ratios), signs, result.stability.verdict == "stable")

    peak = certified(disturbance="1.2x")
    results = [
        peak,
        certified(disturbance=peak.to_dict()["assumed"]["disturbance"], outliers=1),
        certified(disturbance_rms="1.05x"),
        certified(correlation="0.1"),
    ]
    signs = sum(lower > 0 or upper < 0 for lower, upper in usual.values())
    return Measured(len(usual), signs, list(map(cost, results)))


def study(executor: Executor) -> tuple[list[str], list[list[str]]]:
    if absent := [name for name in MODELS if not (FOLDER / f"{name}.csv").exists()]:
        return ["skipped"], [[f"the record ../shared/data/sysid/{absent[0]}.csv is absent"]]
    found = list(executor.map(measured, MODELS))
    table = [
        [f"width, {name}", *(f"{cost.width:.1f}" for cost in own.costs)]
        for name, own in zip(MODELS, found, strict=True)
    ]
    columns = list(zip(*(own.costs for own in found), strict=True))
    count, usual = sum(own.coefficients for own in found), sum(own.signs for own in found)
    signs = (str(sum(cost.signs for cost in column)) for column in columns)
    stable = (str(sum(cost.is_stable for cost in column)) for column in columns)
    table.append([f"signs decided, of {count} (least squares: {usual})", *signs])
    table.append([f"records proved stable, of {len(found)}", *stable])
    return ["figure", *ASSUMPTIONS], table

"""Small simulated records that ship with exactid."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

from exactid.errors import InputError, excerpt

__all__ = ["example"]

ExampleName = Literal["paper", "oscillator", "ar2", "driven", "oven", "oven-faulty", "step-test"]


class Example(NamedTuple):
    """What the data are, and the arguments of `certify` that hold for them.

    `columns` are the arguments of `identify`, if that suits the data better.
    """

    about: str
    assumptions: Mapping[str, Any]
    columns: Mapping[str, str] | None = None


_OVEN = {
    "lags": 2,
    "inputs": "power",
    "intercept": True,
    "error": {"temp": "0.05", "power": 0},
    "disturbance": "0.1",
}
EXAMPLES: Mapping[ExampleName, Example] = {
    "paper": Example(
        "the accuracy paper's explosive system of two states", {"lags": 1, "error": "0.01"}
    ),
    "oscillator": Example("a lightly damped rotation", {"lags": 1, "error": "0.01"}),
    "ar2": Example("one state with two lags", {"lags": 2, "error": "0.005"}),
    "driven": Example(
        "two states and an unmeasured disturbance", {"lags": 1, "error": "0.005", "disturbance": 1}
    ),
    "oven": Example("an oven's temperature, driven by its heater's power", _OVEN),
    "oven-faulty": Example(
        "another run of that oven, with a gap and two outliers",
        _OVEN | {"missing": "drop", "outliers": 2},
    ),
    "step-test": Example(
        "a heated block with a dead time, whose power is stepped up and down",
        _OVEN
        | {"lags": 1, "input_lags": 6, "error": {"temp": "0.3", "power": 0}, "disturbance": 0},
        {"output": "temp", "input": "power"},
    ),
}


def example(name: ExampleName) -> Path:
    """Find one of the small simulated records that ship with exactid.

    Parameters
    ----------
    name : {"paper", "oscillator", "ar2", "driven", "oven", "oven-faulty", "step-test"}
        The accuracy paper's explosive system, a lightly damped rotation, one state with two lags,
        two states with an unmeasured disturbance, an oven with an input and a time column,
        another run of it with a gap and two outliers, or a step test of a plant with a dead time.
        `exactid example` lists a command for each.

    Returns
    -------
    Path
        Its CSV file, which any function here takes as data.

    Examples
    --------
    >>> example("paper").name
    'paper.csv'
    """
    if name not in EXAMPLES:
        raise InputError(f"there is no example {excerpt(name)}; there are {', '.join(EXAMPLES)}")
    return Path(__file__).with_name(f"{name}.csv")

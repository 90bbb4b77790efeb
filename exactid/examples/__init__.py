"""Small data sets that ship with exactid."""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal, NamedTuple

from exactid.errors import InputError, excerpt

__all__ = ["example"]

ExampleName = Literal["paper", "oscillator", "ar2", "driven"]


class Example(NamedTuple):
    """What the data are, and the arguments of `certify` that hold for them."""

    about: str
    assumptions: Mapping[str, int | str]


EXAMPLES: Mapping[ExampleName, Example] = {
    "paper": Example(
        "the accuracy paper's explosive system of two states", {"lags": 1, "error": "0.01"}
    ),
    "oscillator": Example("a lightly damped rotation", {"lags": 1, "error": "0.01"}),
    "ar2": Example("one state with two lags", {"lags": 2, "error": "0.005"}),
    "driven": Example(
        "two states and an unmeasured disturbance", {"lags": 1, "error": "0.005", "disturbance": 1}
    ),
}


def example(name: ExampleName) -> Path:
    """Find one of the small simulated records that ship with exactid.

    Parameters
    ----------
    name : {"paper", "oscillator", "ar2", "driven"}
        The accuracy paper's explosive system, a lightly damped rotation, one state with two lags,
        or two states with an unmeasured disturbance. `exactid example` lists their error bounds.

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

"""Small data sets that ship with exactid."""

from pathlib import Path

from exactid.errors import InputError, excerpt

__all__ = ["example"]

EXAMPLES = {
    "paper": ("the accuracy paper's explosive system of two states", "--lags 1 --error 0.01"),
    "oscillator": ("a lightly damped rotation", "--lags 1 --error 0.01"),
    "ar2": ("one state with two lags", "--lags 2 --error 0.005"),
    "driven": (
        "two states and an unmeasured disturbance",
        "--lags 1 --error 0.005 --disturbance 1",
    ),
}
"""For each name: what the data are, and the flags of `certify` that hold for them."""


def example(name: str) -> Path:
    """The CSV file of the example with this name."""
    if name not in EXAMPLES:
        raise InputError(f"there is no example {excerpt(name)}; there are {', '.join(EXAMPLES)}")
    return Path(__file__).with_name(f"{name}.csv")

"""The data of published results that statsmodels ships, or that a formula generates.

`RECORDS` has each under its name among the reference files, so the `reference` fixture needs no
outside file for it. The published figures, and their sources, are in figures.json.
"""

from decimal import Decimal
from functools import partial
from importlib.resources import files

import pandas as pd
from statsmodels.datasets import grunfeld, longley, macrodata, nile

# NIST's Wampler3 to Wampler5 add a multiple of this to Wampler1. It is symmetric about x = 10.
HALF_RESIDUAL = [759, -2048, 2048, -2048, 2523, -2048, 2048, -2048, 1838, -2048]
WAMPLER_RESIDUAL = [*HALF_RESIDUAL, 2048, *reversed(HALF_RESIDUAL)]
FIRMS = {
    "gm": "General Motors",
    "ch": "Chrysler",
    "ge": "General Electric",
    "wh": "Westinghouse",
    "us": "US Steel",
}
# Greene (2003), Table F13.1, differs from Grunfeld's data in these cells, and his results use them.
GREENES_CELLS = {
    (1940, "us_invest"): 261.6,
    (1952, "us_invest"): 645.2,
    (1946, "us_capital"): 232.6,
}


def wampler(ratio=1, noise=0):
    """1 + rx + … + (rx)⁵ at x = 0 … 20, plus a multiple of the residual."""
    y = [
        sum((ratio * x) ** k for k in range(1, 6)) + 1 + noise * residual
        for x, residual in enumerate(WAMPLER_RESIDUAL)
    ]
    return pd.DataFrame({"y": y, "x": range(21)})


def longley_as_nist_names_it():
    return longley.load().data.set_axis(["y", *(f"x{k}" for k in range(1, 7))], axis=1)


def five_firms_as_greene_prints_them():
    panel = grunfeld.load().data.astype({"year": int}).set_index(["firm", "year"])
    wide = pd.concat([panel.loc[firm].add_prefix(f"{key}_") for key, firm in FIRMS.items()], axis=1)
    for cell, value in GREENES_CELLS.items():
        wide.loc[cell] = value
    return wide.reset_index()


def west_german_economy():
    """Lütkepohl's data set E1, which statsmodels ships with its own tests."""
    with (files("statsmodels") / "tsa/vector_ar/tests/results/e1.dat").open("rb") as source:
        return pd.read_csv(source, sep=r"\s+", skiprows=6)


RECORDS = {
    "nist/NoInt1.csv": lambda: pd.DataFrame({"y": range(130, 141), "x": range(60, 71)}),
    "nist/NoInt2.csv": lambda: pd.DataFrame({"y": [3, 4, 4], "x": [4, 5, 6]}),
    "nist/Longley.csv": longley_as_nist_names_it,
    "nist/Wampler1.csv": wampler,
    "nist/Wampler2.csv": partial(wampler, ratio=Decimal("0.1")),
    "nist/Wampler3.csv": partial(wampler, noise=1),
    "nist/Wampler4.csv": partial(wampler, noise=100),
    "nist/Wampler5.csv": partial(wampler, noise=10_000),
    "sur/grunfeld5.csv": five_firms_as_greene_prints_them,
    "var/e1.csv": west_german_economy,
    "var/macrodata.csv": lambda: macrodata.load().data,
    "breaks/nile.csv": lambda: nile.load().data.astype(int),
}

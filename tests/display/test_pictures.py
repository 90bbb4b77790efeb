"""Faults that were seen in pictures."""

import runpy
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import exactid
from exactid.examples import EXAMPLES

OVEN = {**EXAMPLES["oven"].assumptions, "method": "hull"}


def test_the_gain_comes_first_among_the_intervals():
    result = exactid.certify(exactid.example("oven"), **OVEN)
    axes = result.plot().axes[0]
    name, ends = axes.get_title().splitlines()
    lower, upper = map(float, ends.split(" to "))
    assert name == "gain, power to temp"
    assert lower <= result.gains[0].lower < result.gains[0].upper <= upper < lower + 0.06
    assert axes.lines[0].get_xdata() == pytest.approx(
        [result.gains[0].lower, result.gains[0].upper]
    )


def test_intervals_with_no_witness_are_drawn_with_their_condition():
    result = exactid.certify(exactid.example("paper"), lags=1, error="0.01", method="theorem")
    assert result.plot().get_suptitle() == "Guaranteed intervals, if any model fits"


def test_the_line_of_a_record_breaks_at_a_gap_and_between_runs():
    runs = [exactid.example("oven-faulty"), exactid.example("oven")]
    result = exactid.certify(runs, missing="drop", **OVEN)
    rows = result.plot().axes[0].lines[0].get_xdata()
    assert rows[np.flatnonzero(np.isnan(rows)) - 1].tolist() == [120, 230]


def test_suspect_rows_are_shown_in_every_state():
    data = {"a": [64, 32, 16, 8, 4, 2, 1], "b": [1, -1, 1, 40, 1, -1, 1]}
    figure = exactid.certify(data, lags=1, error="0.01", outliers=1).plot()
    assert [each.get_ylabel() for each in figure.axes if "suspect" in each.get_title()] == [
        "a",
        "b",
    ]


def test_a_few_frequencies_are_drawn_apart_and_in_order():
    result = exactid.certify(exactid.example("oven"), bode=["0.1", "0.003", "0.03"], **OVEN)
    bars = result.frequency_response.plot().axes[0].collections[0].get_segments()
    assert [bar[0, 0] for bar in bars] == [0.003, 0.03, 0.1]


@pytest.mark.parametrize("analyse", [lambda data: exactid.breaks(data, "a ~ b"), exactid.control])
def test_long_dates_do_not_overprint(analyse):
    values = np.random.default_rng(0).normal(size=(60, 2)).cumsum(axis=0)
    times = pd.date_range("2024-01-01", periods=60, freq="h").astype(str)
    figure = analyse({"time": list(times), "a": values[:, 0], "b": values[:, 1]}).plot()
    FigureCanvasAgg(figure).draw()
    for axes in figure.axes:
        boxes = [text.get_window_extent() for text in axes.get_xticklabels()]
        assert len(boxes) > 2
        assert all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_the_manuals_pictures_are_small_and_come_from_its_script(tmp_path):
    folder = Path(__file__).resolve().parents[2] / "docs" / "pictures"
    script = runpy.run_path(str(folder / "draw.py"))
    assert {path.name for path in folder.glob("*.png")} == set(script["PICTURES"])
    script["draw"](tmp_path / "conflict.png")
    for path in [tmp_path / "conflict.png", *folder.glob("*.png")]:
        assert 5_000 < path.stat().st_size < 40_000

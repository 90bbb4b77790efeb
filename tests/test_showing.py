"""Every kind of result prints, pickles, exports and plots, with users' names kept as text."""

import csv
import io
import json
import pickle
import sys
from fractions import Fraction
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pytest

import exactid
from exactid import change, structure, testing

NAME = "=<b>$x_{&$"
NOTEBOOKS = sorted((Path(__file__).resolve().parents[1] / "notebooks").glob("*.ipynb"))
RUN = exactid.NoisySystem([["0.5", "0.2"], ["-0.3", "0.4"]], 1, 0).simulate(40).observed.round(2)
DATA = {NAME: RUN[:, 0], "y": RUN[:, 1], "g": RUN.sum(axis=1) ** 2}
STATES = {"states": [NAME, "y"]}
FORMULA = f"`{NAME}` ~ y"


def bounds(**options):
    return exactid.certify(
        DATA, **{"lags": 1, "error": "0.001", "disturbance": 4, **STATES, **options}
    )


RESULTS = {
    "bounds": bounds,
    "hull": lambda: bounds(method="hull"),
    "inconsistent": lambda: bounds(disturbance=0),
    "undecided": lambda: bounds(error=99),
    "windows": lambda: bounds().windows(),
    "no windows": lambda: bounds(error=99).windows(),
    "forecast": lambda: bounds().forecast(3),
    "fit": lambda: exactid.fit(DATA, FORMULA, "g ~ lag(g)", method="iterated-sur"),
    "noisy": lambda: exactid.noisy_var(DATA, 1, **STATES, measurement=0),
    "structure": lambda: exactid.Structure({NAME: {"y": 1}}),
    "selection": lambda: exactid.select(DATA, lags=1, compare=True, **STATES),
    "reduction": lambda: exactid.reduction(
        DATA, model=1, equation=NAME, term="y[t-1]", theta=(0, 1), **STATES
    ),
    "trial": lambda: structure.reduction_trial(3, 20),
    "breaks": lambda: exactid.breaks(DATA, FORMULA, at=20),
    "system breaks": lambda: exactid.breaks(DATA, 1, adjust="simulated", simulations=19, **STATES),
    "chow": lambda: change.chow(DATA, FORMULA, 20),
    "partition": lambda: change.partition(DATA, FORMULA, 2),
    "guaranteed": lambda: exactid.guaranteed_change(DATA, 1, error="0.01", **STATES),
    "control": lambda: exactid.control(DATA, potential="g"),
    "proof": lambda: exactid.prove("inv(A).T == inv(A.T)", let="A: n x n").with_steps(),
    "refutation": lambda: exactid.prove("A.T == A", let="A: n x n"),
    "search": lambda: exactid.falsify(lambda draw: draw.fraction(), lambda x: x < 1),
    "audit": lambda: testing.audit(
        lambda y, x: np.linalg.lstsq(x, y)[0], conditions=[1, 100], cases=3
    ),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_shows_in_every_form(kind, tmp_path):
    result = RESULTS[kind]()
    assert pickle.loads(pickle.dumps(result)).summary(40) == result.summary(40)
    assert json.loads(json.dumps(result.to_dict()))
    assert "<b>" not in result._repr_html_()
    assert "$x_{&" not in result.to_latex()
    rows = list(csv.reader(io.StringIO(result.to_csv())))
    assert not [cell for row in rows for cell in row if cell.startswith("=")]
    assert (
        result.to_pandas().shape
        == result.to_pandas(exact=True).shape
        == (len(rows) - 1, len(rows[0]))
    )
    if hasattr(result, "plot"):
        assert all(axes.has_data() for axes in result.plot(tmp_path / "picture.png").axes)
        assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")


def test_the_methods_are_drawn_side_by_side():
    result = exactid.certify(exactid.example("paper"), lags=1, error="0.01")
    axes = result.plot().axes[0]
    assert [tick.get_text() for tick in axes.get_yticklabels()] == [
        "theorem",
        "hull",
        "joint",
        "attained",
    ]
    widths = [np.ptp(line.get_xdata()) for line in axes.lines[:4]]
    assert widths == sorted(widths, reverse=True)
    assert Fraction(axes.lines[2].get_xdata()[0]) <= result.coefficients[0].lower


def test_without_matplotlib_the_message_says_how_to_install_it(monkeypatch, run, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    done = run("select", exactid.example("driven"), "--lags", 1, "--plot", tmp_path / "picture.png")
    assert (done.exit_code, 'pip install ".[plot]"' in done.stderr) == (2, True)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_is_stored_with_its_outputs(path, tmp_path):
    def kinds(notebook):
        return [
            [
                output.output_type
                for output in cell.get("outputs", [])
                if output.get("name") != "stderr"
            ]
            for cell in notebook.cells
        ]

    stored = nbformat.read(path, 4)
    fresh = nbclient.execute(
        nbformat.read(path, 4), cwd=tmp_path, timeout=300, coalesce_streams=True
    )
    assert any(kinds(stored))
    assert kinds(fresh) == kinds(stored)

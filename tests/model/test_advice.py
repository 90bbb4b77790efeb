"""Advice on a model that cannot be fitted names the arguments that described it."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import exactid
from exactid import InputError

IDLE = Path(__file__).parents[1] / "faults/idle_channel.csv"
A, B = np.random.default_rng(2).integers(-50, 50, (2, 40))


@pytest.mark.parametrize("command", ["fit", "fit --lag-order", "select", "noisy", "breaks"])
def test_an_idle_channel_is_answered_with_the_states_to_keep(run, command):
    done = run(*command.split(), IDLE, "--lags", 1)
    assert done.exit_code == 2
    assert done.stderr.endswith("Leave out spare by passing --states u,y\n")


@pytest.mark.parametrize(
    ("roles", "cure"),
    [
        ([], "--states u,y"),
        (["--inputs", "u"], "--states y and --inputs u"),
        (["--inputs", "u,spare"], "--states y and --inputs u"),
        (["--inputs", "spare"], "--states u,y and no --inputs"),
    ],
)
def test_the_cure_works(run, roles, cure):
    assert run("fit", IDLE, "--lags", 1, *roles).stderr.endswith(f"by passing {cure}\n")
    flags = shlex.split(re.sub("and (no --inputs)?", "", cure))
    assert run("fit", IDLE, "--lags", 1, *flags).exit_code == 0


@pytest.mark.parametrize(
    ("data", "lags", "options", "cure"),
    [
        ({"a": A, "b": B, "c": A + B}, 1, {}, "Leave out c by passing states=['a', 'b']"),
        ({"a": 2 ** np.arange(40), "b": B}, 2, {}, "Give fewer lags in lags"),
        ({"a": A, "u": np.arange(40) % 2}, 1, {"inputs": "u", "input_lags": [0, 1]}, "input_lags"),
        ({"a": 0 * A}, 1, {}, "Name a column that varies in states="),
        ({"a": A, "b": np.arange(40) % 2}, 1, {"states": "a", "inputs": ["season(2)", "C(b)"]},
         "Leave out C(b) by passing states=['a'] and inputs=['season(2)']"),
        ({"a": A, "b": 0 * B}, "a ~ lag(a) + lag(b)", {}, "Drop a term from each such relation"),
    ],
)  # fmt: skip
def test_the_advice_fits_the_relation(data, lags, options, cure):
    with pytest.raises(InputError, match=re.escape(cure)):
        exactid.var(data, lags, **options)


def test_a_state_with_no_residual_is_answered_with_the_others():
    with pytest.raises(InputError, match=re.escape("Leave out b by passing states=['a'], ")):
        exactid.select({"a": A, "b": np.roll(A, 1)}, lags=1)


def test_a_state_that_is_a_rounded_multiple_is_noted_with_the_others():
    fit = exactid.var({"a": A, "b": [f"{value / 7:.3f}" for value in A]}, 1)
    assert any(note.endswith("leave out b by passing states=['a'].") for note in fit.notes)


def test_a_term_that_was_typed_beside_the_lags_is_the_one_to_drop():
    with pytest.raises(InputError, match=re.escape("Drop I(2*a[t-1])")):
        exactid.reduction({"a": A}, model=1, equation="a", term="I(2*lag(a))")

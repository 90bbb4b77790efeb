import importlib
import inspect
import pickle
from fractions import Fraction

import numpy as np
import pytest

import exactid
from exactid.switches import checks_switches
from tests.released.surface import CONSTRUCTED, PACKAGES


def public_callables():
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            value = getattr(package, name)
            if inspect.isfunction(value) or name in CONSTRUCTED:
                yield value
            if inspect.isclass(value):
                members = inspect.getmembers(value, inspect.isroutine)
                yield from (f for key, f in members if key[0] != "_" and not inspect.isbuiltin(f))


def is_switch(parameter):
    """Wider than the decorator's rule, so that a switch which it would miss fails a test."""
    if parameter.name == "bode":  # It takes frequencies too, and has a test below.
        return False
    kinds = str(parameter.annotation).replace("<class 'bool'>", "bool").split(" | ")
    return isinstance(parameter.default, bool) or "bool" in kinds


SWITCHES = {
    f"{function.__module__}.{function.__qualname__}-{parameter.name}": (function, parameter.name)
    for function in public_callables()
    if (getattr(function, "__module__", None) or "").startswith(("exactid", "proofs_checks"))
    for parameter in inspect.signature(function).parameters.values()
    if is_switch(parameter)
}


def test_the_walk_finds_functions_classes_and_methods():
    found = {(function.__qualname__, name) for function, name in SWITCHES.values()}
    assert {
        ("var", "intercept"),
        ("NoisySystem", "decimal"),
        ("VarMethods.irf", "orthogonal"),
    } <= found


@pytest.mark.parametrize(("function", "name"), SWITCHES.values(), ids=SWITCHES)
def test_every_public_switch_refuses_what_is_no_truth_value(function, name):
    for value in "no", "False", ",", "", 2, 0.5, [False], np.array([True, False]):
        with pytest.raises(exactid.InputError, match=f"^{name} must be True or False; got "):
            function(**{name: value})
    assert pickle.loads(pickle.dumps(function)) == function
    assert function.__doc__


def test_truth_values_arrive_as_bool_however_they_are_passed():
    @checks_switches
    def echo(text: str, first: bool = False, *, second: bool | None = None):
        return text, first, second

    for given in True, False, 0, 1, np.True_, np.False_, np.int64(1), np.array(True):
        assert repr(echo("no", given, second=given)) == repr(("no", bool(given), bool(given)))
    assert echo("no", None, second=None) == ("no", None, None)
    with pytest.raises(exactid.InputError, match="first must be True or False; got 'no'"):
        echo("", "no")


def test_the_decimal_mark_of_pandas_is_refused_with_a_cure_that_works(tmp_path):
    path = tmp_path / "marks.csv"
    path.write_text("x;y\n1;1,500\n2;3,000\n3;4,500\n")
    for read in exactid.read_table, exactid.stream_table:
        with pytest.raises(exactid.InputError, match="pass decimal_mark=',' to read_table"):
            read(path, decimal=",")
        assert exactid.fit(read(path, decimal_mark=","), "y ~ 0 + x").params[0] == Fraction(3, 2)


def test_switches_outside_the_rule_refuse_text_too():
    with pytest.raises(exactid.InputError, match="consecutive must be True or False"):
        exactid.stream_table(exactid.example("paper"), consecutive="no")
    with pytest.raises(exactid.InputError, match="bode must be True or"):
        exactid.certify(exactid.example("paper"), lags=1, error="0.01", bode="no")

import json
import shlex
from fractions import Fraction as F

import pytest

import exactid
from exactid.examples import EXAMPLES
from tests.examples import ovens


@pytest.mark.parametrize("name", ovens.records())
def test_the_simulation_gives_the_shipped_file(name):
    assert exactid.example(name).read_text(encoding="utf-8") == ovens.records()[name]


@pytest.mark.parametrize(("name", "suspects"), [("oven", ()), ("oven-faulty", (63, 178))])
def test_the_listed_assumptions_enclose_the_simulated_oven(name, suspects):
    result = exactid.certify(exactid.example(name), **EXAMPLES[name].assumptions)
    assert (result.consistent, result.suspect_rows) == (True, suspects)
    assert all(value in result.coefficients[term].interval for term, value in ovens.TRUTH.items())
    assert result.gains[0].lower < F("0.8") < result.gains[0].upper


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_listed_flags_certify(run, name):
    flags = {each["name"]: each["flags"] for each in json.loads(run("example", "--json").stdout)}
    words = [*shlex.split(flags[name]), "--method", "hull", "--json"]
    done = run("certify", "-", *words, stdin=run("example", name).stdout)
    assert json.loads(done.stdout)["status"] == "certified"

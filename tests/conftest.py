from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from exactid.cli.main import cli
from tests.profiles import QUICK, THOROUGH

_quiet = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=QUICK, derandomize=True, **_quiet)
settings.register_profile("thorough", max_examples=THOROUGH, derandomize=False, **_quiet)
settings.load_profile("quick")

REFERENCE_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def reference():
    """The path of a reference file, such as "nist/Filip.csv". Skips the test if it is absent."""

    def find(name):
        if not (REFERENCE_DATA / name).exists():
            pytest.skip(f"the reference file ../shared/data/{name} is absent")
        return REFERENCE_DATA / name

    return find


@pytest.fixture(scope="session")
def run():
    """Run the command line in this process. A traceback fails the test."""

    def invoke(*arguments, stdin=None):
        words = [str(argument) for argument in arguments]
        return CliRunner().invoke(cli, words, input=stdin, catch_exceptions=False)

    return invoke

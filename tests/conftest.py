import json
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
FIGURES = Path(__file__).with_name("published") / "figures.json"


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """The path of a reference file, such as "nist/Filip.csv". Skips the test if it is absent.

    Those that tests/published has are written afresh, so they are never absent.
    """
    from tests.published.records import RECORDS

    folder = tmp_path_factory.mktemp("reference")
    figures = json.loads(FIGURES.read_text(encoding="utf-8"))

    def find(name):
        written = folder / name
        written.parent.mkdir(parents=True, exist_ok=True)
        if name in RECORDS:
            RECORDS[name]().to_csv(written, index=False)
            return written
        if name in figures:
            written.write_text(json.dumps(figures[name]))
            return written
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

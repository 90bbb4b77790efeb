import click
import pytest

from exactid.arguments import argument, spelt_by
from exactid.cli.fit import command
from exactid.cli.spelling import as_command, as_flag


@pytest.mark.parametrize(
    ("given", "in_python", "as_typed"),
    [
        (["max_steps"], "max_steps", "--max-steps"),
        (["missing", "drop"], "missing='drop'", "--missing drop"),
        (["decimal_mark", ...], "decimal_mark=…", "--decimal"),
        (["consecutive", True], "consecutive=True", "--consecutive"),
        (["intercept", False], "intercept=False", "--no-intercept"),
        (["states", ["a", "b c"]], "states=['a', 'b c']", "--states 'a,b c'"),
        (["sigma"], "sigma", "sigma"),
    ],
)
def test_an_argument_is_named_as_its_user_types_it(given, in_python, as_typed):
    with click.Context(command), spelt_by(as_flag, as_command):
        assert argument(*given) == as_typed
    assert argument(*given) == in_python

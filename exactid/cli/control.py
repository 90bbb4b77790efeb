"""The command `exactid control`."""

from collections.abc import Callable
from typing import Any

import click

from exactid.cli import flags, status
from exactid.cli.output import Output, output_options
from exactid.cli.reading import reading_options
from exactid.data import Table
from exactid.linear_quadratic.identification import SYMMETRIES, control


@click.command("control")
@click.argument("data")
@flags.states_option
@click.option("--potential", metavar="G", help="The column that measures how well the system does.")
@click.option("--relative", is_flag=True, help="Divide each series by its first value.")
@flags.choice_option(
    "--symmetry",
    SYMMETRIES,
    "Average each pair of A's entries, or tune it between its two estimates.",
)
@click.option(
    "--horizon", metavar="T", help="Maximise the functional over so many steps from the first row."
)
@output_options(plot="fitted against observed values or, with --horizon, optimal against observed")
@reading_options
def command(data: str, read: Callable[[str], Table], output: Output, **stated: Any) -> None:
    """Identify a linear equation of motion and its quadratic objective.

    \b
    Examples:  exactid control data.csv --states a,b,c --potential G --relative
               exactid control data.csv --potential G --horizon 5 --plot optimum.png
    """
    result = control(read(data), **stated)
    output.show(result)
    is_undecided = result.optimum and result.optimum.exists is None
    raise SystemExit(status.UNDECIDED if is_undecided else status.ANSWERED)

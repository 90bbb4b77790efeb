"""`exactid noisy`."""

from collections.abc import Callable
from typing import Any, get_args

import click

from exactid.cli import flags, status
from exactid.cli.output import Command, Output, output_options
from exactid.cli.reading import reading_options
from exactid.data import Table
from exactid.estimation import noisy_var
from exactid.estimation.core.choices import NoisyMethod
from exactid.estimation.noisy.autoregression import MAX_STEPS, TOLERANCE


def _read_covariance(context: click.Context, flag: click.Parameter, text: str | None) -> object:
    """Read a variance as "0.5" or "a=0.5,b=1", or the rows of a matrix as "1,0.5;0.5,1"."""
    if text is not None and ";" in text:
        return [[cell.strip() for cell in row.split(",")] for row in text.split(";")]
    return flags.levels(context, flag, text)


def noise_options(function: Command) -> Command:
    """Add --process and --measurement to a command."""
    for name in "measurement", "process":
        text = f'The {name} noise\'s variance: 1, a=1,b=2 or "1,0.5;0.5,1".  [default: estimated]'
        click.option(f"--{name}", metavar="VARIANCE", callback=_read_covariance, help=text)(
            function
        )
    return function


@click.command("noisy")
@click.argument("data")
@click.argument("formulas", nargs=-1, metavar="[FORMULA]...")
@flags.lags_option("Fit a VAR")
@flags.states_option
@click.option("--intercept", is_flag=True, default=None, help="Give each equation a constant.")
@noise_options
@click.option(
    "--method",
    type=click.Choice(get_args(NoisyMethod)),
    default="filtered",
    show_default=True,
    help="Regress on the filtered states; or as the regularity paper does, under the complete "
    "error covariance or the one that it prints.",
)
@click.option(
    "--tolerance",
    default=TOLERANCE,
    show_default=True,
    help="Stop iterating when no coefficient would move by more.",
)
@click.option(
    "--max-steps", type=int, default=MAX_STEPS, show_default=True, help="The most steps to iterate."
)
@output_options()
@reading_options
def command(
    data: str,
    formulas: tuple[str, ...],
    lags: flags.Lags | None,
    read: Callable[[str], Table],
    output: Output,
    **options: Any,
) -> None:
    """Fit an autoregression whose states are measured with noise.

    States that do not vary about zero need --intercept. A FORMULA has a constant unless it starts
    with "0 +". The exit status is 3 if the iteration does not settle.

    \b
    Examples:  exactid noisy data.csv --lags 2 --intercept
               exactid noisy data.csv "x ~ 0 + x[t-1]" --process 1 --measurement 0.25
    """
    options |= dict.fromkeys(("inputs", "input_lags"))
    roles = flags.roles_for_lags(formulas, lags, options)
    result = noisy_var(read(data), formulas if lags is None else lags, **roles, **options)
    output.show(result)
    raise SystemExit(status.ANSWERED if result.converged else status.UNDECIDED)

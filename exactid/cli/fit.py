"""`exactid fit`."""

from collections.abc import Callable
from typing import Any

import click

from exactid.cli import flags, status
from exactid.cli.output import Output, output_options
from exactid.cli.reading import streaming_options
from exactid.data import Stream
from exactid.estimation.models import METHODS, fit, var
from exactid.estimation.solver import ARITHMETICS, MAX_STEPS, TOLERANCE


@click.command("fit")
@click.argument("data")
@click.argument("formulas", nargs=-1, metavar="[FORMULA]...")
@flags.lags_option("Fit a VAR")
@flags.role_options
@click.option("--intercept/--no-intercept", default=None, help="The VAR's constant.  [default: on]")
@click.option("--method", type=click.Choice(METHODS), default="ols", show_default=True)
@click.option(
    "--divisor",
    metavar="RULE",
    help="Of the residual covariance: n-1, n, n-k (or geomean), max or theil.  "
    "[default: n-k for ols, else n-1]",
)
@click.option(
    "--tolerance",
    default=TOLERANCE,
    show_default=True,
    metavar="SHARE",
    help="Stop iterating when Φ changes by this share.",
)
@click.option(
    "--max-steps", type=int, default=MAX_STEPS, show_default=True, help="Of the iteration."
)
@click.option(
    "--missing",
    type=click.Choice(["raise", "drop"]),
    default="raise",
    show_default=True,
    help="What to do with a row that lacks a value.",
)
@click.option(
    "--arithmetic",
    type=click.Choice(ARITHMETICS),
    default="auto",
    show_default=True,
    help="auto is exact, but for a large SUR; float is quick on wide problems, with a proved "
    "error.",
)
@click.option("--digits", type=int, help="Significant digits to prove and to show.")
@output_options()
@streaming_options
def command(
    data: str,
    formulas: tuple[str, ...],
    lags: flags.Lags | None,
    read: Callable[[str], Stream],
    output: Output,
    **stated: Any,
) -> None:
    """Exact least squares, VAR and SUR.

    DATA is a text table or a spreadsheet, or - for standard input. A FORMULA has a constant unless
    it starts with "0 +". Quote a name that has spaces or signs: `net sales`.

    \b
    Examples:  exactid fit data.csv "y ~ x + x^2 + lag(y, 1)"
               exactid fit data.csv "y1 ~ x1" "y2 ~ x2" --method sur
               exactid fit data.csv --lags 2 --states a,b
    """
    roles = flags.roles_for_lags(formulas, lags, stated)
    result = (
        fit(read(data), formulas, **stated)
        if lags is None
        else var(read(data), lags, **roles, **stated)
    )
    output.show(result)
    raise SystemExit(status.UNDECIDED if result.status == "iterate" else status.ANSWERED)

"""The command `exactid reduce`."""

from collections.abc import Callable
from typing import Any

import click

from exactid.cli import flags, status
from exactid.cli.output import Output, output_options
from exactid.cli.reading import reading_options
from exactid.data import Table
from exactid.structure import reduction


@click.command("reduce")
@click.argument("data")
@click.argument("more", nargs=-1, metavar="[VALIDATION] [FORMULA]...")
@flags.lags_option("The true VAR")
@click.option("--term", required=True, metavar="NAME", help='The term in question: "y: x[t-1]".')
@click.option("--theta", metavar="X|LO..HI", help="Its true coefficient.  [default: its estimate]")
@flags.role_options
@click.option("--intercept", is_flag=True, default=None, help="Give each equation a constant.")
@flags.split_option
@flags.missing_option
@output_options()
@reading_options
def command(
    data: str,
    more: tuple[str, ...],
    lags: flags.Lags | None,
    term: str,
    theta: str | None,
    read: Callable[[str], Table],
    output: Output,
    **stated: Any,
) -> None:
    """Decide whether a true term is worth keeping, or too small to be worth estimating.

    The model is fitted on DATA to forecast VALIDATION, or on one half of DATA to forecast the
    other.

    \b
    Example:  exactid reduce data.csv --lags 2 --term "y: x[t-2]" --theta 0.01..0.03
    """
    validation, formulas = flags.validation_and_formulas(more)
    stated |= flags.roles_for_lags(formulas, lags, stated)
    equation, colon, name = term.partition(":")
    if not colon:
        raise click.UsageError('--term must name its equation too, as in "y: x[t-1]"')
    result = reduction(
        read(data),
        None if validation is None else read(validation),
        model=formulas if lags is None else lags,
        equation=equation.strip(),
        term=name.strip(),
        theta=theta.split("..", 1) if theta and ".." in theta else theta,
        **stated,
    )
    output.show(result)
    raise SystemExit(status.UNDECIDED if result.status == "undecided" else status.ANSWERED)

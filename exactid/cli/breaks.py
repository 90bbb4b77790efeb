"""The command `exactid breaks`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from exactid.change import breaks, guaranteed_change
from exactid.change.scans import ADJUSTMENTS
from exactid.cli import flags, status
from exactid.cli.output import DESTINATION, Output, output_options, progress
from exactid.cli.reading import reading_options
from exactid.data import Table

_BOUNDED = ("disturbance", "effort", "certificate")


@click.command("breaks")
@click.argument("data")
@click.argument("formulas", nargs=-1, metavar="[FORMULA]...")
@flags.lags_option("Test a VAR")
@flags.role_options
@click.option(
    "--intercept/--no-intercept",
    default=None,
    help="The VAR's constant.  [default: on, but off with --error]",
)
@click.option(
    "--min-segment", metavar="ROWS", help="The least segment: rows, or a share.  [default: 0.15]"
)
@click.option("--count", type=int, metavar="M", help="The number of breaks.  [default: by BIC]")
@click.option("--max-count", type=int, metavar="M", help="The most breaks that BIC considers.")
@click.option(
    "--at", metavar="LABEL|ROW", help="Also test for a break after this row (Chow's test)."
)
@click.option(
    "--level",
    default="0.05",
    show_default=True,
    metavar="ALPHA",
    help="The chance of a false alarm.",
)
@flags.choice_option(
    "--adjust",
    ADJUSTMENTS,
    "Hold the level over the whole scan, by a bound or by simulation; or at each point alone.",
)
@flags.integer_option("--simulations", 999, "For --adjust simulated.")
@flags.integer_option("--seed", 0, "For --adjust simulated.")
@flags.missing_option
@flags.error_options(required=False)
@flags.effort_option
@click.option("--certificate", type=DESTINATION, help="Save a proof for `exactid check`.")
@output_options(plot="the statistics and their thresholds")
@reading_options
def command(
    data: str,
    formulas: tuple[str, ...],
    lags: flags.Lags | None,
    error: Any,
    read: Callable[[str], Table],
    output: Output,
    **stated: Any,
) -> None:
    """Find where the coefficients of an equation or a system change.

    It runs the Quandt-Andrews scan and a sequential test and, for one equation, dates the breaks
    as Bai and Perron do.

    With --error, the bounds on the errors replace the statistics: it finds the first row at which
    no single model fits, and can raise no false alarm.

    \b
    Examples:  exactid breaks data.csv "y ~ x"
               exactid breaks data.csv --lags 1 --error 0.01 --certificate proof.json
    """
    flags.require_data_first(data)
    roles = flags.roles_for_lags(formulas, lags, stated)
    bounded = {name: stated.pop(name) for name in _BOUNDED}
    _refuse_unused(bounded if error is None else [*stated, "plot"], error is None)
    model = formulas if lags is None else lags
    if error is None:
        result = breaks(read(data), model, **roles, **stated)
        output.show(result)
        raise SystemExit(status.UNDECIDED if result.status == "undecided" else status.ANSWERED)
    certificate: Path | None = bounded.pop("certificate")
    table = read(data)
    with progress() as say:
        change = guaranteed_change(table, model, error=error, progress=say, **roles, **bounded)
    if certificate and change.status == "change":
        change.write_certificate(certificate)
    elif certificate:
        click.echo("Note: only a change has a certificate; none was written.", err=True)
    output.show(change)
    raise SystemExit(status.UNDECIDED if change.status == "undecided" else status.ANSWERED)


def _refuse_unused(names: Any, statistical: bool) -> None:
    for name in names:
        if click.get_current_context().get_parameter_source(name) is not ParameterSource.DEFAULT:
            flag = "--" + name.replace("_", "-")
            raise click.UsageError(
                f"{flag} {'needs' if statistical else 'does not go with'} --error"
            )

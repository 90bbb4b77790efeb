"""`exactid certify`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from exactid.bounds import certify
from exactid.bounds.certification import ARITHMETICS, METHODS
from exactid.cli import flags, status
from exactid.cli.output import DESTINATION, Output, check_destination, output_options, progress
from exactid.cli.reading import reading_options
from exactid.data import Table
from exactid.display.result import Result

_EXITS = {"inconsistent": status.REFUTED, "undecided": status.UNDECIDED}


@click.command("certify")
@click.argument("data")
@click.argument("more", nargs=-1, metavar="[DATA]... [FORMULA]...")
@flags.lags_option("Bound a VAR")
@flags.error_options(required=True)
@flags.role_options
@click.option(
    "--forcing",
    metavar="g1,g2",
    callback=flags.forcing,
    help="Measured columns added to the states as they are, known to within the disturbance.",
)
@click.option("--intercept", is_flag=True, help="Give each equation a constant.")
@click.option("--zero", multiple=True, metavar="NAME", help='A zero coefficient: "y: x[t-1]".')
@click.option(
    "--prior",
    multiple=True,
    metavar="NAME=LO..HI",
    callback=flags.priors,
    help='Known bounds: "x[t-1]=0..1", "y: u[t-1]=..0", or "*=-2..2" for all.',
)
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default="best",
    help="best is the tightest.  [default: best]",
)
@click.option(
    "--arithmetic",
    type=click.Choice(ARITHMETICS),
    default="exact",
    help="interval and float run the theorem alone; float proves nothing.  [default: exact]",
)
@flags.effort_option
@click.option("--certificate", type=DESTINATION, help="Save a proof for `exactid check`.")
@click.option("--windows", is_flag=True, help="Also show the theorem's bound for every window.")
@click.option(
    "--forecast", "horizon", type=int, metavar="STEPS", help="Also show guaranteed forecast bands."
)
@click.option("--future", metavar="FILE", help="The future inputs and forcing, for --forecast.")
@output_options(plot="the forecast, else the windows, else the intervals")
@reading_options
def command(
    data: str,
    more: tuple[str, ...],
    lags: flags.Lags | None,
    certificate: Path | None,
    windows: bool,
    horizon: int | None,
    future: str | None,
    read: Callable[[str], Table],
    output: Output,
    **stated: Any,
) -> None:
    """Guaranteed bounds on the coefficients of a linear dynamic model.

    DATA is a text table or a spreadsheet whose rows run forward in time, or - for standard input.
    Several files are several runs of one system. The model is --lags, or a FORMULA for each state.

    \b
    Examples:  exactid certify data.csv --lags 1 --error 0.01 --certificate proof.json
               exactid certify data.csv "y ~ lag(y) + lag(u, 3)" --error digits --disturbance 0.5
    """
    files, formulas = flags.files_and_formulas(more)
    stated["intercept"] = stated["intercept"] or None
    stated |= flags.roles_for_lags(formulas, lags, stated)
    if future is not None and horizon is None:
        raise click.UsageError("--future needs --forecast")
    if certificate and stated["arithmetic"] == "float":
        raise click.UsageError("--arithmetic float proves nothing, so it has no --certificate")
    if certificate:
        check_destination(certificate)
    runs = [read(path) for path in (data, *files)]
    ahead = None if future is None else read(future)
    with progress() as say:
        result = certify(runs, formulas if lags is None else lags, progress=say, **stated)
    if certificate and result.status != "undecided":
        result.write_certificate(certificate)
    elif certificate:
        click.echo("Note: an undecided result has no certificate; none was written.", err=True)
    extras: list[Result] = [result.windows()] if windows else []
    if horizon is not None and result.status not in _EXITS:
        extras.append(result.forecast(horizon, ahead))
    output.show(result, *extras)
    raise SystemExit(_EXITS.get(result.status, status.ANSWERED))

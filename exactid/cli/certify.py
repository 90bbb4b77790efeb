"""`exactid certify`."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from exactid.bounds import Bounds, certify
from exactid.bounds.certification import ARITHMETICS, METHODS
from exactid.cli import flags, status
from exactid.cli.output import DESTINATION, Output, check_destination, output_options, progress
from exactid.cli.reading import reading_options
from exactid.data import Table
from exactid.display.result import Plottable

_EXITS = {"inconsistent": status.REFUTED, "undecided": status.UNDECIDED}
# Each picture, and the flag that computes what it shows.
_PICTURES = {
    "intervals": None,
    "plane": None,
    "poles": None,
    "closed-loop": "--controller",
    "step": "--step",
    "bode": "--bode",
    "sweep": "--sweep",
    "windows": "--windows",
    "forecast": "--forecast",
}


@click.command("certify")
@click.argument("data")
@click.argument("more", nargs=-1, metavar="[DATA]... [FORMULA]...")
@flags.lags_option("Bound a VAR")
@flags.error_options(required=True)
@click.option(
    "--disturbance-rms",
    metavar="S",
    callback=flags.levels,
    help="In place of a peak, the disturbance's largest root mean square: 0.1, a=0.1,b=2 or 1.1x.",
)
@click.option(
    "--correlation",
    metavar="R",
    help="In place of a peak, the disturbance's largest correlation with the terms.",
)
@click.option(
    "--outliers", type=int, default=0, metavar="K", help="Up to K rows may be wrong in any way."
)
@flags.missing_option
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
    "--bound",
    multiple=True,
    metavar="SUM",
    help='Also bound a linear combination of coefficients: "y[t-1] + y[t-2]".',
)
@click.option(
    "--controller",
    metavar="NUM/DEN",
    help="Test u = C(r - y) on every model. Rising powers of 1/z: 0.5,-0.4/1,-1.",
)
@click.option("--step", type=int, metavar="STEPS", help="Also show guaranteed step responses.")
@click.option("--bode", is_flag=True, help="Also show guaranteed frequency responses.")
@click.option(
    "--frequencies",
    metavar="W1,W2",
    callback=flags.names,
    help="--bode at these frequencies, in radians per unit of time.",
)
@click.option(
    "--sample-time", metavar="H", help="Seconds from row to row.  [default: from a time column]"
)
@click.option("--sweep", is_flag=True, help="Also show the bounds as the assumption loosens.")
@click.option("--validate", metavar="FILE", help="Test the assumptions on a second record.")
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
@click.option(
    "--picture",
    type=click.Choice(list(_PICTURES)),
    help="What --plot draws.  [default: the last of these that was asked for]",
)
@click.option(
    "--plane",
    nargs=2,
    metavar="NAME NAME",
    help="The two coefficients of --picture plane.  [default: the first two]",
)
@output_options(plot="the result")
@reading_options
def command(
    data: str,
    more: tuple[str, ...],
    lags: flags.Lags | None,
    certificate: Path | None,
    windows: bool,
    horizon: int | None,
    future: str | None,
    frequencies: list[str] | None,
    picture: str | None,
    plane: tuple[str, str] | None,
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
    stated["bode"] = frequencies or stated["bode"]
    asked = {
        "intervals": True,
        "plane": plane,
        "closed-loop": stated["controller"] is not None,
        "step": stated["step"] is not None,
        "bode": stated["bode"],
        "sweep": stated["sweep"],
        "windows": windows,
        "forecast": horizon is not None,
    }
    if (picture or plane) and not output.plot:
        raise click.UsageError(f"{'--picture' if picture else '--plane'} needs --plot FILE")
    if picture and _PICTURES[picture] and not asked[picture]:
        raise click.UsageError(f"--picture {picture} needs {_PICTURES[picture]}")
    picture = picture or ("plane" if plane else [name for name in asked if asked[name]][-1])
    if certificate and stated["arithmetic"] == "float":
        raise click.UsageError("--arithmetic float proves nothing, so it has no --certificate")
    if certificate:
        check_destination(certificate)
    runs = [read(path) for path in (data, *files)]
    ahead = None if future is None else read(future)
    if stated["validate"] is not None:
        stated["validate"] = read(stated["validate"])
    with progress() as say:
        result = certify(runs, formulas if lags is None else lags, progress=say, **stated)
    if certificate and result.status != "undecided":
        result.write_certificate(certificate)
    elif certificate:
        click.echo("Note: an undecided result has no certificate; none was written.", err=True)
    extras: dict[str, Plottable] = {"windows": result.windows()} if windows else {}
    if horizon is not None and result.status not in _EXITS:
        extras["forecast"] = result.forecast(horizon, ahead)
    if output.plot:
        _plot(result, extras, picture, plane or (None, None), output.plot)
    replace(output, plot=None).show(result, *extras.values())
    raise SystemExit(_EXITS.get(result.status, status.ANSWERED))


def _plot(
    result: Bounds,
    extras: dict[str, Plottable],
    picture: str,
    plane: tuple[str | None, str | None],
    path: Path,
) -> None:
    """A result that lacks what the picture shows, as one that is not certified, draws itself."""
    parts = {
        "closed-loop": result.closed_loop,
        "step": result.step_response,
        "bode": result.frequency_response,
        "sweep": result.sweep,
        **extras,
    }
    if picture == "plane" and result.status == "certified":
        result.plot_plane(*plane, path)
    elif picture == "poles" and result.status == "certified":
        result.plot_poles(path)
    else:
        (parts.get(picture) or result).plot(path)

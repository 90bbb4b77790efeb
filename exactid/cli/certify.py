"""`exactid certify`."""

import shlex
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import click

from exactid.bounds import Bounds
from exactid.bounds.analysis import prove
from exactid.bounds.core.options import ARITHMETICS, METHODS, ArithmeticName, Method, SolverOptions
from exactid.bounds.core.progress import reporting_to
from exactid.bounds.plan.assumptions import Assumptions
from exactid.bounds.plan.planning import plan
from exactid.bounds.plan.questions import StatedQuestions
from exactid.bounds.report.building import report
from exactid.cli import flags, status
from exactid.cli.output import DESTINATION, Output, output_options, progress
from exactid.cli.reading import read_rows_to_come, reading_options
from exactid.cli.sections import SectionedCommand
from exactid.data import Table
from exactid.display.blocks import listed
from exactid.display.figures import require_matplotlib
from exactid.display.result import Plottable
from exactid.display.text import printable_lines
from exactid.errors import MissingExtraError, excerpt
from exactid.parallel import processes

_EXITS = {"inconsistent": status.REFUTED, "undecided": status.UNDECIDED}
# Each picture, and the flag that computes what it shows.
_PICTURES = {
    "intervals": None,
    "plane": None,
    "poles": None,
    "margins": "--pi or --controller",
    "closed-loop": "--pi or --controller",
    "step": "--step",
    "bode": "--bode",
    "sweep": "--sweep",
    "windows": "--windows",
    "forecast": "--forecast",
}
_SECTIONS = {
    "Which model?": "--lags --states --inputs --input-lags --intercept --forcing",
    "What do you assume?": "--error --disturbance --disturbance-rms --correlation --outliers "
    "--missing --zero --prior",
    "What do you want to know, besides coefficients, gains and poles?": "--bound --step --bode "
    "--frequencies --pi --controller --forecast --future --sweep --validate --windows",
    "What to save?": "--certificate --plot --picture --plane --export --json --strict",
    "How hard to work?": "--effort --jobs --method --arithmetic",
    "How to read the file?": "--time --sample-time --consecutive --na --lines --header-line "
    "--where --names --sheet --delimiter --decimal --encoding",
}
_GUESSES = {
    "--output": "--states",
    "--outputs": "--states",
    "--delay": "--input-lags",
    "--dead-time": "--input-lags",
    "--order": "--lags",
    "--constant": "--intercept",
    "--noise": "--error",
}
_OVEN = "--lags 2 --inputs power --intercept \\\n    --error temp=0.05,power=0 --disturbance 0.1"
_EXAMPLES = {
    "The simulated records that these use": [
        "exactid example oscillator > oscillator.csv",
        "exactid example oven > oven.csv",
        "exactid example oven-faulty > faulty.csv",
    ],
    "A VAR, measured with errors": ["exactid certify oscillator.csv --lags 1 --error 0.01"],
    "An ARX model, with an input and a disturbance": [f"exactid certify oven.csv {_OVEN}"],
    "A formula, with the disturbance unknown": [
        'exactid certify oven.csv "temp ~ lag(temp) + lag(power, 2)" \\',
        "  --error 0 --disturbance 1.2x",
    ],
    "Outliers and gaps": [f"exactid certify faulty.csv {_OVEN} --outliers 2 --missing drop"],
    "The gain, and a plot of the step response": [
        f"exactid certify oven.csv {_OVEN} --step 30 --plot step.png"
    ],
    "A PI controller": [f"exactid certify oven.csv {_OVEN} --pi 1.8,90"],
    "A certificate": [
        f"exactid certify oven.csv {_OVEN} --certificate proof.json",
        "exactid check proof.json --data oven.csv",
    ],
}


@click.command(
    "certify",
    cls=SectionedCommand,
    sections={question: names.split() for question, names in _SECTIONS.items()},
    examples=_EXAMPLES,
    guesses=_GUESSES,
    epilog="Exit status: 0 certified; 1 no model fits or --strict fails; 2 bad input; 3 undecided.",
)
@click.argument("data")
@click.argument("more", nargs=-1, metavar="[DATA]... [FORMULA]...")
@flags.lags_option("Bound a VAR or ARX model")
@flags.error_options(required=True)
@click.option(
    "--disturbance-rms",
    metavar="S",
    callback=flags.levels,
    help="In place of a peak, the disturbance's largest root mean square: 0.1 or a=0.1,b=2; or "
    "1.1x, that multiple of what least squares leaves.",
)
@click.option(
    "--correlation",
    metavar="R",
    help="In place of a peak, the disturbance's largest correlation with the terms. The data "
    "cannot refute this, and feedback voids it.",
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
    help="Measured columns added to the states as they are, known to within the disturbance: "
    "one for each state, or a=g1.",
)
@click.option("--intercept", is_flag=True, help="Give each equation a constant.")
@click.option(
    "--zero",
    multiple=True,
    metavar="NAME",
    help='A coefficient known to be zero: "y: x[t-1]", or "x[t-1]" in every equation. Repeatable.',
)
@click.option(
    "--prior",
    multiple=True,
    metavar="NAME=LO..HI",
    callback=flags.priors,
    help='Known bounds: "x[t-1]=0..1", "y: u[t-1]=..0", or "*=-2..2" for all. Repeatable.',
)
@click.option(
    "--bound",
    multiple=True,
    metavar="SUM",
    help='Bound a linear combination of coefficients: "1 - y[t-1] - 0.5*y: u[t-2]". Repeatable.',
)
@flags.controller_options
@flags.response_options
@click.option("--sweep", is_flag=True, help="Certify again as the assumption loosens.")
@click.option("--validate", metavar="FILE", help="Test the assumptions on a second record.")
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default="best",
    metavar="NAME",
    help="theorem, one bound in closed form; hull, each equation alone; joint, with the errors "
    "that equations share; or best, the tightest.  [default: best]",
)
@click.option(
    "--arithmetic",
    type=click.Choice(ARITHMETICS),
    default="exact",
    metavar="KIND",
    help="exact, interval or float. The last two run the theorem alone, and float proves nothing."
    "  [default: exact]",
)
@flags.effort_option
@flags.jobs_option
@click.option("--certificate", type=DESTINATION, help="Save a proof for `exactid check`.")
@click.option("--windows", is_flag=True, help="Show the accuracy theorem's bound for every window.")
@click.option(
    "--forecast",
    "horizon",
    type=int,
    metavar="STEPS",
    help="Bound the states after the record's end.",
)
@click.option(
    "--future",
    metavar="FILE",
    help="The inputs and forcing for --forecast, from the step after the record's last row.",
)
@flags.picture_option(_PICTURES)
@click.option(
    "--plane",
    nargs=2,
    metavar="NAME NAME",
    help="The two coefficients of --picture plane.  [default: the first two]",
)
@click.option(
    "--strict",
    is_flag=True,
    help="Exit with 1 if the model is poor, the controller is not proved safe, or the validation "
    "does not pass.",
)
@output_options(plot="the result")
@reading_options
def command(
    data: str,
    more: tuple[str, ...],
    lags: flags.Lags | None,
    bound: tuple[str, ...],
    controller: str | None,
    pi: str | None,
    step: int | None,
    bode: bool,
    frequencies: list[str] | None,
    sample_time: str | None,
    sweep: bool,
    validate: str | None,
    method: Method,
    arithmetic: ArithmeticName,
    effort: int,
    jobs: int,
    certificate: Path | None,
    windows: bool,
    horizon: int | None,
    future: str | None,
    picture: str | None,
    plane: tuple[str, str] | None,
    strict: bool,
    read: "partial[Table]",
    output: Output,
    **assumed: Any,
) -> None:
    """Guaranteed bounds on the coefficients, gains and poles of a linear dynamic model.

    DATA is a text table or a spreadsheet whose rows run forward in time, or - for standard input.
    Several files are several runs of one system. Give the model as --lags, or as a FORMULA for each
    state, and say what you assume of the errors. The examples below cover the common cases.
    """
    files, formulas = flags.files_and_formulas(more)
    flags.require_data_first(data)
    flags.require_files(files)
    if lags is None and not formulas:
        lacking = 'a model, as --lags or as formulas such as "y ~ lag(y) + lag(u)"'
        raise click.UsageError(_how_to_start(lacking, read, data))
    if assumed["error"] is None:
        lacking = "--error, the most that a reading can be off by"
        raise click.UsageError(_how_to_start(lacking, read, data))
    assumed["intercept"] = assumed["intercept"] or None
    roles = flags.roles_for_lags(formulas, lags, assumed)
    stated = Assumptions(model=formulas if lags is None else lags, **roles, **assumed)
    if future is not None and horizon is None:
        raise click.UsageError("--future needs --forecast")
    can_be_drawn = {
        "margins": controller is not None or pi is not None,
        "closed-loop": controller is not None or pi is not None,
        "step": step is not None,
        "bode": bool(frequencies or bode),
        "sweep": sweep,
        "windows": windows,
        "forecast": horizon is not None,
    }
    picture = _choose_picture(picture, plane, can_be_drawn, output.plot)

    with progress() as say:
        say("Reading the record")
        runs = [read(path) for path in (data, *files)]
        asked = StatedQuestions(
            bound=bound,
            controller=controller,
            pi=pi,
            step=step,
            bode=frequencies or bode,
            sample_time=sample_time,
            sweep=sweep,
            validate=None if validate is None else read(validate),
            horizon=horizon,
            future=None if future is None else read_rows_to_come(future, **read.keywords),
            windows=windows,
            picture=picture,
            plane=plane or (None, None),
            certificate=certificate is not None,
        )
        with processes(jobs) if jobs > 1 else nullcontext() as executor:
            options = SolverOptions.checked(method, arithmetic, effort, executor)
            with reporting_to(say):
                result = report(prove(plan(runs, stated, asked, options)))
        if certificate and result.status != "undecided":
            say("Writing the certificate")
            result.write_certificate(certificate)
        extras: dict[str, Plottable] = {"windows": result.windows()} if windows else {}
        if horizon is not None and result.status not in _EXITS:
            say("Bounding the forecast")
            extras["forecast"] = result.forecast(horizon, asked.future)
    if certificate and result.status == "undecided":
        click.echo("Note: an undecided result has no certificate; none was written.", err=True)
    if output.plot:
        _plot(result, extras, picture, asked.plane, output.plot)
    bands = {"step": result.step_response, "bode": result.frequency_response}
    output.show_beside_plot(result, *extras.values(), drawn=bands.get(picture))
    answered = status.REFUTED if strict and _fails_strictly(result) else status.ANSWERED
    raise SystemExit(_EXITS.get(result.status, answered))


def _fails_strictly(result: Bounds) -> bool:
    loop, validation = result.closed_loop, result.validation
    is_unsafe = loop is not None and not loop.safe
    is_invalid = validation is not None and validation.status != "consistent"
    return result.poor_model or is_unsafe or is_invalid


def _how_to_start(lacking: str, read: Callable[[str], Table], data: str) -> str:
    """What a call lacks, and a first command that asks for no knowledge of the errors."""
    lines = [f"give {lacking}."]
    if data != "-":
        lines.append(f"The columns are {listed([excerpt(name) for name in read(data).names])}.")
    lines += [
        "For the gain from one column to another, if you know no bounds on the errors, start with",
        "",
        f"  exactid certify {shlex.quote(data)} --states OUTPUT --inputs INPUT --lags 2 \\",
        "    --intercept --error 0 --disturbance 1.2x --missing drop --plot gain.png",
    ]
    try:
        require_matplotlib()
    except MissingExtraError as error:
        lines += ["", str(error)]
    return printable_lines("\n".join(lines))


def _choose_picture(
    picture: str | None,
    plane: tuple[str, str] | None,
    can_be_drawn: dict[str, bool],
    plot: Path | None,
) -> str:
    """Return the picture to draw, which --plane also chooses."""
    if not plane:
        return flags.choose_picture(picture, _PICTURES, can_be_drawn, plot)
    if not plot:
        raise click.UsageError(f"{'--picture' if picture else '--plane'} needs --plot FILE")
    if picture not in (None, "plane"):
        raise click.UsageError(f"--plane goes with --picture plane, and not {picture}")
    return "plane"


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
    elif picture == "margins" and result.closed_loop:
        result.closed_loop.plot_margins(path)
    elif picture == "poles" and result.status == "certified":
        result.plot_poles(path)
    else:
        (parts.get(picture) or result).plot(path)
        if picture != "intervals" and not parts.get(picture):
            note = f"an {result.status} result has no {picture} picture, so the record is drawn"
            if result.status == "certified":
                note = f"this result has no {picture} picture, so the intervals are drawn"
            click.echo(f"Note: {note}.", err=True)

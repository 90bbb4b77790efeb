"""`exactid identify`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from exactid.cli import flags, status
from exactid.cli.output import DESTINATION, Output, output_options, progress
from exactid.cli.reading import reading_options
from exactid.cli.sections import SectionedCommand
from exactid.data import Table
from exactid.display.blocks import listed
from exactid.display.text import printable_lines
from exactid.errors import excerpt

_EXITS = {"inconsistent": status.REFUTED, "unsafe": status.REFUTED, "undecided": status.UNDECIDED}
# Each picture, and the flag that computes what it shows.
_PICTURES = {
    "record": None,
    "step": "--step",
    "bode": "--bode",
    "margins": "--tune, --pi or --controller",
}
_SECTIONS = {
    "Which columns?": "--output --input",
    "Which models?": "--poles --zeros --dead-time --misfit",
    "What do you want to know, besides the gain, time constants and dead time?": "--step --bode "
    "--frequencies --validate",
    "Which controller?": "--tune --max-sensitivity --pi --controller",
    "What to save?": "--certificate --plot --picture --export --json",
    "How hard to work?": "--effort",
    "How to read the file?": "--time --sample-time --consecutive --na --lines --header-line "
    "--where --names --sheet --delimiter --decimal --encoding",
}
_GUESSES = {
    "--states": "--output",
    "--inputs": "--input",
    "--delay": "--dead-time",
    "--lags": "--poles",
    "--order": "--poles",
}
_TEST = "exactid identify test.csv --output temp --input power"
_EXAMPLES = {
    "The simulated step test that these use": ["exactid example step-test > test.csv"],
    "The gain, time constant and dead time, and a plot of the fit": [f"{_TEST} --plot fit.png"],
    "A PI controller with proved margins, and their picture": [f"{_TEST} --tune --plot loop.png"],
    "The margins of a controller that you have": [f"{_TEST} --pi 3,70"],
    "Two poles, and a dead time of at most 10 steps": [f"{_TEST} --poles 2 --dead-time 0-10"],
    "A certificate": [
        f"{_TEST} --certificate proof.json",
        "exactid check proof.json --data test.csv",
    ],
}


@click.command(
    "identify",
    cls=SectionedCommand,
    sections={question: names.split() for question, names in _SECTIONS.items()},
    examples=_EXAMPLES,
    guesses=_GUESSES,
    epilog="Exit status: 0 certified; 1 no model fits, or the stated controller is unsafe; 2 bad "
    "input; 3 undecided, or no controller was tuned.",
)
@click.argument("data")
@click.option("--output", metavar="y", help="The column to simulate.  [required]")
@click.option(
    "--input",
    metavar="u",
    multiple=True,
    help="The column that drives it. Further inputs, as in u,v, share the poles.  [required]",
)
@click.option("--poles", type=int, metavar="1|2", help="The number of poles.  [default: try both]")
@click.option("--zeros", type=int, metavar="0|1", help="The number of zeros.  [default: try both]")
@click.option(
    "--dead-time",
    metavar="0-30",
    help="The dead times that are possible, in steps. Each further input needs one: 0-30,v=2.  "
    "[default: from 0 to well past those that fit]",
)
@click.option(
    "--misfit",
    default="1.05x",
    metavar="LIMIT",
    show_default=True,
    help="A model fits if the root mean square error of its simulation is at most this: 0.3, or "
    "1.05x, that multiple of the least.",
)
@flags.response_options
@click.option("--validate", metavar="FILE", help="Simulate a second record with the best model.")
@click.option(
    "--tune",
    is_flag=True,
    help="Find the PI controller of greatest integral gain that is proved to keep its margins.",
)
@click.option(
    "--max-sensitivity",
    metavar="M",
    help="The peak sensitivity that --tune allows: 1.4 is gentle, and 2 bold.  [default: 1.6]",
)
@flags.controller_options
@flags.effort_option
@click.option("--certificate", type=DESTINATION, help="Save a proof for `exactid check`.")
@flags.picture_option(_PICTURES)
@output_options(plot="the result", keyword="showing")
@reading_options
def command(
    data: str,
    output: str | None,
    input: tuple[str, ...],
    dead_time: str | None,
    bode: bool,
    frequencies: list[str] | None,
    validate: str | None,
    certificate: Path | None,
    picture: str | None,
    read: Callable[[str], Table],
    showing: Output,
    **asked: Any,
) -> None:
    """Find a plant's gain, time constants and dead time, for every model that simulates the record.

    DATA is a text table or a spreadsheet whose rows run forward in even steps of time, or - for
    standard input. The input must not react to the output, so record with the loop open.
    """
    can_be_drawn = {"step": asked["step"] is not None, "bode": bool(frequencies or bode)}
    has_loop = asked["pi"] is not None or asked["controller"] is not None
    can_be_drawn["margins"] = asked["tune"] or has_loop
    picture = flags.choose_picture(picture, _PICTURES, can_be_drawn, showing.plot)
    with progress() as say:
        say("Reading the record")
        table = read(data)
        if output is None or not input:
            columns = listed([excerpt(name) for name in table.names])
            text = f"give --output and --input, the columns to model. The columns are {columns}"
            raise click.UsageError(printable_lines(text))
        inputs = [name.strip() for text in input for name in _names(text, table)]
        from exactid.process import identify  # It imports SciPy, which the help can do without.

        result = identify(
            table,
            output,
            inputs,
            dead_time=None if dead_time is None else _dead_times(dead_time, inputs[0]),
            bode=frequencies or bode,
            validate=None if validate is None else read(validate),
            progress=say,
            **asked,
        )
    if certificate and result.status == "undecided":
        click.echo("Note: an undecided result has no certificate; none was written.", err=True)
    elif certificate:
        result.write_certificate(certificate)
    bands = {"step": result.step_response, "bode": result.frequency_response}
    if showing.plot:
        loop = result.tuning.closed_loop if result.tuning else result.closed_loop
        parts = {"record": result, "margins": loop, **bands}
        (parts[picture] or result).plot(showing.plot)
        if not parts[picture]:
            click.echo(
                f"Note: this result has no {picture} picture, so the record is drawn.", err=True
            )
    showing.show_beside_plot(result, drawn=bands.get(picture))
    outcome: str = result.status
    if result.closed_loop and not result.closed_loop.safe:
        outcome = result.closed_loop.status
    elif outcome == "certified" and asked["tune"] and not result.tuning:
        outcome = "undecided"
    raise SystemExit(_EXITS.get(outcome, status.ANSWERED))


def _names(text: str, table: Table) -> list[str]:
    """Parse "u,v", unless that is the name of one column."""
    return [text] if text in table.names else text.split(",")


def _dead_times(text: str, first_input: str) -> dict[str, str]:
    """Parse dead times such as "0-30" or "0-30,v=2". One with no name is the first input's."""
    parts = [part.rpartition("=") for part in text.split(",")]
    pairs = {name.strip() or first_input: value for name, _, value in parts}
    if len(pairs) < len(parts):
        raise click.UsageError(
            f"--dead-time {excerpt(text)} gives an input two; a range is like 0-30"
        )
    return pairs

"""The `exactid` command. It imports a subcommand only to run it, so that it starts quickly."""

import importlib
import io
import json
import os
import shlex
import signal
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import click

import exactid
from exactid.arguments import spelt_by
from exactid.cli import status
from exactid.cli.spelling import as_command, as_flag
from exactid.errors import ExactidError

COMMANDS = {
    "identify": "A plant's gain, time constants and dead time, from a record.",
    "certify": "Guaranteed bounds on coefficients, from bounds on errors.",
    "check": "Verify a certificate.",
    "fit": "Exact least squares, VAR and SUR.",
    "noisy": "Fit an autoregression that is measured with noise.",
    "select": "Choose which terms belong in each equation.",
    "reduce": "Decide whether a small true term is worth keeping.",
    "breaks": "Find where coefficients change.",
    "control": "Identify a linear-quadratic control model.",
    "prove": "Prove or refute a matrix identity.",
    "audit": "Check the claims of the five papers behind exactid.",
    "example": "List or print the example data sets.",
}


class _Commands(click.Group):
    """The subcommands: each is the `command` of the module with its name."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"exactid.cli.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        ctx.meta["json"] = "--json" in args
        if args[0] not in COMMANDS and os.path.isfile(args[0]):
            example = f"exactid certify {shlex.quote(args[0])}"
            raise click.UsageError(f"a command comes before the file, as in {example!r}", ctx)
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _report_errors(ctx), spelt_by(as_flag, as_command):
            return super().invoke(ctx)


@contextmanager
def _report_errors(ctx: click.Context) -> Iterator[None]:
    """Turn what can go wrong into a message and an exit status."""
    try:
        yield
    except click.UsageError as error:
        _print_json_error(ctx, error.format_message())
        raise
    except ExactidError as error:
        _fail(ctx, str(error), status.BAD_INPUT)
    except MemoryError:
        _fail(ctx, "the problem does not fit in memory", status.UNDECIDED)
    except KeyboardInterrupt:
        _fail(ctx, "interrupted", status.INTERRUPTED)


def _fail(ctx: click.Context, message: str, code: int) -> NoReturn:
    from exactid.display.text import printable_lines

    _print_json_error(ctx, message)
    click.echo(f"Error: {printable_lines(message)}", err=True)
    ctx.exit(code)


def _print_json_error(ctx: click.Context, message: str) -> None:
    if ctx.meta.get("json"):
        click.echo(json.dumps({"status": "error", "message": message}))


@click.group(
    "exactid",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 answered or proved; 1 refuted; 2 bad input or usage; 3 undecided.",
)
@click.version_option(exactid.__version__)
def cli() -> None:
    """Identify linear dynamic models, with answers that are proved.

    \b
    Try:  exactid example paper | exactid certify - --lags 1 --error 0.01
    """


def main() -> None:
    if hasattr(signal, "SIGPIPE"):  # A closed pipe must not look like exit 1, "refuted".
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        cli()
    except Exception:  # Python's own exit status, 1, would mean "refuted".
        traceback.print_exc()
        click.echo("Error: this is a fault in exactid, and says nothing of your data.", err=True)
        sys.exit(status.UNDECIDED)

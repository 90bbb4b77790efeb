"""The flags that say how to show a result, and the showing."""

import functools
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

from exactid.display import figures
from exactid.display.blocks import Grid
from exactid.display.result import Plottable, Result
from exactid.display.text import printable, to_text
from exactid.errors import InputError
from exactid.files import set_aside

Command = Callable[..., Any]


@dataclass(frozen=True)
class Output:
    as_json: bool
    export: Path | None
    plot: Path | None

    def show_beside_plot(self, result: Result, *extras: Result, drawn: Result | None) -> None:
        """Show a result whose plot is saved already. If a part is `drawn`, leave its tables out."""
        text = None
        if self.plot and drawn and not self.as_json:
            tables = [block for block in drawn._blocks() if isinstance(block, Grid)]
            blocks = [block for part in (result, *extras) for block in part._blocks()]
            place = blocks.index(tables[0])
            blocks[place : place + len(tables)] = [
                f"The bands are drawn in {self.plot}. For their numbers, use --json or no --plot."
            ]
            text = to_text(blocks, max(_width(), 20)) + "\n"
        replace(self, plot=None).show(result, *extras, text=text)

    def show(self, result: Result, *extras: Result, text: str | None = None) -> None:
        """Print the result and its extras, or `text`. If asked, export it, and plot the last."""
        if self.plot:
            [part for part in (result, *extras) if isinstance(part, Plottable)][-1].plot(self.plot)
        if self.export:
            write = result.to_csv if self.export.suffix.lower() == ".csv" else result.to_latex
            write(self.export)
        parts = [result, *extras]
        if self.as_json:
            record = {key: value for part in parts for key, value in part.to_dict().items()}
            click.echo(json.dumps(record, indent=2))
        elif text is not None:
            click.echo(text, nl=False)
        else:
            click.echo("\n\n".join(part.summary(max(_width(), 20)) for part in parts))


def _width() -> int:
    """Return the terminal's width. Tables sent to a file or a pipe are not folded."""
    if sys.stdout.isatty():
        return shutil.get_terminal_size().columns
    columns = os.environ.get("COLUMNS", "")
    return int(columns) if columns.isdecimal() else 10_000


def _check_destinations() -> None:
    """Refuse, before any work, a file that cannot be written or that the command also reads."""
    given = [
        each
        for value in click.get_current_context().params.values()
        for each in (value if isinstance(value, tuple) else [value])
    ]
    inputs = [name for name in given if isinstance(name, str) and os.path.isfile(name)]
    targets: list[Path] = []
    for path in (each for each in given if isinstance(each, Path)):
        try:
            if path.exists() and not path.is_file():  # A pipe or a device is written in place.
                continue
            if not path.parent.is_dir():
                raise InputError(f"cannot write {path}: there is no folder {path.parent}")
            if path.is_file() and any(map(path.samefile, inputs)):
                raise InputError(f"cannot write {path}: it is an input of this command")
            # A file is written beside its target and then moved there.
            target = Path(os.path.realpath(path))
            tempfile.TemporaryFile(dir=target.parent).close()
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        if target in targets:
            raise InputError(f"cannot write {path}: two flags name it")
        targets.append(target)


@contextmanager
def _no_stale_certificate(path: object) -> Iterator[None]:
    """Set an earlier certificate aside unless this run replaces it, or is refused for its flags."""
    if not (isinstance(path, Path) and path.is_file()):
        yield
        return
    earlier = path.stat()
    try:
        yield
    except BaseException as ending:  # A command ends by raising SystemExit.
        is_earlier = path.is_file() and os.path.samestat(earlier, path.stat())
        if is_earlier and not isinstance(ending, click.UsageError):
            aside = printable(str(set_aside(path)))
            click.echo(f"Note: the file of an earlier run was renamed {aside}.", err=True)
        raise


DESTINATION = click.Path(dir_okay=False, path_type=Path)
"""The type of a flag that names a file to write, which `output_options` checks before any work.
Files to read stay plain strings."""


def output_options(
    *, export: bool = True, plot: str | None = None, keyword: str = "output"
) -> Callable[[Command], Command]:
    """Add --json, --export and --plot (of `plot`) to a command, which gets them as `keyword`."""

    def decorate(function: Command) -> Command:
        @functools.wraps(function)
        def command(
            as_json: bool, export: Path | None = None, plot: Path | None = None, **rest: Any
        ) -> Any:
            if export and export.suffix.lower() not in (".csv", ".tex"):
                raise InputError(f"cannot export to {export}: the name must end in .csv or .tex")
            if plot:
                figures.image_format(plot)
                figures.require_matplotlib()
            _check_destinations()
            with _no_stale_certificate(rest.get("certificate")):
                return function(**{keyword: Output(as_json, export, plot)}, **rest)

        if plot:
            text = f"Save a picture of {plot} (.png, .svg or .pdf)."
            click.option("--plot", type=DESTINATION, help=text)(command)
        if export:
            text = "Save the main table (.csv or .tex)."
            click.option("--export", type=DESTINATION, help=text)(command)
        text = "Print one JSON value and nothing else."
        return click.option("--json", "as_json", is_flag=True, help=text)(command)

    return decorate


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a callback that shows what a long run is doing, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as display:
        task = display.add_task("Working", total=None)
        yield lambda message: display.update(task, description=printable(message))

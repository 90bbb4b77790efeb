"""The command `exactid check`, which verifies a certificate."""

from collections.abc import Callable

import click

from exactid.checker import STATUSES
from exactid.checking import check
from exactid.cli import status
from exactid.cli.output import Output, output_options, progress
from exactid.cli.reading import reading_options
from exactid.data import Table


@click.command("check")
@click.argument("certificate")
@click.option("--data", multiple=True, metavar="FILE", help="Confirm the data; once for each run.")
@click.option(
    "--expect", type=click.Choice(STATUSES), help="Exit 1 if the certificate has another status."
)
@output_options(export=False)
@reading_options
def command(
    certificate: str,
    data: tuple[str, ...],
    expect: str | None,
    read: Callable[[str], Table],
    output: Output,
) -> None:
    """Derive a certificate's claim again, and print the assumptions that it rests on.

    CERTIFICATE is one that `exactid identify`, `exactid certify` or `exactid prove` wrote.

    \b
    Example:  exactid check proof.json --data measurements.csv
    """
    with progress() as say:
        say("Checking the certificate")
        verdict = check(certificate, [read(path) for path in data] or None, expect=expect)
    output.show(verdict)
    raise SystemExit(status.ANSWERED if verdict.valid else status.REFUTED)

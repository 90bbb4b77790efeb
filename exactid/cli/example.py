"""`exactid example`."""

import json

import click

from exactid.examples import EXAMPLES, example


@click.command("example")
@click.argument("name", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON value and nothing else.")
def command(name: str | None, as_json: bool) -> None:
    """List the example data sets, or print the one called NAME as CSV.

    \b
    Example:  exactid example paper > paper.csv
    """
    if name is not None:
        text = example(name).read_text(encoding="utf-8")
        click.echo(json.dumps({"name": name, "csv": text}) if as_json else text.rstrip("\n"))
    elif as_json:
        click.echo(
            json.dumps([{"name": n, "about": a, "flags": f} for n, (a, f) in EXAMPLES.items()])
        )
    else:
        for known, (about, flags) in EXAMPLES.items():
            click.echo(f"{known}: {about}\n  exactid example {known} | exactid certify - {flags}")

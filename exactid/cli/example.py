"""The command `exactid example`."""

import json
from collections.abc import Mapping

import click

from exactid.examples import EXAMPLES, ExampleName, example


@click.command("example")
@click.argument("name", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON value and nothing else.")
def command(name: ExampleName | None, as_json: bool) -> None:
    """List the simulated example records, or print the one called NAME as CSV.

    \b
    Example:  exactid example oven > oven.csv
    """
    if name is not None:
        text = example(name).read_text(encoding="utf-8")
        click.echo(json.dumps({"name": name, "csv": text}) if as_json else text.rstrip("\n"))
    elif as_json:
        listing = [
            {"name": known, "about": each.about, "flags": _flags(each.assumptions)}
            for known, each in EXAMPLES.items()
        ]
        click.echo(json.dumps(listing))
    else:
        for known, each in EXAMPLES.items():
            click.echo(f"{known}: {each.about}")
            job = "identify" if each.columns else "certify"
            flags = _flags(each.columns or each.assumptions)
            click.echo(f"  exactid example {known} | exactid {job} - {flags}")


def _flags(arguments: Mapping[str, object]) -> str:
    return " ".join(_flag(key.replace("_", "-"), value) for key, value in arguments.items())


def _flag(keyword: str, value: object) -> str:
    if isinstance(value, dict):
        value = ",".join(f"{name}={item}" for name, item in value.items())
    return f"--{keyword}" if value is True else f"--{keyword} {value}"

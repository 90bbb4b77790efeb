"""The command `python -m proofs_checks`, which is also `exactid audit`."""

import json
from dataclasses import asdict

import click

from exactid import InputError
from proofs_checks.page import markdown
from proofs_checks.running import PAPERS, Outcome, audit
from proofs_checks.tally import WORDS, sentence


def _line(outcome: Outcome) -> str:
    finding = WORDS[outcome.kind] if outcome.as_recorded else "NOT AS RECORDED"
    if outcome.as_recorded and outcome.counted_with:
        finding = f"counted with {outcome.counted_with}"
    place = outcome.source.partition(", ")[2]
    return f"{outcome.verdict:<9} {outcome.id:<34} {place}: {finding}"


@click.command("audit", context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("prefix", default="")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON value and nothing else.")
@click.option("--markdown", "as_page", is_flag=True, help="Print the page of the manual.")
@click.option("--certificates", metavar="FOLDER", help="Save each proof's certificate here.")
def main(prefix: str, as_json: bool, as_page: bool, certificates: str | None) -> None:
    """Check the five papers' claims, or those whose ids start with PREFIX.

    The exit status is 1 if a verdict differs from the recorded one.

    \b
    Example:  exactid audit accuracy.maple
    """
    outcomes = []
    try:
        for outcome in audit(prefix, certificates=certificates):
            outcomes.append(outcome)
            if not (as_json or as_page):
                click.echo(_line(outcome))
    except InputError as error:
        raise click.UsageError(str(error)) from None
    if not outcomes:
        raise click.UsageError(f"no claim's id starts with {prefix!r}; try {', '.join(PAPERS)}")
    differing = sum(not outcome.as_recorded for outcome in outcomes)
    if as_json:
        click.echo(json.dumps(list(map(asdict, outcomes)), indent=2))
    elif as_page:
        click.echo(markdown(outcomes), nl=False)
    else:
        click.echo(f"\nFindings: {sentence(outcomes) or 'none as recorded'}.")
        click.echo(f"Claims: {len(outcomes)}. Verdicts not as recorded: {differing}.")
    raise SystemExit(int(differing > 0))


if __name__ == "__main__":
    main(prog_name="python -m proofs_checks")

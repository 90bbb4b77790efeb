"""The command `exactid prove`."""

import difflib
import re
from pathlib import Path
from typing import Any

import click

from exactid.cli import flags, status
from exactid.cli.output import DESTINATION, Output, output_options
from exactid.identities import Appendix, Proof, prove

_EXITS = {"refuted": status.REFUTED, "undecided": status.UNDECIDED}
_RELATION = re.compile("==|[<>≤≥]")


# A claim may start with a minus sign, which would otherwise be taken for a flag.
@click.command(
    "prove", context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]}
)
@click.argument("words", nargs=-1, metavar="CLAIM")
@click.option(
    "--file",
    metavar="FILE",
    help="In place of a claim, a TOML file of lemmas. Exit 0 only if each has its expected status.",
)
@click.option(
    "--let",
    multiple=True,
    metavar="TEXT",
    help='"A, B: n x m", "c: scalar" or "M = A.T*A". After a square shape: symmetric, skew, '
    "orthogonal, idempotent, positive definite or positive semidefinite.",
)
@click.option(
    "--assume", multiple=True, metavar="TEXT", help='A hypothesis: "A*B == B*A" or "P > Q".'
)
@click.option(
    "--certificate", type=DESTINATION, help="Save the proof or counterexample for `exactid check`."
)
@click.option(
    "--strict",
    is_flag=True,
    help="Exit 3 unless it is proved for every size, with no added pivot, and an instance "
    "meets the hypotheses (or 1, if refuted).",
)
@click.option("--steps", is_flag=True, help="Show the steps of the proof.")
@click.option("--latex", is_flag=True, help="Print the steps as LaTeX.")
@click.option(
    "--max-size",
    type=int,
    default=3,
    show_default=True,
    help="The largest size to prove with generic entries.",
)
@flags.effort_option
@click.option("--seed", type=int, default=0, show_default=True, help="The seed of the instances.")
@output_options()
def command(
    words: tuple[str, ...],
    certificate: Path | None,
    strict: bool,
    steps: bool,
    latex: bool,
    output: Output,
    **stated: Any,
) -> None:
    """Prove or refute an identity or inequality of real matrices.

    CLAIM joins two sides by ==, >=, <=, > or <. They may use + - * /, ** with a whole number, .T,
    inv, pinv, det, tr, rank, kron, vec, norm(X) for every induced norm, norm(X, inf), maxabs, I(n),
    zeros(n, m), ones(n, m) and blocks [[A, B], [C, D]]. A 1 x 1 matrix is a scalar, and may have a
    size as its power.

    \b
    Example:  exactid prove "inv(A*B) == inv(B)*inv(A)" --let "A, B: n x n"
    """
    context = click.get_current_context()
    if "-h" in words:
        click.echo(context.get_help())
        return
    if unknown := [word for word in words if word.startswith("--") and not _RELATION.search(word)]:
        known = [
            name for option in context.command.params for name in option.opts if name[0] == "-"
        ]
        close = difflib.get_close_matches(unknown[0], known)
        raise click.NoSuchOption(unknown[0], possibilities=close)
    if len(words) + (stated["file"] is not None) != 1:
        raise click.UsageError(
            "give one claim, in quotes, and each declaration after its own --let; or give --file"
        )
    result: Proof | Appendix = prove(*words, **stated)
    proofs = list(result.proofs.values()) if isinstance(result, Appendix) else [result]
    if certificate and all(proof.status in ("proved", "refuted") for proof in proofs):
        result.write_certificate(certificate)
    elif certificate:
        click.echo(
            'Note: only "proved" and "refuted" have a certificate; none was written.', err=True
        )
    output.show(result.with_steps() if steps else result, text=result.to_latex() if latex else None)
    is_enough = all(map(_meets_strict, proofs))
    if strict and not is_enough and isinstance(result, Appendix):
        names = [name for name, proof in result.proofs.items() if not _meets_strict(proof)]
        click.echo(f"Note: --strict fails on {', '.join(names)}.", err=True)
    raise SystemExit(
        _exit(result) or (status.UNDECIDED if strict and not is_enough else status.ANSWERED)
    )


def _meets_strict(proof: Proof) -> bool:
    return proof.is_proved_for_every_size or proof.status == "refuted"


def _exit(result: Proof | Appendix) -> int:
    """Return the exit status. A file's is 1 if a lemma is decided the other way than expected."""
    if isinstance(result, Proof):
        return _EXITS.get(result.status, status.ANSWERED)
    for name in result.faults:
        found = result.proofs[name].status
        if found == "refuted" or (found, result.expected[name]) == ("proved", "refuted"):
            return status.REFUTED
    return status.UNDECIDED if result.faults else status.ANSWERED

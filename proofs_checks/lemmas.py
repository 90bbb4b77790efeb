"""Claims that are stated as lemmas, in the files beside this one."""

import tomllib
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import exactid
from exactid.identities import Appendix, Proof
from proofs_checks.claims import FAILS, HOLDS, UNDECIDED, Check, CheckResult


@cache
def proved_file(file: str) -> Appendix:
    return exactid.prove(file=Path(__file__).with_name(file))


def _code(texts: Sequence[str]) -> str:
    return ", ".join(f"`{text}`" for text in texts)


def _line(lemma: Mapping[str, Any], proof: Proof) -> str:
    """Return the lemma as its file states it, with all that it assumes."""
    parts = [f"{lemma['name']}, {proof.status}: `{' '.join(lemma['claim'].split())}`"]
    parts += [f"{key.title()} {_code(lemma[key])}" for key in ("let", "assume") if key in lemma]
    if proof.assumptions:
        parts.append(f"Assume invertible: {_code(proof.assumptions)}")
    return ". ".join(parts) + "."


def lemmas(statement: str, file: str, name: str | None = None, evidence: str = "lemmas") -> Check:
    """Return a check that the prover proves one lemma of a file, or else all of them."""

    def run() -> CheckResult:
        found = proved_file(file)
        names = [name] if name else list(found.proofs)
        written = tomllib.loads(Path(__file__).with_name(file).read_text(encoding="utf-8"))
        stated = {lemma["name"]: lemma for lemma in written["lemma"]}
        steps = tuple(_line(stated[each], found.proofs[each]) for each in names)
        detail = f"In `proofs_checks/{file}`"
        if "let" in written:
            detail += f", with {_code(written['let'])}"
        if found.faults.keys().isdisjoint(names):
            return CheckResult(HOLDS, detail, found.proofs[name] if name else found, steps)
        is_false = any(found.proofs[each].status == "refuted" for each in names)
        return CheckResult(FAILS if is_false else UNDECIDED, detail, steps=steps)

    return Check(statement, evidence, run)

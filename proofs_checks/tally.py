"""Counting the findings, with each fault counted once."""

from collections import Counter
from collections.abc import Iterable, Sequence

from proofs_checks.claims import Kind
from proofs_checks.running import Outcome

WORDS: dict[Kind, str] = {
    "confirmed": "confirmed",
    "approximation": "approximation",
    "ours": "ours",
    "error": "error",
    "misprint": "misprint",
    "inconsistent": "inconsistent",
    "damaged": "damaged in our copy",
    "unreproduced": "not reproduced",
    "illegible": "illegible in our copy",
}


def counts(outcomes: Iterable[Outcome]) -> Counter[Kind]:
    """Count the claims of each kind, leaving out repeats and those not as recorded."""
    return Counter(each.kind for each in outcomes if each.as_recorded and not each.counted_with)


def sentence(outcomes: Sequence[Outcome]) -> str:
    found = counts(outcomes)
    parts = [f"{word} {found[kind]}" for kind, word in WORDS.items() if found[kind]]
    if repeats := sum(each.as_recorded and bool(each.counted_with) for each in outcomes):
        parts.append(f"counted with another {repeats}")
    return ", ".join(parts)

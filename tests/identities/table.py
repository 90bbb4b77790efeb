"""The table by family in docs/guides/prove.md:  python -m tests.identities.table"""

import json
import sys
import time
from pathlib import Path

from exactid import prove

HERE = Path(__file__).parent


def claims(name):
    return json.loads((HERE / name).read_text(encoding="utf-8"))


def decided(claim):
    return prove(claim["claim"], let=claim["let"], assume=claim["assume"])


def table(name):
    families = {}
    for claim in claims(name):
        start = time.process_time()
        proof = decided(claim)
        is_right = proof.is_proved_for_every_size if claim["true"] else proof.status == "refuted"
        outcome = claim["true"], is_right, time.process_time() - start
        families.setdefault(claim["family"], []).append(outcome)
    families["all"] = [outcome for outcomes in families.values() for outcome in outcomes]
    yield "| family | true | proved | false | refuted | slowest, s |\n" + "| --- " * 6 + "|\n"
    for family, outcomes in families.items():
        sides = [[right for true, right, _ in outcomes if true == wanted] for wanted in (1, 0)]
        counts = " | ".join(f"{len(side)} | {sum(side)}" for side in sides)
        yield f"| {family} | {counts} | {max(seconds for *_, seconds in outcomes):.1f} |\n"


if __name__ == "__main__":
    for name in "identities.json", "more_identities.json", "lemmas.json", "more_lemmas.json":
        sys.stdout.writelines([f"\n{name}\n\n", *table(name)])

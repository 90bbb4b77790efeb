"""Run every benchmark and study, or those named (`python -m benchmarks bounds`), as Markdown.

A `bench_*.py` times the product against peers. A `study_*.py` measures it by simulation.
"""

import importlib
import sys
from collections.abc import Sequence
from pathlib import Path

from exactid.parallel import processes


def row(cells: Sequence[object]) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def heading(name: str, header: Sequence[str]) -> None:
    print(f"\n### {name}\n")
    row(header)
    row(["---"] * len(header))


def main() -> None:
    paths = sorted(Path(__file__).parent.glob("[bs]*_*.py"))
    known = {path.stem.partition("_")[2]: path.stem for path in paths}
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"No benchmark {', '.join(sorted(unknown))}; there are {', '.join(known)}.")
    slow = []
    for name in sys.argv[1:] or known:
        module = importlib.import_module(f"benchmarks.{known[name]}")
        if hasattr(module, "study"):
            with processes() as executor:
                header, rows = module.study(executor)
            heading(name, header)
            for cells in rows:
                row(cells)
            continue
        heading(name, ["task", "exactid", "against", "that", "ratio"])
        for each in module.measure():
            ours, theirs = (f"{v:.3g} {each.unit}".strip() for v in (each.ours, each.theirs))
            ratio = each.ours / each.theirs
            row([each.task, ours, each.peer, theirs, f"{ratio:.3g}"])
            if ratio > each.at_most:
                slow.append(f"{each.task}: {ratio:.3g} is past the limit of {each.at_most:.3g}")
    if slow:
        sys.exit("\n".join(slow))


if __name__ == "__main__":
    main()

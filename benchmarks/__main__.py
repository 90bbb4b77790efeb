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
    for name in sys.argv[1:] or known:
        module = importlib.import_module(f"benchmarks.{known[name]}")
        if hasattr(module, "study"):
            with processes() as executor:
                header, rows = module.study(executor)
            heading(name, header)
            for cells in rows:
                row(cells)
            continue
        heading(name, ["task", "exactid", "against", "that", "ratio", "target", "met"])
        for each in module.measure():
            ours, theirs = (f"{value:.3g} {each.unit}" for value in (each.ours, each.theirs))
            ratio = each.ours / each.theirs
            met = "yes" if ratio <= each.at_most else "no"
            row([each.task, ours, each.peer, theirs, f"{ratio:.3g}", f"≤ {each.at_most:.3g}", met])


if __name__ == "__main__":
    main()

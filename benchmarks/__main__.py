"""Run every benchmark, or those named (`python -m benchmarks bounds`), as a Markdown table."""

import importlib
import sys
from pathlib import Path


def main() -> None:
    known = sorted(p.stem.removeprefix("bench_") for p in Path(__file__).parent.glob("bench_*.py"))
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"No benchmark {', '.join(sorted(unknown))}; there are {', '.join(known)}.")
    print("| task | exactid | against | that | ratio | target | met |")
    print("| --- | ---: | --- | ---: | ---: | ---: | --- |")
    for name in sys.argv[1:] or known:
        for row in importlib.import_module(f"benchmarks.bench_{name}").measure():
            ratio = row.ours / row.theirs
            print(
                f"| {row.task} | {row.ours:.3g} {row.unit} | {row.peer} "
                f"| {row.theirs:.3g} {row.unit} | {ratio:.3g} | ≤ {row.at_most:.3g} "
                f"| {'yes' if ratio <= row.at_most else 'no'} |",
                flush=True,
            )


if __name__ == "__main__":
    main()

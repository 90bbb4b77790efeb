"""What the benchmarks share. Each `bench_*.py` has a `measure()` that yields `Ratio`s."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Ratio:
    """Our cost beside a peer's. A run complains if ours / theirs passes `at_most`."""

    task: str
    peer: str
    ours: float
    theirs: float
    at_most: float
    unit: str = "s"


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least wall-clock time of so many runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes(work: Callable[[], object]) -> float:
    """The most memory that Python and NumPy hold at once for `work`."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()

"""Running independent jobs, here or on any `concurrent.futures.Executor`, with the same results."""

import multiprocessing
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from exactid.errors import InputError

Job = TypeVar("Job")
Value = TypeVar("Value")

_THREAD_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


def in_order(
    work: Callable[[Job], Value], jobs: Iterable[Job], executor: Executor | None
) -> Iterator[Value]:
    """The value of each job, in the jobs' order. `work` and the jobs must pickle."""
    if executor is None:
        return map(work, jobs)
    executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
    if not isinstance(executor, Executor):
        raise InputError("executor must be a concurrent.futures.Executor, or a Dask client")
    return executor.map(work, list(jobs))


@contextmanager
def processes(count: int | None = None) -> Iterator[Executor]:
    """A pool of so many processes, or one for each core, each with one thread of BLAS."""
    unset = [name for name in _THREAD_SETTINGS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
        for name in unset:
            del os.environ[name]

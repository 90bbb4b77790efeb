"""Running independent jobs, here or on any `concurrent.futures.Executor`, with the same results."""

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeVar

from exactid.errors import InputError

Job = TypeVar("Job")
Value = TypeVar("Value")

_THREAD_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


def in_order(
    work: Callable[[Job], Value], jobs: Iterable[Job], executor: Executor | None
) -> Iterator[Value]:
    """Return the value of each job, in the jobs' order. `work` and the jobs must pickle."""
    if executor is None:
        return map(work, jobs)
    return as_executor(executor).map(work, list(jobs))


def as_executor(given: Any) -> Executor:
    executor = given.get_executor() if hasattr(given, "get_executor") else given
    if not isinstance(executor, Executor):
        raise InputError("executor must be a concurrent.futures.Executor, or a Dask client")
    return executor


@contextmanager
def threads(jobs: int) -> Iterator[Executor]:
    """Open a pool with a thread for each core, for jobs that spend their time in NumPy."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = ThreadPoolExecutor(min(jobs, cores or 1))
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


class _OneBlasThread:
    """A context that holds BLAS to one thread while any job is inside it.

    The sums then have one order, so that a job's doubles are the same here as in a worker.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._inside = 0

    @cached_property
    def _controller(self) -> Any:
        from threadpoolctl import ThreadpoolController

        return ThreadpoolController()

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._limit = self._controller.limit(limits=1, user_api="blas")
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._limit.restore_original_limits()


ONE_BLAS_THREAD = _OneBlasThread()


@contextmanager
def processes(count: int | None = None) -> Iterator[Executor]:
    """Open a pool of so many processes, or one for each core, each with one thread of BLAS."""
    unset = [name for name in _THREAD_SETTINGS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
        for name in unset:
            del os.environ[name]

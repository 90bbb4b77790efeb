"""The budget of work, which is counted and never timed, so that results repeat."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager


class SolverBudget:
    """Work that may be done, in simplex iterations times the size of the programme.

    A budget can only be spent, or shared out to a stage. One with no limit of its own serves
    objects that outlive a stage: each stage then gets its part with `up_to`. Each solve also costs
    the `surcharge`, for what the caller does with the solution.
    """

    def __init__(self, work: float = math.inf, surcharge: float = 0.0) -> None:
        self.surcharge = surcharge
        self._limit = work
        self._used = 0.0

    @property
    def used(self) -> float:
        return self._used

    @property
    def left(self) -> float:
        return self._limit - self._used

    @property
    def is_spent(self) -> bool:
        return self.left <= 0

    def spend(self, work: float) -> None:
        self._used += work

    @contextmanager
    def up_to(self, work: float) -> Iterator[None]:
        """Let the block spend at most this much of what is left."""
        outer = self._limit
        self._limit = min(outer, self._used + work)
        try:
            yield
        finally:
            self._limit = outer

    def share(self, fraction: float) -> AbstractContextManager[None]:
        """Let the block spend at most this fraction of what is left, to spare the later stages."""
        return self.up_to(max(self.left, 0) * fraction)

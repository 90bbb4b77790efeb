"""Witnesses near the vertices at which the hull reaches the ends of its intervals."""

from collections.abc import Mapping

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.bounds.core import progress
from exactid.bounds.core.model_set import float_matrix
from exactid.bounds.core.problem import Problem
from exactid.bounds.prove.witnesses.search import WitnessSearch

# Programmes for every end cost about rows × coefficients². Past this size for this work, they are
# not run if so small a share of the rows needs errors: those rows then share hardly any, so the
# joint method cannot help, and projections find witnesses nearly as good.
_MOST_THOROUGH_SIZE = 300_000
_WORK_OF_THAT_SIZE = 3e8
_FEW_ROWS = 0.05


class VertexSearch:
    """The search for witnesses near the `guesses`: vertices by term and sign, then by equation."""

    def __init__(
        self, search: WitnessSearch, guesses: Mapping[tuple[int, int], Mapping[int, Floats]]
    ) -> None:
        self.search = search
        self.guesses = guesses
        self.central = float_matrix(search.whole.centre)
        for i in range(len(self.central)):
            if points := [vertices[i] for vertices in guesses.values() if i in vertices]:
                self.central[i] = np.mean(points, axis=0)

    def find_central_witness(self) -> bool:
        """Seek a first witness at the mean of the vertices, where every row has room to spare."""
        progress.say("Looking for a model that meets the assumptions")
        return bool(self.guesses) and self.search.approach_point(self.central, self.central)

    def approach_ends_together(self) -> None:
        """Seek one witness for each end of each term, in all the equations at once."""
        for done, vertices in enumerate(self.guesses.values()):
            progress.say(f"Witnesses: model {done + 1} of {len(self.guesses)}")
            self._approach(vertices)

    def approach_ends_singly(self, near_enough: float) -> None:
        """Seek a witness for each end that is still far off, alone and the farthest first.

        Equations that move together can need opposite errors in one measurement.
        """
        if len(self.central) == 1:
            return
        gaps = self.search.gaps(self.search.box)
        far = sorted((end for end in gaps if gaps[end] >= near_enough), key=lambda end: -gaps[end])
        for done, ((i, j), sign) in enumerate(far):
            progress.say(f"Witnesses: end {done + 1} of {len(far)}")
            if i in (vertices := self.guesses.get((j, sign), {})):
                self._approach({i: vertices[i]})

    def _approach(self, vertices: Mapping[int, Floats]) -> None:
        if not self.search.budget.is_spent:
            far = np.array([vertices.get(i, row) for i, row in enumerate(self.central)])
            self.search.approach_point(far, self.central)


def is_large(problem: Problem, work: float) -> bool:
    size = len(problem.times) * len(problem.model.keys) ** 2
    return size > _MOST_THOROUGH_SIZE * (work / _WORK_OF_THAT_SIZE) ** 2


def few_rows_need_errors(search: WitnessSearch) -> bool:
    """Return whether the first witness would break few rows if the readings were exact."""
    problem = search.problem
    point = float_matrix(search.found[0].coefficients)
    residuals = problem.responses - point @ problem.regressors.T
    return bool((np.abs(residuals) > problem.disturbances[:, None]).mean() <= _FEW_ROWS)

"""The set of models that fit, as the consequences see it: through bounds on linear functions.

A kind of assumption supplies a subclass of `ModelSet`. Gains, poles and responses use nothing else
of it, and do not take the set to be convex.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.decimals import exact_text
from exactid.arithmetic.rationals import to_float
from exactid.bounds.core.box_proof import Step
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.problem import Coefficients, Problem, centre_and_radius, floats
from exactid.checker import Affine, Box, Key, Witness

Direction = dict[Key, Fraction]


class LinearFact(NamedTuple):
    """The fact that every model that fits has direction·a ≤ value.

    `step` proves it to the checker, and is None if the box alone does. `move` is a guess at where
    the bound is met, as a matrix of offsets from the box's centre.
    """

    direction: Direction
    value: Fraction
    step: Step | None
    move: Floats


class ModelSet(ABC):
    """The models that meet the assumptions, all of which lie in `box`.

    Once the budget is spent, bounds come from the box alone and no witness is sought.
    """

    def __init__(self, problem: Problem, box: Box, budget: SolverBudget) -> None:
        self.problem = problem
        self.box = box
        self.budget = budget
        rows = [centre_and_radius(box, i, problem.shape[1]) for i in range(problem.shape[0])]
        self.centre = [centre for centre, _ in rows]
        self.radius = np.array([radius for _, radius in rows])
        self._facts: dict[frozenset[tuple[Key, Fraction]], LinearFact] = {}

    @abstractmethod
    def _prove(self, direction: Direction) -> LinearFact | None:
        """Return a bound from the data, if one is found. It need not be better than the box's."""

    @property
    @abstractmethod
    def witnesses(self) -> Sequence[Witness]:
        """The models known to fit, each checked exactly."""

    @abstractmethod
    def seek_extreme_witness(self, function: Affine) -> None:
        """Look for a witness at which the function is greater than at any so far.

        The search may also sharpen the function's bound.
        """

    @abstractmethod
    def seek_witness_at(self, point: Coefficients) -> None:
        """Look for a witness at this point, or as near as rounding allows."""

    def part(self, cut: Affine) -> "ModelSet | None":
        """Return the models with cut ≤ 0, or None if these assumptions cannot use a cut.

        The part shares this set's budget. Its facts have no steps, so nothing that rests on them
        enters a certificate.
        """
        return None

    @abstractmethod
    def choose_nominal(self) -> Coefficients | None:
        """Return the witness that stands for the set, or None if there is no witness."""

    def improve_nominal(self, nominal: Coefficients) -> Coefficients:
        """Return a witness that simulates the record notably better, or else this one."""
        return nominal

    def question(self, work: float) -> AbstractContextManager[None]:
        """Let the block spend so much work on one question."""
        return self.budget.up_to(work)

    def seek_witnesses_freely(self) -> None:  # noqa: B027
        """Seek witnesses even where each costs much, because the user has asked a question."""

    def fact(self, function: Affine) -> LinearFact:
        """Return the best bound known on the function, less its constant. It never gets worse."""
        direction = dict(function.slopes)
        key = frozenset(direction.items())
        if key not in self._facts and direction and not self.budget.is_spent:
            self._learn(self._prove(direction))
        return self._facts.get(key) or self._fact_from_box(direction)

    def upper_bound(self, function: Affine) -> Fraction:
        """Return a proved upper bound on the function."""
        return function.constant + self.fact(function).value

    def farthest_point(self, function: Affine) -> Floats:
        """Return a guess at the model where the function is greatest. It need not fit."""
        point: Floats = float_matrix(self.centre) + self.fact(function).move
        return point

    def _learn(self, fact: LinearFact | None) -> None:
        if fact is not None:
            key = frozenset(fact.direction.items())
            known = self._facts.get(key) or self._fact_from_box(fact.direction, fact.move)
            self._facts[key] = fact if fact.value < known.value else known

    def _fact_from_box(self, direction: Direction, move: Floats | None = None) -> LinearFact:
        if move is None:
            move = np.zeros(self.problem.shape)
            for key, slope in direction.items():
                move[key] = self.radius[key] if slope > 0 else -self.radius[key]
        value = Affine(Fraction(0), direction).maximum_on(self.box)
        return LinearFact(direction, value, None, move)


ModelSetOpener = Callable[[SolverBudget], ModelSet]
"""A function that opens a set of models again. A result keeps it because it can be pickled."""


def in_turn(sets: Sequence[ModelSet]) -> Iterator[ModelSet]:
    """Yield sets that share a budget, each with an equal share of what is then left."""
    for place, models in enumerate(sets):
        with models.budget.share(1 / (len(sets) - place)):
            yield models


class FactRecorder:
    """A source of bounds on a set, which keeps the facts behind them for a certificate."""

    def __init__(self, models: ModelSet) -> None:
        self.models = models
        self.facts: list[LinearFact] = []

    def upper_bound(self, function: Affine) -> Fraction:
        fact = self.models.fact(function)
        self.facts.append(fact)
        return function.constant + fact.value


def fact_records(facts: Iterable[LinearFact]) -> list[Step]:
    """Return the best fact in each direction, as a certificate lists them."""
    ranked = sorted((fact for fact in facts if fact.step), key=lambda fact: -fact.value)
    best = {frozenset(fact.direction.items()): fact for fact in ranked}
    return [
        {"direction": direction_record(direction), "value": exact_text(value), "step": step}
        for direction, value, step, _ in best.values()
    ]


def direction_record(direction: Direction) -> list[Step]:
    return [{"coefficient": list(key), "factor": exact_text(v)} for key, v in direction.items()]


def linear(direction: Floats) -> Affine:
    """Return the function direction·a, for a matrix of finite doubles taken exactly."""
    rows, columns = np.nonzero(direction)
    keys = zip(rows.tolist(), columns.tolist(), strict=True)
    return Affine(Fraction(0), {key: Fraction(direction[key]) for key in keys})


def float_slopes(direction: Mapping[Key, Fraction], shape: tuple[int, int]) -> Floats:
    matrix = np.zeros(shape)
    for key, slope in direction.items():
        matrix[key] = to_float(slope)
    return matrix


def float_matrix(point: Coefficients) -> Floats:
    return np.array([floats(row) for row in point])

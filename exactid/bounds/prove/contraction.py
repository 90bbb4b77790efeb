"""The order in which the theorem, the hull and the joint method contract a box."""

from concurrent.futures import Executor
from dataclasses import dataclass, field
from fractions import Fraction

from exactid import checker
from exactid.arithmetic.columns import Floats
from exactid.bounds.core import progress
from exactid.bounds.core.box_proof import BoxProver
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.problem import Problem
from exactid.bounds.prove.hull.contract import contract_hull, enclose_conflicts, settle_hulls
from exactid.bounds.prove.hull.first_box import find_first_box
from exactid.bounds.prove.hull.settling import SettledHull
from exactid.bounds.prove.joint.contract import contract_jointly
from exactid.bounds.prove.joint.linearisation import Region
from exactid.bounds.prove.theorem.window_bound import WindowBound, best_window_bound

# On a longer record the theorem's windows cost more than the hull, so they must be able to help.
_MOST_SCREENED_ROWS = 20_000
# A first box by an exact inverse names fewer rows in a conflict, but its cost grows as terms⁴.
_MOST_EXACTLY_ENCLOSED_TERMS = 12


@dataclass
class Contraction:
    """One run of a method. Interrupted at any point, it still holds a valid proof."""

    problem: Problem
    method: str
    budget: SolverBudget
    executor: Executor | None = None
    prover: BoxProver = field(init=False)
    window: WindowBound | None = None
    theorem_used: bool = False
    stages: dict[str, checker.Box] = field(default_factory=dict)
    """The boxes of the methods that came before the last."""
    settled: dict[int, SettledHull] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.prover = BoxProver(self.problem.model)

    def run(self) -> "Contraction":
        self.run_hull()
        if self.method != "hull":
            contract_jointly(self.problem, self.prover, self.budget)
        return self

    def run_hull(self) -> None:
        """Contract the box by the hull, starting from the theorem's box if there is no other."""
        problem = self.problem
        prover = self.prover
        budget = self.budget
        is_long = len(problem.times) > _MOST_SCREENED_ROWS
        if self.method == "best" and not is_long:
            self._find_window()
        self.settled = settle_hulls(problem, prover, budget, self.executor)
        if self.method == "best" and is_long and not self._outdoes_the_theorem():
            self._find_window()
        if not prover.is_complete:
            progress.say("Finding a first box")
            if problem.shape[1] > _MOST_EXACTLY_ENCLOSED_TERMS and not prover.is_refuted:
                enclose_conflicts(problem, prover, budget)
            find_first_box(problem, prover, budget)
        if not (prover.is_complete or prover.is_refuted):
            if self.method != "best":
                self._find_window()
            self.use_theorem()
        contract_hull(problem, prover, budget, self.executor, self.settled)
        if self.method != "hull":
            if self.window:
                self.stages["theorem"] = self.window.box
            self.stages["hull"] = {} if prover.is_refuted else dict(prover.box)

    def vertices(self) -> dict[tuple[int, int], dict[int, Floats]]:
        """Return guesses at the models that reach each end, by term and sign and then by equation.

        There are none unless every equation that has an end to reach was settled.
        """
        box = self.prover.box
        if any(i not in self.settled for (i, _), (lower, upper) in box.items() if lower < upper):
            return {}
        found: dict[tuple[int, int], dict[int, Floats]] = {}
        for i, hull in self.settled.items():
            for end, vertex in sorted(hull.vertices.items()):
                found.setdefault(end, {})[i] = vertex
        return found

    def _outdoes_the_theorem(self) -> bool:
        """Return whether no window could give as low a bound on the error as the box does.

        The theorem's bound is above σ·d·(ξ + η), and σ is at least 1/(d × the largest term).
        """
        problem = self.problem
        if not self.prover.is_complete:
            return False
        radius = Region.of(self.prover.box, problem.shape).radius.sum(axis=1).max()
        peak = problem.peaks[[series for series, _ in problem.model.terms]].max()
        return bool(radius * peak < problem.errors.max() + problem.disturbances.max())

    def _find_window(self) -> None:
        progress.say("Screening the theorem's windows")
        self.window = best_window_bound(self.problem, "exact")

    def use_theorem(self) -> None:
        """Add the theorem's step, unless the box already says all that it does."""
        window = self.window
        prover = self.prover
        if window is None or self.theorem_used or prover.is_refuted:
            return
        box = prover.box
        if prover.is_complete and checker.narrow_box(prover.model, box, window.box) == box:
            widths = [Fraction(0)] * self.problem.shape[0]
            for (i, _), (lower, upper) in box.items():
                widths[i] += upper - lower
            if max(widths) <= 2 * window.radius:
                return
        prover.add_window_step(window.row, window.centre, window.radius)
        self.theorem_used = True

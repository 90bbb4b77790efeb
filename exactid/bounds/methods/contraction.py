"""The order in which the methods run."""

from dataclasses import dataclass, field
from fractions import Fraction

from exactid import checker
from exactid.bounds.methods.first_box import find_first_box
from exactid.bounds.methods.hull import contract_hull
from exactid.bounds.methods.joint import contract_jointly
from exactid.bounds.methods.programme import Budget
from exactid.bounds.methods.window_bound import Ball, best_ball
from exactid.bounds.problem import Problem
from exactid.bounds.proof import Prover


@dataclass
class Contraction:
    """Runs a method. Interrupted at any point, it still holds a valid proof."""

    problem: Problem
    method: str
    budget: Budget
    prover: Prover = field(init=False)
    ball: Ball | None = None
    ball_used: bool = False
    stages: dict[str, checker.Box] = field(default_factory=dict)
    """The boxes of the methods that came before the last."""

    def __post_init__(self) -> None:
        self.prover = Prover(self.problem.model)

    def run(self) -> "Contraction":
        problem, prover, budget = self.problem, self.prover, self.budget
        if self.method == "best":
            self._find_ball()
        budget.say("Finding a first box")
        find_first_box(problem, prover, budget)
        if not (prover.complete or prover.refuted):
            if self.method != "best":
                self._find_ball()
            self.use_ball()
        contract_hull(problem, prover, budget)
        if self.method != "hull":
            self.stages |= {"theorem": self.ball.box} if self.ball else {}
            self.stages["hull"] = {} if prover.refuted else dict(prover.box)
            contract_jointly(problem, prover, budget)
        return self

    def _find_ball(self) -> None:
        self.budget.say("Screening the theorem's windows")
        self.ball = best_ball(self.problem, "exact")

    def use_ball(self) -> None:
        """Add the theorem's step, unless the box already says all that it does."""
        ball, prover = self.ball, self.prover
        if ball is None or self.ball_used or prover.refuted:
            return
        if prover.complete and checker.narrow(prover.model, prover.box, ball.box) == prover.box:
            widths = [Fraction(0)] * self.problem.shape[0]
            for (i, _), (lower, upper) in prover.box.items():
                widths[i] += upper - lower
            if max(widths) <= 2 * ball.radius:
                return
        prover.window(ball.row, ball.centre, ball.radius)
        self.ball_used = True

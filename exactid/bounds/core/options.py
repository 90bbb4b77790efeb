"""How `certify` is to work: its method, its arithmetic and its effort."""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Literal, get_args

from exactid.arguments import argument
from exactid.arithmetic.rationals import whole_number
from exactid.bounds.core.budget import SolverBudget
from exactid.errors import InputError, require_one_of
from exactid.parallel import as_executor

Method = Literal["best", "theorem", "hull", "joint"]
ArithmeticName = Literal["exact", "interval", "float"]
METHODS: tuple[Method, ...] = get_args(Method)
ARITHMETICS: tuple[ArithmeticName, ...] = get_args(ArithmeticName)

WORK = 3e8
"""The budget of one stage at an effort of 1, which is some seconds of the solver."""
_MOST_EFFORT = 10**6


def read_effort(effort: int) -> int:
    return whole_number(effort, argument("effort"), most=_MOST_EFFORT)


@dataclass(frozen=True)
class SolverOptions:
    """The method that runs, its arithmetic, the `work` of one stage, and where jobs run."""

    method: Method
    arithmetic: ArithmeticName
    work: float
    executor: Executor | None = None

    @classmethod
    def checked(
        cls, method: Method, arithmetic: ArithmeticName, effort: int, executor: object = None
    ) -> "SolverOptions":
        """Return the options that these arguments state. Only the theorem can be inexact."""
        require_one_of(method, METHODS, argument("method"))
        require_one_of(arithmetic, ARITHMETICS, argument("arithmetic"))
        if arithmetic != "exact" and method in ("hull", "joint"):
            raise InputError(
                f"{argument('arithmetic', arithmetic)} is for the theorem; {method} is always exact"
            )
        return cls(
            method=method if arithmetic == "exact" else "theorem",
            arithmetic=arithmetic,
            work=WORK * read_effort(effort),
            executor=None if executor is None else as_executor(executor),
        )

    @property
    def refuting_method(self) -> Literal["hull", "joint"]:
        """The method of the smaller searches that follow a refutation."""
        return "hull" if self.method == "hull" else "joint"

    def budget(self, share: float = 1.0, surcharge: float = 0.0) -> SolverBudget:
        """Return a new budget, with this share of the work of one stage."""
        return SolverBudget(share * self.work, surcharge)

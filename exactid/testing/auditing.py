"""The accuracy of a user's estimator, against the conditioning of the problems that it is given."""

import copy
import statistics
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from hypothesis import HealthCheck, Phase, Verbosity, assume, find, given, settings
from hypothesis import strategies as st
from hypothesis.errors import NoSuchExample

from exactid.arithmetic.rationals import Number, to_fraction, whole_number
from exactid.display.blocks import Block, Grid, Verbatim
from exactid.display.result import Plottable
from exactid.errors import InputError
from exactid.estimation import Fit, ols, sur, var
from exactid.testing import accuracy
from exactid.testing.accuracy import DOUBLE_DIGITS, SLACK
from exactid.testing.assertions import case_text, shortfall
from exactid.testing.regressions import designs, integer_arrays, sur_systems

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Case = dict[str, Any]
CONDITIONS = (10, 10**3, 10**5, 10**7, 10**9, 10**11, 10**13)


@st.composite
def _autoregressions(draw: st.DrawFn, level: int) -> Case:
    """Series that vary by a few units about one level, which makes their lags nearly collinear."""
    n = draw(st.integers(1, 3))
    lags = draw(st.integers(1 + (n == 1), 2))
    rows = n * lags + lags + 1 + draw(st.integers(0, 8))
    wobble = np.arange(1, rows * n + 1).reshape(rows, n) ** 3 % 11
    return {
        "data": (draw(integer_arrays(rows, n)) + wobble + 3 * level).astype(float) / 10,
        "lags": lags,
    }


def _cases(kind: str, condition: int) -> st.SearchStrategy[Case]:
    """The values are tenths, so that the floats' own sums are not exact by luck."""
    if kind == "var":
        return _autoregressions(condition)
    if kind == "sur":
        return sur_systems(condition).map(
            lambda s: {"equations": [(y / 10, x / 10) for y, x in s.floats()]}
        )
    return designs(condition).map(lambda d: {"y": d.floats()[0] / 10, "X": d.floats()[1] / 10})


_EXACT: dict[str, Callable[..., Fit]] = {
    "ols": ols,
    "var": lambda data, lags: var(data, lags, intercept=False),
    "sur": sur,
}


class _Trial(NamedTuple):
    case: Case
    digits: float
    conditioning: accuracy.Conditioning
    fault: str | None


@dataclass(frozen=True)
class Level:
    """The cases of one condition number: the fewest digits right, in norm, and how many failed.

    `allowed` is the digits that conditioning leaves in the median case.
    """

    condition: int
    cases: int
    digits: float
    allowed: float
    failures: int


@dataclass(frozen=True, repr=False, eq=False)
class Audit(Plottable):
    """`smallest_failure` holds the estimator's arguments by name; `failure` says what is wrong."""

    kind: str
    levels: tuple[Level, ...]
    smallest_failure: Mapping[str, Any] | None
    failure: str | None

    @property
    def passed(self) -> bool:
        return self.failure is None

    def __bool__(self) -> bool:
        return self.passed

    def _table(self) -> Grid:
        rows = [
            [float(v.condition), v.cases, round(v.digits, 1), round(v.allowed, 1), v.failures]
            for v in self.levels
        ]
        return Grid(
            ["condition", "cases", "fewest digits right", "digits allowed", "failures"],
            rows,
            digits=3,
        )

    def _blocks(self) -> Sequence[Block]:
        if self.failure is None:
            return ["Passed: as accurate as conditioning allows, on every case.", self._table()]
        return [
            "Failed: less accurate than conditioning allows.",
            self._table(),
            "The smallest failing case:",
            Verbatim(self.failure),
        ]

    def _record(self) -> Mapping[str, Any]:
        return {
            "kind": self.kind,
            "passed": self.passed,
            "levels": list(map(vars, self.levels)),
            "failure": self.failure,
        }

    def _draw(self, figure: "Figure") -> None:
        axes, conditions = figure.subplots(), [float(level.condition) for level in self.levels]
        axes.semilogx(
            conditions, [level.digits for level in self.levels], "o-", label="fewest digits right"
        )
        axes.semilogx(
            conditions,
            [level.allowed for level in self.levels],
            "--",
            label="what conditioning allows",
        )
        axes.set(xlabel="condition number", ylabel="correct digits", ylim=(-0.5, 17))
        axes.set_title(f"Audit of the estimator: {'passed' if self.passed else 'failed'}")
        axes.legend()


def _tried(estimator: Callable[..., Any], kind: str, slack: float, case: Case) -> _Trial:
    try:
        fit = _EXACT[kind](*case.values())
    except InputError:
        assume(False)
    limits = accuracy.conditioning(fit)
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            result = estimator(*copy.deepcopy(case).values())
        digits = min(accuracy.digits_in_norm(result, fit), DOUBLE_DIGITS)
        return _Trial(case, digits, limits, shortfall(result, fit, slack, case))
    except Exception as error:  # Whatever the estimator raises is a finding.
        fault = f"{type(error).__name__}: {error}{case_text(case)}"
        return _Trial(case, 0, limits, fault if limits.digits > slack else None)


def audit(
    estimator: Callable[..., Any],
    kind: str = "ols",
    *,
    conditions: Sequence[Number] = CONDITIONS,
    cases: int = 20,
    slack: float = SLACK,
) -> Audit:
    """Run `estimator` on problems of each condition number, and compare it with the exact answers.

    For "ols" it is called as estimator(y, X). For "var", estimator(data, lags) gives (A_1 … A_p),
    with no constant. For "sur", estimator([(y, X), …]) gives the two-step estimates, equation by
    equation. A case fails if more than `slack` digits are lost beyond what conditioning takes.
    """
    if kind not in _EXACT or not callable(estimator):
        raise InputError(f"give a function to audit, and its kind: {', '.join(_EXACT)}")
    quiet = settings(
        max_examples=whole_number(cases, "cases", 1),
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
        phases=[Phase.generate, Phase.shrink],
    )
    levels, worst = [], None
    for condition in sorted(
        round(to_fraction(c, "a condition number", decimal=True)) for c in conditions
    ):
        attempts = _cases(kind, condition).map(partial(_tried, estimator, kind, slack))
        trials = _sample(attempts, quiet)
        failures = [trial for trial in trials if trial.fault]
        allowed = max(statistics.median(trial.conditioning.digits for trial in trials), 0)
        levels.append(
            Level(condition, len(trials), min(t.digits for t in trials), allowed, len(failures))
        )
        if failures and worst is None:
            try:
                worst = find(
                    attempts,
                    lambda trial: trial.fault is not None,
                    settings=settings(quiet, max_examples=20 * cases),
                )
            except NoSuchExample:
                worst = min(failures, key=lambda trial: len(trial.fault or ""))
    if not levels:
        raise InputError("give at least one condition number")
    return Audit(kind, tuple(levels), worst.case if worst else None, worst.fault if worst else None)


def _sample(attempts: st.SearchStrategy[_Trial], chosen: settings) -> list[_Trial]:
    trials: list[_Trial] = []

    @chosen
    @given(attempts)
    def collect(trial: _Trial) -> None:
        trials.append(trial)

    collect()
    return trials

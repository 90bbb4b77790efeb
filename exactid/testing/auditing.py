"""The accuracy of a user's estimator, against the conditioning of the problems that it is given."""

import copy
import statistics
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

import numpy as np
from hypothesis import HealthCheck, Phase, Verbosity, assume, find, given, settings
from hypothesis import strategies as st
from hypothesis.errors import NoSuchExample

from exactid.arithmetic.rationals import Number, to_fraction, whole_number
from exactid.display.blocks import Block, Grid, Verbatim
from exactid.display.result import Plottable
from exactid.errors import InputError, require_one_of
from exactid.estimation import Fit, ols, sur, tsls, var
from exactid.estimation.inference.sandwich import CovarianceChoice
from exactid.testing import accuracy
from exactid.testing.accuracy import DOUBLE_DIGITS, SLACK
from exactid.testing.assertions import ExactFigure, FigureName, case_text
from exactid.testing.regressions import (
    Design,
    designs,
    instrumented_designs,
    integer_arrays,
    sur_systems,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Kind = Literal["ols", "var", "sur", "2sls"]
Case = dict[str, Any]
"""A case holds the arguments of a user's estimator, by name."""

CONDITIONS = (10, 10**3, 10**5, 10**7, 10**9, 10**11, 10**13)
_SEARCH_FACTOR = 20
"""The search for a failure to shrink draws afresh, so it gets so many times the cases."""


@st.composite
def _autoregressions(draw: st.DrawFn, level: int) -> Case:
    """Draw series that vary a little about one level, which makes their lags nearly collinear."""
    n = draw(st.integers(1, 3))
    lags = draw(st.integers(2 if n == 1 else 1, 2))  # One regressor cannot be collinear.
    rows = n * lags + lags + 1 + draw(st.integers(0, 8))
    # A fixed irregular pattern, so that a case shrunk to zeros still has full rank.
    pattern = np.arange(1, rows * n + 1).reshape(rows, n) ** 3 % 11
    return {
        "data": (draw(integer_arrays(rows, n)) + pattern + 3 * level).astype(float) / 10,
        "lags": lags,
    }


def _has_residuals(design: Design) -> bool:
    return tuple(np.array(design.X, dtype=object) @ design.params) != design.y


def _cases(kind: Kind, condition: int, figure: FigureName = "params") -> st.SearchStrategy[Case]:
    """Return a strategy for cases. Values are tenths, so that float sums are not exact by luck."""
    if kind == "var":
        return _autoregressions(condition)
    if kind == "2sls":
        return instrumented_designs(condition).map(
            lambda d: {name: part / 10 for name, part in zip("yXZ", d.floats(), strict=True)}
        )
    if kind == "sur":
        return sur_systems(condition).map(
            lambda s: {"equations": [(y / 10, x / 10) for y, x in s.floats()]}
        )
    problems = designs(condition)
    if figure == "bse":  # A perfect fit has standard errors that are only rounding.
        problems = problems.filter(_has_residuals)
    return problems.map(lambda d: {"y": d.floats()[0] / 10, "X": d.floats()[1] / 10})


_EXACT: dict[Kind, Callable[..., Fit]] = {
    "ols": ols,
    "var": partial(var, intercept=False),
    "sur": sur,
    "2sls": tsls,
}


class _Trial(NamedTuple):
    case: Case
    digits: float
    conditioning: accuracy.Conditioning
    fault: str | None


@dataclass(frozen=True)
class Level:
    """How an audited estimator did on the cases of one condition number.

    Attributes
    ----------
    condition : int
        The condition number.
    cases, failures : int
        How many cases were run, and how many lost more than conditioning allows.
    digits : float
        The fewest digits right in any of them, in norm.
    allowed : float
        The digits that conditioning leaves in the median case.

    Examples
    --------
    >>> report = audit(lambda y, X: np.linalg.lstsq(X, y)[0], conditions=[100], cases=3)
    >>> report.levels[0].condition, report.levels[0].failures
    (100, 0)
    """

    condition: int
    cases: int
    digits: float
    allowed: float
    failures: int


@dataclass(frozen=True, repr=False, eq=False)
class Audit(Plottable):
    """An estimator's accuracy at each condition number. It is true if every case passed.

    Attributes
    ----------
    status : {"passed", "failed"}
        A failure is a counterexample. Passing is a test, not a proof.
    notes : tuple of str
        Empty, since an audit reads no data.
    passed : bool
        Whether every case passed.
    kind : {"ols", "var", "sur", "2sls"}
        What the estimator was given.
    levels : tuple of Level
        The figures at each condition number.
    smallest_failure : mapping or None
        The estimator's arguments by name, in the smallest failing case that was found.
    failure : str or None
        What is wrong in that case.

    Examples
    --------
    >>> report = audit(lambda y, X: np.linalg.lstsq(X, y)[0], conditions=[100], cases=3)
    >>> report.status, report.smallest_failure
    ('passed', None)
    """

    kind: Kind
    levels: tuple[Level, ...]
    smallest_failure: Mapping[str, Any] | None
    failure: str | None
    notes: tuple[str, ...] = ()

    @property
    def status(self) -> Literal["passed", "failed"]:
        """The word "passed" if every case passed, and otherwise "failed"."""
        return "passed" if self.passed else "failed"

    @property
    def passed(self) -> bool:
        """Whether every case was as accurate as conditioning allows."""
        return self.failure is None

    def __bool__(self) -> bool:
        return self.passed

    def _table(self) -> Grid:
        rows = [
            [float(v.condition), v.cases, round(v.digits, 1), round(v.allowed, 1), v.failures]
            for v in self.levels
        ]
        header = ["condition", "cases", "fewest digits right", "digits allowed", "failures"]
        return Grid(header, rows, digits=3)

    def _blocks(self) -> Sequence[Block]:
        if self.failure is None:
            return ["Passed: as accurate as conditioning allows, on every case.", self._table()]
        return [
            "Failed: less accurate than conditioning allows.",
            self._table(),
            "The smallest failing case:",
            Verbatim(self.failure),
        ]

    def _record(self) -> Mapping[str, object]:
        return {
            "status": self.status,
            "kind": self.kind,
            "passed": self.passed,
            "levels": list(map(vars, self.levels)),
            "failure": self.failure,
            "notes": self.notes,
        }

    def _draw(self, figure: "Figure") -> None:
        axes = figure.subplots()
        conditions = [float(level.condition) for level in self.levels]
        digits = [level.digits for level in self.levels]
        allowed = [level.allowed for level in self.levels]
        axes.semilogx(conditions, digits, "o-", label="fewest digits right")
        axes.semilogx(conditions, allowed, "--", label="what conditioning allows")
        axes.set(xlabel="condition number", ylabel="correct digits", ylim=(-0.5, 17))
        axes.set_title(f"Audit of the estimator: {self.status}")
        axes.legend()


def _run_trial(
    estimator: Callable[..., Any],
    exact: Callable[..., Fit],
    figure: FigureName,
    slack: float,
    case: Case,
) -> _Trial:
    try:
        truth = ExactFigure.of(exact, figure, list(case.values()))
    except InputError:
        assume(False)
    limits = truth.conditioning
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            result = estimator(*copy.deepcopy(case).values())
        digits = min(accuracy.digits_in_norm(truth.figure_of(result), truth.values), DOUBLE_DIGITS)
        return _Trial(case, digits, limits, truth.shortfall(result, slack, case))
    except Exception as error:  # Whatever the estimator raises is a finding.
        fault = f"{type(error).__name__}: {error}{case_text(case)}"
        return _Trial(case, 0, limits, fault if limits.digits > slack else None)


def audit(
    estimator: Callable[..., Any],
    kind: Kind = "ols",
    *,
    figure: FigureName = "params",
    cov: str | None = None,
    conditions: Sequence[Number] = CONDITIONS,
    cases: int = 20,
    slack: float = SLACK,
) -> Audit:
    """Measure a float estimator's forward error against exact answers, at each condition number.

    A case fails if the estimator loses more than `slack` digits beyond what conditioning takes, or
    raises an error where some digits could be had. Passing is a test, not a proof.

    Parameters
    ----------
    estimator : callable
        The function to audit.
    kind : {"ols", "var", "sur", "2sls"}
        For "ols" it is called as ``estimator(y, X)``. For "var", ``estimator(data, lags)`` gives
        (A_1 … A_p), with no constant. For "sur", ``estimator([(y, X), …])`` gives the two-step
        estimates, equation by equation. For "2sls" it is called as ``estimator(y, X, Z)``.
    figure : {"params", "bse"}
        Whether it gives the coefficients or their standard errors, or a result that has them.
    cov : str, optional
        For "bse", the covariance, as for `exactid.ols`. By default, the classical one.
    conditions : sequence of numbers
        The condition numbers to try.
    cases : int
        How many problems to draw for each. They are the same on every run.
    slack : float
        The digits that may be lost beyond what conditioning takes.

    Returns
    -------
    Audit
        The digits right at each condition number, and the smallest failing case.

    Examples
    --------
    >>> audit(lambda y, X: np.linalg.lstsq(X, y)[0], conditions=[10, 1e6], cases=3).passed
    True
    """
    if kind not in _EXACT or not callable(estimator):
        raise InputError(f"give a function to audit, and its kind: {', '.join(_EXACT)}")
    require_one_of(figure, get_args(FigureName), "figure")
    if (robust := CovarianceChoice.read(cov)) and (figure != "bse" or robust.groups):
        raise InputError('cov goes with figure="bse", and the cases have no clusters')
    if robust and robust.kind in ("hc2", "hc3") and kind in ("sur", "2sls"):
        raise InputError(f"{robust.kind} is for least squares, not {kind}")
    exact = partial(_EXACT[kind], cov=cov)
    quiet = settings(
        max_examples=whole_number(cases, "cases", 1),
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
        phases=[Phase.generate, Phase.shrink],
    )
    levels = []
    worst = None
    attempt = partial(_run_trial, estimator, exact, figure, slack)
    numbers = [round(to_fraction(c, "a condition number", decimal=True)) for c in conditions]
    if not numbers:
        raise InputError("give at least one condition number")
    for condition in sorted(numbers):
        attempts = _cases(kind, condition, figure).map(attempt)
        trials = _sample(attempts, quiet)
        failures = [trial for trial in trials if trial.fault]
        digits = min(trial.digits for trial in trials)
        allowed = max(statistics.median(trial.conditioning.digits for trial in trials), 0)
        levels.append(Level(condition, len(trials), digits, allowed, len(failures)))
        if failures and worst is None:
            longer = settings(quiet, max_examples=_SEARCH_FACTOR * cases)
            try:
                worst = find(attempts, lambda trial: trial.fault is not None, settings=longer)
            except NoSuchExample:
                worst = min(failures, key=lambda trial: len(trial.fault or ""))
    return Audit(
        kind=kind,
        levels=tuple(levels),
        smallest_failure=worst.case if worst else None,
        failure=worst.fault if worst else None,
    )


def _sample(attempts: st.SearchStrategy[_Trial], chosen: settings) -> list[_Trial]:
    trials: list[_Trial] = []

    # Hypothesis takes its seed from this function's text and signature. Any edit, even a new name
    # for `_Trial`, changes the cases that users draw and the table in docs/guides/testing.md.
    @chosen
    @given(attempts)
    def collect(trial: _Trial) -> None:
        trials.append(trial)

    collect()
    return trials

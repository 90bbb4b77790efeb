"""The kinds of problem. Each is a source of cases, and a function from a case to its reference."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, NamedTuple, get_args

from hypothesis import strategies as st

from exactid.arithmetic.rationals import Number
from exactid.errors import InputError, require_one_of
from exactid.estimation import Fit, ols, sur, tsls, var
from exactid.estimation.inference.sandwich import CovarianceChoice
from exactid.testing import references
from exactid.testing.accuracy import DOUBLE_DIGITS, flatten, to_interval
from exactid.testing.cases import Case
from exactid.testing.generators import (
    CaseRecipe,
    autoregression,
    instrumented,
    linear_system,
    lyapunov_equation,
    regression,
    riccati_equation,
    seemingly_unrelated,
    square_matrix,
)
from exactid.testing.peers import FigureName
from exactid.testing.references import Reference
from exactid.testing.sensitivity import digits_left, to_fractions
from exactid.testing.sources import DrawnCases, GeneratedCases

Kind = Literal["ols", "var", "sur", "2sls", "solve", "inverse", "lyapunov", "riccati"]
VerdictName = Literal["forward", "backward", "scaled"]


@dataclass(frozen=True)
class CustomKind:
    """A kind of problem of your own, which `audit` and `assert_solves` take in place of a name.

    Parameters
    ----------
    name : str
        What reports and baselines call it.
    strategy : SearchStrategy
        It draws the arguments, as a tuple or as a dict in their order. Each is a number, a NumPy
        array of doubles or of integers, or a list or tuple of those.
    exact : callable
        It takes the same arguments, with arrays and lists of numbers as NumPy arrays of
        `Fraction`s. It returns `Fraction`s, or narrow `Interval`s that hold the answer. Where there
        is none, it raises `ZeroDivisionError` or `InputError`.

    Notes
    -----
    Conditioning is measured: each argument but a lone `int` is moved at random by the roundoff of
    its largest entry, four times, and `exact` is called again. A symmetric matrix stays so. An
    audit files each case under the nearest of its condition numbers.

    Examples
    --------
    >>> from hypothesis import strategies as st
    >>> from exactid.testing import audit
    >>> numbers = st.lists(st.floats(1, 1e6), min_size=1, max_size=9)
    >>> total = CustomKind("sum", st.tuples(numbers), sum)
    >>> audit(sum, total, cases=3).status, audit(max, total, cases=3).status
    ('passed', 'failed')
    """

    name: str
    strategy: st.SearchStrategy[Any]
    exact: Callable[..., Any]

    def __post_init__(self) -> None:
        is_strategy = isinstance(self.strategy, st.SearchStrategy)
        if not (isinstance(self.name, str) and is_strategy and callable(self.exact)):
            raise InputError("a CustomKind takes a name, a Hypothesis strategy and a function")
        if self.name in get_args(Kind):
            raise InputError(f"{self.name} is a built-in kind; give yours another name")


class Family(NamedTuple):
    """A kind, ready for use. `arguments` are the names in a case, if they are fixed."""

    name: str
    arguments: Sequence[str] | None
    source: GeneratedCases | DrawnCases
    reference: Callable[..., Reference]
    verdicts: Sequence[str]
    default_verdicts: Sequence[str] = ("forward",)


_ALL = get_args(VerdictName)
_UNSCALED = ("forward", "backward")
_REGRESSIONS: dict[str, tuple[Sequence[str], Callable[[CaseRecipe], Case], Callable[..., Fit]]] = {
    "ols": ("yX", regression, ols),
    "var": (("data", "lags"), autoregression, partial(var, intercept=False)),
    "sur": (("equations",), seemingly_unrelated, sur),
    "2sls": ("yXZ", instrumented, tsls),
}
_MATRIX_FAMILIES = [
    Family("solve", "Ab", GeneratedCases(linear_system), references.solution, _ALL, _UNSCALED),
    Family("inverse", "A", GeneratedCases(square_matrix), references.inverse, _ALL),
    Family("lyapunov", "AQ", GeneratedCases(lyapunov_equation), references.lyapunov, _UNSCALED),
    Family("riccati", "ABQR", GeneratedCases(riccati_equation), references.riccati, _UNSCALED),
]


def _measured(exact: Callable[..., Any], *arguments: Any) -> Reference:
    try:
        values = flatten(exact(*map(to_fractions, arguments)))
    except ZeroDivisionError:
        raise InputError("the exact function divides by zero") from None
    if any(isinstance(value, float) for value in values):
        raise TypeError("the exact function gave floats; it must give Fractions or Intervals")
    if not any(to_interval(value, "the exact answer").midpoint for value in values):
        return Reference(values, DOUBLE_DIGITS, 0)  # An answer of zero has no digits to count.
    digits = digits_left(exact, arguments, values)
    return Reference(values, DOUBLE_DIGITS - digits, digits)


def _regression_family(kind: str, figure: FigureName, cov: str | None) -> Family:
    robust = CovarianceChoice.read(cov)
    if robust and (figure != "bse" or robust.groups):
        raise InputError('cov goes with figure="bse", and the cases have no clusters')
    if robust and robust.kind in ("hc2", "hc3") and kind in ("sur", "2sls"):
        raise InputError(f"{robust.kind} is for least squares, not {kind}")
    arguments, generator, estimator = _REGRESSIONS[kind]
    if (kind, figure) == ("ols", "bse"):
        generator = partial(regression, for_errors=True)
    reference = partial(references.regression, partial(estimator, cov=cov), figure)
    has_backward_error = figure == "params" and kind in ("ols", "var")
    verdicts = _ALL if has_backward_error else ("forward", "scaled")
    return Family(kind, arguments, GeneratedCases(generator), reference, verdicts)


def read_kind(kind: object, figure: FigureName = "params", cov: str | None = None) -> Family:
    require_one_of(figure, get_args(FigureName), "figure")
    if not isinstance(kind, CustomKind):
        require_one_of(kind, get_args(Kind), "kind")
        if kind in _REGRESSIONS:
            return _regression_family(str(kind), figure, cov)
    if figure != "params" or cov is not None:
        raise InputError(f"figure and cov are only for these kinds: {', '.join(_REGRESSIONS)}")
    if isinstance(kind, CustomKind):
        reference = partial(_measured, kind.exact)
        return Family(kind.name, None, DrawnCases(kind.strategy), reference, ("forward",))
    return next(family for family in _MATRIX_FAMILIES if family.name == kind)


def problems(
    kind: Kind = "ols", condition: Number | st.SearchStrategy[Number] = 10
) -> st.SearchStrategy[Case]:
    """Draw the problems that `audit` uses: doubles that fill their digits, at any scale.

    Parameters
    ----------
    kind : str
        One of the built-in kinds of `audit`.
    condition : number or strategy of numbers
        About the condition number that they have.

    Returns
    -------
    SearchStrategy of dict
        The arguments of a solver, by name and in order. It shrinks to a small case.

    Examples
    --------
    >>> import numpy as np
    >>> from hypothesis import find
    >>> y, X = find(problems("ols", 1e6), lambda _: True).values()
    >>> X.shape, round(np.linalg.cond(X))
    ((3, 2), 1000000)
    """
    source = read_kind(kind).source
    if not isinstance(source, GeneratedCases):
        raise InputError("problems is for the built-in kinds; a CustomKind has its strategy")
    return source.strategy(condition)

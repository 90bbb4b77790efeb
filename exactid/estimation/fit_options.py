"""The keyword arguments that the estimators share: their types, defaults, checks and texts.

An estimator names those that it takes by a class of keywords, as `**keywords: Unpack[...]`.
`shows_options` writes them into its signature and its docstring, and `read_options` checks them.
"""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypedDict, TypeVar, get_args

from exactid.arguments import argument
from exactid.arithmetic.rationals import Number
from exactid.errors import InputError, require_one_of
from exactid.estimation.core.choices import ArithmeticChoice, Divisor, Missing, SystemMethod
from exactid.estimation.core.solver import MAX_STEPS, TOLERANCE, Settings
from exactid.estimation.core.system import read_divisor
from exactid.estimation.dynamics.autoregression import read_steps
from exactid.estimation.inference.sandwich import CovarianceChoice
from exactid.model.grammar import require_text
from exactid.model.hypotheses import Hypotheses, texts_of
from exactid.model.roles import InputLags, Names

Function = TypeVar("Function", bound=Callable[..., object])

METHODS = get_args(SystemMethod)
_INSTRUMENTED = ("2sls", "3sls")
_USUAL_DIVISORS: dict[SystemMethod, Divisor] = {"sur": "n-1", "iterated-sur": "n-1", "3sls": "n"}


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """The options of one call of an estimator. Making one checks all that needs no data.

    `settings`, `robust`, `divisor_rule` and `instrument_formula` hold what the checks have read.
    Each entry below is shown in the docstring of every estimator that takes the option.

    Parameters
    ----------
    states : str or list of str, optional
        The columns, or terms such as "diff(log(x))", to explain. By default, all columns but the
        labels and any inputs.
    inputs : str or list of str
        Columns or terms that drive the states, and are not explained: "u", "trend()", "season(4)".
    input_lags : int, list of int or dict, optional
        The lags at which the inputs act, for all of them or by name. By default, 1 to p.
    intercept : bool, optional
        Whether there is a constant. By default there is, but a structure has just those it lists.
    method : {"ols", "sur", "iterated-sur", "2sls", "3sls"}
        Least squares for each equation; seemingly unrelated regressions, two-step or iterated; or
        two-stage or three-stage least squares.
    instruments : str or list of str, optional
        For "2sls" and "3sls", all the exogenous terms, the equations' own too: "z1 + z2 + x". The
        constant is among them if an equation has it.
    cov : str, optional
        The covariance: "classical", "hc0" to "hc3", or Newey and West's with so many lags as in
        "hac:4". "hc2" and "hc3" need least squares on one set of regressors. `fit` and `var` can
        also cluster by a column, as in "cluster:firm".
    restrict : str or list of str
        Linear equalities for the estimates to meet, such as "x2 + x3 = 1" or, across equations,
        "y1: x2 = y2: x2".
    test : str or list of str
        Hypotheses, each to be tested as `Fit.f_test` does. They are in the report and in `tests`.
    predict : path, table, frame or dict of columns, optional
        New rows, as for `Fit.predict`. The values are in the report and in `predictions`.
    first_row : int, optional
        The number of the first row of `predict`, which a trend or a season needs.
    forecast : int, optional
        So many steps of `Fit.forecast`. They are in the report and in `forecasts`.
    future : path, table, frame or dict of columns, optional
        Any inputs, in the rows to forecast.
    divisor : {"n-1", "n", "n-k", "geomean", "max", "theil"}, optional
        What divides UᵀU to give Σ̂. By default "n-1" for SUR, "n" for 3SLS, and otherwise "n-k".
    tolerance : number
        Iterated SUR stops when Φ = (det(UᵀU)/(n − 1))^(1/h) changes by at most this share.
    max_steps : int
        The most steps that the iteration may take.
    missing : {"raise", "drop"}
        Whether a missing value is an error, or its row is left out.
    arithmetic : {"auto", "exact", "float"}
        "auto" is exact unless the answer would be vast, and "exact" insists. "float" encloses the
        estimates, which is far quicker when they are many.
    digits : int, optional
        The significant digits to prove where the estimates are enclosed, and to show.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.
    """

    states: Names | None = None
    inputs: Names = ()
    input_lags: InputLags | None = None
    intercept: bool | None = None
    method: SystemMethod = "ols"
    instruments: str | Sequence[str] | None = None
    cov: str | None = None
    restrict: Hypotheses = ()
    test: Hypotheses = ()
    predict: Any = None
    first_row: int | None = None
    forecast: int | None = None
    future: Any = None
    divisor: Divisor | None = None
    tolerance: Number = TOLERANCE
    max_steps: int = MAX_STEPS
    missing: Missing = "raise"
    arithmetic: ArithmeticChoice = "auto"
    digits: int | None = None
    decimal: bool = False

    settings: Settings = field(init=False)
    instrument_formula: str | None = field(init=False)
    divisor_rule: Divisor = field(init=False)
    robust: CovarianceChoice | None = field(init=False)

    def __post_init__(self) -> None:
        settings = Settings.read(self.arithmetic, self.digits, self.tolerance, self.max_steps)
        object.__setattr__(self, "settings", settings)
        require_one_of(self.method, METHODS, argument("method"))
        object.__setattr__(self, "instrument_formula", self._read_instruments())
        usual_divisor = _USUAL_DIVISORS.get(self.method, "n-k")
        object.__setattr__(self, "divisor_rule", read_divisor(self.divisor, usual_divisor))
        object.__setattr__(self, "robust", CovarianceChoice.read(self.cov))
        for name in "restrict", "test":
            object.__setattr__(self, name, tuple(texts_of(getattr(self, name), argument(name))))
        if self.forecast is not None:
            read_steps(self.forecast, "forecast")
        for detail, question in ("first_row", "predict"), ("future", "forecast"):
            if getattr(self, detail) is not None and getattr(self, question) is None:
                raise InputError(f"{argument(detail)} needs {argument(question, ...)}")

    def _read_instruments(self) -> str | None:
        """Return the instruments as one sum of terms, and refuse them where the method has none."""
        method, given, name = self.method, self.instruments, argument("instruments")
        if given is None:
            if method in _INSTRUMENTED:
                raise InputError(
                    f"{argument('method', method)} needs {argument('instruments', ...)}"
                )
            return None
        if method not in _INSTRUMENTED:
            methods = " or ".join(argument("method", choice) for choice in _INSTRUMENTED)
            raise InputError(f"{name} needs {methods}")
        terms = given if isinstance(given, list | tuple) else [given]
        return " + ".join(require_text(term, name, "z1 + z2") for term in terms)


class PrecisionKeywords(TypedDict, total=False):
    arithmetic: ArithmeticChoice
    digits: int | None
    decimal: bool


class GlsKeywords(PrecisionKeywords, total=False):
    restrict: Hypotheses
    missing: Missing


class OlsKeywords(GlsKeywords, total=False):
    cov: str | None


class SurKeywords(OlsKeywords, total=False):
    divisor: Divisor | None
    tolerance: Number
    max_steps: int


class FitKeywords(SurKeywords, total=False):
    method: SystemMethod
    instruments: str | Sequence[str] | None
    test: Hypotheses
    predict: Any
    first_row: int | None
    forecast: int | None
    future: Any


class LagKeywords(TypedDict, total=False):
    states: Names | None
    inputs: Names
    input_lags: InputLags | None
    intercept: bool | None
    missing: Missing
    decimal: bool


class VarKeywords(LagKeywords, FitKeywords):
    pass


def shows_options(estimator: Function) -> Function:
    """List an estimator's `**keywords` one by one, in its signature and in its docstring."""
    signature = inspect.signature(estimator)
    *written, keywords = signature.parameters.values()
    names = get_args(keywords.annotation)[0].__annotations__
    shared = [p for p in inspect.signature(FitOptions).parameters.values() if p.name in names]
    vars(estimator)["__signature__"] = signature.replace(parameters=[*written, *shared])
    entries = re.findall(r"^((\w+) : .*(?:\n +.*)+)", inspect.getdoc(FitOptions) or "", re.M)
    texts = "".join(f"\n{entry}" for entry, name in entries if name in names)
    head, heading, rest = (inspect.getdoc(estimator) or "").partition("\n\nReturns\n")
    estimator.__doc__ = head + texts + heading + rest
    return estimator


def read_options(
    estimator: Callable[..., object], keywords: Mapping[str, Any], **others: Any
) -> FitOptions:
    """Check the `keywords` that a user passed to an estimator, with `others` that it sets."""
    for name in keywords:
        if name not in inspect.signature(estimator).parameters:
            raise TypeError(f"{estimator.__name__}() got an unexpected keyword argument {name!r}")
    return FitOptions(**keywords, **others)

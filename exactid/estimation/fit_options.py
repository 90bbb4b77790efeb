"""What a call of `fit` or `var` asks for, besides the model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args

from exactid.arguments import argument
from exactid.arithmetic.named import Named
from exactid.data.table import Table
from exactid.errors import InputError, require_one_of
from exactid.estimation.core.choices import Divisor, Missing, SystemMethod
from exactid.estimation.core.system import divisor_rule
from exactid.estimation.dynamics.autoregression import read_steps
from exactid.estimation.inference.sandwich import CovarianceChoice
from exactid.estimation.result import Fit
from exactid.model.description import Specification
from exactid.model.formula import parse_instruments
from exactid.model.grammar import require_text
from exactid.model.hypotheses import Hypotheses, texts_of
from exactid.model.terms import CONSTANT

METHODS = get_args(SystemMethod)
_INSTRUMENTED = ("2sls", "3sls")
_USUAL_DIVISORS: dict[SystemMethod, Divisor] = {"sur": "n-1", "iterated-sur": "n-1", "3sls": "n"}


@dataclass(frozen=True)
class Estimator:
    """The arguments that say how to estimate, checked."""

    method: SystemMethod
    instruments: str | None
    divisor: Divisor
    robust: CovarianceChoice | None
    restrict: list[str]
    missing: Missing

    @classmethod
    def read(
        cls,
        method: SystemMethod,
        instruments: str | Sequence[str] | None,
        divisor: Divisor | None,
        cov: str | None,
        restrict: Hypotheses,
        missing: Missing,
    ) -> "Estimator":
        require_one_of(method, METHODS, argument("method"))
        if method in _INSTRUMENTED and instruments is None:
            raise InputError(f"{argument('method', method)} needs {argument('instruments', ...)}")
        if method not in _INSTRUMENTED and instruments is not None:
            methods = " or ".join(argument("method", own) for own in _INSTRUMENTED)
            raise InputError(f"{argument('instruments')} needs {methods}")
        listing = instruments if isinstance(instruments, list | tuple) else [instruments]
        return cls(
            method=method,
            instruments=None if instruments is None else _sum_of(listing),
            divisor=divisor_rule(divisor, _USUAL_DIVISORS.get(method, "n-k")),
            robust=CovarianceChoice.read(cov),
            restrict=texts_of(restrict, argument("restrict")),
            missing=missing,
        )

    def completed(self, model: Specification, table: Table) -> Specification:
        if self.instruments is None:
            return model
        constant = any(CONSTANT in equation.regressors for equation in model.equations)
        return replace(model, instruments=parse_instruments(self.instruments, table, constant))


@dataclass(frozen=True)
class Questions:
    """The arguments that ask for more than the estimates."""

    test: Hypotheses
    predict: Any
    first_row: int | None
    forecast: int | None
    future: Any
    missing: Missing
    decimal: bool

    def __post_init__(self) -> None:
        if self.forecast is not None:
            read_steps(self.forecast, "forecast")
        for detail, question in ("first_row", "predict"), ("future", "forecast"):
            if getattr(self, detail) is not None and getattr(self, question) is None:
                raise InputError(f"{argument(detail)} needs {argument(question, ...)}")

    def answered(self, found: Fit) -> Fit:
        found = replace(
            found, tests=tuple(map(found.f_test, texts_of(self.test, argument("test"))))
        )
        if self.predict is not None:
            options: dict[str, Any] = {"first_row": self.first_row, "missing": self.missing}
            names = found.equations.names
            values = [
                found.predict(self.predict, n, decimal=self.decimal, **options) for n in names
            ]
            found = replace(found, predictions=Named(values, names))
        if self.forecast is not None:
            forecasts = found.forecast(self.forecast, self.future, decimal=self.decimal)
            found = replace(found, forecasts=forecasts)
        return found


def _sum_of(terms: Sequence[object]) -> str:
    return " + ".join(require_text(term, argument("instruments"), "z1 + z2") for term in terms)

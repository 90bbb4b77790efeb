"""The verdicts on one result: it passes, it fails, or nothing can be asked of it."""

import copy
import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from exactid.arithmetic.matrices import to_array
from exactid.arithmetic.rationals import to_fraction
from exactid.errors import InputError, require_one_of
from exactid.testing.accuracy import DOUBLE_DIGITS, SLACK, compare, digits_in_norm
from exactid.testing.cases import Case
from exactid.testing.failures import NOT_FINITE, failure_text, pytest_source
from exactid.testing.kinds import Family, read_kind
from exactid.testing.peers import FigureName, read_result
from exactid.testing.references import Reference
from exactid.testing.sources import DrawnCases

_LARGEST_POWER = 300
"""A float holds little more than this power of ten."""
_EPSILON = 2.0**-52


class NoAnswerError(InputError):
    """A case has no exact answer, as when its matrix is singular."""


class Judgement(NamedTuple):
    """How one case went. `digits` are those right in norm, and `values` are the result's."""

    case: Case
    reference: Reference
    digits: float
    fault: str | None
    is_decided: bool
    values: Sequence[Any] | None = None

    def text(self) -> str:
        if self.values is None:
            return self.fault or ""
        return failure_text(self.fault or "", self.values, self.reference.values, None)


def _allowance(reference: Reference) -> str:
    condition = 10 ** min(reference.log_condition, _LARGEST_POWER)
    return f"a condition number of {condition:.2g} allows {max(reference.digits, 0):.1f} digits"


class Judge(NamedTuple):
    """What is asked of a kind of problem."""

    family: Family
    figure: FigureName
    cov: str | None
    verdicts: tuple[str, ...]
    slack: float

    @classmethod
    def read(
        cls,
        kind: object,
        figure: FigureName,
        cov: str | None,
        verdicts: str | Sequence[str] | None,
        slack: float,
    ) -> "Judge":
        family = read_kind(kind, figure, cov)
        verdicts = family.default_verdicts if verdicts is None else verdicts
        chosen = tuple(verdicts) if isinstance(verdicts, list | tuple) else (verdicts,)
        for verdict in chosen or [None]:
            require_one_of(verdict, family.verdicts, f"a verdict on {family.name}")
        return cls(family, figure, cov, chosen, float(to_fraction(slack, "slack")))

    def _references(self, case: Case) -> tuple[Reference, dict[str, Reference]]:
        """Return the plain reference, and that of each verdict on the forward error."""
        names = self.family.arguments
        if names is not None and len(case) != len(names):
            raise InputError(f"a case of {self.family.name} has the arguments {', '.join(names)}")
        plain = self.family.reference(*case.values())
        forward = {"in norm": plain} if "forward" in self.verdicts else {}
        if "scaled" in self.verdicts:
            scaled = self.family.reference(*case.values(), scaled=True)
            forward["with the columns scaled to one length"] = scaled
        return plain, forward

    def of_function(self, function: Callable[..., Any], case: Case) -> Judgement:
        """Judge a function. Whatever it raises is a fault, if some digits could have been had."""
        if not callable(function):
            raise InputError("give a function to test, and then its kind")
        try:
            plain, forward = self._references(case)
        except InputError as error:
            raise NoAnswerError(*error.args) from error
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                result = function(*copy.deepcopy(case).values())
        except Exception as error:
            is_fair = any(each.digits > self.slack for each in [plain, *forward.values()])
            fault = f"{type(error).__name__}: {error}" if is_fair else None
            return Judgement(case, plain, 0, fault, is_fair)
        return self._judge(result, case, plain, forward)

    def of_result(self, result: Any, case: Case) -> Judgement:
        return self._judge(result, case, *self._references(case))

    def _judge(
        self, result: Any, case: Case, plain: Reference, forward: dict[str, Reference]
    ) -> Judgement:
        try:
            values, truths, gaps = compare(read_result(result, self.figure), plain.values)
        except AssertionError as error:
            return Judgement(case, plain, 0, f"{error}. It is a {type(result).__name__}", True)
        if None in gaps:
            return Judgement(case, plain, 0, NOT_FINITE, True, values)
        digits = min(digits_in_norm(truths, gaps), DOUBLE_DIGITS)
        faults = []
        is_decided = False
        for norm, reference in forward.items():
            is_decided |= reference.digits > self.slack
            found = digits_in_norm(truths, gaps, reference.weights)
            if found < reference.digits - self.slack:
                faults.append(f"{found:.1f} digits are right, {norm}, but {_allowance(reference)}")
        if "backward" in self.verdicts and plain.backward_error:
            limit = self.slack + math.log10(_EPSILON)
            is_decided |= limit < 0
            power = plain.backward_error(to_array(list(map(to_fraction, values))))
            if power > limit:
                size = 10 ** min(power, _LARGEST_POWER)
                faults.append(f"the backward error is {size:.2g}, above {10**limit:.2g}")
        fault = "; and ".join(faults) or None
        return Judgement(case, plain, digits, fault, is_decided or bool(faults), values)

    def why_undecided(self, judgement: Judgement) -> str:
        reason = f"{_allowance(judgement.reference)}, and the slack is {self.slack:g}"
        if "scaled" in self.family.verdicts and "scaled" not in self.verdicts:
            return f'{reason}. If the columns are in unlike units, pass verdicts="scaled"'
        return reason

    def test_of(self, function: Callable[..., Any], case: Case) -> str:
        """Return the source of a test that asks the same of this case."""
        options = {"figure": self.figure, "cov": self.cov, "slack": self.slack}
        defaults = {"figure": "params", "cov": None, "slack": SLACK}
        changed: dict[str, object] = {k: v for k, v in options.items() if v != defaults[k]}
        if self.verdicts != self.family.default_verdicts:
            changed["verdicts"] = self.verdicts
        kind = None if isinstance(self.family.source, DrawnCases) else self.family.name
        return pytest_source(function, kind, case, changed)

    def explain(self, function: Callable[..., Any], judgement: Judgement) -> str:
        """Return what is wrong, with a test of the case."""
        test = self.test_of(function, judgement.case)
        return f"{judgement.text()}\n\nThis test repeats it:\n\n{test}"

"""The reading of what a function returns, which may be another library's result object."""

import numbers
from typing import Any, Literal

import numpy as np

from exactid.errors import InputError

FigureName = Literal["params", "bse"]

_ATTRIBUTES = {"params": ("params", "coef_"), "bse": ("bse", "std_errors")}


def read_result(result: Any, figure: FigureName = "params") -> Any:
    """Return the numbers in a result, equation by equation, or refuse an object by its name."""
    name = type(result).__name__
    if hasattr(result, "coefs") and hasattr(result, "k_ar"):  # It is statsmodels' VAR.
        values = np.asarray(getattr(result, figure)).T
        if values.size != np.size(result.coefs):
            raise InputError(
                f"the {name} has terms besides lags. Fit it with trend='n', or pass its numbers "
                "in the order of the exact ones"
            )
        return values
    if np.any(getattr(result, "intercept_", 0)):
        raise InputError(
            f"the {name} has an intercept apart from the columns of X. Fit it with "
            "fit_intercept=False, or pass its numbers in the order of the exact ones"
        )
    for attribute in _ATTRIBUTES[figure]:
        if hasattr(result, attribute):
            return getattr(result, attribute)
    is_plain = isinstance(result, numbers.Number | str | list | tuple | None)
    if is_plain or hasattr(result, "shape") or hasattr(result, "tolist"):
        return result
    raise InputError(
        f"the result is a {name}, which has no {' or '.join(_ATTRIBUTES[figure])}. Return its "
        "numbers as an array"
    )

"""The keywords that the estimators share have one description."""

import inspect

import pytest

from exactid import estimation
from exactid.estimation.fit_options import FitOptions, VarKeywords

ESTIMATORS = [getattr(estimation, name) for name in estimation.__all__ if name.islower()]
OPTIONS = inspect.signature(FitOptions).parameters


def test_a_type_checker_sees_the_types_of_the_description():
    assert VarKeywords.__annotations__ == {name: p.annotation for name, p in OPTIONS.items()}


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_an_estimator_refuses_each_keyword_that_its_signature_lacks(estimator):
    parameters = inspect.signature(estimator).parameters
    required = [None for p in parameters.values() if p.kind is p.POSITIONAL_OR_KEYWORD]
    for name in {*OPTIONS, "settings", "keywords"} - parameters.keys():
        with pytest.raises(TypeError, match=rf"^{estimator.__name__}\(\) got an .* '{name}'$"):
            estimator(*required, **{name: None})

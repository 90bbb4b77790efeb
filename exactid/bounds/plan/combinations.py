"""The coefficients of a model that a user's text names, alone or in a linear combination."""

from exactid.arguments import argument
from exactid.checker import Affine, Key, Model
from exactid.errors import InputError, excerpt
from exactid.model import combinations
from exactid.model.coefficients import CoefficientNames
from exactid.model.grammar import require_text


def _coefficient_names(model: Model, absent: frozenset[Key] = frozenset()) -> CoefficientNames:
    labels = [(model.series[model.states[i]].name, model.term_name(j)) for i, j in model.keys]
    return CoefficientNames(labels, {k for k, key in enumerate(model.keys) if key in absent})


def parse_combination(model: Model, absent: frozenset[Key], text: object) -> Affine:
    """Parse a linear combination of the coefficients, such as "1 - (y[t-1] + u[t-1])/4"."""
    what = argument("bound")
    constant, multiples = combinations.parse_combination(
        require_text(text, what, model.key_name((0, 0))), _coefficient_names(model, absent), what
    )
    return Affine(constant, {model.keys[k]: multiple for k, multiple in multiples.items()})


def matching_coefficients(model: Model, name: str, what: str) -> list[Key]:
    """Return what "y: x[t-1]", "x[t-1]" (in every equation) or "*" (all) stands for."""
    if name.strip() == "*":
        return model.keys
    names = _coefficient_names(model)
    if not (places := names.find_printed(name)):
        raise InputError(
            f"{what}: there is no coefficient {excerpt(name)}; there are {names.listing()}"
        )
    return [model.keys[k] for k in places]

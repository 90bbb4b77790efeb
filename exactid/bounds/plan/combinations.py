"""Reading a linear combination of coefficients that the user writes out."""

import re
from collections import defaultdict
from fractions import Fraction

from exactid import checker
from exactid.arguments import argument
from exactid.arithmetic.rationals import parse_number
from exactid.checker import Affine, Key, Model
from exactid.display.blocks import listed
from exactid.errors import InputError, excerpt

_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_OPERATORS = ("", "+", "-", "*", "/")


def parse_combination(model: Model, absent: frozenset[Key], text: object) -> Affine:
    """A sum of coefficients and numbers, each times or over numbers: "1 - 2*y[t-1] + u[t-1]/4"."""
    what = argument("bound")
    if not isinstance(text, str):
        raise InputError(f'{what} must be text, such as "{model.key_name((0, 0))}"')
    names: dict[str, list[Key]] = defaultdict(list)
    for key in model.keys:
        names[_packed(model.key_name(key))].append(key)
        if key not in absent:
            names[_packed(model.term_name(key[1]))].append(key)
    rest = _packed(text)
    parts: list[tuple[Fraction | int, Affine]] = []

    def fault(cause: str) -> InputError:
        return InputError(f"{what} {excerpt(text)}: {cause}")

    while rest or not parts:
        factor = Fraction(-1 if rest.startswith("-") else 1)
        rest = rest[1:] if rest.startswith(("+", "-")) else rest
        found = None
        operator = "*"
        while operator in ("*", "/"):
            if name := _leading_name(names, rest):
                if found is not None or operator == "/":
                    raise fault("it must be linear: multiply and divide only by numbers")
                found, *others = names[name]
                if others:
                    raise fault(f'several equations have {name}; write "{model.key_name(found)}"')
                rest = rest[len(name) :]
            elif (number := _NUMBER.match(rest)) and rest[number.end() :][:1] in _OPERATORS:
                value = parse_number(number[0], what)
                if operator == "/" and not value:
                    raise fault("it divides by zero")
                factor *= 1 / value if operator == "/" else value
                rest = rest[number.end() :]
            else:
                place = f"at {excerpt(rest)}" if rest else "at the end"
                terms = listed([model.term_name(j) for j in range(len(model.terms))])
                raise fault(
                    f"a number or a coefficient is due {place}. The terms are {terms}; write a sum "
                    f'with no parentheses, such as "1 - 2*{model.key_name((0, 0))}"'
                )
            operator = rest[:1]
            rest = rest[1:] if operator in ("*", "/") else rest
        slopes = {} if found is None else {found: Fraction(1)}
        parts.append((factor, Affine(Fraction(found is None), slopes)))
    return checker.combined(parts)


def _packed(text: str) -> str:
    return "".join(text.replace("−", "-").replace("`", "").split())


def _leading_name(names: dict[str, list[Key]], text: str) -> str | None:
    """The longest name that the text starts with, in its own case if there is one."""
    for fold in (str, str.casefold):
        whole = (name for name in names if text[len(name) :][:1] in _OPERATORS)
        if found := [name for name in whole if fold(text[: len(name)]) == fold(name)]:
            return max(found, key=len)
    return None

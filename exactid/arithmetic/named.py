"""Tuples whose items can also be had by name."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol, Self, SupportsIndex, TypeVar, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from exactid.arithmetic.intervals import Range
from exactid.errors import InputError, excerpt

T_co = TypeVar("T_co", covariant=True)
T = TypeVar("T")

Label = str | tuple[str, str]
"""A name, or a coefficient's equation and term."""

_MOST_LISTED = 12


class UnknownName(InputError, KeyError):
    """No item has this name, or several have."""

    def __str__(self) -> str:
        return str(self.args[0])  # A KeyError would put it in quotes.


class Named(tuple[T_co, ...]):
    """A tuple that also takes a name in place of a position. It equals the plain tuple.

    A coefficient's name is "equation: term", the pair of them, or the term if no other has it.

    >>> params = Named([1, 2, 3], [("y", "const"), ("y", "educ"), ("z", "const")])
    >>> params["educ"], params["z: const"], params["y", "const"], params[-1], params == (1, 2, 3)
    (2, 3, 1, 3, True)
    """

    _labels: tuple[Label, ...]

    def __new__(cls, items: Iterable[T_co] = (), labels: Iterable[Label] = ()) -> Self:
        named = super().__new__(cls, items)
        named._labels = tuple(labels)
        return named

    @property
    def names(self) -> tuple[str, ...]:
        """Each item's name: "equation: term" or, where there is one equation, the term."""
        several = len({label[0] for label in self._labels if isinstance(label, tuple)}) > 1
        return tuple(map(_full_name if several else _short_name, self._labels))

    @overload
    def __getitem__(self, key: SupportsIndex | Label) -> T_co: ...
    @overload
    def __getitem__(self, key: slice) -> tuple[T_co, ...]: ...
    def __getitem__(self, key: SupportsIndex | Label | slice) -> T_co | tuple[T_co, ...]:
        return super().__getitem__(self._position(key) if isinstance(key, str | tuple) else key)

    def _position(self, key: Label) -> int:
        found = [
            place
            for place, label in enumerate(self._labels)
            if key in (label, _short_name(label), _full_name(label))
        ]
        if len(found) == 1:
            return found[0]
        names = [self.names[place] for place in found] if found else self.names
        choices = ", ".join(map(excerpt, names[:_MOST_LISTED]))
        if len(names) > _MOST_LISTED:
            choices += ", …"
        if found:
            raise UnknownName(
                f"{excerpt(str(key))} could be any of {choices}: give the full name, or a position"
            )
        raise UnknownName(f"nothing is called {excerpt(str(key))}; the names are {choices}")

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if dtype is not None and np.dtype(dtype).kind != "O":
            return np.array(tuple(self), dtype=dtype)
        items = [_RangeInArray(i.lower, i.upper) if isinstance(i, Range) else i for i in self]
        return np.array(items, dtype=dtype)


class _RangeInArray(Range):
    """A range in an array of objects, whose `astype(float)` would silently take the midpoint."""

    def __float__(self) -> float:
        raise InputError(
            "a range is not one number: np.array(ranges, float) gives the two ends of each, "
            "and .midpoint the middle"
        )


def _short_name(label: Label) -> str:
    return label if isinstance(label, str) else label[1]


def _full_name(label: Label) -> str:
    return label if isinstance(label, str) else ": ".join(label)


class _HasTerm(Protocol):
    @property
    def equation(self) -> str: ...
    @property
    def term(self) -> str: ...


C = TypeVar("C", bound=_HasTerm)


def by_name(coefficients: Sequence[C], figure: Callable[[C], T]) -> Named[T]:
    """Return one figure of each coefficient, under that coefficient's name."""
    return Named(map(figure, coefficients), ((c.equation, c.term) for c in coefficients))


def index_by_name(coefficients: Sequence[C]) -> Named[C]:
    """Return the coefficients, each under its own name."""
    return by_name(coefficients, lambda each: each)

"""The names of a model's coefficients, and the ways in which a user may spell them."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from exactid.display.blocks import listed
from exactid.model.grammar import LEVEL

_LEVEL = re.compile(LEVEL)
_MOST_LISTED = 20

Places = tuple[int, ...]
"""The positions of some coefficients among all those of the model."""


@dataclass(frozen=True)
class CoefficientNames:
    """The equation and the term of each coefficient.

    An `absent` coefficient is that of a term which only other equations have. Its term alone does
    not name it.
    """

    labels: Sequence[tuple[str, str]]
    absent: Collection[int] = ()

    @cached_property
    def printed(self) -> dict[str, list[int]]:
        """The coefficients of each printed name, as `compact` writes it."""
        return self._by_name(compact)

    def _by_name(self, fold: Callable[[str], str]) -> dict[str, list[int]]:
        """Return the coefficients of each name, "equation: term" or "term", once it is folded."""
        places: dict[str, list[int]] = {}
        for j, (equation, term) in enumerate(self.labels):
            places.setdefault(fold(f"{equation}: {term}"), []).append(j)
            if j not in self.absent:
                places.setdefault(fold(term), []).append(j)
        return places

    def find_printed(self, name: str) -> Places:
        """Find the coefficients of a printed name. The closest spelling that matches decides."""
        for fold in _FOLDS:
            if found := self._by_name(fold).get(fold(name)):
                return tuple(found)
        return ()

    def leading_name(self, text: str, endings: Collection[str]) -> str | None:
        """Return the longest printed name that starts the text and is followed by an ending.

        The text is compact. A name in another case counts only if none matches as it is, and if no
        other name differs from it in case alone.
        """
        names = [name for name in self.printed if text[len(name) : len(name) + 1] in endings]
        for fold in (str, str.casefold):
            if found := [name for name in names if fold(text[: len(name)]) == fold(name)]:
                longest = max(found, key=len)
                return longest if list(map(len, found)).count(len(longest)) == 1 else None
        return None

    def find_factors(self, parts: Sequence[str]) -> Places:
        """Find the coefficients that these names spell, of which the first may be an equation's.

        The exact spelling comes first; then any case and order; then all of a category's dummies.
        """
        readings = [(parts[0], ":".join(parts[1:])), (None, ":".join(parts))]
        for fold in (str, _sorted_factors, lambda name: _sorted_factors(_LEVEL.sub("", name))):
            for equation, name in readings:
                wanted = name if fold is str else _sorted_factors(name)
                found = tuple(
                    j
                    for j, (owner, term) in enumerate(self.labels)
                    if j not in self.absent
                    and fold(term) == wanted
                    and (equation is None or fold(owner) == fold(equation))
                )
                if found:
                    return found
        return ()

    def are_dummies(self, places: Places) -> bool:
        return all(_LEVEL.search(self.labels[j][1]) for j in places)

    def listing(self) -> str:
        """Return the names for a message, each with its equation if there are several."""
        several = len({equation for equation, _ in self.labels}) > 1
        labels = [label for j, label in enumerate(self.labels) if j not in self.absent]
        return listed([": ".join(label) if several else label[1] for label in labels], _MOST_LISTED)


def _without_spaces(text: str) -> str:
    return "".join(text.replace("−", "-").split())


def compact(text: str) -> str:
    """Return the text without spaces or backticks, and with a hyphen for each minus sign."""
    return _without_spaces(text).replace("`", "")


_FOLDS: tuple[Callable[[str], str], ...] = (
    _without_spaces,
    lambda text: _without_spaces(text).casefold(),
    compact,
    lambda text: compact(text).casefold(),
)
"""The ways to compare two printed names, from the strictest."""


def _sorted_factors(name: str) -> tuple[str, ...]:
    """Return what a term's name is, whatever its case and the order of its factors."""
    parts = ["const" if part == "intercept" else part for part in name.casefold().split(":")]
    return tuple(sorted(parts))

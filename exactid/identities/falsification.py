"""Looking for a counterexample to a claim that is no identity, such as an inequality."""

import copy
import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from exactid.arithmetic.decimals import exact_text
from exactid.arithmetic.matrices import Array
from exactid.arithmetic.rationals import whole_number
from exactid.display.blocks import Block, Verbatim, counted
from exactid.display.result import Result
from exactid.errors import InputError

T = TypeVar("T")

_MOST_SHRINKS = 1500


class Draw:
    """Random exact values. Each is made of choices that can be replayed, and made simpler."""

    def __init__(self, rng: random.Random | None, replay: Sequence[int] = ()) -> None:
        self._rng, self._replay = rng, replay
        self.choices: list[int] = []

    def randint(self, low: int, high: int) -> int:
        """A whole number from `low` to `high`. The simplest is the nearest to zero."""
        if low > high:
            raise InputError(f"randint needs low ≤ high; got {low} and {high}")
        origin, place = min(max(low, 0), high), len(self.choices)
        if self._rng:
            value = self._rng.randint(low, high)
        else:
            value = min(
                max(origin + (self._replay[place] if place < len(self._replay) else 0), low), high
            )
        self.choices.append(value - origin)
        return value

    def choice(self, options: Sequence[T]) -> T:
        return options[self.randint(0, len(options) - 1)]

    def fraction(self, most: int = 5, denominator: int = 10) -> Fraction:
        """A multiple of 1/`denominator`, at most `most` in size."""
        return Fraction(self.randint(-most * denominator, most * denominator), denominator)

    def matrix(self, rows: int, columns: int, most: int = 5, denominator: int = 1) -> Array:
        """A NumPy array of `Fraction`s."""
        cells = [self.fraction(most, denominator) for _ in range(rows * columns)]
        return np.array(cells, dtype=object).reshape(rows, columns)

    def positive_definite(self, size: int) -> Array:
        lower = np.tril(self.matrix(size, size, 2), -1) + np.eye(size, dtype=int) * Fraction(1)
        matrix: Array = (lower * [Fraction(self.randint(1, 4)) for _ in range(size)]) @ lower.T
        return matrix


def described(value: Any) -> str:
    """An instance as text, with its numbers exact."""
    value = value.tolist() if isinstance(value, np.ndarray) else value
    value = value._asdict() if hasattr(value, "_asdict") else value
    if isinstance(value, Mapping):
        return "; ".join(f"{name} = {described(item)}" for name, item in value.items())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(described, value))}]"
    return (
        exact_text(value)
        if isinstance(value, Fraction | int) and not isinstance(value, bool)
        else str(value)
    )


@dataclass(frozen=True, repr=False, eq=False)
class Search(Result):
    """`status` is "refuted", with a `counterexample`; "tested"; or "undecided", if nothing applied.

    `held` instances bore the claim out, and to `skipped` ones it did not apply.
    """

    status: str
    held: int
    skipped: int
    counterexample: Any = None

    def _blocks(self) -> Sequence[Block]:
        if self.status == "refuted":
            return ["Refuted.", Verbatim(described(self.counterexample))]
        if self.status == "undecided":
            return [
                "Undecided: the claim applied to no instance. Make the generator meet its premise."
            ]
        skipped = f"; it did not apply to {self.skipped:,}" * bool(self.skipped)
        return [f"Tested, not proved. It held on {counted(self.held, 'exact instance')}{skipped}."]

    def _record(self) -> Mapping[str, Any]:
        found = described(self.counterexample) if self.status == "refuted" else None
        return {**vars(self), "counterexample": found}


def falsify(
    generator: Callable[[Draw], T],
    predicate: Callable[[T], Any],
    *,
    trials: int = 200,
    seed: int = 0,
) -> Search:
    """Try `predicate` on instances that `generator` makes from a `Draw`, and shrink any that fails.

    A predicate returns None where the claim does not apply, as when the A of "A implies B" is
    false. A `ZeroDivisionError` means the same.

    >>> falsify(lambda draw: draw.fraction(), lambda x: x * x >= x).counterexample
    Fraction(1, 10)
    """
    rng, held = random.Random(whole_number(seed, "seed")), 0

    def verdict(draw: Draw) -> bool | None:
        try:
            return _truth(predicate(generator(draw)))
        except ZeroDivisionError:
            return None

    for done in range(whole_number(trials, "trials", 1)):
        draw = Draw(rng)
        answer = verdict(draw)
        if answer is False:
            instance = generator(Draw(None, _shrunk(draw.choices, verdict)))
            _confirm(instance, predicate)
            return Search(status="refuted", held=held, skipped=done - held, counterexample=instance)
        if answer:
            held += 1
    return Search(status="tested" if held else "undecided", held=held, skipped=trials - held)


def _truth(answer: object) -> bool | None:
    """Whether all the parts of a predicate's answer that apply are true; None if none applies."""
    if isinstance(answer, str | bytes):
        raise InputError("the predicate returned text; it must return True, False or None")
    if isinstance(answer, Mapping):
        answer = answer.values()
    elif hasattr(answer, "__array__"):
        answer = np.asarray(answer).ravel().tolist()
    if not isinstance(answer, Iterable):
        return None if answer is None else bool(answer)
    truths = [truth for truth in map(_truth, answer) if truth is not None]
    return all(truths) if truths else None


def _confirm(instance: T, predicate: Callable[[T], object]) -> None:
    """The instance was made again from its choices, which gives another if it had other chance."""
    try:
        trial = copy.deepcopy(instance)  # The predicate may change what it is given.
    except TypeError:
        trial = instance
    try:
        fails = _truth(predicate(trial)) is False
    except ZeroDivisionError:
        fails = False
    if not fails:
        raise InputError(
            "an instance failed, but not when it was made again: the generator must take all its "
            "chance from the Draw, and the predicate must depend on the instance alone"
        )


def _shrunk(choices: list[int], verdict: Callable[[Draw], bool | None]) -> list[int]:
    """Move one choice at a time toward zero, for as long as the claim still fails."""
    tries, improved = 0, True
    while improved and tries < _MOST_SHRINKS:
        improved, place = False, 0
        while place < len(choices) and tries < _MOST_SHRINKS:
            old = choices[place]
            for value in dict.fromkeys(
                [0, 1, -1, abs(old), int(old / 2), old - (old > 0) + (old < 0)]
            ):
                if (abs(value), -value) < (abs(old), -old):
                    tries, draw = (
                        tries + 1,
                        Draw(None, [*choices[:place], value, *choices[place + 1 :]]),
                    )
                    if verdict(draw) is False and _weight(draw.choices) < _weight(choices):
                        choices, improved = draw.choices, True
                        break
            place += 1
    return choices


def _weight(choices: Sequence[int]) -> tuple[int, list[tuple[int, int]]]:
    return len(choices), [(abs(value), -value) for value in choices]

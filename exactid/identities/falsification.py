"""The search for a counterexample to a claim that is no identity, such as an inequality."""

import copy
import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, TypeVar

import numpy as np

from exactid.arithmetic.decimals import exact_text
from exactid.arithmetic.rationals import whole_number
from exactid.display.blocks import Block, Verbatim, counted
from exactid.display.result import Result
from exactid.errors import InputError
from exactid.identities.draw import Draw

T = TypeVar("T")

SearchStatus = Literal["refuted", "tested", "undecided"]

_MOST_SHRINKS = 1500
"""The predicate may be slow, so shrinking a counterexample calls it only this many times."""


def instance_text(value: Any) -> str:
    """Return an instance as text, with its numbers exact."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return "; ".join(f"{name} = {instance_text(item)}" for name, item in value.items())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(instance_text, value))}]"
    if isinstance(value, Fraction | int) and not isinstance(value, bool):
        return exact_text(value)
    return str(value)


@dataclass(frozen=True, repr=False, eq=False)
class Search(Result):
    """What `falsify` found. A counterexample disproves the claim; finding none proves nothing.

    Attributes
    ----------
    status : {"refuted", "tested", "undecided"}
        "tested" if the claim held wherever it applied; "undecided" if it applied to no instance.
    held : int
        How many instances bore the claim out.
    skipped : int
        How many instances the claim did not apply to.
    counterexample : object or None
        If refuted, the simplest failing instance that was found, as the generator made it.
    notes : tuple of str
        What weakens the evidence: that some instances were skipped.

    Examples
    --------
    >>> search = falsify(lambda draw: draw.fraction(), lambda x: x * x >= 0)
    >>> search.status, search.held, search.notes
    ('tested', 200, ())
    """

    status: SearchStatus
    held: int
    skipped: int
    counterexample: Any = None

    @property
    def notes(self) -> tuple[str, ...]:
        """What weakens the evidence: that some instances were skipped."""
        if not self.skipped:
            return ()
        return (f"The claim did not apply to {counted(self.skipped, 'instance')}.",)

    def _blocks(self) -> Sequence[Block]:
        if self.status == "refuted":
            return ["Refuted.", Verbatim(instance_text(self.counterexample))]
        if self.status == "undecided":
            return [
                "Undecided: the claim applied to no instance. Make the generator meet its premise."
            ]
        skipped = f"; it did not apply to {self.skipped:,}" if self.skipped else ""
        return [f"Tested, not proved. It held on {counted(self.held, 'exact instance')}{skipped}."]

    def _record(self) -> Mapping[str, object]:
        found = instance_text(self.counterexample) if self.status == "refuted" else None
        return {**vars(self), "counterexample": found}


def falsify(
    generator: Callable[[Draw], T],
    predicate: Callable[[T], object],
    *,
    trials: int = 200,
    seed: int = 0,
) -> Search:
    """Look for an exact counterexample to a claim, such as an inequality or an implication.

    This is property-based testing, with shrinking. "refuted" proves the claim false, provided that
    the predicate computes exactly. "tested" leaves it open: it may fail on an instance not drawn.

    Parameters
    ----------
    generator : callable
        Makes an instance from a `Draw`, from which it must take all its chance.
    predicate : callable
        Says whether the claim holds of an instance. It returns None, or raises `ZeroDivisionError`,
        where the claim does not apply, as when the A of "A implies B" is false. If it returns
        several answers, all that are not None must be true.
    trials : int, default 200
        How many instances to draw.
    seed : int, default 0
        The seed of the random choices.

    Returns
    -------
    Search
        The status and, if the claim failed, the simplest counterexample that was found.

    Raises
    ------
    InputError
        If the predicate returns text, or an instance that failed holds when it is made again.

    See Also
    --------
    prove : Proves identities, for every size.

    Examples
    --------
    >>> falsify(lambda draw: draw.fraction(), lambda x: x * x >= x).counterexample
    Fraction(1, 10)
    """
    rng = random.Random(whole_number(seed, "seed"))
    held = 0

    def truth_of(draw: Draw) -> bool | None:
        with suppress(ZeroDivisionError):
            return _truth(predicate(generator(draw)))
        return None

    for done in range(whole_number(trials, "trials", 1)):
        draw = Draw(rng)
        answer = truth_of(draw)
        if answer is False:
            instance = generator(Draw(None, _shrink_choices(draw.choices, truth_of)))
            _confirm_failure(instance, predicate)
            return Search(status="refuted", held=held, skipped=done - held, counterexample=instance)
        if answer:
            held += 1
    return Search(status="tested" if held else "undecided", held=held, skipped=trials - held)


def _truth(answer: object) -> bool | None:
    """Return whether all the parts of an answer that apply are true, or None if none applies."""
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


def _confirm_failure(instance: T, predicate: Callable[[T], object]) -> None:
    """Raise `InputError` unless the instance, made again from its choices, still fails.

    It may differ from the first if the generator has another source of chance.
    """
    with suppress(TypeError):
        instance = copy.deepcopy(instance)  # The predicate may change what it is given.
    with suppress(ZeroDivisionError):
        if _truth(predicate(instance)) is False:
            return
    raise InputError(
        "an instance failed, but not when it was made again: the generator must take all its "
        "chance from the Draw, and the predicate must depend on the instance alone"
    )


def _shrink_choices(choices: list[int], truth_of: Callable[[Draw], bool | None]) -> list[int]:
    """Move one choice at a time toward zero, for as long as the claim still fails."""
    tries = 0
    improved = True
    while improved and tries < _MOST_SHRINKS:
        improved = False
        place = 0
        while place < len(choices) and tries < _MOST_SHRINKS:
            for value in _simpler_choices(choices[place]):
                tries += 1
                draw = Draw(None, [*choices[:place], value, *choices[place + 1 :]])
                if truth_of(draw) is False and _complexity(draw.choices) < _complexity(choices):
                    choices = draw.choices
                    improved = True
                    break
            place += 1
    return choices


def _simpler_choices(choice: int) -> list[int]:
    """Return simpler values to try: 0 and ±1, then the choice unsigned, halved and nearer 0."""
    nearer = choice - 1 if choice > 0 else choice + 1
    candidates = dict.fromkeys([0, 1, -1, abs(choice), int(choice / 2), nearer])
    return [value for value in candidates if _complexity([value]) < _complexity([choice])]


def _complexity(choices: Sequence[int]) -> tuple[int, list[tuple[int, int]]]:
    """Return a sort key that prefers fewer choices, then smaller ones, then positive ones."""
    return len(choices), [(abs(value), -value) for value in choices]

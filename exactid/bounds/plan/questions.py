"""What a user asks of the set of models, checked before any work is done."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from exactid.arguments import argument
from exactid.arithmetic.decimals import rounded_text
from exactid.arithmetic.rationals import Number, to_fraction, whole_number
from exactid.bounds.consequences.bands import MAX_HORIZON
from exactid.bounds.consequences.bode import MAX_FREQUENCIES
from exactid.bounds.core.clock import Clock
from exactid.bounds.core.problem import Problem
from exactid.bounds.plan.combinations import parse_combination
from exactid.bounds.plan.controller import Controller, read_controller
from exactid.checker import Affine
from exactid.errors import InputError, LimitError, excerpt

# π typed to a few digits may lie just above π.
_NYQUIST = Fraction(math.pi) * Fraction(1001, 1000)
# A step's length must leave times and frequencies within the range of doubles.
_EXTREME_STEP = 10**100


class Questions(NamedTuple):
    """`frequencies` is None for no frequency response, and empty for the usual grid."""

    clock: Clock
    combinations: Sequence[tuple[str, Affine]]
    controller: Controller | None
    steps: int | None
    frequencies: Sequence[Fraction] | None

    @property
    def are_asked(self) -> bool:
        asked = self.controller, self.steps, self.frequencies
        return bool(self.combinations) or any(each is not None for each in asked)


def read_questions(
    problem: Problem,
    clock: Clock,
    *,
    bound: str | Sequence[str],
    controller: Any,
    step: int | None,
    bode: bool | Iterable[Number],
    sample_time: Number | None,
    decimal: bool,
) -> Questions:
    """`clock` is the record's own, which `sample_time` overrides."""
    model = problem.model
    if sample_time is not None:
        clock = clock.stated(to_fraction(sample_time, argument("sample_time"), decimal=True))
        if not Fraction(1, _EXTREME_STEP) <= clock.step <= _EXTREME_STEP:
            raise InputError(
                f"{argument('sample_time')} must be a positive number of seconds, from 1e-100 to "
                f"1e100; got {rounded_text(clock.step)}"
            )
    wanted = {"controller": controller, "step": step, "bode": None if bode is False else bode}
    for name, value in wanted.items():
        if value is not None:
            require_linear(problem, argument(name))
    texts: Sequence[Any] = bound if isinstance(bound, list | tuple) else [bound]
    questions = Questions(
        clock=clock,
        combinations=[(text, parse_combination(model, problem.absent, text)) for text in texts],
        controller=None
        if controller is None
        else read_controller(controller, model, clock, decimal),
        steps=None if step is None else whole_number(step, argument("step"), 1, MAX_HORIZON),
        frequencies=_frequencies(bode, clock, decimal),
    )
    if questions.controller and not problem.free_inputs:
        (source,) = model.inputs
        driven, forcing = (excerpt(model.series[c].name) for c in (source, problem.tied[source]))
        raise InputError(
            f"{argument('controller')} would drive {driven}, which cannot move without the forcing "
            f"{forcing}. Let that column enter the model once"
        )
    for name, asked in (("step", questions.steps), ("bode", questions.frequencies)):
        if asked is not None and not model.inputs:
            raise InputError(
                f"{argument(name)} needs a model with an input; name one with "
                f"{argument('inputs', ...)}, or in the formula"
            )
    return questions


def require_linear(problem: Problem, job: str) -> None:
    for place in problem.model.products:
        name = excerpt(problem.model.series[place].name)
        raise InputError(f"{job} needs a linear model, and this one has the term {name}")


def _frequencies(bode: object, clock: Clock, decimal: bool) -> list[Fraction] | None:
    if bode is None or isinstance(bode, bool):
        return [] if bode else None
    what = "a frequency"
    if isinstance(bode, str) or not isinstance(bode, Iterable) or not (given := list(bode)):
        raise InputError(
            f"{argument('bode')} must be True or a list of frequencies; got {excerpt(str(bode))}"
        )
    if len(given) > MAX_FREQUENCIES:
        raise LimitError(f"{len(given):,} frequencies are past the limit of {MAX_FREQUENCIES:,}")
    frequencies = [to_fraction(value, what, decimal=decimal) for value in given]
    for frequency in frequencies:
        if not 0 <= frequency * clock.step <= _NYQUIST:
            raise InputError(
                f"{what} must be from 0 to {math.pi / clock.step:.4g} {clock.frequencies}, which "
                f"is half a turn in each step; got {rounded_text(frequency)}"
            )
    return frequencies

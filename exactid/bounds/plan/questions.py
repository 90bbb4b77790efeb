"""What a user asks of the set of models, checked before any work is done."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactid.arguments import argument
from exactid.arithmetic.decimals import rounded_text
from exactid.arithmetic.rationals import Number, to_fraction, whole_number
from exactid.bounds.consequences.bode import MAX_FREQUENCIES
from exactid.bounds.consequences.experiments import MAX_HORIZON
from exactid.bounds.consequences.questions import Questions
from exactid.bounds.core.clock import Clock
from exactid.bounds.core.problem import Problem
from exactid.bounds.plan import follow_ups
from exactid.bounds.plan.combinations import parse_combination
from exactid.bounds.plan.controller import read_controller, require_one_loop
from exactid.data.table import Table
from exactid.errors import InputError, LimitError, excerpt

# π typed to a few digits may lie just above π.
_NYQUIST = Fraction(math.pi) * Fraction(1001, 1000)
# A step's length must leave times and frequencies within the range of doubles.
_EXTREME_STEP = 10**100


@dataclass(frozen=True, kw_only=True)
class StatedQuestions:
    """The arguments of `certify` that ask for something, under the same names.

    The rest is what the command will ask of the result afterwards. It is stated here so that a
    mistake in it is refused before the solving: a forecast to the `horizon` from the `future`, the
    theorem's `windows`, a `picture` with its `plane`, and a `certificate`.
    """

    bound: str | Sequence[str] = ()
    controller: Any = None
    pi: Any = None
    step: int | None = None
    bode: bool | Iterable[Number] = False
    sample_time: Number | None = None
    sweep: bool = False
    validate: Any = None

    horizon: int | None = None
    future: Table | None = None
    windows: bool = False
    picture: str = "intervals"
    plane: tuple[str | None, str | None] = (None, None)
    certificate: bool = False

    @property
    def follow_ups(self) -> tuple[str, ...]:
        """The keys in the JSON of the claims that the command adds to the result."""
        is_asked = {"windows": self.windows, "forecast": self.horizon is not None}
        return tuple(key for key in is_asked if is_asked[key])

    def require_no_proof(self) -> None:
        """Refuse all that needs a proof. Floats give only estimates, intervals and windows."""
        given = {
            argument("controller"): self.controller is not None,
            argument("pi"): self.pi is not None,
            argument("step"): self.step is not None,
            argument("bode"): self.bode is not None and self.bode is not False,
            argument("sweep"): self.sweep,
            argument("horizon"): self.horizon is not None,
            argument("bound"): bool(self.bound),
            argument("validate"): self.validate is not None,
            argument("certificate"): self.certificate,
            argument("picture", self.picture): self.picture in ("plane", "poles"),
        }
        floats = argument("arithmetic", "float")
        for name, is_given in given.items():
            if is_given:
                raise InputError(f"{floats} proves nothing, so it has no {name}")


def read_questions(
    problem: Problem, clock: Clock, asked: StatedQuestions, decimal: bool
) -> Questions:
    """Return the questions in exact form. A `sample_time` overrides the record's `clock`."""
    model = problem.model
    if asked.sample_time is not None:
        clock = clock.stated(_read_sample_time(asked.sample_time))
    frequencies = _read_frequencies(asked.bode, clock, decimal)
    dynamics = {
        "controller": asked.controller,
        "pi": asked.pi,
        "step": asked.step,
        "bode": frequencies,
    }
    for name, value in dynamics.items():
        if value is not None:
            follow_ups.require_linear(problem, argument(name))
            if name in ("controller", "pi"):
                require_one_loop(problem, argument(name))
            elif not model.inputs:
                raise InputError(
                    f"{argument(name)} needs a model with an input; name one with "
                    f"{argument('inputs', ...)}, or in the formula"
                )
    texts: Sequence[Any] = asked.bound if isinstance(asked.bound, list | tuple) else [asked.bound]
    controller, steps = read_controller(asked.controller, asked.pi, clock, decimal), None
    if asked.step is not None:
        steps = whole_number(asked.step, argument("step"), 1, MAX_HORIZON)
    _check_follow_ups(problem, clock, asked)
    return Questions(
        clock=clock,
        combinations=[(text, parse_combination(model, problem.absent, text)) for text in texts],
        controller=controller,
        steps=steps,
        frequencies=frequencies,
    )


def _check_follow_ups(problem: Problem, clock: Clock, asked: StatedQuestions) -> None:
    if asked.horizon is not None:
        follow_ups.read_future(problem, clock, asked.horizon, asked.future)
    if asked.windows:
        follow_ups.require_windows(problem)
    if asked.picture == "plane":
        follow_ups.plane_of(problem, *asked.plane)
    if asked.picture == "poles":
        follow_ups.require_poles(problem)


def _read_sample_time(given: Number) -> Fraction:
    seconds = to_fraction(given, argument("sample_time"), decimal=True)
    if not Fraction(1, _EXTREME_STEP) <= seconds <= _EXTREME_STEP:
        raise InputError(
            f"{argument('sample_time')} must be a positive number of seconds, from 1e-100 to "
            f"1e100; got {rounded_text(seconds)}"
        )
    return seconds


def _read_frequencies(bode: object, clock: Clock, decimal: bool) -> list[Fraction] | None:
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

"""The test of whether a controller stabilises every model that fits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from exactid import checker
from exactid.arguments import argument
from exactid.arithmetic.decimals import exact_text, round_to_digits, rounded_text
from exactid.arithmetic.named import Named
from exactid.bounds.consequences import drawing
from exactid.bounds.consequences.pole_radius import PoleRadius
from exactid.bounds.consequences.poles import (
    ProvedPoles,
    add_nominal_poles,
    pole_cloud,
    prove_poles,
)
from exactid.bounds.consequences.roots import OneState
from exactid.bounds.consequences.stability import StabilityStatus
from exactid.bounds.consequences.wording import pole_lines
from exactid.bounds.core.clock import Clock
from exactid.bounds.core.model_set import ModelSet
from exactid.bounds.core.problem import Coefficients
from exactid.checker import Affine
from exactid.display.blocks import Block
from exactid.display.result import Plottable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CONTROLLER_DIGITS = 12


class Controller(NamedTuple):
    """A controller u = (numerator/denominator)·(r − y), with the χ of its closed loop.

    The numerator and the denominator are in rising powers of 1/z.
    """

    numerator: tuple[Fraction, ...]
    denominator: tuple[Fraction, ...]
    chi: Sequence[Affine]


@dataclass(frozen=True, repr=False, kw_only=True)
class ClosedLoop(Plottable):
    """Robust stability of the loop u = C·(r − y), over all the models that meet the assumptions.

    "safe" proves that the controller stabilises each of them. "unsafe" proves that it fails on
    one, which is shown. Both are in the certificate. The loop is linear: no actuator saturates.

    Attributes
    ----------
    status : {"safe", "unsafe", "undecided"}
        The answer.
    safe : bool or None
        The same, with None for "undecided".
    stability : {"stable", "unstable", "undecided"}
        As for the open loop: what is proved of every model. A controller that fails on some
        models and not on others is "unsafe", and leaves this "undecided".
    pole_radius : PoleRadius
        The largest modulus of the closed loop's poles.
    counterexample : tuple of Fraction or None
        If unsafe, the coefficients of a witness that is not stabilised, also by name.
    state, input : str
        The names of y and u. A computed input, such as I(10*u), is itself the signal driven.
    numerator, denominator : tuple of Fraction
        The controller C, in rising powers of 1/z.
    poor_model : bool
        Whether the model was flagged as poor, so that the answer may be false of the real system.
    notes : tuple of str
        Further remarks, if any.

    Examples
    --------
    >>> from exactid import certify
    >>> data = {"y": [0, 4, 2, 5, 6.5], "u": [4, 0, 4, 4, 0]}
    >>> stated = {"model": "y ~ 0 + lag(y) + lag(u)", "error": 0, "disturbance": "0.1"}
    >>> [certify(data, controller=gain, **stated).closed_loop.status for gain in ("1", "1.5")]
    ['safe', 'unsafe']
    """

    safe: bool | None
    stability: StabilityStatus
    pole_radius: PoleRadius
    counterexample: Named[Fraction] | None
    numerator: tuple[Fraction, ...]
    denominator: tuple[Fraction, ...]
    state: str = "y"
    input: str = "u"
    poor_model: bool = False
    notes: tuple[str, ...] = ()
    _clock: Clock = field(default=Clock(), compare=False)
    _cloud: Sequence[complex] = field(default=(), compare=False)

    @property
    def status(self) -> Literal["safe", "unsafe", "undecided"]:
        """The value of `safe`, in a word."""
        if self.safe is None:
            return "undecided"
        return "safe" if self.safe else "unsafe"

    @property
    def _controller(self) -> str:
        parts = (self.numerator, self.denominator)
        text = "/".join(",".join(rounded_text(v, _CONTROLLER_DIGITS) for v in p) for p in parts)
        is_exact = all(round_to_digits(v, _CONTROLLER_DIGITS) == v for p in parts for v in p)
        return text if is_exact else f"{text} (rounded)"

    def _blocks(self) -> Sequence[Block]:
        if self.safe:
            conclusion = "safe; it stabilises every model that fits"
        elif self.safe is None:
            conclusion = (
                "undecided; no model was found on which it fails, and no proof that there is none. "
                f"Try a larger {argument('effort')}, or a gentler controller"
            )
        elif self.stability == "unstable":
            conclusion = "unsafe; it stabilises no model that fits"
        else:
            conclusion = "unsafe; it fails to stabilise a model that fits"
        if self.poor_model:
            conclusion += ". But the model is poor, so the real loop may behave otherwise"
        loop = f"The loop drives {self.input} = C·(r − {self.state})"
        lines = [f"Controller {self._controller}: {conclusion}. {loop}."]
        if self.counterexample is not None:
            pairs = zip(self.counterexample.names, self.counterexample, strict=True)
            values = ", ".join(f"{name} = {exact_text(value)}" for name, value in pairs)
            lines.append(f"A witness that it fails on has {values}.")
        lines += pole_lines(self.pole_radius, self._clock, "Closed-loop pole radius")
        return ["\n".join(lines), *self.notes]

    def _record(self) -> Mapping[str, Any]:
        witness = self.counterexample
        return {
            "status": self.status,
            "safe": self.safe,
            "poor_model": self.poor_model,
            "stability": self.stability,
            "pole_radius": self.pole_radius._record(),
            "counterexample": witness and dict(zip(witness.names, witness, strict=True)),
            "state": self.state,
            "input": self.input,
            "numerator": self.numerator,
            "denominator": self.denominator,
        }

    def _draw(self, figure: "Figure") -> None:
        answer = "undecided" if self.safe is None else f"the controller is {self.status}"
        answer += ", but the model is poor" if self.poor_model else ""
        drawing.draw_poles(figure, self.pole_radius, self._cloud, f"Closed-loop poles: {answer}")


def close_loop(
    models: ModelSet, controller: Controller, nominal: Coefficients | None, clock: Clock
) -> tuple[ClosedLoop, ProvedPoles]:
    """Return what is proved of a controller, and the proof of the closed loop's poles."""
    problem = models.problem
    dynamics = OneState(problem, controller.chi)
    poles = prove_poles(models, dynamics, is_small=True)
    counterexample = None
    if poles.worst:
        polynomial = [function.at(poles.worst) for function in controller.chi]
        if not checker.roots_within(polynomial, Fraction(1)):
            names = map(problem.model.term_name, range(problem.shape[1]))
            counterexample = Named(poles.worst[0], names)
    safe = None
    stability: StabilityStatus = "unstable" if poles.all_unstable else "undecided"
    if poles.radius._is_stable:
        safe, stability = True, "stable"
    elif counterexample:
        safe = False
    loop = ClosedLoop(
        safe=safe,
        stability=stability,
        pole_radius=add_nominal_poles(poles.radius, dynamics, nominal, clock),
        counterexample=counterexample,
        state=problem.model.series[problem.states[0]].name,
        input=problem.model.series[problem.model.inputs[0]].name,
        numerator=controller.numerator,
        denominator=controller.denominator,
        _clock=clock,
        _cloud=pole_cloud(dynamics, models.witnesses),
    )
    return loop, poles

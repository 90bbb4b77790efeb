"""`ClosedLoop`, which is what a result says of a controller: its stability and its margins."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.decimals import exact_text, round_to_digits, rounded_text
from exactid.arithmetic.named import Named
from exactid.bounds.consequences import drawing
from exactid.bounds.consequences.loop_picture import DrawnLoop, draw_loop
from exactid.bounds.consequences.margins import Margin
from exactid.bounds.consequences.pole_radius import PoleRadius
from exactid.bounds.consequences.stability import StabilityStatus
from exactid.bounds.consequences.wording import pole_lines
from exactid.bounds.core.clock import Clock
from exactid.bounds.core.problem import floats
from exactid.display import figures
from exactid.display.blocks import Block, Cell, Grid
from exactid.display.result import Plottable
from exactid.errors import missing_extra
from exactid.files import FilePath

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CONTROLLER_DIGITS = 12
_MARGIN_DIGITS = 4
NO_MARGIN = Margin(None, None, None)
NO_RADIUS = PoleRadius(None, None)


@dataclass(frozen=True, repr=False, kw_only=True)
class ClosedLoop(Plottable):
    """Robust stability and margins of the loop u = C·(r − y), over all the models that fit.

    "safe" proves that the controller stabilises each of them. "unsafe" proves that it fails on
    one, which is shown. The loop is linear: no actuator saturates. A result's `not_in_certificate`
    says which of this its certificate leaves out.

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
        The largest modulus of the closed loop's poles. It has no bound from `identify`, nor past 40
        poles, where stability is proved along with the sensitivity.
    max_sensitivity : Margin
        The peak of |1/(1 + GC)| over all frequencies, for the plant G.
    gain_margin : Margin
        The factor by which the controller's gain can grow, and the loop stay stable.
    phase_margin : Margin
        The lag or lead, in degrees, that the loop can bear. No more than 90 is sought.
    counterexample : tuple of Fraction or None
        If unsafe, the coefficients of a witness that is not stabilised, also by name.
    state, input : str
        The names of y and u. A computed input, such as I(10*u), is itself the signal driven.
    numerator, denominator : tuple of Fraction
        The controller C, in rising powers of 1/z.
    poor_model : bool
        Whether the model was flagged as poor, so that the answer may be false of the real system.
    pi : pair of Fraction, or None
        Kp and Ti, if C was given as a PI controller.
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
    max_sensitivity: Margin = NO_MARGIN
    gain_margin: Margin = NO_MARGIN
    phase_margin: Margin = NO_MARGIN
    pi: tuple[Fraction, Fraction] | None = None
    _drawn: Sequence[DrawnLoop] = field(default=(), compare=False)
    _clock: Clock = field(default=Clock(), compare=False)
    _cloud: Sequence[complex] = field(default=(), compare=False)

    @property
    def status(self) -> Literal["safe", "unsafe", "undecided"]:
        """The value of `safe`, in a word."""
        if self.safe is None:
            return "undecided"
        return "safe" if self.safe else "unsafe"

    def to_control(self) -> Any:
        """Return the controller as a python-control system. It needs the `control` extra.

        Returns
        -------
        TransferFunction
            A discrete system from the error r − y to u.
        """
        try:
            import control
        except ImportError:
            raise missing_extra("to_control", "python-control", "control") from None
        parts, clock = (floats(self.numerator), floats(self.denominator)), self._clock
        padded = (np.pad(part, (0, max(map(len, parts)) - len(part))) for part in parts)
        return control.tf(*padded, float(clock.step) if clock.is_known else True)

    def plot_margins(self, path: FilePath | None = None) -> "Figure":
        """Draw the witnesses' Nyquist curves about the proved circle, and their loops' responses.

        Parameters
        ----------
        path : path, optional
            A file to save it in, whose name ends in .png, .svg or .pdf.

        Returns
        -------
        Figure
            A Matplotlib figure, which shows in Jupyter.
        """
        return figures.plot(self._draw_margins, path)

    def _draw_margins(self, figure: "Figure") -> None:
        names, peak = (self.state, self.input), self.max_sensitivity.upper
        title = f"Controller {self._controller}: {self.status}"
        title += ", but the model is poor" if self.poor_model else ""
        draw_loop(figure, self._drawn, peak, names, self._clock, title)

    @property
    def _controller(self) -> str:
        if self.pi:
            kp, ti = (rounded_text(value, _CONTROLLER_DIGITS) for value in self.pi)
            return f"Kp = {kp}, Ti = {ti} {self._clock.times}"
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
        if self.pi:
            lines.append(self._pi_law(self.pi[0]))
        if self.counterexample is not None:
            pairs = zip(self.counterexample.names, self.counterexample, strict=True)
            # The witnesses of `identify` have the sixty digits of a double.
            text = (
                exact_text if self._has_poles else partial(rounded_text, digits=_CONTROLLER_DIGITS)
            )
            values = ", ".join(f"{name} = {text(value)}" for name, value in pairs)
            rounded = "" if self._has_poles else " (rounded)"
            lines.append(f"A witness that it fails on has {values}{rounded}.")
        if self._has_poles:
            lines += pole_lines(self.pole_radius, self._clock, "Closed-loop pole radius")
        return ["\n".join(lines), *([self._margins_grid()] if self.safe else []), *self.notes]

    @property
    def _has_poles(self) -> bool:
        return self.pole_radius != NO_RADIUS

    def _pi_law(self, kp: Fraction) -> str:
        clock = self._clock
        step = f"{rounded_text(clock.step)} {clock.unit if clock.step == 1 else clock.times}"
        moves, action = ("raises", "reverse") if kp > 0 else ("lowers", "direct")
        return (
            f"The PI law is u[t] = Kp·(e[t] + (h/Ti)·(e[0] + … + e[t])), with e = r − {self.state} "
            f"and h = {step}. It {moves} {self.input} when {self.state} is below the set point "
            f"({action} action). Saturation is outside the model."
        )

    def _margins_grid(self) -> Grid:
        def row(name: str, margin: Margin, is_upper: bool) -> list[Cell]:
            proved, reached = margin.upper if is_upper else margin.lower, margin.attained
            bound = "no bound"
            if proved is not None:
                number = rounded_text(proved, _MARGIN_DIGITS, "up" if is_upper else "down")
                bound = f"at {'most' if is_upper else 'least'} {number}"
            return [name, bound, reached and (reached.upper if is_upper else reached.lower)]

        rows = [
            row("peak sensitivity", self.max_sensitivity, True),
            row("gain margin (a factor)", self.gain_margin, False),
            row("phase margin (degrees)", self.phase_margin, False),
        ]
        return Grid(["", "every model that fits", "worst witness"], rows, digits=_MARGIN_DIGITS)

    def _record(self) -> Mapping[str, Any]:
        witness = self.counterexample
        return {
            "status": self.status,
            "safe": self.safe,
            "poor_model": self.poor_model,
            "stability": self.stability,
            "pole_radius": self.pole_radius._record(),
            "max_sensitivity": self.max_sensitivity._record("upper"),
            "gain_margin": self.gain_margin._record("lower"),
            "phase_margin": self.phase_margin._record("lower"),
            "pi": self.pi and dict(zip(("kp", "ti"), self.pi, strict=True)),
            "counterexample": witness and dict(zip(witness.names, witness, strict=True)),
            "state": self.state,
            "input": self.input,
            "numerator": self.numerator,
            "denominator": self.denominator,
        }

    def _draw(self, figure: "Figure") -> None:
        if not self._has_poles:
            self._draw_margins(figure)
            return
        answer = "undecided" if self.safe is None else f"the controller is {self.status}"
        answer += ", but the model is poor" if self.poor_model else ""
        drawing.draw_poles(figure, self.pole_radius, self._cloud, f"Closed-loop poles: {answer}")

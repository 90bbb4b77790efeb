"""The PI controller of greatest integral gain whose peak sensitivity is proved for every model.

For a plant G, the loop gain is G·(kp + ki/(1 − 1/z)), where ki = Kp·h/Ti. At one frequency, the ki
that bring it within 1/M of −1 are an interval. A stable plant's loop is stable at small gains of
the right sign, and stays so as they grow until such an interval is met. So doubles find the best
gains for some of the cells' corners, and add the corners where those fail. Then the proof is tried.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.decimals import round_to_digits, rounded_text
from exactid.bounds.consequences.closed_loop import ClosedLoop
from exactid.bounds.consequences.half_planes import Obstacle
from exactid.bounds.consequences.loop_response import Complexes, Controller, LoopResponse
from exactid.bounds.consequences.margins import MarginSearch, ProvedMargins
from exactid.bounds.core import progress
from exactid.process.cell_sets import CellSet

# Doubles aim so far below the peak, to leave the proof room. Each failure of the proof adds this.
_ROOM = 0.02
_ATTEMPTS = 8
# Corners are added for at most so many rounds, until none passes the aim by more than this share.
_ROUNDS = 20
_SLACK = 1e-3
# kp is tried at these shares of its limit, and then again between the neighbours of the best.
_SHARES = np.geomspace(1e-3, 0.999, 40)
_FINER = 12
# The search leaves out frequencies below this, in radians for the length of the record.
_SLOWEST = 0.03
_DIGITS = 4


@dataclass(frozen=True)
class Tuning:
    """A PI controller, u_t = Kp·(e_t + (h/Ti)·Σ_(s≤t) e_s) with e = r − y, and its proved margins.

    Attributes
    ----------
    kp : Fraction
        Kp, in the input's units for each unit of the output. It has the gain's sign.
    ti : Fraction
        Ti, in the result's `time_unit`.
    ki : Fraction
        The integral gain for each step, Kp·h/Ti.
    closed_loop : ClosedLoop
        What is proved of the loop, for every model that fits.

    Examples
    --------
    >>> from exactid import example, identify
    >>> tuning = identify(example("step-test"), "temp", "power", poles=1, zeros=0, tune=True).tuning
    >>> round(tuning.kp), tuning.closed_loop.safe, float(tuning.closed_loop.max_sensitivity.upper)
    (3, True, 1.6)
    """

    kp: Fraction
    ti: Fraction
    ki: Fraction
    closed_loop: ClosedLoop

    def to_control(self) -> Any:
        """Return the controller as a python-control system. It needs the `control` extra.

        Returns
        -------
        TransferFunction
            A discrete system from the error to the input, with the record's sample time.
        """
        return self.closed_loop.to_control()

    def _record(self) -> dict[str, Any]:
        return vars(self) | {"closed_loop": self.closed_loop._record()}


class NoController(Exception):
    """No controller was proved. The message says why, and what experiment would help."""


def tune_pi(
    sets: Sequence[CellSet], peak: Fraction, step: Fraction
) -> tuple[MarginSearch, ProvedMargins, Fraction, Fraction]:
    """Return a search with the margins that it proved, and Kp and Ti, or raise `NoController`."""
    progress.say("Tuning the controller")
    corners = _Corners(sets)
    for attempt in range(1, _ATTEMPTS + 1):
        aim = float(peak) / (1 + attempt * _ROOM)
        if (gains := corners.best_gains(max(aim, (1 + float(peak)) / 2))) is None:
            break
        kp = round_to_digits(Fraction(gains[0]), _DIGITS)
        ti = round_to_digits(kp * step / Fraction(gains[1]), _DIGITS, "up")
        search = MarginSearch(sets, Controller.from_pi(kp, ti, step))
        try:
            proofs = search.prove_peak(peak)
        except Obstacle as obstacle:
            if obstacle.probe:
                corners.add_angle(obstacle.probe.margins.angle)
            continue
        search.seek_worst(lambda each: each.peak)
        return search, search.margins(peak, proofs), kp, ti
    cure = "Make larger and sharper steps, so that fewer models fit"
    if sets[0].family.poles == 2:
        cure += f"; leave out a needless pole with {argument('poles', 1)}"
    if sets[0].budget.is_spent:
        cure += f"; raise {argument('effort')}"
    raise NoController(
        f"No controller was tuned: none was proved to keep the peak sensitivity within "
        f"{rounded_text(peak)} for every model that fits. {cure}; or allow a larger "
        f"{argument('max_sensitivity')}."
    )


class _Corners:
    """The frequency responses of all the cells' corners, times the gain's sign."""

    def __init__(self, sets: Sequence[CellSet]) -> None:
        unity = Controller((Fraction(1),), (Fraction(1),))
        self._loops = [(LoopResponse(each.problem, unity), each.float_corners()) for each in sets]
        angles = max((response.angles for response, _ in self._loops), key=len)
        self._angles = angles[angles > _SLOWEST / sets[0].family.rows][::-2]
        steady = self._parts(np.zeros(1))[1].real
        if not ((steady > 0).all() or (steady < 0).all()):
            raise NoController(
                "No controller was tuned, because the gain's sign is open: integral action would "
                "drive some model that fits the wrong way. Make larger steps, and hold each until "
                "the output has settled."
            )
        self._sign = float(np.sign(steady.flat[0]))
        self._responses = self._respond(self._angles)
        self._active = [0]

    def _parts(self, angles: Floats) -> tuple[Complexes, Complexes]:
        a, b = zip(*(response.parts(rows, angles) for response, rows in self._loops), strict=True)
        return np.concatenate(a), np.concatenate(b)

    def _respond(self, angles: Floats) -> Complexes:
        a, b = self._parts(angles)
        return self._sign * b / a

    def add_angle(self, angle: float) -> None:
        self._angles = np.append(self._angles, angle)
        self._responses = np.hstack([self._responses, self._respond(np.array([angle]))])

    def best_gains(self, peak: float) -> tuple[float, float] | None:
        """Return the kp and the greatest ki that keep every corner within the peak, if any do."""
        summing = 1 / (1 - np.exp(-1j * self._angles))
        for _ in range(_ROUNDS):
            kp, ki = greatest_ki(self._responses[self._active], summing, 1 / peak)
            if not 0 < ki < math.inf:
                return None
            distances = np.nan_to_num(np.abs(1 + self._responses * (kp + ki * summing)), nan=np.inf)
            nearest = int(distances.min(axis=1).argmin())
            if distances.min() * peak > 1 - _SLACK or nearest in self._active:
                break
            self._active.append(nearest)
        return self._sign * kp, self._sign * ki


def greatest_ki(plants: Complexes, summing: Complexes, radius: float) -> tuple[float, float]:
    """Return the kp and the greatest ki that keep these frequency responses a radius from −1."""

    def best_of(gains: Floats) -> tuple[int, float]:
        limits = [_first_entry(1 + kp * plants, plants * summing, radius) for kp in gains]
        return int(np.argmax(limits)), max(limits)

    coarse = _SHARES * _first_entry(np.ones(1, complex), plants, radius)
    place, _ = best_of(coarse)
    fine = np.linspace(coarse[max(place - 1, 0)], coarse[min(place + 1, len(coarse) - 1)], _FINER)
    place, ki = best_of(fine)
    return float(fine[place]), ki


def _first_entry(start: Complexes, direction: Complexes, radius: float) -> float:
    """Return the least t ≥ 0 at which any start + t·direction comes within the radius of zero."""
    lengths = np.abs(direction)
    turned = start * direction.conj() / lengths
    enters = (turned.real < 0) & (np.abs(turned.imag) < radius)
    along, aside = turned.real[enters], turned.imag[enters]
    return max(
        float(((-along - np.sqrt(radius**2 - aside**2)) / lengths[enters]).min(initial=np.inf)), 0
    )

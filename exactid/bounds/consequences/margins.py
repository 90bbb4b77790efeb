"""The peak sensitivity and the gain and phase margins of a loop, for every model of some sets.

Each is first tried just beyond the worst model known. Where the proof fails, a witness is sought,
and the bound is loosened to pass the model that stood in the way.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from exactid.arithmetic.decimals import round_to_digits
from exactid.arithmetic.intervals import PRECISION, Interval, from_ball, to_ball
from exactid.arithmetic.precision import working_precision
from exactid.bounds.consequences.half_planes import (
    Demand,
    LoopProver,
    Obstacle,
    Probe,
    witness_probes,
)
from exactid.bounds.consequences.loop_response import Controller, FloatMargins, LoopResponse
from exactid.bounds.core import progress
from exactid.bounds.core.box_proof import exact_pair
from exactid.bounds.core.model_set import ModelSet

# A bound is tried this far beyond the worst model: as a share of the peak, as a share of the gain
# margin, and in degrees. A failure that no model explains doubles the distance.
_PEAK_ROOM = 0.02
_GAIN_ROOM = 0.04
_PHASE_ROOM = 2.0
_ATTEMPTS = 12
_WITNESSES_SOUGHT = 3
# No larger peak is worth a proof, and no larger margins are sought.
_MOST_PEAK = 1e6
_MOST_GAIN = 1000
_MOST_PHASE = 90
_BOUND_DIGITS = 4
_ATTAINED_DIGITS = 6
# The share of the budget for the peak, on which stability rests, and then for the gain margin.
_PEAK_SHARE = 0.6
_GAIN_SHARE = 0.4
_ANY_MARGINS = FloatMargins(math.inf, 0, 0, 0)


@dataclass(frozen=True)
class Margin:
    """A bound on a measure of a loop's robustness, which holds for every model that fits.

    Attributes
    ----------
    lower, upper : Fraction or None
        The proved bound: the `upper` for the peak sensitivity, and the `lower` for the gain and
        phase margins. The other is None, and so is a bound that was not proved.
    attained : Interval or None
        From the least to the greatest finite value among the witnesses with a stable loop. These
        are computed in doubles.

    Examples
    --------
    >>> from exactid import certify
    >>> data = {"y": [0, 4, 2, 5, 6.5], "u": [4, 0, 4, 4, 0]}
    >>> result = certify(data, "y ~ 0 + lag(y) + lag(u)", error=0, disturbance="0.1", pi="0.2,2")
    >>> peak = result.closed_loop.max_sensitivity
    >>> 1 < peak.attained.upper <= peak.upper < 1.3
    True
    """

    lower: Fraction | None
    upper: Fraction | None
    attained: Interval | None

    def _record(self, end: str) -> dict[str, Any]:
        return {end: getattr(self, end), "attained": exact_pair(self.attained)}


class ProvedMargins(NamedTuple):
    """The three margins, and for each set the tree of cuts and arcs that proves the peak."""

    peak: Margin
    gain: Margin
    phase: Margin
    proofs: Sequence[Sequence[dict[str, Any]]]


class MarginSearch:
    """The search for the margins of one controller, over sets that share a budget."""

    def __init__(self, sets: Sequence[ModelSet], controller: Controller) -> None:
        self.sets = sets
        self.responses = [LoopResponse(models.problem, controller) for models in sets]
        self._witnesses: list[list[Probe]] = [[] for _ in sets]
        pairs = zip(sets, self.responses, self.witnesses(), strict=True)
        self.provers = [LoopProver(*each) for each in pairs]

    def witnesses(self) -> list[list[Probe]]:
        """Return each set's witnesses, with their margins."""
        for known, models, response in zip(self._witnesses, self.sets, self.responses, strict=True):
            known += witness_probes(models, response, len(known))
        return self._witnesses

    def prove_peak(self, peak: Fraction) -> list[list[dict[str, Any]]]:
        """Return each set's proof of one bound on the peak, or raise an `Obstacle`."""
        return [prover.prove(*_peak_demands(peak)) for prover in self.provers]

    def least_peak(self) -> tuple[Fraction | None, list[list[dict[str, Any]]]]:
        """Return a bound on the peak, which also proves the loop stable, and each set's proof."""
        progress.say("Bounding the peak sensitivity")
        with self.sets[0].budget.share(_PEAK_SHARE):
            return self._loosen(lambda each: each.peak, _peak_beyond, _peak_demands)

    def margins(
        self, peak: Fraction | None, proofs: Sequence[Sequence[dict[str, Any]]]
    ) -> ProvedMargins:
        """Return all three margins, given a proved peak. Those that it implies are the fallback."""
        gain = phase = None
        if peak is not None:
            progress.say("Bounding the gain and phase margins")
            with self.sets[0].budget.share(_GAIN_SHARE):
                gain, _ = self._loosen(lambda each: -each.gain, _gain_beyond, _gain_demands)
            phase, _ = self._loosen(lambda each: -each.phase, _phase_beyond, _phase_demands)
            implied = _implied_margins(peak)
            gain, phase = map(max, implied, (gain or implied[0], phase or implied[1]))
        stable = [p.margins for each in self.witnesses() for p in each if p.margins.peak < math.inf]
        return ProvedMargins(
            peak=Margin(None, peak, _attained([each.peak for each in stable])),
            gain=Margin(gain, None, _attained([each.gain for each in stable])),
            phase=Margin(phase, None, _attained([each.phase for each in stable])),
            proofs=proofs,
        )

    def _loosen(
        self,
        badness: Callable[[FloatMargins], float],
        beyond: Callable[[float, float], Fraction | None],
        demands: Callable[[Fraction], Sequence[Demand]],
    ) -> tuple[Fraction | None, list[list[dict[str, Any]]]]:
        """Return the first bound that is proved for every set, and each set's proof.

        A bound only loosens, so the earlier sets' proofs still hold. The worst set goes first.
        """

        def worst_of(place: int) -> float:
            probes = [*self.provers[place].probes, *self.witnesses()[place]]
            return max(badness(probe.margins) for probe in probes)

        order = sorted(range(len(self.sets)), key=worst_of, reverse=True)
        worst, room, bound = worst_of(order[0]), 1.0, None
        proofs: list[list[dict[str, Any]]] = [[] for _ in order]
        for place in order:
            for _ in range(_ATTEMPTS):
                if (bound := beyond(worst, room)) is None:
                    break
                try:
                    for demand in demands(bound):
                        proofs[place] = self.provers[place].prove(demand)
                    break
                except Obstacle as obstacle:
                    probe = obstacle.probe
                    if probe and badness(probe.margins) > worst:
                        worst = badness(probe.margins)
                    else:
                        room *= 2
                    bound = None
            if bound is None:
                break
        self.seek_worst(badness)
        return bound, proofs if bound else []

    def seek_worst(self, badness: Callable[[FloatMargins], float]) -> None:
        """Seek witnesses near the worst few of the points that the proofs have met."""
        found = [
            (badness(probe.margins), part.models, probe.function)
            for prover in self.provers
            for part in prover.parts()
            for probe in part.probes
            if probe.function
        ]
        for _, models, function in sorted(found, key=lambda each: -each[0])[:_WITNESSES_SOUGHT]:
            models.seek_extreme_witness(function)


def _attained(values: Sequence[float]) -> Interval | None:
    finite = [round_to_digits(Fraction(v), _ATTAINED_DIGITS) for v in values if math.isfinite(v)]
    return Interval(min(finite), max(finite)) if finite else None


def _peak_beyond(peak: float, room: float) -> Fraction | None:
    bound = peak * (1 + room * _PEAK_ROOM)
    return round_to_digits(Fraction(bound), _BOUND_DIGITS, "up") if 0 < bound < _MOST_PEAK else None


def _peak_demands(peak: Fraction) -> list[Demand]:
    return [Demand(_ANY_MARGINS._replace(peak=float(peak)), 1 / peak)]


def _gain_beyond(negative: float, room: float) -> Fraction | None:
    bound = min(-negative, _MOST_GAIN) / (1 + room * _GAIN_ROOM)
    return round_to_digits(Fraction(bound), _BOUND_DIGITS, "down") if bound > 1 else None


def _gain_demands(gain: Fraction) -> list[Demand]:
    factors = [(factor, Fraction(0)) for factor in (Fraction(1), gain)]
    return [Demand(_ANY_MARGINS._replace(gain=float(gain)), factors=factors)]


def _phase_beyond(negative: float, room: float) -> Fraction | None:
    bound = min(-negative, _MOST_PHASE + _PHASE_ROOM) - room * _PHASE_ROOM
    return round_to_digits(Fraction(bound), _BOUND_DIGITS, "down") if bound > 0 else None


def _phase_demands(degrees: Fraction) -> list[Demand]:
    """Return the demands for a lag and a lead of up to this angle φ.

    With t ≥ tan(φ/2), that arc of the unit circle lies in the triangle of its ends and 1 ± it.
    """
    with working_precision(PRECISION):
        t = round_to_digits(
            from_ball(to_ball(degrees / 360).tan_pi()).upper, 2 * _BOUND_DIGITS, "up"
        )
    one, limit = Fraction(1), _ANY_MARGINS._replace(phase=float(degrees))
    return [
        Demand(
            limit,
            factors=[(one, 0 * t), (one, s), ((1 - s * s) / (1 + s * s), 2 * s / (1 + s * s))],
        )
        for s in (-t, t)
    ]


def _implied_margins(peak: Fraction) -> tuple[Fraction, Fraction]:
    """Return M/(M − 1) and 2·arcsin(1/2M), since the loop gain keeps 1/M away from −1."""
    peak = max(peak, Fraction(_MOST_GAIN, _MOST_GAIN - 1))
    with working_precision(PRECISION):
        degrees = from_ball(360 * to_ball(1 / (2 * peak)).asin() / arb.pi()).lower
    gain, phase = (round_to_digits(v, _BOUND_DIGITS, "down") for v in (peak / (peak - 1), degrees))
    return gain, phase

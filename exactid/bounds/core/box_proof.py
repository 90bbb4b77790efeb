"""A box with the steps that prove it. Methods propose steps, and each is evaluated exactly."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from exactid import checker
from exactid.arithmetic.decimals import exact_text, magnitude, round_to_place
from exactid.arithmetic.intervals import Interval
from exactid.checker import Box, Inequality, Key, Model, Weights

Step = dict[str, Any]
Kind = Literal["hull", "joint", "chord"]
"""The inequality that a step uses."""
Target = tuple[Key, int]
"""A coefficient, and 1 for its upper end or −1 for its lower."""

# A new end is rounded outward so many digits below its interval's width and its step's slack.
_GUARD_DIGITS = 7
# A step that takes less than this share off an interval is not worth its place in a certificate.
LEAST_GAIN = Fraction(1, 20_000)


class Combination(NamedTuple):
    """The multipliers unit × weights[equation][row]."""

    unit: Fraction
    weights: Weights

    @classmethod
    def of(cls, multipliers: Mapping[Key, Fraction | float], digits: int = 17) -> "Combination":
        """Round multipliers, given by (equation, row), to at least so many digits each."""
        kept = {key: v for key, v in multipliers.items() if v and -math.inf < v < math.inf}
        smallest = min((max(v, -v) for v in kept.values()), default=1.0)
        power = magnitude(Fraction(smallest)) - digits + 1
        up, down = 10 ** max(-power, 0), 10 ** max(power, 0)
        weights: dict[int, dict[int, int]] = {}
        for (i, row), value in kept.items():
            top, bottom = value.as_integer_ratio()
            # The nearest integer to value × up/down, without the cost of a Fraction.
            weights.setdefault(i, {})[row] = (2 * top * up // (bottom * down) + 1) // 2
        return cls(Fraction(down, up), weights)

    @property
    def rows(self) -> set[int]:
        return {t for rows in self.weights.values() for t in rows}

    def negation(self) -> "Combination":
        flipped = {i: {t: -w for t, w in rows.items()} for i, rows in self.weights.items()}
        return Combination(self.unit, flipped)

    def shortened(self, digits: int) -> "Combination":
        """Round the weights so that the largest has so many digits, and drop those that vanish."""
        largest = max((abs(w) for rows in self.weights.values() for w in rows.values()), default=0)
        grain = largest // (10**digits - 1) + 1
        weights = {
            i: {t: short for t, w in rows.items() if (short := (2 * w + grain) // (2 * grain))}
            for i, rows in self.weights.items()
        }
        return Combination(self.unit * grain, {i: rows for i, rows in weights.items() if rows})

    def record(self) -> Step:
        return {"unit": exact_text(self.unit), "weights": sparse_record(self.weights)}


def sparse_record(lists: Weights) -> list[Step]:
    return [
        {"of": owner, "rows": list(rows), "values": integer_texts(list(rows.values()))}
        for owner, rows in lists.items()
    ]


def exact_pair(interval: Interval | None) -> list[Fraction] | None:
    """Return an interval's ends, for JSON that must not round them."""
    return None if interval is None else [interval.lower, interval.upper]


def integer_texts(integers: Iterable[int]) -> list[str]:
    try:
        return list(map(str, integers))
    except ValueError:  # Python's limit on digits.
        return list(map(exact_text, integers))


@dataclass(frozen=True)
class BoxProof:
    """A box that holds every admissible model, or None if there is none, and its steps.

    `rows` are the rows that the steps use, and `last_rows` are those of the last step.
    """

    box: Box | None
    steps: tuple[Step, ...] = ()
    rows: frozenset[int] = frozenset()
    last_rows: frozenset[int] = frozenset()

    def with_step(self, step: Step, box: Box | None, rows: Iterable[int]) -> "BoxProof":
        used = frozenset(rows)
        return BoxProof(box=box, steps=(*self.steps, step), rows=self.rows | used, last_rows=used)


class BoxProver:
    """The best proof so far. Each change is one assignment, so an interrupt leaves it valid."""

    def __init__(self, model: Model, box: Box | None = None) -> None:
        self.model = model
        self.proof = BoxProof(checker.prior_box(model) if box is None else box)

    @property
    def is_refuted(self) -> bool:
        return self.proof.box is None

    @property
    def box(self) -> Box:
        """The proved box, which has no intervals once the assumptions are refuted."""
        return self.proof.box or {}

    def has_intervals(self, i: int) -> bool:
        """Return whether every coefficient of equation i has an interval."""
        return all((i, j) in self.box for j in range(len(self.model.terms)))

    def known_ends(self, i: int) -> list[tuple[Fraction | None, Fraction | None]]:
        """Return the ends of equation i's coefficients, so far as the box or a prior has them."""
        keys = ((i, j) for j in range(len(self.model.terms)))
        return [self.box.get(key) or self.model.priors.get(key, (None, None)) for key in keys]

    @property
    def is_complete(self) -> bool:
        return len(self.box) == len(self.model.keys)

    def rounds(self, most: int, least_shrinkage: float) -> Iterator[int]:
        """Count rounds from 1 to `most`, until one takes less than this share off each interval."""
        for count in range(1, most + 1):
            before = self.box
            yield count
            if shrinkage(before, self.box) < least_shrinkage:
                return

    def add_window_step(self, row: int, estimate: Mapping[Key, Fraction], bound: Fraction) -> None:
        ends = {key: (a - bound, a + bound) for key, a in estimate.items()}
        box = checker.narrow_box(self.model, self.box, ends)
        rows = range(row, row + len(self.model.terms))
        self.proof = self.proof.with_step({"kind": "window", "row": row}, box, rows)

    def enclose(self, sums: Mapping[Key, Combination], sizes: Mapping[Key, Fraction]) -> bool:
        """Prove |a_k| ≤ sizes[k] for coefficients that had no bound, if the sums show it."""
        known = checker.magnitudes(self.box) | dict(sizes)
        for key, (unit, weights) in sums.items():
            inequality = checker.hull_inequality(self.model, weights)
            if not 0 <= checker.magnitude_bound(inequality, unit, key, known) < sizes[key]:
                return False
        parts = [
            {"coefficient": list(key), "size": exact_text(sizes[key]), "sum": part.record()}
            for key, part in sums.items()
        ]
        box = checker.narrow_box(self.model, self.box, {k: (-sizes[k], sizes[k]) for k in sums})
        rows = (t for part in sums.values() for t in part.rows)
        self.proof = self.proof.with_step({"kind": "enclose", "parts": parts}, box, rows)
        return True

    def add_steps(self, steps: Sequence[Step], ends: Box, rows: frozenset[int]) -> None:
        """Add steps that have been evaluated already, if they narrow the box enough."""
        box = checker.narrow_box(self.model, self.box, ends)
        if box is None or len(box) > len(self.box) or shrinkage(self.box, box) >= LEAST_GAIN:
            self.proof = BoxProof(box, (*self.proof.steps, *steps), self.proof.rows | rows, rows)

    def extend(self, proof: BoxProof, i: int) -> None:
        """Take the steps of a proof that started from this box, and narrowed only equation i."""
        if proof.steps:
            keys = [(i, j) for j in range(len(self.model.terms))]
            box = proof.box and {**self.box, **{key: proof.box[key] for key in keys}}
            steps = (*self.proof.steps, *proof.steps)
            self.proof = BoxProof(box, steps, self.proof.rows | proof.rows, proof.last_rows)

    def refute(self, kind: Kind, combination: Combination) -> bool:
        """Empty the box, if the combination is a contradiction on it."""
        if checker.maximum(self._inequality(kind, combination), self.box, combination.unit, {}) < 0:
            step = {"kind": kind, "sum": combination.record(), "bound": None}
            self.proof = self.proof.with_step(step, None, combination.rows)
        return self.is_refuted

    def gain(self, kind: Kind, combination: Combination, target: Target) -> Fraction:
        """Return how far the combination would move one end inward."""
        key, sign = target
        inequality = self._inequality(kind, combination)
        bound = checker.maximum(inequality, self.box, combination.unit, {key: sign})
        return sign * self.box[key][sign > 0] - bound

    def tighten(self, kind: Kind, combination: Combination, target: Target) -> None:
        """Move one end of one interval as far as the combination proves, if it is worth a step."""
        key, sign = target
        inequality = self._inequality(kind, combination)
        value = sign * checker.maximum(inequality, self.box, combination.unit, {key: sign})
        lower, upper = self.box[key]
        width = value - lower if sign > 0 else upper - value
        if width >= (upper - lower) * (1 - LEAST_GAIN):
            return
        size = max(-lower, upper)
        slack = combination.unit * (inequality.allowance + size * inequality.kinks.get(key, 0))
        if grain := min(abs(width), slack):
            place = magnitude(grain) - _GUARD_DIGITS
            value = round_to_place(value, place, "up" if sign > 0 else "down")
        ends = (lower, value) if sign > 0 else (value, upper)
        side = "upper" if sign > 0 else "lower"
        bound = {"coefficient": list(key), "side": side, "value": exact_text(value)}
        step = {"kind": kind, "sum": combination.record(), "bound": bound}
        box = checker.narrow_box(self.model, self.box, {key: ends})
        self.proof = self.proof.with_step(step, box, combination.rows)

    def halves(self, key: Key, at: Fraction) -> tuple["BoxProver", "BoxProver"]:
        lower, upper = self.box[key]
        below, above = ({**self.box, key: ends} for ends in ((lower, at), (at, upper)))
        return BoxProver(self.model, below), BoxProver(self.model, above)

    def join_halves(self, key: Key, at: Fraction, halves: tuple["BoxProver", "BoxProver"]) -> None:
        """Add what both halves of a split have proved, if that is anything."""
        below, above = (half.proof for half in halves)
        box = checker.enclosing_box(below.box, above.box)
        if box != self.box:
            step = {"kind": "split", "coefficient": list(key), "at": exact_text(at)}
            step |= {"below": list(below.steps), "above": list(above.steps)}
            self.proof = self.proof.with_step(step, box, below.rows | above.rows)

    def _inequality(self, kind: Kind, combination: Combination) -> Inequality:
        return checker.build_inequality(kind, self.model, combination.weights, self.box)


def open_ends(box: Box) -> list[Target]:
    """Return both ends of each interval that is wider than a point."""
    return [(key, sign) for key, (lower, upper) in box.items() if lower < upper for sign in (1, -1)]


def shrinkage(before: Box, after: Box) -> float:
    """Return the largest share of its width that an interval lost, or 0 if the box is empty."""
    lost = [
        1 - (upper - lower) / (before[key][1] - before[key][0])
        for key, (lower, upper) in after.items()
        if before[key][1] > before[key][0]
    ]
    return float(max(lost, default=0))

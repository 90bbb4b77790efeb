"""The consequences as a certificate states and proves them."""

from collections.abc import Sequence
from typing import Any

from exactid import checker
from exactid.bounds.consequences.closed_loop import ClosedLoop
from exactid.bounds.consequences.combinations import LinearBound
from exactid.bounds.consequences.gains import Gain, ProvedGains
from exactid.bounds.consequences.pole_radius import PoleRadius
from exactid.bounds.consequences.poles import ProvedPoles
from exactid.bounds.core.box_proof import exact_pair
from exactid.bounds.core.model_set import LinearFact, direction_record, fact_records
from exactid.checker import Affine


def certificate_claims(
    functions: Sequence[tuple[str, Affine]],
    combinations: Sequence[LinearBound],
    gains: Sequence[Gain] = (),
) -> dict[str, Any]:
    """Return the claims on combinations and gains, with none yet on poles or a closed loop."""
    return {
        "combinations": [
            {"direction": direction_record(dict(function.slopes)), "constant": function.constant}
            | _range_claim(bound)
            for bound, (_, function) in zip(combinations, functions, strict=True)
        ],
        "gains": [{"state": g.state, "input": g.input} | _range_claim(g) for g in gains],
        "pole_radius": None,
        "closed_loop": None,
    }


def _range_claim(bound: LinearBound | Gain) -> dict[str, Any]:
    return {"lower": bound.lower, "upper": bound.upper, "attained": exact_pair(bound.attained)}


def radius_claim(radius: PoleRadius, order: int) -> dict[str, Any]:
    attained = radius.attained if order <= checker.MAX_ATTAINED_ORDER else None
    return {"upper": radius.upper, "attained": exact_pair(attained)}


def loop_claim(loop: ClosedLoop, order: int) -> dict[str, Any]:
    return {
        "numerator": loop.numerator,
        "denominator": loop.denominator,
        "safe": loop.safe,
        "pole_radius": radius_claim(loop.pole_radius, order),
    }


def certificate_proof(
    facts: Sequence[LinearFact],
    gains: ProvedGains | None = None,
    poles: ProvedPoles | None = None,
    loop: ProvedPoles | None = None,
) -> dict[str, Any]:
    """Return the proof of the claims: the linear facts, and the arguments that rest on them."""
    more_facts = (fact for part in (gains, poles, loop) if part for fact in part.facts)
    return {
        "facts": fact_records([*facts, *more_facts]),
        "gains": gains.proof if gains else None,
        "pole_radius": poles.arcs if poles else None,
        "closed_loop": loop.arcs if loop else None,
    }

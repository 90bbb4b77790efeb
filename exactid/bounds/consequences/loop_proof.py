"""The test of whether a controller stabilises every model that fits, and with what margins."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from flint import fmpq_poly

from exactid import checker
from exactid.arithmetic.named import Named
from exactid.arithmetic.rationals import to_fmpq
from exactid.arithmetic.schur_cohn import roots_within
from exactid.bounds.consequences.closed_loop import NO_RADIUS, ClosedLoop
from exactid.bounds.consequences.loop_picture import MOST_CURVES, drawn_loop
from exactid.bounds.consequences.loop_response import Controller
from exactid.bounds.consequences.margins import MarginSearch, ProvedMargins
from exactid.bounds.consequences.poles import (
    ProvedPoles,
    add_nominal_poles,
    pole_cloud,
    prove_poles,
)
from exactid.bounds.consequences.roots import OneState
from exactid.bounds.core.clock import Clock
from exactid.bounds.core.model_set import ModelSet
from exactid.bounds.core.problem import Coefficients, Problem


def close_loop(
    models: ModelSet,
    controller: Controller,
    nominal: Coefficients | None,
    clock: Clock,
    work: float,
) -> tuple[ClosedLoop, ProvedPoles | None]:
    """Return what is proved of a controller and, up to the checker's order, the proof of its poles.

    The poles and the margins may each spend the `work`.
    """
    problem = models.problem
    try:
        chi = checker.characteristic_polynomial(problem.model, *controller[:2])
    except checker.Invalid:
        with models.question(work):
            search = MarginSearch([models], controller)
            return describe_loop(search, search.margins(*search.least_peak()), clock), None
    dynamics = OneState(problem, chi)
    with models.question(work):
        poles = prove_poles(models, dynamics, is_small=True)
    is_stable = poles.radius._is_stable
    with models.question(work if is_stable else 0):
        search = MarginSearch([models], controller)
        margins = search.margins(*(search.least_peak() if is_stable else (None, [])))
    fails = poles.worst and not _is_stabilised(problem, controller, poles.worst)
    loop = replace(
        describe_loop(search, margins, clock),
        safe=True if is_stable else False if fails else None,
        stability="stable" if is_stable else "unstable" if poles.all_unstable else "undecided",
        counterexample=_by_name(problem, poles.worst) if poles.worst and fails else None,
        pole_radius=add_nominal_poles(poles.radius, dynamics, nominal, clock),
        _cloud=pole_cloud(dynamics, models.witnesses),
    )
    return loop, poles


def describe_loop(search: MarginSearch, margins: ProvedMargins, clock: Clock) -> ClosedLoop:
    """Return a loop that is safe if its peak has a bound, and unsafe if it fails on a witness."""
    controller, model = search.responses[0].controller, search.sets[0].problem.model
    is_safe = margins.peak.upper is not None
    counterexample = None if is_safe else next(_unstable_witnesses(search), None)
    drawn = [
        (probe.margins, response, probe.row)
        for response, probes in zip(search.responses, search.witnesses(), strict=True)
        for probe in probes
    ]
    drawn.sort(key=lambda each: each[0].peak)
    return ClosedLoop(
        safe=True if is_safe else False if counterexample else None,
        stability="stable" if is_safe else "undecided",
        pole_radius=NO_RADIUS,
        counterexample=counterexample,
        state=model.series[model.states[0]].name,
        input=model.series[model.inputs[0]].name,
        numerator=controller.numerator,
        denominator=controller.denominator,
        max_sensitivity=margins.peak,
        gain_margin=margins.gain,
        phase_margin=margins.phase,
        pi=controller.pi,
        _clock=clock,
        _drawn=[
            drawn_loop(response, row, found.peak, found.angle)
            for found, response, row in drawn[:: -(len(drawn) // MOST_CURVES + 1)][::-1]
        ],
    )


def _unstable_witnesses(search: MarginSearch) -> Iterator[Named[Fraction]]:
    """Yield the witnesses whose loops doubles find unstable, and exact arithmetic too."""
    controller = search.responses[0].controller
    for models, probes in zip(search.sets, search.witnesses(), strict=True):
        for (point, *_), probe in zip(models.witnesses, probes, strict=True):
            is_suspect = probe.margins.peak == math.inf
            if is_suspect and not _is_stabilised(models.problem, controller, point):
                yield _by_name(models.problem, point)


def _by_name(problem: Problem, point: Coefficients) -> Named[Fraction]:
    return Named(point[0], map(problem.model.term_name, range(problem.shape[1])))


def _is_stabilised(problem: Problem, controller: Controller, point: Coefficients) -> bool:
    """Decide exactly whether all the roots of one model's χ are inside the unit circle."""
    model = problem.model
    numerator, denominator = (fmpq_poly(list(map(to_fmpq, part))) for part in controller[:2])
    factors = {model.states[0]: -denominator, model.inputs[0]: numerator}
    chi = denominator
    for (series, lag), value in zip(model.terms, point[0], strict=True):
        if series in factors:
            chi = chi + factors[series].left_shift(lag) * to_fmpq(value)
    return bool(chi[0]) and roots_within(fmpq_poly(chi.coeffs()[::-1]), Fraction(1))

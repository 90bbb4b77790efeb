"""From a plan to what is proved: choose a structure, cover its models, and check the cover."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal

from exactid import process_checker as rules
from exactid.arguments import argument
from exactid.arithmetic.decimals import round_to_digits
from exactid.bounds.core import progress
from exactid.bounds.core.budget import SolverBudget
from exactid.display.blocks import listed
from exactid.errors import InputError, excerpt
from exactid.process.cover import BetterModel, Cover
from exactid.process.models import ProcessModel, build_model
from exactid.process.plan import ProcessPlan, StatedMisfit
from exactid.process.regression import PointFit, ScaledRecord
from exactid.process.search import (
    EXACT_FIT,
    Fitter,
    best_of_each,
    plausible_dead_times,
    simplest_near_best,
)
from exactid.process.sharpening import Candidate, Sharpener

ProcessStatus = Literal["certified", "inconsistent", "undecided"]

CELLS = 8000
"""The cells that a run may visit, for each unit of effort."""
_DIGITS = 6
_NODES_PER_MESSAGE = 50


@dataclass(frozen=True)
class ProvedProcess:
    """The chosen structure, its best model, and what the checker's rules made of its cover.

    `fits` has the best of each structure tried. `lower` bounds the least misfit. The first of the
    `witnesses` is the best model, which fits only if the status is "certified".
    """

    fitter: Fitter
    fits: Sequence[PointFit]
    best: PointFit
    misfit: Fraction
    witnesses: Sequence[ProcessModel]
    status: ProcessStatus
    reason: str | None
    lower: Fraction = Fraction(0)
    cover: Sequence[dict[str, Any]] = ()
    cells: Sequence[rules.Cell] = ()
    notes: Sequence[str] = ()


def prove_process(plan: ProcessPlan, effort: int) -> ProvedProcess:
    record = ScaledRecord(plan.families[0])
    fitters = [Fitter(family, record) for family in plan.families]
    if not plan.is_range_stated:
        plausible = plausible_dead_times(fitters[0])
        fitters = [fitter.within(plausible) for fitter in fitters]
    budget = SolverBudget(effort * CELLS)
    fits = _best_fits(fitters, plan.is_range_stated)
    sought = fitters[0].family.dead_times
    span = sought if plan.is_range_stated else range(0)
    while True:
        best = simplest_near_best(fits)
        searcher = next(fitter for fitter in fitters if fitter.family is best.regression.family)
        model = exact_witness(Candidate(best, best.weights))
        misfit = _absolute_misfit(plan.misfit, model.misfit, record)
        if not plan.is_range_stated:
            span = searcher.usual_dead_times(best, record.norm(misfit), len(span))
        cover = Cover(searcher.within(span), best, record.norm(misfit), budget)
        try:
            is_complete = cover.complete()
        except BetterModel as found:
            better = searcher.descend(found.fit.point, found.fit.dead_time) or found.fit
            fits[fits.index(best)] = better
            continue
        reaches_edge = any(node.dead_times[-1] == span[-1] for node in cover.live)
        can_widen = span.stop in sought and searcher.is_determined(range(span.stop, span.stop + 1))
        if not (is_complete and reaches_edge and can_widen):
            break
        span = range(2 * span.stop)

    reason = (
        "the budget of work was spent before every model was accounted for. Try a larger "
        f"{argument('effort')}, a narrower {argument('dead_time')}, or {argument('poles', 1)}"
    )
    unproved = ProvedProcess(cover.fitter, fits, best, misfit, [model], "undecided", reason)
    return _check(cover, unproved, effort) if is_complete else unproved


def _check(cover: Cover, unproved: ProvedProcess, effort: int) -> ProvedProcess:
    """Sharpen a complete cover, and have the checker's rules decide what it proves."""
    sharpener = Sharpener(cover)
    if cover.live:
        sharpener.sharpen(effort)
    nodes, misfit, best = list(cover.nodes()), unproved.misfit, unproved.witnesses[0]
    try:
        lower, cells = rules.check_cover(cover.fitter.family, misfit, _with_progress(nodes))
        rules.require(bool(cells) == (best.misfit <= misfit), "no model was shown to fit")
    except rules.Invalid as fault:
        reason = (
            f"the proof that doubles proposed did not pass the exact check ({fault}). Try a larger "
            f"{argument('misfit')}, or a simpler model"
        )
        return replace(unproved, reason=reason)
    others = map(exact_witness, sharpener.candidates)
    notes = [f"The budget was spent, so a larger {argument('effort')} may narrow the intervals."]
    return replace(
        unproved,
        status="certified" if cells else "inconsistent",
        reason=None,
        witnesses=list(dict.fromkeys([best, *(each for each in others if each.misfit <= misfit)])),
        lower=round_to_digits(lower, _DIGITS, "down"),
        cover=nodes,
        cells=cells,
        notes=notes if cover.budget.is_spent else (),
    )


def exact_witness(candidate: Candidate) -> ProcessModel:
    """Return a candidate in exact numbers, with a proved upper bound on its misfit."""
    regression = candidate.fit.regression
    simulation = regression.exact_model(candidate.fit.point, candidate.weights)
    return build_model(regression.family.block(regression.dead_times), simulation)


def _best_fits(fitters: Sequence[Fitter], is_range_stated: bool) -> list[PointFit]:
    """Return the best model of each structure whose terms the record can tell apart."""
    family = fitters[0].family

    def undetermined(fitter: Fitter) -> list[int]:
        span = family.dead_times if is_range_stated else family.dead_times[:1]
        return [k for k in span if not fitter.is_determined(range(k, k + 1))]

    usable = [fitter for fitter in fitters if not undetermined(fitter)]
    if fits := list(filter(None, best_of_each(usable))):
        return fits
    names = listed([excerpt(column.name) for column in family.inputs])
    first = next(iter(undetermined(fitters[0])), family.dead_times[0])
    fault = "moves too early or too late in the record, or too little"
    cure = "Record for longer before the first step and after the last"
    if len(family.inputs) > 1:
        fault, cure = "move together, or too early or too late", "Step them at different times"
    if first > family.dead_times[0]:
        cure += f", or keep {argument('dead_time')} below {first}"
    raise InputError(
        f"at a dead time of {first}, the record cannot tell the gain from the constant: {names} "
        f"{fault}. {cure}"
    )


def _absolute_misfit(stated: StatedMisfit, least: Fraction, record: ScaledRecord) -> Fraction:
    if not stated.is_relative:
        return stated.value
    least = max(least, record.misfit(EXACT_FIT * record.spread))
    return round_to_digits(stated.value * least, _DIGITS, "up")


def _with_progress(nodes: Sequence[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    for place, node in enumerate(nodes):
        if place % _NODES_PER_MESSAGE == 0:
            progress.say(f"Checking the cover exactly: {place:,} of {len(nodes):,} nodes")
        yield node

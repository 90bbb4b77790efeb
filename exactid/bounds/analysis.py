"""`prove`, the middle step of `certify`: from a plan to all that can be shown of it."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.intervals import Range
from exactid.arithmetic.named import Named
from exactid.bounds.consequences.questions import Consequences, Questions, answer_questions
from exactid.bounds.core import progress
from exactid.bounds.core.options import SolverOptions
from exactid.bounds.core.problem import AssumptionKind, Problem
from exactid.bounds.diagnosis.diagnose import Diagnosis, diagnose
from exactid.bounds.diagnosis.model_check import ModelCheck, check_model
from exactid.bounds.diagnosis.sweep import Sweep, SweepLevel
from exactid.bounds.diagnosis.validation import Validation, ValidationStatus, validate
from exactid.bounds.plan.planning import Plan
from exactid.bounds.plan.posing import Posed
from exactid.bounds.plan.sweep_levels import SweepPlan
from exactid.bounds.prove.energy import prove_under_energy
from exactid.bounds.prove.one_window import prove_by_one_window
from exactid.bounds.prove.outliers import prove_despite_outliers
from exactid.bounds.prove.peaks import prove_under_peaks
from exactid.bounds.prove.proved import Proved
from exactid.errors import InputError

INTERRUPTED = "The run was interrupted. What it shows is proved, but a full run may show more."
_ENTRIES: dict[AssumptionKind, Callable[[Problem, SolverOptions], Proved]] = {
    "disturbance": prove_under_peaks,
    "outliers": prove_despite_outliers,
    "disturbance_rms": prove_under_energy,
    "correlation": prove_under_energy,
}


@dataclass(frozen=True)
class Analysis:
    """All that was shown of one problem: its box, and then its consequences or its diagnosis."""

    proved: Proved
    consequences: Consequences = field(default_factory=Consequences)
    diagnosis: Diagnosis = field(default_factory=Diagnosis)

    @property
    def suspect_rows(self) -> tuple[int, ...]:
        return self.diagnosis.suspect_rows or self.proved.suspect_rows

    @property
    def is_interrupted(self) -> bool:
        return any(part.is_interrupted for part in (self.proved, self.consequences, self.diagnosis))


@dataclass(frozen=True)
class Study:
    """A plan with the analysis of its problem, the check of its model, and any further results."""

    plan: Plan
    analysis: Analysis
    check: ModelCheck = field(default_factory=ModelCheck)
    sweep: Sweep | None = None
    validation: Validation | None = None


def prove(plan: Plan) -> Study:
    """Analyse the plan's problem, each level of its sweep and both its records; check the model."""
    count = (len(plan.sweep.levels) if plan.sweep else 1) + (plan.both_records is not None)
    progress.begin_problem(1, count)
    analysis = analyse(plan.posed.problem, plan.questions, plan.options)
    sweep = _sweep(plan, plan.sweep, analysis, count) if plan.sweep else None
    validation = None
    if plan.both_records and not analysis.is_interrupted:
        progress.begin_problem(count, count)
        validation = _validation(plan, plan.both_records, analysis)
    check = check_model(plan.posed.problem, analysis.consequences.nominal, analysis.suspect_rows)
    return Study(plan, analysis, check, sweep, validation)


def analyse(problem: Problem, questions: Questions, options: SolverOptions) -> Analysis:
    """Prove a box under the problem's assumptions, and answer the questions or diagnose."""
    with np.errstate(all="ignore"):  # Floats only propose, so an overflow merely loses a proposal.
        entry = prove_by_one_window if options.method == "theorem" else _ENTRIES[problem.assumption]
        proved = entry(problem, options)
        if proved.models is None:
            return Analysis(proved, diagnosis=diagnose(problem, proved, options))
        work = 0.0 if proved.is_interrupted else options.work
        unasked_work = 0.0 if options.method == "theorem" else work
        return Analysis(proved, answer_questions(proved.models, questions, work, unasked_work))


def _sweep(plan: Plan, sweep: SweepPlan, first: Analysis, count: int) -> Sweep:
    """Analyse each level after the first, until one is interrupted."""
    problem = plan.posed.problem
    questions = Questions(plan.posed.clock, controller=plan.questions.controller)
    levels: list[SweepLevel] = []
    notes: list[str] = []
    for number, level in enumerate(sweep.levels, 1):
        progress.begin_problem(number, count)
        try:
            analysis = analyse(sweep.pose(level), questions, plan.options) if levels else first
        except InputError as refusal:  # A larger error may reach the pole of a logarithm.
            levels.append(SweepLevel(level.value, "undecided", False, None, None, Named()))
            notes.append(f"At {level.text}, {refusal}.")
            continue
        box, found = analysis.proved.box, analysis.consequences
        keys = problem.present_keys if box else []
        intervals = Named([Range(*box[key]) for key in keys], map(problem.model.key_name, keys))
        levels.append(
            SweepLevel(
                value=level.value,
                status=analysis.proved.status,
                consistent=found.nominal is not None,
                stability=found.stability.verdict if found.stability else None,
                safe=found.closed_loop.safe if found.closed_loop else None,
                intervals=intervals,
                gains=tuple(found.gains),
            )
        )
        if analysis.is_interrupted:
            notes.append(INTERRUPTED)
            break
    return Sweep(
        assumption=sweep.assumption,
        levels=tuple(levels),
        stated=tuple(level.text for level in sweep.levels[: len(levels)]),
        notes=tuple(notes),
        _names=list(map(problem.names_of, problem.present_keys)),
    )


def _validation(plan: Plan, both: Posed, first: Analysis) -> Validation:
    """Ask whether one model fits both records, and test the nominal model on the second."""
    together = analyse(both.problem, Questions(both.clock), plan.options)
    status: ValidationStatus = "consistent" if together.consequences.nominal else "undecided"
    if together.proved.status == "inconsistent":
        status = "inconsistent"
    said = notes_of(plan.posed, first)
    notes = tuple(note for note in notes_of(both, together) if note not in said)
    return validate(status, plan.posed.problem, both.problem, first.consequences.nominal, notes)


def notes_of(posed: Posed, analysis: Analysis) -> tuple[str, ...]:
    """Return the remarks on what was found, on what was read, and on how the run ended."""
    notes = [*analysis.consequences.notes, *analysis.proved.notes, *posed.notes]
    if analysis.proved.is_out_of_budget:
        notes.append(
            "The budget ran out. What is shown is proved, but a larger "
            f"{argument('effort')} may show more."
        )
    return (*notes, INTERRUPTED) if analysis.is_interrupted else tuple(notes)

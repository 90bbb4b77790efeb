"""From what was proved to a `Bounds`, whatever the assumptions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from exactid import checker
from exactid.arguments import argument
from exactid.arithmetic.intervals import Range
from exactid.arithmetic.named import Named, named
from exactid.bounds.consequences.questions import answered
from exactid.bounds.core.box_proof import BoxProof
from exactid.bounds.core.model_set import ModelSet, Opener
from exactid.bounds.core.problem import Coefficients, Problem
from exactid.bounds.core.progress import Stage
from exactid.bounds.diagnosis.sweep import Level, Sweep, Swept
from exactid.bounds.diagnosis.validation import ValidationStatus, validated
from exactid.bounds.plan.posing import Assumptions, Posed
from exactid.bounds.plan.questions import Questions
from exactid.bounds.plan.sweep_levels import Loosened
from exactid.bounds.prove.contraction import Contraction
from exactid.bounds.prove.theorem.window_bound import WindowBound
from exactid.bounds.report.fields import ArithmeticName, Coefficient, Evidence, Method
from exactid.bounds.report.result import Bounds
from exactid.bounds.report.text import MOST_NAMED_ROWS
from exactid.checker import Box, Key, Witness
from exactid.data.table import Table
from exactid.errors import InputError

# The share of a stage's budget for choosing the nominal model.
_NOMINAL_SHARE = 0.1
# Past so many rows × coefficients each witness is dear. The hull, which is chosen for speed, then
# settles for one, and no method seeks more for the consequences unless some were asked for.
_MOST_SMALL_SIZE = 200_000
# More than a report lists.
_MOST_LABELLED_ROWS = 30
INTERRUPTED = "The run was interrupted. What it shows is proved, but a full run may show more."


def undecided(posed: Posed, method: Method, arithmetic: ArithmeticName) -> Bounds:
    """The result before anything is proved."""
    runs = tuple((run.source, len(run)) for run in posed.runs)
    evidence = Evidence(posed.problem, runs, clock=posed.clock)
    return Bounds(
        status="undecided",
        method=method,
        arithmetic=arithmetic,
        _evidence=evidence,
        notes=posed.notes,
    )


def out_of_budget() -> str:
    return (
        "The budget ran out. What is shown is proved, but a larger "
        f"{argument('effort')} may show more."
    )


def clipped(window: WindowBound, box: Box) -> dict[Key, Fraction]:
    return {key: min(max(a, box[key][0]), box[key][1]) for key, a in window.centre.items()}


def has_few_rows(problem: Problem) -> bool:
    return len(problem.times) * len(problem.model.keys) <= _MOST_SMALL_SIZE


def with_answers(
    result: Bounds,
    opener: Opener,
    models: ModelSet,
    choose_nominal: Callable[[], Coefficients | None],
    questions: Questions,
    work: float,
) -> Bounds:
    result = replace(result, _evidence=replace(result._evidence, models=opener, work=work))
    models.budget.enter(Stage.FINDINGS)
    is_small = has_few_rows(models.problem)

    def answers(work: float) -> Bounds:
        models.allow(_NOMINAL_SHARE * work)
        nominal = choose_nominal()
        default_work = 0.0 if result.method == "theorem" else work
        found = answered(
            result,
            models,
            nominal,
            questions,
            work=work,
            default_work=default_work,
            is_small=is_small,
        )
        return _with_witnesses(found, models.witnesses, nominal)

    try:
        return answers(0.0 if INTERRUPTED in result.notes else work)
    except KeyboardInterrupt:
        return replace(answers(0.0), notes=(*result.notes, INTERRUPTED))


def best_estimate(
    problem: Problem, box: Box, contraction: Contraction | None = None
) -> tuple[dict[Key, Fraction], Fraction]:
    """For each equation the box's centre or, if its bound is lower, the theorem's estimate."""
    window = contraction.window if contraction and contraction.theorem_used else None
    points = [{key: (lower + upper) / 2 for key, (lower, upper) in box.items()}]
    windows = []
    if window:
        points.append(clipped(window, box))
        windows.append((window.centre, window.radius))
    estimate: dict[Key, Fraction] = {}
    bound = Fraction(0)
    for i in range(problem.shape[0]):
        rows = [{key: a for key, a in point.items() if key[0] == i} for point in points]
        best = min(rows, key=lambda row: checker.row_error(box, row, windows))
        estimate |= best
        bound = max(bound, checker.row_error(box, best, windows))
    return estimate, bound


def inconsistent(result: Bounds, proof: BoxProof) -> Bounds:
    return replace(
        result,
        status="inconsistent",
        _evidence=replace(result._evidence, steps=proof.steps),
        conflict_rows=tuple(row + 1 for row in sorted(proof.rows)),
    )


def certified(
    result: Bounds, proof: BoxProof, estimate: Mapping[Key, Fraction], bound: Fraction
) -> Bounds:
    result = with_coefficients(result, proof.box or {}, estimate)
    return replace(
        result,
        status="certified",
        _evidence=replace(result._evidence, steps=proof.steps),
        error_bound=bound,
    )


def with_coefficients(result: Bounds, box: Box, estimate: Mapping[Key, Fraction]) -> Bounds:
    model = result._evidence.problem.model
    coefficients = {
        (i, j): Coefficient(
            equation=model.series[model.states[i]].name,
            term=model.term_name(j),
            estimate=estimate[i, j],
            lower=box[i, j][0],
            upper=box[i, j][1],
        )
        for i, j in model.keys
    }
    return holding(result, coefficients)


def _with_witnesses(
    result: Bounds, witnesses: Sequence[Witness], nominal: Coefficients | None
) -> Bounds:
    if nominal is None:
        return result
    coefficients = {}
    for (i, j), own in result._evidence.coefficients.items():
        reached = [witness.coefficients[i][j] for witness in witnesses]
        attained = Range(min(reached), max(reached))
        coefficients[i, j] = replace(own, attained=attained, nominal=nominal[i][j])
    evidence = replace(result._evidence, witnesses=tuple(witnesses))
    return holding(replace(result, consistent=True, _evidence=evidence), coefficients)


def holding(result: Bounds, coefficients: Mapping[Key, Coefficient]) -> Bounds:
    absent = result._evidence.problem.absent
    return replace(
        result,
        _evidence=replace(result._evidence, coefficients=coefficients),
        coefficients=named([own for key, own in coefficients.items() if key not in absent]),
    )


def labelled(result: Bounds, runs: Sequence[Table]) -> Bounds:
    """The result with the files' own labels for the rows that its report names."""
    problem = result._evidence.problem
    rows = [row - 1 for row in result.conflict_rows[:_MOST_LABELLED_ROWS]]
    rows += [row - 1 for row in result.suspect_rows[:MOST_NAMED_ROWS]]
    if result.window:
        first = problem.model.fitted[result.window - 1]
        rows += [first, first + problem.shape[1] - 1]
    labels: dict[int, str] = {}
    offset = 0
    for run in runs:
        labels |= {row: run.label(row - offset) for row in rows if 0 <= row - offset < len(run)}
        offset += len(run)
    return replace(result, _evidence=replace(result._evidence, labels=labels))


def with_sweep(
    result: Bounds,
    assumption: Swept,
    loosened: Sequence[Loosened],
    solve: Callable[[Assumptions], Bounds],
) -> Bounds:
    """The first level is the result's own. An interrupt ends the sweep."""
    problem = result._evidence.problem
    model = problem.model
    keys = [key for key in model.keys if key not in problem.absent]
    levels: list[Level] = []
    notes: list[str] = []
    for value, text, stated in loosened:
        try:
            run = solve(stated) if levels else result
        except InputError as refusal:  # A larger error may reach the pole of a logarithm.
            levels.append(Level(value, "undecided", False, None, None, Named()))
            notes.append(f"At {text}, {refusal}.")
            continue
        names = [model.key_name(key) for key in keys] if run.coefficients else []
        levels.append(
            Level(
                value=value,
                status=run.status,
                consistent=run.consistent,
                stability=run.stability.verdict if run.stability else None,
                safe=run.closed_loop.safe if run.closed_loop else None,
                intervals=Named([c.interval for c in run.coefficients], names),
                gains=tuple(run.gains),
            )
        )
        if INTERRUPTED in run.notes:
            notes.append(INTERRUPTED)
            break
    sweep = Sweep(
        assumption=assumption,
        levels=tuple(levels),
        stated=tuple(level.text for level in loosened[: len(levels)]),
        notes=tuple(notes),
        _names=[(model.series[model.states[i]].name, model.term_name(j)) for i, j in keys],
    )
    return replace(result, sweep=sweep)


def with_validation(result: Bounds, together: Bounds) -> Bounds:
    status: ValidationStatus = "consistent" if together.consistent else "undecided"
    if together.status == "inconsistent":
        status = "inconsistent"
    both, first = together._evidence.problem, result._evidence.problem
    notes = tuple(note for note in together.notes if note not in result.notes)
    found = validated(status, first, both, result.nominal, notes)
    return replace(result, validation=found)

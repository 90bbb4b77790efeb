"""The report of `identify`."""

from collections.abc import Iterator
from fractions import Fraction

from exactid.arithmetic.decimals import exact_text, magnitude, rounded_text
from exactid.bounds.consequences.wording import round_to_width
from exactid.display.blocks import Block, Bound, Cell, Grid, cell_text, counted, listed
from exactid.process.fields import ProcessFields
from exactid.process.ranges import ProvedRange

_DIGITS = 4


def quantities(result: ProcessFields) -> Iterator[tuple[str, ProvedRange]]:
    """Yield each quantity of the main table, under its name and unit."""
    clock = result._clock
    for name, gain in zip(result.inputs, result.gains, strict=True):
        yield f"gain ({result.output} per {name})", gain
    yield f"time constant ({clock.times})", result.time_constant
    if result.damping and result.frequency:
        yield "damping ratio", result.damping
        yield f"ringing frequency ({clock.frequencies})", result.frequency
    elif result.second_time_constant:
        yield f"second time constant ({clock.times})", result.second_time_constant
    yield f"dead time ({clock.times})", result.dead_time


def report_blocks(result: ProcessFields) -> list[Block]:
    tuned = result.tuning.closed_loop._blocks() if result.tuning else []
    asked = (result.closed_loop, result.step_response, result.frequency_response)
    return [
        _headline(result),
        *(f"Warning: {warning}" for warning in result.warnings),
        _main_grid(result),
        _best_model_text(result),
        *([_structures_grid(result)] if len(result.structures) > 1 else []),
        *([f"Tuned for the greatest integral gain. {tuned[0]}", *tuned[1:]] if tuned else []),
        *(block for part in asked if part for block in part._blocks()),
        _assumptions_text(result),
        *result.notes,
    ]


def _structure_text(poles: int, zeros: int) -> str:
    return counted(poles, "pole") + (" and a zero" if zeros else "")


def _headline(result: ProcessFields) -> str:
    structure = _structure_text(result.poles, result.zeros)
    form = f"{result.output} from {listed(result.inputs)} with {structure}"
    misfit = exact_text(result.misfit)
    if result.status == "certified":
        return f"Certified for every model of {form} and a misfit of at most {misfit}."
    if result.status == "inconsistent":
        return (
            f"Inconsistent: no model of {form} has a misfit of {misfit} or less. Allow a larger "
            "misfit."
        )
    return f"Undecided: {result.reason}. The best model found of {form} is not proved to be best."


def _main_grid(result: ProcessFields) -> Grid:
    if result.status != "certified":
        rows = [[name, _best_cell(each)] for name, each in quantities(result)]
        return Grid(["", "best model"], rows, digits=_DIGITS)
    rows = [[name, _best_cell(each), *_end_cells(each)] for name, each in quantities(result)]
    return Grid(["", "best model", "at least", "at most"], rows, digits=_DIGITS)


def _width(quantity: ProvedRange) -> Fraction:
    """Return a width whose first three digits are the last to show."""
    known = [v for v in (quantity.lower, quantity.upper, quantity.best) if v is not None]
    size = min((abs(v) for v in known if v), default=Fraction(1))
    spread = max(known) - min(known) if known else size
    return min(10 * spread or size, Fraction(10) ** magnitude(size))


def _best_cell(quantity: ProvedRange) -> Cell:
    return "infinite" if quantity.best is None else round_to_width(quantity.best, _width(quantity))


def _end_cells(quantity: ProvedRange) -> list[Cell]:
    lower, upper, width = quantity.lower, quantity.upper, _width(quantity)
    return [
        "no bound" if lower is None else round_to_width(lower, width, "down"),
        "no bound" if upper is None else round_to_width(upper, width, "up"),
    ]


def _best_model_text(result: ProcessFields) -> str:
    least = result.least_misfit
    text = (
        f"The best model simulates the record at {result.fit_percent:.1f}%, with a misfit of "
        f"{rounded_text(least.upper, _DIGITS, 'up')}."
    )
    if least.lower:
        text += (
            f" No model of its form has less than {cell_text(Bound(least.lower, 'down'), _DIGITS)}."
        )
    return f"{text} {result.validation._sentence}" if result.validation else text


def _structures_grid(result: ProcessFields) -> Grid:
    rows: list[list[Cell]] = [
        [
            _structure_text(each.poles, each.zeros),
            each.dead_time_steps,
            each.misfit,
            round(each.fit_percent, 1),
            "chosen: the simplest within 5% of the best" if each.chosen else None,
        ]
        for each in result.structures
    ]
    return Grid(["tried", "dead time (steps)", "misfit", "fit (%)", ""], rows, digits=_DIGITS)


def _assumptions_text(result: ProcessFields) -> str:
    first, last = result.dead_time_range
    delays = [
        f"the dead time is {first} to {last} steps"
        if first < last
        else f"the dead time is {counted(first, 'step')}"
    ]
    delays += [
        f"that of {name} is {steps}"
        for name, steps in zip(result.inputs[1:], result.best.dead_times[1:], strict=True)
    ]
    if result.sample_time is not None:
        unit = result.time_unit if result.sample_time == 1 else result._clock.times
        delays.insert(0, f"a step lasts {rounded_text(result.sample_time)} {unit}")
    misfit = "The misfit is the root mean square error of the simulation"
    if (factor := result._misfit_factor) is not None:
        misfit += (
            f"; its limit is {exact_text(factor)} times the least, and the plant may need more"
        )
    reacts = "do not react" if len(result.inputs) > 1 else "does not react"
    return (
        f"Assumed: {listed(result.inputs)} {reacts} to {result.output}, so the loop was open; no "
        f"pole is unstable; {'; '.join(delays)}. {misfit}."
    )

"""Columns that a formula computes, such as log(x) or a dummy, and the bounds on their errors.

Each becomes a column of the model with one bound for all its rows, which covers the readings'
errors and its own rounding. True values that meet the readings' bounds therefore meet it too.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from exactid.arguments import argument
from exactid.arithmetic.columns import Column
from exactid.arithmetic.decimals import round_to_digits, rounded_text
from exactid.arithmetic.intervals import PRECISION, from_ball, logarithm, root, to_ball
from exactid.arithmetic.precision import working_precision
from exactid.data.table import Table
from exactid.display.blocks import listed
from exactid.errors import InputError, excerpt
from exactid.model.derived import MAX_EXPONENT, Comparison, Dummy, FunctionCall, Sum
from exactid.model.elementary import DOUBLE_BITS
from exactid.model.formula import parse_term, quoted
from exactid.model.rows import Rows
from exactid.model.terms import Term, columns_read, readings, rounded_names

_BOUND_DIGITS = 6
"""A carried bound is rounded up to so many digits, which keeps it short to print and to use."""


def can_carry_errors(variable: Term) -> bool:
    """Return whether the errors of one row's readings can be carried through to this term."""
    if variable.reach:
        return False
    if not columns_read([variable]) and not rounded_names([variable]):
        return True
    if isinstance(derived := variable.variable, Sum | FunctionCall | Comparison):
        return all(map(can_carry_errors, derived.operands))
    return variable == Term.of(variable.name)


def share_a_column(first: Term, second: Term) -> bool:
    """Return whether two variables read one column, so that moving one may move the other.

    Two dummies of one category do not count: each stands for a change from the base level.
    """
    one, other = first.variable, second.variable
    if isinstance(one, Dummy) and isinstance(other, Dummy) and one.grouping == other.grouping:
        return False
    columns = [{reading.column for reading in readings([term])} for term in (first, second)]
    return not columns[0].isdisjoint(columns[1])


def tied_variables(variables: Mapping[int, Term]) -> dict[int, int]:
    """Return, for each variable that shares a column with another, the first such other's key."""
    return {
        key: other_key
        for key, variable in variables.items()
        for other_key, other in reversed(list(variables.items()))
        if key != other_key and share_a_column(variable, other)
    }


def column_name(variable: Term) -> str:
    """Return a variable's name in a certificate, from which `variable_named` computes it again."""
    return variable.renamed(quoted).name


def variable_named(name: str, table: Table) -> Term:
    """Return the table's column of this name or, if it has none, the term that the name spells."""
    try:
        return Term.of(table.resolve(name))
    except InputError as unknown:
        try:
            variable = parse_term(name)
        except InputError:
            raise unknown from None
        is_computed = any(factor.derived for factor in variable.factors)
        if not (is_computed and can_carry_errors(variable) and column_name(variable) == name):
            raise
    return variable.renamed(table.resolve)


def require_unambiguous_name(name: str, variable: Term, runs: Sequence[Table]) -> None:
    """Refuse a computed column that a check of the data would take for something else."""
    for run in runs:
        try:
            is_same = variable_named(name, run) == variable.renamed(run.resolve)
        except InputError:
            is_same = False
        if not is_same:
            raise InputError(
                f"a certificate could not tell how {excerpt(name)} comes from {run.source}. If a "
                "column has that name, quote it with backticks or rename it; if a level has "
                "brackets, rename the level"
            )


def values_of(variable: Term, table: Table) -> Column:
    return variable.values(Rows(table, range(len(table))))


def carried_error(
    variable: Term, runs: Sequence[Table], errors: Mapping[str, Fraction]
) -> Fraction:
    """Return how far the true value can be from the computed one in any row, given `errors`."""
    derived = variable.variable
    if isinstance(derived, Sum):
        shares = (abs(c) * carried_error(term, runs, errors) for term, c in derived.parts)
        return sum(shares, Fraction(0))
    if isinstance(derived, FunctionCall):
        inner = carried_error(derived.argument, runs, errors)
        least, most = _extremes(variable, runs)
        rounding = max(-least, most) / 2**DOUBLE_BITS
        moved = _largest_move(derived, *_extremes(derived.argument, runs), inner)
        return round_to_digits(moved + rounding, _BOUND_DIGITS, "up")
    if isinstance(derived, Comparison):
        if any(carried_error(term, runs, errors) for term in derived.operands):
            raise InputError(
                f"{derived.name} jumps, so no error can be carried through it. Compare only "
                f"columns whose {argument('error')} is 0"
            )
        return Fraction(0)
    return errors[variable.name] if columns_read([variable]) else Fraction(0)


def _extremes(variable: Term, runs: Sequence[Table]) -> tuple[Fraction, Fraction]:
    scaled = [values_of(variable, run).integers() for run in runs]
    ends = [int(end) * scale for values, scale in scaled for end in (values.min(), values.max())]
    return min(ends), max(ends)


def _largest_move(
    applied: FunctionCall, least: Fraction, most: Fraction, error: Fraction
) -> Fraction:
    """Return how far the function can move if its argument is off by `error`.

    The argument's readings run from `least` to `most`. The functions log and sqrt are steepest
    below the least, and exp above the greatest.
    """
    if not error:
        return Fraction(0)
    if applied.function == "sqrt":
        start = max(least, error)
        return (root(start) - root(start - error)).upper
    if applied.function == "log" and least > error:
        return logarithm(least / (least - error)).upper
    if applied.function == "exp" and error <= MAX_EXPONENT:
        with working_precision(PRECISION):
            return from_ball(to_ball(most).exp() * to_ball(error).expm1()).upper
    value = least if applied.function == "log" else most
    raise InputError(
        f"{applied.name} has no useful bound: its argument is {rounded_text(value)} in one row, "
        f"give or take {rounded_text(error)}. Leave such rows out, or bound {applied.name} itself "
        f"in {argument('error')}"
    )


def derivation_notes(variables: Mapping[str, Term], errors: Mapping[str, Fraction]) -> list[str]:
    """Return a note on what is assumed of the computed columns, beside what the user stated."""
    if not (inexact := [name for name in variables if errors[name]]):
        return []
    return [
        f"The bound on {listed(inexact)} covers the stated errors in the worst row, and any "
        f"rounding to {DOUBLE_BITS} binary digits. Every model that meets the stated errors meets "
        "it, so outer bounds and refutations hold for those. A witness, and whatever is said to be "
        "attained or to fit, is shown to meet only this wider bound."
    ]

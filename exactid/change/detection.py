"""The public functions for structural change. docs/guides/breaks.md describes them."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from exactid.arithmetic.rationals import Number
from exactid.change.breaks_result import Breaks
from exactid.change.partitions import Partition, find_partition
from exactid.change.record import At, LabelledRecord, Point
from exactid.change.result import Adjustment, ChangeTest
from exactid.change.scans import TooFewRows, scan_coefficients, scan_forecasts
from exactid.change.simulation import MonteCarlo
from exactid.errors import InputError
from exactid.estimation.core.choices import Missing
from exactid.model.calling import data_first
from exactid.model.description import Model, with_formulas
from exactid.model.roles import InputLags, Names
from exactid.switches import checks_switches


def _add_record_notes(test: ChangeTest, record: LabelledRecord) -> ChangeTest:
    return replace(test, notes=(*test.notes, *record.notes))


@checks_switches
def sequential_test(
    data: Any,
    model: Model,
    *,
    level: Number = "0.05",
    adjust: Adjustment = "scan",
    start: int | None = None,
    missing: Missing = "raise",
    decimal: bool = False,
) -> ChangeTest:
    """Test each row against its forecast from the rows before it: Hotelling's T², recursively.

    For one equation these are the recursive residuals' one-step Chow tests. They are quick to see a
    large jump, and blind to a small one. The statistics are exact and the p-values enclosed, so the
    decision at the level is proved, for fixed regressors and Gaussian errors. With lags the
    distribution is only asymptotic.

    Parameters
    ----------
    data : table_like
        A file's path, a frame, a dict of columns, an array, or a table from `read_table`.
    model : str, sequence of str, int or Structure
        Formulas, a structure, or the lags of an autoregression with a constant. A system is
        tested in its reduced form: every response on all the other terms.
    level : number
        The chance of a false alarm.
    adjust : {"scan", "simulated", "none"}
        Hold the level over all the rows, by Šidák's rule; or, with "none", at each row alone.
    start : int, optional
        The first fitted row to test. By default, the first that can be.
    missing : {"raise", "drop"}
        Whether a missing value is an error, or its row is left out.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.

    Returns
    -------
    ChangeTest
        The decision, the most significant row and the first alarm.

    Notes
    -----
    For a row with forecast error e and leverage ℓ, the statistic is `T² = ν·eᵀE⁻¹e/(1 + ℓ)`, where
    the earlier rows leave the residual products E, on ν degrees of freedom. With N responses, `(ν −
    N + 1)T²/(νN)` is exactly F(N, ν − N + 1). The rows' tests are independent, so Šidák's rule is
    exact.

    Examples
    --------
    >>> test = sequential_test({"y": [1, 2, 1, 2, 1, 2, 30]}, "y ~ 1")
    >>> test.decision, test.first_alarm.row
    ('change', 7)
    """
    record = LabelledRecord.read(data, model, decimal, missing)
    return _add_record_notes(scan_forecasts(record, level, adjust, start), record)


@checks_switches
def coefficient_test(
    data: Any,
    model: Model,
    *,
    at: At = None,
    min_segment: Number | None = None,
    level: Number = "0.05",
    adjust: Adjustment = "scan",
    simulations: int = 999,
    seed: int = 0,
    executor: Executor | None = None,
    missing: Missing = "raise",
    decimal: bool = False,
) -> ChangeTest:
    """Test whether the coefficients are the same after a row as up to it: Wald's test, sup-Wald.

    For one equation the largest statistic is Quandt and Andrews' sup-F, not divided by the number
    of regressors. It is exact, and the decision at the level is proved if the result's
    `distribution` is exact and its assumptions hold.

    Parameters
    ----------
    data : table_like
        A file's path, a frame, a dict of columns, an array, or a table from `read_table`.
    model : str, sequence of str, int or Structure
        Formulas, a structure, or the lags of an autoregression with a constant. A system is
        tested in its reduced form: every response on all the other terms.
    at : int or label, optional
        The last row before the break: its label, or its number among the fitted rows.
        By default, every row is tried.
    min_segment : number, optional
        The least segment, in rows or as a share of them. By default 15%, but more rows than
        there are regressors.
    level : number
        The chance of a false alarm.
    adjust : {"scan", "simulated", "none"}
        Hold the level over the whole scan, by a bound or by simulation; or at each point alone.
        A simulated p-value rests on floats, and is not proved.
    simulations : int
        How many draws "simulated" takes.
    seed : int
        The seed of those draws.
    executor : concurrent.futures.Executor, optional
        Spreads the work. The result is the same without it.
    missing : {"raise", "drop"}
        Whether a missing value is an error, or its row is left out.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.

    Returns
    -------
    ChangeTest
        The decision, and the most significant break.

    Notes
    -----
    With N responses and k regressors, the statistic is Wald's for the Nk differences between the
    fits before and after a row. For one equation it is None if those two fits leave no residual.

    With fixed regressors and Gaussian errors, a multiple of it is exactly F if N or k is 1.
    Otherwise the test uses McKeon's F approximation, which is asymptotic. Ranks give the degrees of
    freedom. "simulated" compares the largest statistic with draws of it, which has the stated level
    for fixed regressors.

    Examples
    --------
    >>> test = coefficient_test({"y": [1, 2, 1, 2, 8, 9, 8, 9]}, "y ~ 1")
    >>> test.decision, test.point.row, test.statistic
    ('change', 4, Fraction(294, 1))
    """
    record = LabelledRecord.read(data, model, decimal, missing)
    monte_carlo = MonteCarlo(simulations, seed, executor)
    test = scan_coefficients(record, level, adjust, monte_carlo, min_segment=min_segment, at=at)
    return _add_record_notes(test, record)


@checks_switches
def chow(
    data: Any,
    formula: str,
    at: At,
    *,
    level: Number = "0.05",
    missing: Missing = "raise",
    decimal: bool = False,
) -> ChangeTest:
    """Test for a break in one equation at a known row, by Chow's F test.

    The statistic is exact and its p-value enclosed, so the decision at the level is proved, for
    fixed regressors and Gaussian errors of one variance. It does not allow for a row that was
    chosen by looking at the data; `coefficient_test` does.

    Parameters
    ----------
    data : table_like
        A file's path, a frame, a dict of columns, an array, or a table from `read_table`.
    formula : str
        One equation, such as ``"y ~ x"``.
    at : int or label
        The last row before the break: its label, or its number among the fitted rows.
    level : number
        The chance of a false alarm.
    missing : {"raise", "drop"}
        Whether a missing value is an error, or its row is left out.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.

    Returns
    -------
    ChangeTest
        The decision, with F as its statistic.

    Examples
    --------
    >>> chow({"y": [1, 3, 7, 9]}, "y ~ 1", 2).statistic
    Fraction(18, 1)
    """
    record = LabelledRecord.read(data, formula, decimal, missing)
    record.require_one_equation("Chow's test")
    return _add_record_notes(scan_coefficients(record, level, "scan", at=at), record)


@checks_switches
def partition(
    data: Any,
    formula: str,
    count: int | None = None,
    *,
    min_segment: Number | None = None,
    max_count: int | None = None,
    missing: Missing = "raise",
    decimal: bool = False,
) -> Partition:
    """Date several breaks in one equation by least squares: Bai and Perron's dynamic programme.

    Success proves that no other partition with so many breaks has a smaller residual sum. It does
    not show that the breaks are significant.

    Parameters
    ----------
    data : table_like
        A file's path, a frame, a dict of columns, an array, or a table from `read_table`.
    formula : str
        One equation, such as ``"y ~ x"``.
    count : int, optional
        The number of breaks. By default, that of least BIC.
    min_segment : number, optional
        The least segment, in rows or as a share of them. By default 15%, but more rows than
        there are regressors.
    max_count : int, optional
        The most breaks that BIC considers; by default 30.
    missing : {"raise", "drop"}
        Whether a missing value is an error, or its row is left out.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.

    Returns
    -------
    Partition
        The breaks, each segment's fit, and the optimum for each count tried.

    Notes
    -----
    Doubles bound every segment's sum from below and exact sums decide, so the partition is the true
    optimum; of equal ones, that with the earliest last break. A rank-deficient segment gets its
    true residual sum.

    Examples
    --------
    >>> partition({"y": [1, 2, 1, 8, 9, 8, 9]}, "y ~ 1").breaks
    (3,)
    """
    record = LabelledRecord.read(data, formula, decimal, missing)
    found = find_partition(record, count, min_segment, max_count)
    return replace(found, notes=(*found.notes, *record.notes))


@checks_switches
@data_first
def breaks(
    data: Any,
    model: Model,
    *formulas: str,
    states: Names | None = None,
    inputs: Names = (),
    input_lags: InputLags | None = None,
    intercept: bool | None = None,
    count: int | None = None,
    max_count: int | None = None,
    min_segment: Number | None = None,
    at: At = None,
    level: Number = "0.05",
    adjust: Adjustment = "scan",
    simulations: int = 999,
    seed: int = 0,
    executor: Executor | None = None,
    missing: Missing = "raise",
    decimal: bool = False,
) -> Breaks:
    """Test for structural change and date it: sup-F, recursive forecasts and Bai–Perron, at once.

    This is what `exactid breaks` does. It runs `coefficient_test`, `sequential_test` and, for one
    equation, `partition`; each of those says what it proves.

    Parameters
    ----------
    data : table_like
        A file's path, a frame, a dict of columns, an array, or a table from `read_table`.
    model : str, sequence of str, int or Structure
        Formulas, a structure, or the lags of an autoregression with a constant. A system is
        tested in its reduced form: every response on all the other terms.
    *formulas : str
        More equations, if `model` is a formula.
    states : str or sequence of str, optional
        With lags: the columns to model. By default, all that are neither labels nor inputs.
    inputs : str or sequence of str
        With lags: the columns that drive the states.
    input_lags : int, sequence of int or mapping, optional
        The inputs' lags, for all or for each by name. By default, 1 to the longest lag.
    intercept : bool, optional
        With lags: whether each equation has a constant, as it does by default.
    count : int, optional
        The number of breaks. By default, that of least BIC.
    max_count : int, optional
        The most breaks that BIC considers; by default 30.
    min_segment : number, optional
        The least segment, in rows or as a share of them. By default 15%, but more rows than
        there are regressors.
    at : int or label, optional
        Also test for a break after this fitted row (Chow's test). A label may be text, a year, a
        date or a period. An int is a row's number if there is such a row.
    level : number
        The chance of a false alarm.
    adjust : {"scan", "simulated", "none"}
        Hold the level over the whole scan, by a bound or by simulation; or at each point alone.
        A simulated p-value rests on floats, and is not proved.
    simulations : int
        How many draws "simulated" takes.
    seed : int
        The seed of those draws.
    executor : concurrent.futures.Executor, optional
        Spreads the work. The result is the same without it.
    missing : {"raise", "drop"}
        Whether a missing value is an error, or its row is left out.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.

    Returns
    -------
    Breaks
        The tests and the breaks.

    Notes
    -----
    docs/guides/breaks.md says how to read the result and its JSON, and has the limits.

    Examples
    --------
    >>> data = {"year": range(2001, 2009), "y": [1, 2, 1, 2, 8, 9, 8, 9]}
    >>> print(*breaks(data, "y ~ 1").points)
    2004 (row 4)
    """
    model = with_formulas(model, formulas)
    record = LabelledRecord.read(
        data, model, decimal, missing, states, inputs, input_lags, intercept
    )
    notes = list(record.notes)
    found = sup_f = best_break = None
    if record.segments.responses == 1:
        found = find_partition(record, count, min_segment, max_count)
        if not found.options[0].rss:
            notes.append("One model fits every row exactly, so there is nothing to test.")
            return Breaks(points=found.points, partition=found, notes=tuple(notes))
        options = found.options
        if 1 not in options:
            options = find_partition(record, 1, min_segment, None).options
        (best_break,) = options[1].breaks
        if options[1].rss:
            freedom = record.rows - 2 * record.segments.regressors
            sup_f = (options[0].rss / options[1].rss - 1) * freedom
    elif count not in (None, 0, 1):
        raise InputError("a system is scanned for one break; partition each equation by itself")
    known = None if at is None else scan_coefficients(record, level, "scan", at=at)
    scan = forecasts = None
    try:
        forecasts = scan_forecasts(record, level, adjust)
        monte_carlo = MonteCarlo(simulations, seed, executor)
        scan = scan_coefficients(
            record, level, adjust, monte_carlo, min_segment=min_segment, best_break=best_break
        )
    except TooFewRows:
        if found is None and forecasts is None:
            raise
        notes.append("The rows are too few for a test on the coefficients.")
    points: tuple[Point, ...] = ()
    if found is not None:
        points = found.points
    elif scan is not None:
        sup_f = scan.statistic
        if count == 1 or (count is None and scan.decision == "change"):
            points = (scan.point,)
    return Breaks(
        sup_f=sup_f,
        points=points,
        coefficients=scan,
        sequential=forecasts,
        known=known,
        partition=found,
        notes=tuple(notes),
    )

"""Whether dropping a true regressor improves the forecasts: the reduction condition, exactly."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.intervals import Interval, Range, Real, as_interval, logarithm
from exactid.arithmetic.ladder import EXACT
from exactid.arithmetic.matrices import Array, map_entries, to_array, to_matrix
from exactid.arithmetic.rationals import Number, from_fmpq, to_fraction
from exactid.data.table import Table
from exactid.display.blocks import listed
from exactid.errors import InputError, LimitError, excerpt
from exactid.estimation.core.choices import Missing
from exactid.estimation.core.matrix_arguments import read_covariance
from exactid.estimation.core.system import normal_matrix, normal_right, stacked_rows
from exactid.estimation.noisy.banded import whitened_moments
from exactid.estimation.noisy.system import NoisySystem, require_states
from exactid.model.description import Model, specify
from exactid.model.formula import parse_term
from exactid.model.roles import InputLags, Names
from exactid.model.terms import Equation, Term
from exactid.structure.conditions import Condition, Reduction
from exactid.structure.expectation import OmittedRegressor
from exactid.structure.samples import Samples, repetition, tables_of
from exactid.switches import checks_switches

MAX_BANDED_VALUES = 600
_MOST_WORK = 2e9
"""The limit on `_inversion_work`, past which an exact answer is too slow to wait for."""
_WORD_BITS = 64


@checks_switches
def reduction(
    data: Any,
    validation: Any = None,
    *,
    model: Model,
    equation: str,
    term: str,
    theta: Any = None,
    sigma: Any = None,
    states: Names | None = None,
    inputs: Names = (),
    input_lags: InputLags | None = None,
    intercept: bool = False,
    split: Number | None = None,
    missing: Missing = "raise",
    decimal: bool = False,
) -> Reduction:
    """Decide whether a true term is worth keeping: GMDH's reduction condition, exactly.

    With Ω the expectation of UᵀU on sample B, Ω(S) − Ω(S°) = (θ² − 1/f)·VᵀV. So dropping the term
    does not raise det Ω just when θ²f ≤ 1. The verdict is proved for every θ given, taking the
    regressors as fixed, `model` as true and the errors' covariance as known.

    Parameters
    ----------
    data : table_like
        A file's path, a frame, a dict of columns, an array, or a table from `read_table`.
    validation : table_like, optional
        Sample B, in which case all of `data` is sample A.
    model : int, sequence of int, str, sequence of str or Structure
        The true structure S°: lags, formulas or a structure.
    equation : str
        The equation that has the term.
    term : str
        The term in question. It is added to the model if it is not there.
    theta : number, pair, Interval or coefficient, optional
        Its true coefficient, or a range for it such as `certify` gives. By default, its estimate
        on A.
    sigma : number, matrix or NoisySystem, optional
        The errors' covariance; a noisy system gives a banded one. By default, least squares' Σ̂
        on A.
    states : str or sequence of str, optional
        With lags: the columns to model. By default, all that are neither labels nor inputs.
    inputs : str or sequence of str
        With lags: the columns that drive the states.
    input_lags : int, sequence of int or mapping, optional
        The inputs' lags, for all or for each by name. By default, 1 to the longest lag.
    intercept : bool
        With lags: give every equation a constant.
    split : number, optional
        Where `data` is cut if there is no `validation`: a share of the fitted rows, by default
        half, or the number of sample A's last row.
    missing : {"raise", "drop"}
        Whether a missing value is an error, or its row is left out for every structure alike.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.

    Returns
    -------
    Reduction
        The verdict, the critical |θ|, and the regularity paper's conditions beside them.

    Notes
    -----
    Here S is the true structure S° less the term, V is what is left of the term on B after its
    regression on the others, and 1/f is the variance of its estimate. If V = 0, dropping the term
    changes nothing. docs/guides/reduction.md has the limits.

    Examples
    --------
    >>> data = {"y": [0, 0], "x": [3, 4]}
    >>> [reduction(data, data, model="y ~ 0 + x", equation="y", term="x", theta=t, sigma=1).verdict
    ...  for t in ("0.2", "0.21", ("0.1", "0.3"))]
    ['drop', 'keep', 'undecided']
    """
    tables = tables_of(data, validation, decimal)
    table = tables[0]
    specification = specify(table, model, states, inputs, input_lags, intercept)
    equations, k, chosen = _with_term(table, specification.equations, equation, term)
    specification = replace(specification, equations=equations)
    samples = Samples.read(tables, specification, split, missing=missing)
    system = samples.system(samples.a)
    names = samples.equation_names
    samples.require_full_rank(samples.a, " of sample A")
    noise, normal, right = _weighted_equations(samples, sigma, decimal)
    place = system.span(k).start + equations[k].regressors.index(chosen)
    omission = OmittedRegressor.of(normal, system, place, len(samples.terms), EXACT.inverse)
    value = (
        from_fmpq(omission.within[place] @ right) if theta is None else _read_theta(theta, decimal)
    )
    square = abs(as_interval(value)) * abs(as_interval(value))
    on_a, on_b = (omission.leftover(sample.gram) for sample in (samples.a, samples.b))
    t_p, t_p_full = (
        omission.traces(c, samples.b.gram) for c in (omission.without, omission.within)
    )
    base, full = (samples.b.rows * noise + t for t in (t_p, t_p_full))
    f = from_fmpq(omission.f)
    rho = from_fmpq(np.trace(on_b))
    bias = map_entries(from_fmpq, on_b) * (square if isinstance(value, Interval) else square.lower)

    def loss(square: Fraction) -> Interval:
        """Return what dropping the term adds to (1/h)·ln det Ω, at this θ²."""
        ratio = EXACT.determinant(base + on_b * to_array(square)) / EXACT.determinant(full)
        return logarithm(from_fmpq(ratio)) / len(names)

    return Reduction(
        equation=names[k],
        term=chosen.name,
        theta=value,
        estimated=theta is None,
        exact=Condition.of(f if rho else Fraction(0), Fraction(1), square),
        printed_118=_printed_118(base + (on_b - on_a) / omission.f, full, k, rho, square),
        printed_127=Condition.of(rho, from_fmpq(1 / EXACT.inverse(noise)[k, k]), square),
        f=f,
        rho_0=from_fmpq(np.trace(on_a)),
        rho_1=from_fmpq(np.trace(on_b - on_a)),
        f_matrix=to_matrix(on_b - on_a),
        bias=tuple(map(tuple, bias)),
        t_p=to_matrix(t_p),
        t_p_full=to_matrix(t_p_full),
        omega=tuple(map(tuple, bias + map_entries(from_fmpq, base))),
        omega_full=to_matrix(full),
        delta_1=type(square)(loss(square.lower).lower, loss(square.upper).upper),
        delta_2=-loss(Fraction(0)),
        sigma=to_matrix(noise),
        equations=names,
        repetition=repetition(samples),
        notes=samples.notes,
    )


def _printed_118(
    shifted: Array, full: Array, k: int, rho: Fraction, square: Interval
) -> Condition | None:
    """Return the condition (118), or None unless det K > 0.

    It is 1 + [K⁻¹]_kk·θ²(ρ_0 + ρ_1) ≤ det Ω(S°)/det K, for K = nΣ + T_P(S) + F/f.
    """
    if not (determinant := EXACT.determinant(shifted)) > 0:
        return None
    limit = from_fmpq(EXACT.determinant(full) / determinant) - 1
    return Condition.of(from_fmpq(EXACT.inverse(shifted)[k, k]) * rho, limit, square)


def _with_term(
    table: Table, equations: tuple[Equation, ...], name: str, text: str
) -> tuple[tuple[Equation, ...], int, Term]:
    """Return the equations with the term among them, the place of its equation, and the term."""
    names = [equation.name for equation in equations]
    if name not in names and (name := table.resolve(str(name))) not in names:
        raise InputError(f"there is no equation {excerpt(name)}; there are {listed(names)}")
    k = names.index(name)
    terms = equations[k].regressors
    term = next((t for t in terms if t.name == text), None) or parse_term(text).renamed(
        table.resolve
    )
    if term == equations[k].response:
        raise InputError(f"{excerpt(term.name)} cannot explain itself")
    changed = replace(equations[k], regressors=tuple(dict.fromkeys([*terms, term])))
    return (*equations[:k], changed, *equations[k + 1 :]), k, term


def _read_theta(theta: Any, decimal: bool) -> Real:
    theta = getattr(theta, "interval", getattr(theta, "enclosure", theta))
    if isinstance(theta, tuple | list) and len(theta) == 2:
        return Range(*(to_fraction(end, argument("theta"), decimal=decimal) for end in theta))
    if isinstance(theta, Interval):
        return Range(theta.lower, theta.upper)
    return to_fraction(theta, argument("theta"), decimal=decimal)


def _weighted_equations(samples: Samples, sigma: Any, decimal: bool) -> tuple[Array, Array, Array]:
    """Return one row's error covariance, and RᵀΣ⁻¹R and RᵀΣ⁻¹y on A."""
    system = samples.system(samples.a)
    gram = samples.a.gram
    size = len(system.responses)
    names = samples.equation_names
    if isinstance(sigma, NoisySystem):
        require_states(sigma, names, "the equations")
        return _banded_equations(samples, sigma)
    if sigma is None:
        noise = samples.covariance(samples.a, "add rows, or state sigma")
    else:
        noise = read_covariance(sigma, "sigma", size, decimal, labels=names)
    precision = EXACT.inverse(noise)
    normal = normal_matrix(gram, system, precision)
    if _inversion_work(normal) > _MOST_WORK:
        raise LimitError(
            "the exact analysis is past the limit of work; state a short sigma, or use fewer terms"
        )
    return noise, normal, normal_right(gram, system, precision)


def _inversion_work(matrix: Array) -> float:
    """Estimate how many operations on machine words an exact inverse takes."""
    words = max(value.height_bits() for value in matrix.flat) / _WORD_BITS
    return float(len(matrix) ** 4 * words**1.5)


def _banded_equations(samples: Samples, noisy: NoisySystem) -> tuple[Array, Array, Array]:
    system = samples.system(samples.a)
    size = len(system.responses)
    samples.require_unbroken()
    if len(noisy.process) != size:
        raise InputError(f"the noisy system must have {size} states")
    if system.rows * size > MAX_BANDED_VALUES:
        raise LimitError(f"a banded covariance is limited to {MAX_BANDED_VALUES} rows times states")
    whole = samples.parts[0].design.columns()
    columns = to_array([column[: system.rows].fractions() for column in whole]).T
    rows = stacked_rows(columns, system)
    bands = [to_array(band) for band in noisy.error_covariance()]
    try:
        moments = whitened_moments(bands, rows, EXACT.inverse, EXACT.product)
    except ZeroDivisionError:
        raise InputError("the noisy system's error covariance is singular") from None
    return bands[0], moments[:-1, :-1], moments[:-1, -1]

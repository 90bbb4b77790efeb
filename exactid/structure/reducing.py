"""Whether dropping a true regressor improves the forecasts: the reduction condition, exactly."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from exactid.arithmetic.intervals import Interval, Range, Real, as_interval, logarithm
from exactid.arithmetic.ladder import EXACT
from exactid.arithmetic.matrices import Array, mapped, to_array, to_matrix
from exactid.arithmetic.rationals import Number, from_fmpq, to_fraction
from exactid.data.convert import as_table
from exactid.data.table import Table
from exactid.display.blocks import listed
from exactid.errors import InputError, LimitError, excerpt
from exactid.estimation import system as formulas
from exactid.estimation.noisy.banded import whitened_moments
from exactid.estimation.noisy.system import NoisySystem, require_states
from exactid.estimation.regression import require_full_rank
from exactid.estimation.stated import read_covariance
from exactid.model.formula import parse_term
from exactid.model.roles import InputLags, Names
from exactid.model.structure import Model, specify
from exactid.model.terms import Equation, Term
from exactid.structure.conditions import Condition, Reduction
from exactid.structure.expectation import Omission
from exactid.structure.samples import Samples, repetition

MAX_BANDED_VALUES = 600
_MOST_WORK = 2e9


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
    decimal: bool = False,
) -> Reduction:
    """Decide whether `term`, with true coefficient `theta`, is worth keeping in `equation`.

    Ω(S) − Ω(S°) = (θ² − 1/f)·VᵀV, so dropping it does not raise det Ω just when θ²f ≤ 1. `model` is
    the true structure S°: lags, formulas or a `Structure`; the term is added if it is not there.
    `theta` is a number, an interval or a coefficient from `certify`; by default, its estimate on A.
    `sigma` is the errors' covariance, or a `NoisySystem`; by default, least squares' Σ̂ on A.

    >>> data = {"y": [0, 0], "x": [3, 4]}
    >>> [reduction(data, data, model="y ~ 0 + x", equation="y", term="x", theta=t, sigma=1).verdict
    ...  for t in ("0.2", "0.21", ("0.1", "0.3"))]
    ['drop', 'keep', 'undecided']
    """
    table = as_table(data, decimal=decimal)
    specification = specify(table, model, states, inputs, input_lags, intercept)
    equations, k, chosen = _with_term(table, specification.equations, equation, term)
    specification = specification._replace(equations=equations)
    samples = Samples.read(table, validation, specification, split, decimal)
    system, names = samples.system(samples.a), tuple(e.name for e in equations)
    require_full_rank(samples.a.gram, system, samples.names, names, " of sample A")
    noise, normal, right = _weighted(samples, sigma, decimal)
    place = system.span(k).start + equations[k].regressors.index(chosen)
    omission = Omission.of(normal, system, place, len(samples.terms), EXACT.inverse)
    value = from_fmpq(omission.within[place] @ right) if theta is None else _theta(theta, decimal)
    square = abs(as_interval(value)) * abs(as_interval(value))
    on_a, on_b = (omission.leftover(sample.gram) for sample in (samples.a, samples.b))
    t_p, t_p_full = (
        omission.traces(c, samples.b.gram) for c in (omission.without, omission.within)
    )
    base, full = (samples.b.rows * noise + t for t in (t_p, t_p_full))
    f, left = from_fmpq(omission.f), from_fmpq(np.trace(on_b))
    bias = mapped(from_fmpq, on_b) * (square if isinstance(value, Interval) else square.lower)

    def gain(square: Fraction) -> Interval:
        ratio = EXACT.determinant(base + on_b * to_array(square)) / EXACT.determinant(full)
        return logarithm(from_fmpq(ratio)) / len(names)

    return Reduction(
        names[k],
        chosen.name,
        value,
        theta is None,
        Condition.of(f if left else Fraction(0), Fraction(1), square),
        _printed_118(base + (on_b - on_a) / omission.f, full, k, left, square),
        Condition.of(left, from_fmpq(1 / EXACT.inverse(noise)[k, k]), square),
        f,
        from_fmpq(np.trace(on_a)),
        from_fmpq(np.trace(on_b - on_a)),
        to_matrix(on_b - on_a),
        tuple(map(tuple, bias)),
        to_matrix(t_p),
        to_matrix(t_p_full),
        tuple(map(tuple, bias + mapped(from_fmpq, base))),
        to_matrix(full),
        type(square)(gain(square.lower).lower, gain(square.upper).upper),
        -gain(Fraction(0)),
        to_matrix(noise),
        names,
        repetition(samples),
        samples.notes,
    )


def _printed_118(
    shifted: Array, full: Array, k: int, left: Fraction, square: Interval
) -> Condition | None:
    """1 + [K⁻¹]_kk·θ²(ρ_0 + ρ_1) ≤ det Ω(S°)/det K, for K = nΣ + T_P(S) + F/f, if det K > 0."""
    if not (determinant := EXACT.determinant(shifted)) > 0:
        return None
    limit = from_fmpq(EXACT.determinant(full) / determinant) - 1
    return Condition.of(from_fmpq(EXACT.inverse(shifted)[k, k]) * left, limit, square)


def _with_term(
    table: Table, equations: tuple[Equation, ...], name: str, text: str
) -> tuple[tuple[Equation, ...], int, Term]:
    names = [equation.name for equation in equations]
    if name not in names and (name := table.resolve(str(name))) not in names:
        raise InputError(f"there is no equation {excerpt(name)}; there are {listed(names)}")
    k = names.index(name)
    own = equations[k].regressors
    term = next((t for t in own if t.name == text), None) or parse_term(text).renamed(table.resolve)
    if term == equations[k].response:
        raise InputError(f"{excerpt(term.name)} cannot explain itself")
    changed = replace(equations[k], regressors=tuple(dict.fromkeys([*own, term])))
    return (*equations[:k], changed, *equations[k + 1 :]), k, term


def _theta(theta: Any, decimal: bool) -> Real:
    theta = getattr(theta, "interval", getattr(theta, "enclosure", theta))
    if isinstance(theta, tuple | list) and len(theta) == 2:
        return Range(*(to_fraction(end, "--theta", decimal=decimal) for end in theta))
    if isinstance(theta, Interval):
        return Range(theta.lower, theta.upper)
    return to_fraction(theta, "--theta", decimal=decimal)


def _weighted(samples: Samples, sigma: Any, decimal: bool) -> tuple[Array, Array, Array]:
    """One row's error covariance, and RᵀΣ⁻¹R and RᵀΣ⁻¹y on A."""
    system, gram = samples.system(samples.a), samples.a.gram
    size = len(system.responses)
    names = [equation.name for equation in samples.equations]
    if isinstance(sigma, NoisySystem):
        require_states(sigma, names, "the equations")
        return _banded(samples, sigma)
    if sigma is None:
        noise = samples.covariance(samples.a, "add rows, or state sigma")
    else:
        noise = read_covariance(sigma, "sigma", size, decimal, labels=names)
    precision = EXACT.inverse(noise)
    normal = formulas.normal_matrix(gram, system, precision)
    if len(normal) ** 4 * (max(v.height_bits() for v in normal.flat) / 64) ** 1.5 > _MOST_WORK:
        raise LimitError(
            "the exact analysis is past the limit of work; state a short sigma, or use fewer terms"
        )
    return noise, normal, formulas.normal_right(gram, system, precision)


def _banded(samples: Samples, noisy: NoisySystem) -> tuple[Array, Array, Array]:
    system = samples.system(samples.a)
    size = len(system.responses)
    if len(noisy.process) != size:
        raise InputError(f"the noisy system must have {size} states")
    if system.rows * size > MAX_BANDED_VALUES:
        raise LimitError(f"a banded covariance is limited to {MAX_BANDED_VALUES} rows times states")
    columns = to_array([column[: system.rows].fractions() for column in samples.design.columns()]).T
    rows = formulas.stacked(columns, system)
    bands = [to_array(band) for band in noisy.error_covariance()]
    try:
        moments = whitened_moments(bands, rows, EXACT.inverse, EXACT.product)
    except ZeroDivisionError:
        raise InputError("the noisy system's error covariance is singular") from None
    return bands[0], moments[:-1, :-1], moments[:-1, -1]

"""`Bounds`, the result of `certify`."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.named import Named
from exactid.arithmetic.rationals import to_float
from exactid.bounds.consequences import bands, experiments
from exactid.bounds.consequences.forecast import Forecast
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.model_set import ModelSet, float_matrix
from exactid.bounds.diagnosis.window_table import Windows
from exactid.bounds.plan import follow_ups
from exactid.bounds.prove.theorem import windows
from exactid.bounds.report import json_record, pictures, systems, text
from exactid.bounds.report.certificate import certificate_text
from exactid.bounds.report.coverage import not_in_certificate
from exactid.bounds.report.fields import BoundsFields
from exactid.display import figures
from exactid.display.blocks import Block, Grid
from exactid.display.result import Plottable
from exactid.errors import InputError
from exactid.files import FilePath, write_atomically
from exactid.switches import checks_switches

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The measured rows that a forecast's picture shows before its bands, at the least.
_HISTORY = 30


@dataclass(frozen=True, repr=False, kw_only=True)
class Bounds(BoundsFields, Plottable):
    """Guaranteed bounds on coefficients, or why there are none.

    This is set-membership, or bounded-error, identification. "certified" proves that every model
    that meets the assumptions lies in the intervals, and "inconsistent" that there is no such
    model. Neither proves that the assumptions hold.

    Attributes
    ----------
    status : {"certified", "inconsistent", "undecided", "uncertified"}
        The last is for float arithmetic, which proves nothing.
    method : {"best", "theorem", "hull", "joint"}
        The method that ran.
    arithmetic : {"exact", "interval", "float"}
        The arithmetic that it ran in.
    coefficients : tuple of Coefficient
        By equation; then states by lag, inputs by lag, and the constant. Empty with no bounds.
    estimate : tuple of tuples of Fraction
        The coefficients' estimates, a row for each equation. It is the centre of the intervals, or
        the theorem's estimate, and need not fit the data.
    nominal : tuple of tuples of Fraction, or None
        The model to use: a witness that simulates the record well. It is least squares if that
        fits, or else a central witness, unless another one's fit is better by two points.
    fit_percent : Fraction or None
        How well the nominal model simulates the record from its inputs and the best initial state:
        100(1 − rms error/standard deviation), for the worst state. It is worked out in floats, to
        one decimal. None with no nominal model, or if the report says that it was not simulated.
    poor_model : bool
        Whether least squares does clearly better with a constant or with longer lags. The bounds
        are then still proved, but may say little of the real system. False proves nothing.
    warnings : tuple of str
        If the model is poor, why.
    advice : tuple of str
        What to try next.
    error_bound : Fraction or None
        A bound on the largest absolute row sum of the estimate's error.
    window : int or None
        Under the method "theorem", the number of the window used, from 1.
    consistent : bool
        True if a witness shows that some model meets the assumptions; False means not known.
    stability : Stability or None
        If certified, the verdict on every model that meets the assumptions.
    pole_radius : PoleRadius or None
        If certified, the largest modulus of their poles.
    gains : tuple of Gain
        Their steady-state gains, by state and then by input. Also by name: `gains["y", "u"]`.
    combinations : tuple of LinearBound
        One for each `bound` asked for, also by its text.
    closed_loop : ClosedLoop or None
        The verdict on the `controller`, if one was given.
    step_response : StepResponse or None
        If `step` was given.
    frequency_response : FrequencyResponse or None
        If `bode` was given.
    sweep : Sweep or None
        If `sweep` was given.
    validation : Validation or None
        If `validate` was given.
    sample_time : Fraction or None
        How long a step lasts, as given or as a time column shows.
    time_unit : str
        The unit of that, of times and of frequencies: "s", "unit of" a column, or "step".
    conflict_rows : tuple of int
        If inconsistent, the rows whose equations conflict, counted from 1 over all runs.
    least_disturbance : LeastDisturbance or None
        If inconsistent, the disturbance at which a model would fit, where that was found.
    suspect_rows : tuple of int
        Rows, counted from 1, without which a witness fits: the nominal model's outliers or, if
        inconsistent, some that would do. Other rows may do as well.
    least_outliers : int or None
        With `suspect_rows`: no model fits with fewer outliers than this.
    largest_error : Fraction or None
        If no window suits the theorem, the largest error bound at which one would.
    undetermined : tuple of str
        If undecided, the coefficients that the data do not bound.
    reason : str or None
        If undecided, why, and what to try.
    not_in_certificate : tuple of str
        The claims that this run has proved and its certificate leaves out, by their keys in the
        JSON, such as "step_response" or "pole_radius.time_constant".
    notes : tuple of str
        Remarks on what was read and on how the run ended.

    Notes
    -----
    `to_dict()` is what the command prints as JSON. Its numbers are exact strings; to read one of
    over 4,300 digits, call `sys.set_int_max_str_digits(0)` first. Its keys are these attributes,
    but for the following.

    - The matrices `nominal` and `estimate` are not there: each of `coefficients` has its entry.
    - `states` names the equations. `assumptions` is the report's sentence, and `assumed` has the
      bounds on the disturbance and the outliers as numbers.
    - `signs` has each coefficient's `sign` and any `largest_correlation`.
    - `stability` is the verdict alone, beside `stability_reason` and `both_fit`.
    - `step_response` is a list of `step`, `time`, `state`, `input`, `lower`, `upper` and `nominal`.
    - `frequency_response` is a list of `frequency`, `state`, `input`, `magnitude` and `phase`. The
      last two each have a `lower`, an `upper` and a `nominal`.
    - `sweep` is a list of `assumption`, `value`, `stated`, `status`, `consistent`, `stability`,
      `safe`, `coefficients` and `gains`.
    - `validation` has `status`, `rows`, `broken_rows`, and each state's `peak` and `rms` under
      `errors`.

    Examples
    --------
    >>> from exactid import certify
    >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
    >>> result.status, result.consistent, result.error_bound < 0.002
    ('certified', True, True)
    """

    @property
    def estimate(self) -> tuple[tuple[Fraction, ...], ...]:
        """The estimates as a matrix, a row for each equation."""
        return self._by_equation([c.estimate for c in self._all_coefficients.values()])

    @property
    def not_in_certificate(self) -> tuple[str, ...]:
        """The keys, in the JSON, of the claims that the certificate leaves out."""
        return not_in_certificate(self)

    def to_numpy(self) -> Floats:
        """Return `estimate`, rounded to the nearest doubles.

        Returns
        -------
        numpy.ndarray
            A row for each equation. `error_bound` does not cover this rounding.

        Examples
        --------
        >>> from exactid import certify
        >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
        >>> result.to_numpy().round(2).tolist()
        [[0.5]]
        """
        return np.array([list(map(to_float, row)) for row in self.estimate])

    def to_control(self) -> Any:
        """Return the nominal model for python-control. It needs the `control` extra.

        The constant and any forcing are left out. A model with no inputs gets one for each state:
        the push on it. A computed input, such as I(u - v), is an input of its own.

        Returns
        -------
        control.TransferFunction or control.StateSpace
            In discrete time and in doubles: the first for one state and one input. Its outputs and
            inputs are in the order of `gains`.

        Raises
        ------
        InputError
            If no witness was found, so that there is no nominal model.

        Examples
        --------
        >>> from exactid import certify
        >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
        >>> result.to_control().poles().real.round(2).tolist()
        [0.5]
        """
        return systems.to_control(self._problem, self._nominal_matrix(), self._clock)

    def to_scipy(self) -> Any:
        """Return the nominal model for `scipy.signal`, as `to_control` describes it.

        Returns
        -------
        scipy.signal.dlti
            A transfer function for one state and one input, and else a state-space form.

        Raises
        ------
        InputError
            If no witness was found, so that there is no nominal model.

        Examples
        --------
        >>> from exactid import certify
        >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01", sample_time=2)
        >>> result.to_scipy().dt
        2.0
        """
        return systems.to_scipy(self._problem, self._nominal_matrix(), self._clock)

    def _nominal_matrix(self) -> Floats:
        follow_ups.require_linear(self._problem, "a transfer function")
        if self.nominal is None:
            cause = f"the result is {self.status}"
            if self.method == "theorem":
                cause = f"the theorem seeks none; use {argument('method', 'best')}"
            elif self.status == "certified":
                cause = "none was found; try larger bounds on the errors or the disturbance"
            raise InputError(f"a nominal model must be a witness, and {cause}")
        return float_matrix(self.nominal)

    def _model_set(self, job: str) -> ModelSet:
        if self._open_models is None:
            raise InputError(f"{job} needs certified bounds; these are {self.status}")
        return self._open_models(SolverBudget(self._work))

    def plot_plane(
        self, first: str | None = None, second: str | None = None, path: FilePath | None = None
    ) -> "Figure":
        """Draw the models that fit in the plane of two coefficients, inside their box.

        Parameters
        ----------
        first, second : str, optional
            The coefficients, such as "y[t-1]" or "y: u[t-1]". By default, the first two.
        path : path, optional
            A file to save it in, whose name ends in .png, .svg or .pdf.

        Returns
        -------
        Figure
            A polygon that is proved to hold the models, with the witnesses in it.

        Examples
        --------
        >>> from exactid import certify, example
        >>> result = certify(example("ar2"), lags=2, error="0.005", method="hull")
        >>> len(result.plot_plane().axes)
        1
        """
        models = self._model_set("a picture of the models")
        fixed = frozenset(k for k, c in self._all_coefficients.items() if c.lower == c.upper)
        keys = follow_ups.plane_of(models.problem, first, second, fixed)
        draw = partial(pictures.draw_plane, result=self, models=models, keys=keys)
        return figures.plot(draw, path)

    def plot_poles(self, path: FilePath | None = None) -> "Figure":
        """Draw the witnesses' poles, and the circle that is proved to hold every model's.

        Parameters
        ----------
        path : path, optional
            A file to save it in, whose name ends in .png, .svg or .pdf.

        Returns
        -------
        Figure
            A Matplotlib figure, which shows in Jupyter.

        Examples
        --------
        >>> from exactid import certify
        >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
        >>> result.plot_poles().get_suptitle()
        'Poles of the models that fit: stable'
        """
        follow_ups.require_poles(self._model_set("a picture of the poles").problem)
        return figures.plot(partial(pictures.draw_poles, result=self), path)

    def certificate(self) -> dict[str, Any]:
        """Return the data, assumptions, proof and claim, for `exactid.check` to verify.

        Returns
        -------
        dict
            The JSON value that docs/formats/certificate.md specifies.

        Raises
        ------
        InputError
            If the result is undecided or uncertified, or the certificate is past a limit.

        Examples
        --------
        >>> from exactid import certify
        >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
        >>> result.certificate()["assumptions"]["errors"]
        {'x1': '0.01'}
        """
        value: dict[str, Any] = json.loads(self._certificate_text())
        return value

    def write_certificate(self, path: FilePath) -> None:
        """Save `certificate()` as JSON, which the stand-alone checker verifies too.

        Parameters
        ----------
        path : str or path-like
            The file to write. It is replaced whole or not at all.

        Examples
        --------
        >>> import tempfile
        >>> from exactid import certify, check
        >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     result.write_certificate(f"{folder}/proof.json")
        ...     check(f"{folder}/proof.json").status
        'valid'
        """
        write_atomically(path, self._certificate_text())

    def _certificate_text(self) -> str:
        if self.status not in ("certified", "inconsistent"):
            raise InputError(f"an {self.status} result has no certificate")
        claim = json_record.coefficient_claim(self)
        return certificate_text(self._problem.model, self._rows.lengths, claim, self._parts)

    def windows(self) -> Windows:
        """Return the theorem's figures for every window, in this result's arithmetic.

        Returns
        -------
        Windows
            A row for each window of as many consecutive equations as there are terms.

        Examples
        --------
        >>> from exactid import certify
        >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
        >>> len(result.windows().rows)
        3
        """
        follow_ups.require_windows(self._problem)
        with np.errstate(all="ignore"):
            rows = windows.all_figures(self._problem, self.arithmetic)
        return Windows(rows=rows, notes=self.notes)

    @checks_switches
    def forecast(self, horizon: int, future: Any = None, *, decimal: bool = False) -> Forecast:
        """Return bands that are proved to hold the true states after the last run's end.

        Parameters
        ----------
        horizon : int
            The number of steps, at most 1,000.
        future : table, optional
            The inputs and forcing, in any form that `certify` takes as data. Its first row follows
            the last measured one, and it has the same error bounds. Of bounds that are
            listed by row, it has the largest.
        decimal : bool, default False
            Read the floats in `future` as their shortest decimals.

        Returns
        -------
        Forecast
            A band for each step and state, which holds for every model that meets the assumptions.

        Raises
        ------
        InputError
            If the result is not certified, or `future` lacks rows that the forecast needs, or its
            times do not continue those of the last run.

        Examples
        --------
        >>> from exactid import certify
        >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
        >>> "0.5" in result.forecast(1).bands[0][0]
        True
        """
        problem, clock = self._problem, self._clock
        horizon, values, read = follow_ups.read_future(problem, clock, horizon, future, decimal)
        models = self._model_set("a forecast")
        experiment = experiments.forecast_experiment(problem, horizon, values)
        with np.errstate(all="ignore"):
            found = bands.state_bands(models, experiment)
        path = self.nominal and bands.model_path(models.problem, self.nominal, experiment, found)
        states = tuple(problem.model.series[state].name for state in problem.states)
        readings = np.array([models.problem.readings(state) for state in problem.states])
        recent = readings[:, -min(self._rows.lengths[-1], max(_HISTORY, horizon)) :]
        return Forecast(
            states=states,
            bands=tuple(Named(row, states) for row in found),
            nominal=tuple(Named(row, states) for row in path) if path else None,
            notes=(*self.notes, *read),
            _future_notes=read,
            _history=recent,
        )

    def _blocks(self) -> Sequence[Block]:
        return text.blocks(self)

    def _record(self) -> Mapping[str, Any]:
        return json_record.record(self)

    def _table(self) -> Grid:
        return json_record.export_table(self)

    def _draw(self, figure: "Figure") -> None:
        if self.coefficients:
            pictures.draw_intervals(figure, self)
        else:
            pictures.draw_readings(figure, self)

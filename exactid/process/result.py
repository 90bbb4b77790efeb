"""`Process`, the result of `identify`."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from exactid.bounds.core.model_set import float_matrix
from exactid.bounds.report import systems
from exactid.display.blocks import Block, Bound, Grid
from exactid.display.result import Plottable
from exactid.errors import InputError
from exactid.files import FilePath, write_atomically
from exactid.process import pictures, text
from exactid.process.certificate import require_within_limit
from exactid.process.fields import ProcessFields

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, kw_only=True)
class Process(ProcessFields, Plottable):
    """A plant's best model, and what holds for every model that simulates the record.

    Times are in `time_unit`. The picture is the record, the simulation and the residual.

    Attributes
    ----------
    status : {"certified", "inconsistent", "undecided"}
        "certified" proves the intervals. "inconsistent" proves that no model is within a stated
        misfit. "undecided" proves nothing but the best model's own misfit.
    reason : str or None
        If undecided, why, and what to try.
    output : str
        The name of the output.
    inputs : tuple of str
        The names of the inputs.
    poles, zeros : int
        The chosen structure.
    dead_time_range : pair of int
        The first and the last dead time that were assumed possible, in steps.
    misfit : Fraction
        A model fits if the root mean square error of its simulation is at most this.
    least_misfit : Interval
        The best model attains the upper end, and no model of the structure is below the lower.
    fit_percent : float
        100(1 − misfit/σ) for the best model, where σ is the output's standard deviation.
    gains : tuple of ProvedRange
        The steady gain from each input, also by name. `gain` is the first.
    time_constant : ProvedRange
        −h/ln|p| for the slowest pole p and the sample time h.
    second_time_constant : ProvedRange or None
        The same for the other pole, if there are two.
    damping, frequency : ProvedRange or None
        If the best model's poles are complex, the slowest pole's damping ratio, and its ringing
        frequency in radians per unit of time. A real, positive pole has 1 and 0.
    dead_time, dead_time_steps : ProvedRange
        The first input's dead time, in units of time and in steps. It is a whole number of steps,
        beyond the one step that any sampled plant takes.
    sample_time : Fraction or None
        The time from row to row, if it is known.
    time_unit : str
        "s", the unit of a time column, or "step".
    best : ProcessModel
        The model of least misfit.
    witnesses : tuple of ProcessModel
        Models that are checked exactly to fit, among them those near each interval's ends.
    structures : tuple of named tuples
        The structures tried, ranked by misfit. Each has `poles`, `zeros`, `dead_time_steps`,
        `misfit`, `fit_percent` and `chosen`. These come from a search in doubles.
    step_response : StepResponse or None
        The bands that `step` asked for, over all the dead times that fit.
    frequency_response : FrequencyResponse or None
        The bands that `bode` asked for.
    closed_loop : ClosedLoop or None
        What is proved of the controller that `pi` or `controller` stated.
    tuning : Tuning or None
        The controller that `tune` found. If it found none, a warning says why.
    validation : SimulatedRecord or None
        The best model's fit to a second record.
    warnings : tuple of str
        What the record or the model cannot show, each with what to do.
    notes : tuple of str
        What was read, and further remarks.

    Examples
    --------
    >>> from exactid import example, identify
    >>> result = identify(example("step-test"), "temp", "power", poles=1, zeros=0)
    >>> result.status, 80 in result.time_constant, 10 in result.dead_time, result.time_unit
    ('certified', True, True, 's')
    """

    def to_control(self) -> Any:
        """Return the best model as a python-control system. It needs the `control` extra.

        Returns
        -------
        TransferFunction or StateSpace
            A discrete system, with the dead time and without the constant. With several inputs it
            is in state-space form.

        Examples
        --------
        >>> from exactid import example, identify
        >>> system = identify(example("step-test"), "temp", "power", poles=1, zeros=0).to_control()
        >>> round(float(system.dcgain()), 1), system.dt
        (0.8, 2.0)
        """
        return systems.to_control(self._problem, float_matrix(self.best._coefficients), self._clock)

    def to_scipy(self) -> Any:
        """Return the best model as a SciPy system.

        Returns
        -------
        dlti
            A discrete system, with the dead time and without the constant.
        """
        return systems.to_scipy(self._problem, float_matrix(self.best._coefficients), self._clock)

    def certificate(self) -> dict[str, Any]:
        """Return the data, assumptions, proof and claims, for `exactid.check` to verify.

        Returns
        -------
        dict
            The JSON value that docs/formats/process-certificate.md specifies.

        Raises
        ------
        InputError
            If the result is undecided.
        """
        value: dict[str, Any] = json.loads(self._certificate_text())
        return value

    def write_certificate(self, path: FilePath) -> None:
        """Save `certificate()` as JSON, which the stand-alone checker verifies too.

        Parameters
        ----------
        path : str or path-like
            The file to write. It is replaced whole or not at all.
        """
        write_atomically(path, self._certificate_text())

    def _certificate_text(self) -> str:
        if self._certificate is None:
            raise InputError("an undecided result has no certificate")
        return require_within_limit(self._certificate)

    def _blocks(self) -> Sequence[Block]:
        return text.report_blocks(self)

    def _table(self) -> Grid:
        rows = [
            [
                name,
                each.best,
                None if each.lower is None else Bound(each.lower, "down"),
                None if each.upper is None else Bound(each.upper, "up"),
            ]
            for name, each in text.quantities(self)
        ]
        return Grid(["quantity", "best", "lower", "upper"], rows, warning=" ".join(self.warnings))

    def _record(self) -> Mapping[str, Any]:
        plain = (
            "status reason output inputs poles zeros dead_time_range misfit fit_percent "
            "sample_time time_unit warnings notes not_in_certificate"
        )
        parts = (
            "gain time_constant second_time_constant damping frequency dead_time best validation"
        )
        record = {key: getattr(self, key) for key in plain.split()}
        record |= {key: (part := getattr(self, key)) and part._record() for key in parts.split()}
        record["closed_loop"] = self.closed_loop and self.closed_loop._record()
        record["tuning"] = self.tuning and self.tuning._record()
        steps = {
            key: value for key, value in vars(self.dead_time_steps).items() if key != "attained"
        }
        reached = self.dead_time_steps.attained
        record |= {
            "least_misfit": {"lower": self.least_misfit.lower, "upper": self.least_misfit.upper},
            "gains": {name: self.gains[name]._record() for name in self.inputs},
            "dead_time_steps": {key: None if v is None else int(v) for key, v in steps.items()}
            | {"attained": reached and [int(reached.lower), int(reached.upper)]},
            "structures": [each._asdict() for each in self.structures],
            "witnesses": [model._record() for model in self.witnesses],
        }
        for asked in filter(None, (self.step_response, self.frequency_response)):
            record |= asked._record()
        return record

    def _draw(self, figure: "Figure") -> None:
        pictures.draw_record(figure, self)

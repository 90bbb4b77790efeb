"""`certify`, which is `report(prove(plan(...)))`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Literal

from exactid.arguments import argument
from exactid.arithmetic.rationals import Number
from exactid.bounds.analysis import prove
from exactid.bounds.core.options import ArithmeticName, Method, SolverOptions
from exactid.bounds.core.progress import reporting_to
from exactid.bounds.plan.assumptions import Assumptions, Priors
from exactid.bounds.plan.error_bounds import Levels
from exactid.bounds.plan.planning import plan
from exactid.bounds.plan.questions import StatedQuestions
from exactid.bounds.report.building import report
from exactid.bounds.report.result import Bounds
from exactid.errors import InputError
from exactid.model.description import Model
from exactid.model.roles import InputLags, Names
from exactid.switches import checks_switches


@checks_switches
def certify(
    data: Any,
    model: Model | None = None,
    *,
    lags: Model | None = None,
    error: Levels,
    disturbance: Levels = 0,
    disturbance_rms: Levels | None = None,
    correlation: Number | None = None,
    outliers: int = 0,
    missing: Literal["raise", "drop"] = "raise",
    states: Names | None = None,
    inputs: Names = (),
    input_lags: InputLags | None = None,
    forcing: Names | Mapping[str, str] = (),
    intercept: bool = False,
    zero: Names = (),
    prior: Priors | None = None,
    bound: str | Sequence[str] = (),
    controller: Any = None,
    pi: str | tuple[Number, Number] | None = None,
    step: int | None = None,
    bode: bool | Iterable[Number] = False,
    sample_time: Number | None = None,
    sweep: bool = False,
    validate: Any = None,
    method: Method = "best",
    arithmetic: ArithmeticName = "exact",
    effort: int = 1,
    decimal: bool = False,
    executor: Executor | None = None,
    progress: Callable[[str], None] | None = None,
) -> Bounds:
    """Bound every coefficient of a linear dynamic model, given only bounds on the errors.

    This is set-membership (bounded-error) identification of a VAR or ARX model,
    x_t = A_1 x_(t−1) + … + A_p x_(t−p) + inputs + constant + f_t. "certified" proves that every
    model under which the data meet the bounds has its coefficients in the intervals.
    "inconsistent" proves that there is no such model. "undecided" proves nothing, and says why.
    Gains, poles and responses are bounded over those same models, and not over their box.

    Parameters
    ----------
    data : path, Table, frame, dict of columns, rows of numbers, or a list of the first four
        The record. A list is several runs of one system.
    model : int, list of int, str, list of str, Structure or Selection
        The order p, the lags of the states, formulas such as "y ~ lag(y) + lag(u, 3)", a
        structure, or the result of `select`. A formula has a constant unless it starts with "0 +".
    lags : as `model`
        Another name for `model`. Give one of the two.
    error : number, str, or a dict of these by column
        How far a measurement can be from the truth. "digits" is half the last typed digit,
        "0.5%+0.01" is a share of the reading plus a constant, and "@name" is a column of bounds.
        A dict must name every state and input.
    disturbance : number, or a dict by state
        How far f_t can be from the measured `forcing`, or from zero. "1.2x" is that multiple of
        the least value at which a model fits. A state that a dict does not name has none.
    disturbance_rms : number, or a dict by state, optional
        In place of `disturbance`, a bound on its root mean square over the fitted rows. "1.1x" is
        that multiple of what least squares leaves.
    correlation : number, optional
        In place of `disturbance`, a bound on its uncentred correlation with every combination of
        the measured terms. The data cannot refute this, and feedback voids it.
    outliers : int
        So many rows may be wrong in any way. The equations that read them need not hold.
    missing : {"raise", "drop"}
        "drop" leaves out the equations that read a missing value or reach across a gap in time.
    states : str or list of str, optional
        The columns to explain. By default, all but the labels, inputs and forcing.
    inputs : str or list of str
        Columns that drive the states.
    input_lags : int, list of int, or a dict of these by input, optional
        The lags at which the inputs act. By default, 1 to p, or 0 if p is 0.
    forcing : str, list of str, or a dict by state
        Measured columns that are added to the states as they are.
    intercept : bool
        Whether lags come with a constant.
    zero : str or list of str
        Coefficients known to be zero, such as "y: x[t-1]". Without "y:" a name stands for that
        term in every equation, and "*" stands for all.
    prior : dict, optional
        Known bounds, such as {"x[t-1]": (0, 1)}. None leaves an end open. Names are as in `zero`.
    bound : str or list of str
        Linear combinations of coefficients to bound, such as "1 - (y[t-1] + y: u[t-2])/2". Brackets
        group as usual. The equation's name may be left out where only one has the term.
    controller : str, number, (numerator, denominator), or python-control system, optional
        A discrete controller C to test on every model, in the loop u = C·(r − y), with its margins.
        Text such as "0.5,-0.4/1,-1", and a pair of lists, are in rising powers of 1/z.
    pi : pair of numbers, or str, optional
        In place of `controller`, a PI controller's Kp and Ti, with Ti in units of time. Its law is
        u_t = Kp·(e_t + (h/Ti)·Σ_(s≤t) e_s), where e = r − y and h is the sample time.
    step : int, optional
        Bound the step responses, to so many steps.
    bode : bool or list of numbers
        Bound the frequency responses: on a usual grid, or at these frequencies, in radians per
        unit of time.
    sample_time : number, optional
        The seconds from row to row. By default, what a time column shows.
    sweep : bool
        Also certify under looser assumptions: with up to three more outliers, or else at 1.1,
        1.25, 1.5, 2 and 3 times the bound.
    validate : as `data`, optional
        A second record: whether some model fits both, and how the nominal model does on it.
    method : {"best", "theorem", "hull", "joint"}
        What proves the bounds. "best" is the tightest.
    arithmetic : {"exact", "interval", "float"}
        The last two run the theorem alone, and "float" proves nothing.
    effort : int
        Multiplies the budget of work.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.
    executor : concurrent.futures.Executor, optional
        Works out the equations' hulls, with the same result as without it. A Dask client will do.
        By default a large record uses a thread for each core.
    progress : callable, optional
        Called with a line of text on what is being done, and how far along the run is.

    Returns
    -------
    Bounds
        The intervals and what follows from them, with a certificate.

    Examples
    --------
    >>> result = certify({"x": ["8", "4.01", "1.99", "1"]}, "x ~ 0 + lag(x)", error="0.01")
    >>> result.status, "0.5" in result.coefficients["x[t-1]"].interval
    ('certified', True)
    """
    options = SolverOptions.checked(method, arithmetic, effort, executor)
    models = [given for given in (model, lags) if given is not None]
    if len(models) != 1:
        raise InputError(
            f"give the model once: as formulas, a structure or {argument('lags', ...)}"
        )
    stated = Assumptions(
        model=models[0],
        error=error,
        disturbance=disturbance,
        disturbance_rms=disturbance_rms,
        correlation=correlation,
        outliers=outliers,
        missing=missing,
        states=states,
        inputs=inputs,
        input_lags=input_lags,
        forcing=forcing,
        intercept=intercept,
        zero=zero,
        prior=prior,
        decimal=decimal,
    )
    asked = StatedQuestions(
        bound=bound,
        controller=controller,
        pi=pi,
        step=step,
        bode=bode,
        sample_time=sample_time,
        sweep=sweep,
        validate=validate,
    )
    with reporting_to(progress):
        return report(prove(plan(data, stated, asked, options)))

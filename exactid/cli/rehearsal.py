"""Finding the mistakes in the flags of `exactid certify` that only the data can show.

`certify` poses its problem, and so checks the model and the assumptions, before it solves. But a
forecast, the windows and a picture are asked of its result. For these the problem is first posed
here, and not solved.
"""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

from exactid.bounds.plan import follow_ups
from exactid.bounds.plan.multiples import is_multiple
from exactid.bounds.plan.posing import Assumptions, Posed, offering_to_drop, pose
from exactid.data import Table
from exactid.model.description import Model

_ROLES = {"states": None, "inputs": (), "input_lags": None, "intercept": False}


class FollowUps(NamedTuple):
    """What the command will ask of the result."""

    horizon: int | None
    future: Table | None
    windows: bool
    picture: str
    plane: tuple[str, str] | None


def rehearse(
    runs: Sequence[Table], model: Model, stated: Mapping[str, Any], then: FollowUps
) -> None:
    """Raise now what would be raised of the result of `certify(runs, model, **stated)`."""
    if then.horizon is None and not then.windows and then.picture not in ("plane", "poles"):
        return
    posed = _posed(runs, model, stated)
    problem = posed.problem
    if then.horizon is not None:
        follow_ups.read_future(problem, posed.clock, then.horizon, then.future)
    if then.windows:
        follow_ups.require_windows(problem)
    if then.picture == "plane":
        follow_ups.plane_of(problem, *then.plane or (None, None))
    if then.picture == "poles":
        follow_ups.require_poles(problem)


def _posed(runs: Sequence[Table], model: Model, stated: Mapping[str, Any]) -> Posed:
    """The problem, with 1 in place of a multiple such as "1.2x"."""
    given = {**_ROLES, **stated, "model": model, "decimal": False, "error_factor": 1}
    given["drops_missing"] = stated["missing"] == "drop"
    given |= {name: 1 for name in ("disturbance", "disturbance_rms") if is_multiple(stated[name])}
    assumptions = Assumptions(**{field.name: given[field.name] for field in fields(Assumptions)})
    with offering_to_drop(assumptions):
        return pose(runs, assumptions)

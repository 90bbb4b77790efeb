"""Finding the mistakes in the flags of `exactid certify` that only the data can show.

`certify` poses its problem, and so checks the model and the assumptions, before it solves. But a
forecast, the windows and a picture are asked of its result, and a bound such as "1.2x" is itself
found by solving. For these the problem is first posed here, and not solved.
"""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

from exactid.bounds import follow_ups
from exactid.bounds.assumptions import Assumptions, pose
from exactid.bounds.problem import Problem
from exactid.bounds.questions import read_questions
from exactid.data import Table
from exactid.data.fields import MissingValue
from exactid.errors import InputError
from exactid.model.description import Model

_ROLES = {"states": None, "inputs": (), "input_lags": None, "intercept": False}
_QUESTIONS = ("bound", "controller", "step", "bode", "sample_time")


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
    """Raise now what `certify(runs, model, **stated)`, or what follows, would after solving."""
    follows = then.horizon is not None or then.windows or then.picture in ("plane", "poles")
    if not (follows or _is_multiple(stated["disturbance"])):
        return
    problem = _posed(runs, model, stated)
    if then.horizon is not None:
        follow_ups.read_future(problem, then.horizon, then.future)
    if then.windows:
        follow_ups.require_windows(problem)
    if then.picture == "plane":
        follow_ups.plane_of(problem, *then.plane or (None, None))
    if then.picture == "poles":
        follow_ups.require_poles(problem)


def _is_multiple(level: object) -> bool:
    return isinstance(level, str) and level.strip().endswith(("x", "X", "×"))


def _posed(runs: Sequence[Table], model: Model, stated: Mapping[str, Any]) -> Problem:
    """The problem, with 1 in place of a multiple, once the questions about it are checked."""
    given = {**_ROLES, **stated, "model": model, "decimal": False}
    given["drops_missing"] = stated["missing"] == "drop"
    given |= {name: 1 for name in ("disturbance", "disturbance_rms") if _is_multiple(stated[name])}
    assumptions = Assumptions(**{field.name: given[field.name] for field in fields(Assumptions)})
    try:
        posed = pose(runs, assumptions)
        if stated["validate"] is not None:
            pose([*runs, stated["validate"]], assumptions)
    except MissingValue as error:
        if assumptions.drops_missing:
            raise
        cure = "--missing drop leaves out just the equations that read it"
        raise InputError(f"{error}. Or {cure}") from None
    questions = {name: stated[name] for name in _QUESTIONS}
    read_questions(posed.problem, posed.clock, **questions, decimal=False)
    return posed.problem

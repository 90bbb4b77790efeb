"""The stability of the models themselves, with no controller."""

from fractions import Fraction

from exactid.arguments import argument
from exactid.arithmetic.intervals import Interval
from exactid.bounds.consequences.poles import ProvedPoles
from exactid.bounds.consequences.stability import Stability, decide_stability
from exactid.bounds.core.model_set import ModelSet


def stability_of(models: ModelSet, poles: ProvedPoles) -> Stability:
    """Return what the poles show of stability or, if they leave it open, what the box shows."""
    problem = models.problem
    if problem.state_lags and poles.radius._is_stable:
        return Stability("stable", "every model that fits has all its poles inside the unit circle")
    if poles.all_unstable:
        return Stability("unstable", "every model that fits has a pole of modulus 1 or more")
    if poles.radius._has_both_kinds:
        reason = (
            "the data cannot tell, since both a stable and an unstable model fit. A record with "
            "larger or longer swings would help, and so would a smaller "
            f"{argument('disturbance')} or a {argument('prior')} that you can defend"
        )
        return Stability("undecided", reason, both_fit=True)
    n = problem.shape[0]
    ends = {(i, problem.model.terms[j]): pair for (i, j), pair in models.box.items()}
    zero = Fraction(0), Fraction(0)
    lagged = {
        (lag, i, state): Interval(*ends.get((i, (state, lag)), zero))
        for state, lag in problem.state_lags
        for i in range(n)
    }
    on_box = decide_stability(lagged, n, len(lagged) // n**2)
    if on_box.verdict != "undecided" or poles.radius.attained is None:
        return on_box
    kind = "stable" if poles.radius.attained.upper < 1 else "unstable"
    cure = f"a longer record or a smaller {argument('disturbance')}"
    if poles.is_out_of_budget:
        cure = f"a larger {argument('effort')}"
    if problem.model.bounds_energy and problem.errors.any():
        cure = f"a smaller {argument('error')}"
    reason = (
        f"every witness found is {kind}, but that was not proved of every model; {cure} may "
        "settle it"
    )
    return Stability("undecided", reason)

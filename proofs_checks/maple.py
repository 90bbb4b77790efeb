"""The accuracy paper's worked example, and where its printed digits come from."""

from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any, Literal

import mpmath
import numpy as np

import exactid
from proofs_checks.algebra import Matrix, exact, inv, norm, rounds_to, to_text
from proofs_checks.claims import UNDECIDED, PaperClaim, computation

A = [["2.31", "0.82"], ["0.71", "-0.10"]]
START = ["5", "10"]
XI = Fraction(1, 100)
PRINTED_ERRORS = [
    "-0.001451606618 -0.003577786134 -0.003127338526 -0.000514877128 0.00116917438 "
    "0.00493507661 -0.009358755558 0.00445948244 0.00208611228 0.00491160075",
    "0.00902107060 -0.007070273856 -0.006888184730 -0.001412146526 0.00050857022 "
    "-0.004547987820 -0.005604798012 0.00351965868 0.00690947019 0.00352941577",
]
PRINTED_ESTIMATE = ["2.309915668", "0.817672385", "0.7096748133", "-0.0994980712"]
PRINTED_BOUND = "0.01072151360"
PRINTED_LEAST_SQUARES_ERROR = "0.3525765550"
_AGREEMENT = Fraction(1, 10**18)
"""Two arithmetics agree if they are this close, which is closer than doubles could come."""
_LAST_PRINTED_PLACE = Fraction(1, 10**11)


def bound(d: int, xi: Fraction, eta: Fraction, sigma: Fraction, nu: Fraction) -> Fraction | None:
    """Return the theorem's bound Θ if Δ < 1, or else None."""
    delta = d * xi * sigma
    noise = d * (xi + eta)
    return delta / (1 - delta) * sigma * (noise + nu) + sigma * noise if delta < 1 else None


def errors(last: int = 10) -> Matrix:
    """Return the errors from x_0 on, to 10 digits: draws 20, 1, 2, … and 40, 21, 22, …"""
    draws = [pow(427419669081, k, 999999999989) for k in range(41)]
    with localcontext(prec=10):
        values = [Decimal("0.02") * (Decimal(s) / 10**12) - Decimal("0.01") for s in draws]
    return np.array([[values[k], values[k + 20]] for k in (20, *range(1, last + 1))])


def measurements(number: Any, last: int = 10) -> Matrix:
    """Return the trajectory plus the errors, in `Fraction`s or in the `Decimal`s in force."""
    a = np.array([list(map(number, row)) for row in A])
    x = [np.array(list(map(number, START)))]
    for _ in range(last):
        x.append(a @ x[-1])
    total: Matrix = np.array(x) + np.frompyfunc(number, 1, 1)(errors(last))
    return total


def ten_digit_estimate() -> list[Decimal]:
    """Return the first window's estimate, rounding the data and each operation to ten digits."""
    with localcontext(prec=10):
        z = measurements(Decimal)
        return list((z[1:3].T @ _by_adjugate(z[:2].T)).ravel())


def _by_adjugate(matrix: Matrix) -> Matrix:
    (a, b), (c, d) = matrix
    inverse: Matrix = np.array([[d, -b], [-c, a]]) / (a * d - b * c)
    return inverse


def _window() -> tuple[Matrix, Matrix]:
    z = measurements(Fraction)
    return z[:2].T, z[1:3].T


def _theorem(arithmetic: Literal["exact", "interval", "float"]) -> Any:
    data = exactid.example("paper")
    return exactid.certify(data, lags=1, error=XI, method="theorem", arithmetic=arithmetic)


def _generator() -> tuple[bool, str]:
    printed = exact([line.split() for line in PRINTED_ERRORS]).T
    first = ", ".join(map(str, errors()[0]))
    agree = bool((exact(errors()[1:]) == printed).all())
    return agree, f"It gives all twenty; draws 20 and 40 give x₀ the errors {first}"


def _digits() -> tuple[bool, str]:
    values = ten_digit_estimate()
    agree = all(map(rounds_to, values, PRINTED_ESTIMATE))
    gap = np.abs(_exact_estimate() - exact(PRINTED_ESTIMATE)).max()
    return agree, (
        f"A* = {', '.join(map(to_text, values))}. Exact arithmetic moves no entry by more than "
        f"{float(gap):.0e}"
    )


def _exact_estimate() -> Matrix:
    phi, y = _window()
    estimate: Matrix = (y @ inv(phi)).ravel()
    return estimate


def _arithmetics_agree() -> tuple[bool, str]:
    ours = _exact_estimate()
    phi, y = _window()
    rational, interval = _theorem("exact"), _theorem("interval")
    with mpmath.workdps(60):
        second = mpmath.matrix(y.tolist()) * mpmath.matrix(phi.tolist()) ** -1
        others = [*(Fraction(str(v)) for v in second), *(c.estimate for c in interval.coefficients)]
    gap = max(abs(a - b) for a, b in zip([*ours, *ours], others, strict=True))
    same_window = rational.window == interval.window == 1
    same = same_window and [c.estimate for c in rational.coefficients] == list(ours)
    agree = same and gap < _AGREEMENT and rational.error_bound <= interval.error_bound
    return agree, f"A* = {', '.join(map(to_text, ours))}"


def _theorem_bound() -> Fraction:
    phi, y = _window()
    return bound(2, XI, Fraction(0), norm(inv(phi)), norm(y)) or Fraction(0)


def _printed_bound() -> tuple[bool, str]:
    return rounds_to(_theorem_bound(), PRINTED_BOUND), f"It is {to_text(_theorem_bound())}"


def _true_bound() -> tuple[bool, str]:
    error = norm(_exact_estimate().reshape(2, 2) - exact(A))
    agree = error <= Fraction(PRINTED_BOUND) < _theorem_bound() == _theorem("exact").error_bound
    return (agree, f"Θ₁ = {to_text(_theorem_bound())}, and the true error is {to_text(error, 3)}")


def _column_bound() -> tuple[bool, str]:
    phi = _window()[0]
    value = bound(2, XI, Fraction(0), norm(inv(phi).T), norm(phi.T)) or Fraction(0)
    agree = abs(value - Fraction(PRINTED_BOUND)) < _LAST_PRINTED_PLACE
    return agree, f"That gives {to_text(value)}"


def _least_squares_error(first: int = 0) -> Fraction:
    z = measurements(Fraction)[first:]
    return norm(z[1:].T @ z[:-1] @ inv(z[:-1].T @ z[:-1]) - exact(A))


def _printed_least_squares() -> tuple[bool, str]:
    whole, without_start = _least_squares_error(), _least_squares_error(first=1)
    agree = any(rounds_to(error, PRINTED_LEAST_SQUARES_ERROR) for error in (whole, without_start))
    with localcontext(prec=10):
        z = measurements(Decimal, last=11)[1:]
        rounded = z[1:].T @ z[:-1] @ _by_adjugate(z[:-1].T @ z[:-1])
    return agree, (
        f"Exactly, it is off by {to_text(whole, 3)}, or by {to_text(without_start, 3)} without x₀. "
        "That shows no error: in ten digits, the normal equations on the eleven states x₁ … x₁₁ "
        f"are already off by {to_text(norm(exact(rounded) - exact(A)), 2)}, and the accuracy paper "
        "does not show its rows or its order of operations"
    )


def _least_squares() -> tuple[bool, str]:
    theirs = exact(exactid.var(exactid.example("paper"), 1, intercept=False).params).reshape(2, 2)
    ours = _least_squares_error()
    window = norm(_exact_estimate().reshape(2, 2) - exact(A))
    agree = window < norm(theirs - exact(A)) == ours < 2 * window
    return agree, f"The errors are {to_text(window, 3)} and {to_text(ours, 3)}"


CLAIMS = [
    PaperClaim(
        "maple-digits",
        "the example",
        computation(
            f"A* = {', '.join(PRINTED_ESTIMATE)}: every printed digit, in Maple's default "
            "arithmetic of 10 decimal digits.",
            _digits,
            "a replay in decimals",
        ),
    ),
    PaperClaim(
        "maple-exact",
        "the example",
        computation(
            "The first window is best; rationals, intervals and mpmath agree on its A*.",
            _arithmetics_agree,
        ),
    ),
    PaperClaim(
        "maple-errors",
        "the example",
        computation(
            "The listed errors are 0.02·s/10¹² − 0.01, for s ← 427419669081·s mod 999999999989 "
            "from s = 1.",
            _generator,
        ),
        kind="ours",
    ),
    PaperClaim(
        "maple-bound",
        "the example",
        computation(f"The theorem's bound is {PRINTED_BOUND}.", _printed_bound),
        computation(
            "The theorem's bound is about twice that. Both hold the true error.", _true_bound
        ),
        kind="error",
    ),
    PaperClaim(
        "maple-bound-origin",
        "the example",
        computation(
            "The printed bound takes column sums for norms, and ν from Φ₁ in place of Y₁.",
            _column_bound,
        ),
        kind="ours",
    ),
    PaperClaim(
        "maple-least-squares",
        "the example",
        computation(
            f"Least squares on the same rows is off by {PRINTED_LEAST_SQUARES_ERROR}.",
            _printed_least_squares,
            otherwise=UNDECIDED,
        ),
        kind="unreproduced",
    ),
    PaperClaim(
        "maple-nearer",
        "the example",
        computation(
            "The best window is nearer than exact least squares, as the accuracy paper says, "
            "but by little.",
            _least_squares,
        ),
    ),
]

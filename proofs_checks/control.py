"""The linear-quadratic control model."""

from fractions import Fraction

import mpmath

from exactid.linear_quadratic import solve_bolza
from proofs_checks.algebra import det, exact, eye, is_positive_definite, rounds_to, to_text
from proofs_checks.claims import PaperClaim, computation, identity

SOURCE = "the control paper"

LET = [
    "A: n x n symmetric; x, v, w: n x 1; C1, C2, C3: scalar",
    "u = v - A*x; Qx = x.T*A*x/2; Qu = u.T*inv(A)*u/2; Qv = v.T*inv(A)*v/2",
]
"""v is ẋ, and w is ẍ."""
PRINTED_A = exact(
    [
        ["0.2042", "-0.2974", "-0.0421"],
        ["-0.2974", "0.7154", "-0.1601"],
        ["-0.0421", "-0.1601", "0.2527"],
    ]
)
PRINTED_C = ("0.74", "0.53", "-0.64", "0.39")
READINGS = {
    "with C₂ and C₃ as printed": (PRINTED_C, "0.4549"),
    "with C₂ = −0.44": (("0.74", "0.53", "-0.44", "0.39"), "0.128"),
    "with C₃ = 0.59": (("0.74", "0.53", "-0.64", "0.59"), "0.089"),
}
"""The printed C₂, C₃ and their sum disagree. Each reading changes one, and has its longest horizon.
"""
PRINTED_EIGENVALUES = ("0.8787", "0.0166", "0.2770")
_HALF_PLACE = Fraction("0.00005")
"""Rounding to four places moves a number by at most this."""
_WITHIN_ROUNDING = Fraction("0.00001")
_QUADRATURE_ERROR = 1e-30
"""The integrands are polynomials, so the only error is the rounding to 40 digits."""
ENERGY = identity(
    "It is xᵀẋ = ½·d/dt(xᵀx). Our copy has stray dots: the control paper calls this side "
    "momentum times coordinate, and (14) has xᵀSx.",
    "Qx + Qv - Qu == x.T*v",
    LET,
)


def _eigenvalues() -> tuple[bool, str]:
    """Check that the characteristic polynomial changes sign around each printed eigenvalue.

    The three ranges are apart.
    """
    unrounded = PRINTED_A - _WITHIN_ROUNDING * eye(3)
    ends = [[Fraction(v) - _HALF_PLACE, Fraction(v) + _HALF_PLACE] for v in PRINTED_EIGENVALUES]
    found = all(
        det(unrounded - low * eye(3)) * det(unrounded - high * eye(3)) < 0 for low, high in ends
    )
    with mpmath.workdps(30):
        values = mpmath.eigsy(mpmath.matrix(PRINTED_A.tolist()), eigvals_only=True)
        texts = ", ".join(mpmath.nstr(value, 6) for value in values)
    return found and _WITHIN_ROUNDING < _HALF_PLACE and is_positive_definite(PRINTED_A), (
        f"A − {to_text(_WITHIN_ROUNDING)}·I rounds to the printed A, and its eigenvalues round to "
        f"those. The printed A itself has {texts}"
    )


def _functional() -> tuple[bool, str]:
    """Compare (13) with (14) and its constant, along a path of polynomials, by quadrature."""
    with mpmath.workdps(40):
        a = mpmath.matrix(PRINTED_A.tolist())
        c0, c1, c2, c3 = map(mpmath.mpf, PRINTED_C)
        inverse = a**-1

        def forms(t: mpmath.mpf) -> list[mpmath.mpf]:
            x, v = mpmath.matrix([1 + t, t**2, 2 - t**3]), mpmath.matrix([1, 2 * t, -3 * t**2])
            pairs = (x, a), (v - a * x, inverse), (v, inverse), (x, mpmath.eye(3))
            return [(z.T * m * z)[0] / 2 for z, m in pairs]

        qx, qu, qv = (
            mpmath.quad(lambda t, k=k: forms(t)[k], [0, 2], method="gauss-legendre")
            for k in range(3)
        )
        whole = 2 * c0 + c1 * qx + c2 * qu + c3 * qv
        bolza = (c1 - c3) * qx + (c2 + c3) * qu + c3 * forms(2)[3]
        gap = abs(whole - bolza - (2 * c0 - c3 * forms(0)[3]))
        detail = f"Along one path, both come to {mpmath.nstr(whole, 12)}"
        return bool(gap < _QUADRATURE_ERROR), detail


def _sum_15(total: str) -> tuple[bool, str]:
    value = Fraction(PRINTED_C[2]) + Fraction(PRINTED_C[3])
    return value == Fraction(total) < 0, f"−0.64 + 0.39 = {to_text(value)}"


def _readings_of_15() -> tuple[bool, str]:
    sums = {name: Fraction(c[2]) + Fraction(c[3]) for name, (c, _) in READINGS.items()}
    text = "; ".join(f"{name}, {to_text(total)}" for name, total in sums.items())
    return all(total < 0 for total in sums.values()), f"The sum is: {text}"


def _longest_horizons() -> tuple[bool, str]:
    agrees = True
    texts = []
    for name, (c, horizon) in READINGS.items():
        optimum = solve_bolza(PRINTED_A, c, start=[1, 1, 1], horizon=1)
        if (longest := optimum.longest_horizon) is None:
            return False, f"There is no limit {name}"
        agrees &= all(rounds_to(end, horizon) for end in (longest.lower, longest.upper))
        agrees &= not optimum.exists
        texts.append(f"{name}, at {longest:.6f}")
    return agrees, f"The Riccati equation escapes: {'; '.join(texts)}"


CLAIMS = [
    PaperClaim(
        "energy",
        "(10)",
        identity("½xᵀAx + ½ẋᵀA⁻¹ẋ − ½uᵀA⁻¹u = ½·d/dt(ẋᵀẋ).", "Qx + Qv - Qu == v.T*w", LET),
        ENERGY,
        kind="damaged",
    ),
    PaperClaim(
        "discrete-energy",
        "(10), with ẋ = x_t − x_(t−1)",
        identity(
            "On the data, the left side is the step in ½xᵀx, plus ½ẋᵀẋ. The control paper states "
            "(10) only in continuous time.",
            "Qx + Qv - Qu == (x.T*x - (x - v).T*(x - v))/2 + v.T*v/2",
            LET,
        ),
        kind="ours",
    ),
    PaperClaim(
        "integrated-energy",
        "after (13)",
        identity(
            "The integrated relation has uᵀAu for the controls.",
            "Qx + Qv - u.T*A*u/2 == x.T*v",
            LET,
        ),
        identity(
            "It needs uᵀA⁻¹u, as in (10) and in the next formula.", "Qx + Qv - Qu == x.T*v", LET
        ),
        kind="misprint",
    ),
    PaperClaim(
        "integrand",
        "(13) to (14)",
        identity(
            "The integrand of (13) is that of (14), plus C₀ and the derivative of ½xᵀSx.",
            "C1*Qx + C2*Qu + C3*Qv == (C1 - C3)*Qx + (C2 + C3)*Qu + C3*x.T*v",
            LET,
        ),
    ),
    PaperClaim(
        "functional",
        "(13) to (14)",
        computation("So (13) is (14) plus C₀(t₁ − t₀) − ½C₃x₀ᵀx₀.", _functional, "quadrature"),
    ),
    PaperClaim(
        "eigenvalues",
        "the example",
        computation(
            f"A is positive definite, with the eigenvalues {', '.join(PRINTED_EIGENVALUES)}.",
            _eigenvalues,
        ),
    ),
    PaperClaim(
        "sum",
        "(15)",
        computation("C₂ + C₃ = −0.05.", lambda: _sum_15("-0.05")),
        computation(
            "The text does not show which of the three numbers is wrong. (15) holds in any case.",
            _readings_of_15,
        ),
        kind="inconsistent",
    ),
    PaperClaim(
        "horizon",
        "(15)",
        computation(
            "(15) is necessary, as the control paper says, but not sufficient: its printed model "
            "has a maximum only up to a horizon of 0.4549 years, or of 0.128 or 0.089 if C₂ or C₃ "
            "is the wrong number in (15).",
            _longest_horizons,
            "ball arithmetic",
        ),
        kind="ours",
    ),
]

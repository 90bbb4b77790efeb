"""The guaranteed-accuracy theorem. Norms are largest absolute row sums."""

from fractions import Fraction
from typing import Any

import numpy as np

from exactid.identities import Draw
from proofs_checks import maple
from proofs_checks.algebra import Matrix, exact, inv, norm, to_text
from proofs_checks.claims import PaperClaim, computation, instances, require_assumption
from proofs_checks.lemmas import lemmas
from proofs_checks.maple import bound

SOURCE = "the accuracy paper"
FILE = "accuracy.toml"


def _perturbed_system(draw: Draw) -> dict[str, Any]:
    size = draw.randint(1, 3)
    base, right = draw.matrix(size, size), draw.matrix(size, 1)
    return {
        "L0": base,
        "L": base + draw.matrix(size, size, 1, 4) / 4,
        "f0": right,
        "f": right + draw.matrix(size, 1, 1, 4),
    }


def _share(L0: Matrix, L: Matrix) -> Fraction | None:
    """Return Δ/(1 − Δ) if Δ < 1, or else None."""
    delta = norm(L - L0) * norm(inv(L0))
    return delta / (1 - delta) if delta < 1 else None


def _inverse_bound(L0: Matrix, L: Matrix, **_: Matrix) -> bool | None:
    if (share := _share(L0, L)) is None:
        return None
    try:
        return norm(inv(L) - inv(L0)) <= share * norm(inv(L0))
    except ZeroDivisionError:
        return False


def _solution_bound(L0: Matrix, L: Matrix, f0: Matrix, f: Matrix) -> bool | None:
    if (share := _share(L0, L)) is None:
        return None
    size = norm(inv(L0))
    gap = norm(f - f0)
    return norm(inv(L) @ f - inv(L0) @ f0) <= share * size * (gap + norm(f0)) + size * gap


def _factors(draw: Draw) -> dict[str, Any]:
    n, d = draw.randint(1, 3), draw.randint(1, 4)
    return {"A": draw.matrix(n, d), "B": draw.matrix(n, d), "W": draw.matrix(d, d)}


def _norm_inequalities(A: Matrix, B: Matrix, W: Matrix) -> tuple[bool, ...]:
    return (
        norm(A @ W) <= norm(A) * norm(W),
        norm(A + B) <= norm(A) + norm(B),
        norm(A) <= len(W) * np.abs(A).max(),
    )


def _record(draw: Draw) -> dict[str, Any]:
    """Draw one window of a system, with every error at its limit."""
    n, p = draw.randint(1, 2), draw.randint(1, 2)
    xi = Fraction(1, draw.choice([10, 100, 1000]))
    eta = Fraction(draw.randint(0, 1), 10)
    a = draw.matrix(n, n * p, 2, 5)
    x = list(draw.matrix(p, n, 10))
    g = draw.matrix(n * p, n, 20)

    def signs(rows: int) -> Matrix:
        return exact([[draw.choice([1, -1]) for _ in range(n)] for _ in range(rows)])

    for push in g + eta * signs(n * p):
        x.append(a @ np.concatenate(x[: -p - 1 : -1]) + push)
    return {"A": a, "z": np.array(x) + xi * signs(len(x)), "g": g, "xi": xi, "eta": eta}


def _error_and_bound(
    A: Matrix, z: Matrix, g: Matrix, xi: Fraction, eta: Fraction, rows: int | None = None
) -> tuple[Fraction, Fraction | None]:
    n, d = A.shape
    p = d // n
    phi = np.array([z[t - p : t][::-1].ravel() for t in range(p, p + d)]).T
    y = (z[p:] - g).T
    return norm(A - y @ inv(phi)), bound(d, xi, eta, norm(inv(phi)[:rows]), norm(y))


def _theorem(**case: Any) -> bool | None:
    error, limit = _error_and_bound(**case)
    return None if limit is None else error <= limit


def _first_rows(rows: int) -> tuple[bool, str]:
    """Test the theorem with ς taken over this many rows, on the window with the least bound."""
    a = exact([[-1, "-1/5"]])
    x = exact([-10, 1, 8, "-25.2", "23.6"])
    g = exact([[7], [-17], [0]])
    xi = Fraction(1, 10)
    z = x[:, None] - xi
    require_assumption(len(g) > a.size, "T > np")
    follows = all(x[t] == a[0] @ x[[t - 1, t - 2]] + g[t - 2, 0] for t in range(2, len(x)))
    require_assumption(follows, "the states obey (4)")
    windows = (
        _error_and_bound(a, z[k : k + 4], g[k : k + 2], xi, Fraction(0), rows) for k in (0, 1)
    )
    limit, error = min((limit, error) for error, limit in windows if limit is not None)
    return error <= limit, (
        "With A = (−1, −1/5), x = −10, 1, 8, −25.2, 23.6, f = 7, −17, 0 and every error −0.1, "
        f"the estimate is off by {to_text(error, 3)} and the bound is {to_text(limit, 3)}"
    )


CLAIMS = [
    *maple.CLAIMS,
    PaperClaim(
        "norms",
        "the proof",
        instances(
            "The norms are compatible: ‖AW‖ ≤ ‖A‖·‖W‖. The proofs' other inequalities hold too.",
            _factors,
            _norm_inequalities,
        ),
    ),
    PaperClaim(
        "inverse-operator",
        "(7)",
        lemmas(
            "If Δ = ‖L − L₀‖·‖L₀⁻¹‖ < 1, then L is invertible and ‖L⁻¹ − L₀⁻¹‖ ≤ Δ/(1 − Δ)·‖L₀⁻¹‖.",
            FILE,
            "inverse-operator",
        ),
        further=(instances("It holds of small matrices.", _perturbed_system, _inverse_bound),),
    ),
    PaperClaim(
        "solution-bound",
        "(9)",
        lemmas(
            "‖x − x₀‖ ≤ Δ/(1 − Δ)·‖L₀⁻¹‖(‖f − f₀‖ + ‖f₀‖) + ‖L₀⁻¹‖·‖f − f₀‖.",
            FILE,
            "solution-bound",
        ),
        further=(instances("It holds of small systems.", _perturbed_system, _solution_bound),),
    ),
    PaperClaim(
        "theorem",
        "(6)",
        lemmas(
            "If Δ_k < 1 then ‖A − A_k‖ ≤ Θ_k, with ς_k over all np rows of Φ_k⁻¹.", FILE, "theorem"
        ),
        further=(instances("It holds with every error at its limit.", _record, _theorem, 300),),
    ),
    PaperClaim(
        "n-rows",
        "the definition of ς",
        computation(
            "The theorem holds with ς_k taken over the first n rows of Φ_k⁻¹.",
            lambda: _first_rows(1),
        ),
        computation(
            "Take ς_k over all np rows, as the accuracy paper's own proof does. "
            "For p = 1 that is the same.",
            lambda: _first_rows(2),
        ),
        kind="misprint",
    ),
]

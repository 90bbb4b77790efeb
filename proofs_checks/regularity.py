"""The regularity criterion and the reduction condition."""

import random
import statistics
from collections.abc import Callable
from fractions import Fraction
from math import log
from typing import Any

import mpmath
import numpy as np

import exactid
from exactid.identities import Draw
from proofs_checks.algebra import Matrix, det, exact, eye, is_positive_definite, sign
from proofs_checks.claims import Check, Claim, computed, identity, instances
from proofs_checks.omission import ROWS, Omission, general, repeated, simplest

SOURCE = "the regularity paper"

LET = [
    "Ra: N x k; Rb: L x k; da, e: N x 1; db: L x 1; t: k x 1; s: scalar; S: N x N symmetric",
    "W = inv(Ra.T*inv(S)*Ra); C = W*Ra.T*inv(S); M = I(N) - Ra*C",
    "f = da.T*inv(S)*M*da; v = db - Rb*C*da; Fa = [[Ra, da]]; Fb = [[Rb, db]]",
    "Wf = inv(Fa.T*inv(S)*Fa); G = Rb.T*Rb - Ra.T*Ra; g = Rb.T*db - Ra.T*da",
]
LEMMAS = ["A: h x h; b, c, d: h x 1; e, f: scalar; V: n x h; q = e - d.T*inv(A)*c"]
_NEAR_ENOUGH = 0.1
"""A formula within this of the true expectation would pass as an approximation to it."""
_STANDARD_ERRORS = 4
"""A simulated mean is further than so many from the truth about once in 16,000 runs."""


def _on(
    statement: str, predicate: Callable[[Omission], Any], cases: Callable[[Draw], Any] = general
) -> Check:
    return instances(statement, cases, lambda **case: predicate(Omission(**case)))


def _noisy(draw: Draw, lags: int | None = None) -> dict[str, Any]:
    h = draw.randint(1, 2)
    theta = draw.matrix(h, h * (lags or draw.randint(1, 3)), 2)
    return {
        "theta": theta,
        "process": draw.positive_definite(h),
        "measurement": draw.positive_definite(h),
    }


def _bands(theta: Matrix, process: Matrix, measurement: Matrix) -> Matrix:
    """Cov(ξ_s, ξ_0) for s = 0 … p, from (23) with the loadings of every ζ written out."""
    h = len(theta)
    p = theta.shape[1] // h
    parts = enumerate([eye(h), *np.hsplit(theta, p)])
    loading = np.sum(
        [np.kron(np.eye(p + 1, 2 * p + 1, p - j, dtype=int), b) for j, b in parts], axis=0
    )
    full = loading @ np.kron(eye(2 * p + 1), process) @ loading.T + np.kron(eye(p + 1), measurement)
    bands: Matrix = full[:, :h].reshape(p + 1, h, h)
    return bands


def _covariance(printed: bool) -> Callable[..., Any]:
    def agrees(**case: Matrix) -> Any:
        bands = exactid.NoisySystem(*case.values()).error_covariance(printed=printed)
        return exact(bands) == _bands(**case)

    return agrees


def _wishart_mean(n: int, h: int) -> float:
    """E ln det W, for W Wishart with n degrees of freedom and Σ = I."""
    return float(sum(mpmath.digamma((n - k) / 2) + mpmath.log(2) for k in range(h)))


def _printed_expectation() -> tuple[bool, str]:
    true = _wishart_mean(10, 1)
    inside = log(10 * 9)
    outside = log(10) * 9
    return min(abs(true - inside), abs(true - outside)) < _NEAR_ENOUGH, (
        f"For h = 1, n = 10, Σ = 1 and no coefficients it is {true:.3f}. The formula gives "
        f"{inside:.3f} with the product inside the logarithm, and {outside:.3f} with it outside"
    )


def _simulated_expectation() -> tuple[bool, str]:
    rng = random.Random(0)
    draws = 20_000
    errors = np.array([rng.gauss() for _ in range(20 * draws)]).reshape(draws, 10, 2)
    values = np.linalg.slogdet(errors.transpose(0, 2, 1) @ errors)[1].tolist()
    mean = statistics.fmean(values)
    error = statistics.stdev(values) / draws**0.5
    true = _wishart_mean(10, 2)
    detail = f"For h = 2 and n = 10: {true:.3f}, against a simulated {mean:.3f} ± {error:.3f}"
    return abs(mean - true) < _STANDARD_ERRORS * error, detail


def _table_sum(total: str) -> tuple[bool, str]:
    return Fraction("608.76") + Fraction("27.00") == Fraction(total), "608.76 + 27.00 = 635.76"


def _only_last(o: Omission) -> bool:
    return not np.count_nonzero(o.bias.ravel()[:-1])


def _uncorrelated(draw: Draw) -> dict[str, Any]:
    case = general(draw)
    return case | {"sigma": case["sigma"] * eye(2)}


def _difference(o: Omission, *, corrected: bool) -> Any:
    return o.t_p_full - o.t_p == (o.v_a.T @ o.v_a + o.f_111(corrected=corrected)) / o.f


def _order(o: Omission, *, corrected: bool) -> Any:
    return o.t_p_full - o.t_p == (o.products_112(corrected=corrected) + o.shift) / o.f


def _exact_condition(o: Omission) -> bool | None:
    """At θ as drawn, and at equality, which scaling Σ by θ²f brings about."""
    if not (o.rho and o.theta):
        return None
    edge = Omission(o.a, o.b, o.sigma * o.theta**2 * o.f, o.theta)
    signs = sign(det(o.omega) - det(o.omega_full)) == sign(o.theta**2 * o.f - 1)
    return bool(
        signs
        and det(edge.omega) == det(edge.omega_full)
        and (o.by_exactid().verdict == "drop") == o.drops()
    )


def _surplus(o: Omission, v: Matrix) -> bool:
    return det(o.omega_full) == det(o.base) * det(eye(ROWS) + o.growth(v) / o.f)


def _unmoved(draw: Draw) -> dict[str, Any]:
    """Sample B may be all zeros."""
    case = general(draw)
    return case | {"B": case["B"] * draw.randint(0, 1)}


EXACT = _on(
    "For V ≠ 0, dropping the regressor does not raise det Ω exactly when θ²f ≤ 1.", _exact_condition
)
CORRECTED_F = _on(
    "F(m) = V_BᵀV_B − V_AᵀV_A: in (111), g(m) counts only at (h, h), and each g(R) only in row or "
    "column h.",
    lambda o: (o.f_111(corrected=True) == o.shift) & _difference(o, corrected=True),
)
CORRECTED_ORDER = _on(
    "The entry is mᵀ·[Mᵀ]_hk·M_qh·m, which is that of V_AᵀV_A.", lambda o: _order(o, corrected=True)
)

CLAIMS = [
    Claim(
        "covariance",
        "(34)–(36)",
        instances(
            "Σ_ξ = (Σ_ε + Σ_ζ) ⊗ I + Ψ, with Ψ of bandwidth p − 1.", _noisy, _covariance(True)
        ),
        instances(
            "Cov(ξ_(i+s), ξ_i) = [s = 0]Σ_ε + Σ_j Θ_(j+s)Σ_ζΘ_jᵀ, from j = 0 with Θ₀ = I; the "
            "bandwidth is p.",
            _noisy,
            _covariance(False),
        ),
    ),
    Claim("estimate", "(41)", identity("The estimate is θ + Cξ.", "C*(Ra*t + e) == t + C*e", LET)),
    Claim(
        "forecast-variance",
        "(66)",
        identity("The forecast's covariance is P.", "Rb*C*S*(Rb*C).T == Rb*W*Rb.T", LET),
    ),
    Claim(
        "block-traces",
        "(63), (66)",
        _on(
            "The double sum of traces is the trace of block (k, q) of P.",
            lambda o: o.sum_63() == o.t_p,
        ),
    ),
    Claim(
        "omega",
        "(72)",
        _on(
            "For fixed regressors, E[UᵀU] = Δ + nΣ + T_P.",
            lambda o: (o.second_moment() == o.omega) & (exact(o.by_exactid().omega) == o.omega),
        ),
    ),
    Claim(
        "expected-criterion",
        "(75)–(76)",
        computed(
            "h·E[ARS] is ln det Ω with the factor Π(n − k).",
            _printed_expectation,
            "digamma functions",
        ),
        computed(
            "If UᵀU is Wishart, E ln det = ln det(Ω/n) + Σ_k (ψ((n − k + 1)/2) + ln 2). The sum "
            "cancels in (79).",
            _simulated_expectation,
            "simulation",
        ),
    ),
    Claim(
        "bias-matrix",
        "(80)",
        _on("The bias matrix is zero but for its entry (h, h).", _only_last),
        _on(
            "That holds if equation h's errors are uncorrelated with the others'. In general it is "
            "θ²VᵀV.",
            _only_last,
            _uncorrelated,
        ),
    ),
    Claim(
        "bias",
        "(86)",
        identity("The bias is θ·v.", "Fb*[[t], [s]] - Rb*C*Fa*[[t], [s]] == s*v", LET),
    ),
    Claim(
        "rho",
        "(94)–(96)",
        identity(
            "vᵀv = δᵀMᵀMδ + ρ₁.",
            "v.T*v == da.T*M.T*M*da + db.T*db - da.T*da - 2*g.T*C*da + da.T*C.T*G*C*da",
            LET,
        ),
    ),
    Claim(
        "determinant-lemma",
        "(101)",
        identity("The determinant lemma.", "det(A + b*b.T) == det(A)*(1 + b.T*inv(A)*b)", LEMMAS),
    ),
    Claim(
        "frobenius",
        "(105)",
        identity(
            "The bordered inverse, with q = e − dᵀA⁻¹c.",
            "inv([[A, c], [d.T, e]]) == [[inv(A) + inv(A)*c*d.T*inv(A)/q, -inv(A)*c/q], "
            "[-d.T*inv(A)/q, 1/q]]",
            LEMMAS,
        ),
    ),
    Claim(
        "f",
        "(108)",
        identity(
            "The two forms of f agree.",
            "f == da.T*inv(S)*da - da.T*inv(S)*Ra*W*Ra.T*inv(S)*da",
            LET,
        ),
    ),
    Claim(
        "p-difference",
        "(109)",
        identity("P(S) − P(S°) = −vvᵀ/f.", "Rb*W*Rb.T - Fb*Wf*Fb.T == -v*v.T/f", LET),
    ),
    Claim(
        "f-matrix",
        "(110)–(111)",
        _on(
            "T_P(S°) − T_P(S) = (V_AᵀV_A + F(m))/f, with g(m) in every entry of F(m).",
            lambda o: _difference(o, corrected=False),
        ),
        CORRECTED_F,
    ),
    Claim(
        "index-order",
        "(112)–(115)",
        _on(
            "The first part of that difference has the entries mᵀ·M_hk·[Mᵀ]_qh·m.",
            lambda o: _order(o, corrected=False),
            repeated,
        ),
        CORRECTED_ORDER,
    ),
    Claim(
        "determinant-116",
        "(116)",
        identity(
            "The lemma for several columns; its identity has the size of V's rows.",
            "det(A + V.T*V/f) == det(A)*det(I(n) + V*inv(A)*V.T/f)",
            LEMMAS,
        ),
    ),
    Claim(
        "delta-1",
        "(117)",
        _on(
            "The ratio in (117) is det Ω(S)/det Ω(S°).",
            lambda o: o.ratio_117() == det(o.omega) / det(o.omega_full),
        ),
        identity(
            "Ω(S) − Ω(S°) = (θ² − 1/f)·VᵀV: take traces of the blocks of this.",
            "s**2*v*v.T + Rb*W*Rb.T - Fb*Wf*Fb.T == (s**2 - 1/f)*v*v.T",
            LET,
        ),
    ),
    Claim(
        "reduction-118",
        "(118)",
        _on(
            "The regressor should go just when that ratio is at most 1.",
            lambda o: (o.ratio_117() <= 1) == o.drops(),
        ),
        EXACT,
    ),
    Claim(
        "white-errors",
        "(119)–(121)",
        instances(
            "For p = 1, Σ_ξ = Σ ⊗ I.",
            lambda draw: _noisy(draw, 1),
            lambda **case: _bands(**case)[1] == 0,
        ),
        instances(
            "Neighbouring errors have the covariance Θ₁Σ_ζ.",
            lambda draw: _noisy(draw, 1),
            lambda **case: _bands(**case)[1] == case["theta"] @ case["process"],
        ),
    ),
    Claim(
        "t-p",
        "(122)–(123)",
        _on("T_P = diag(m(k))·Σ.", lambda o: o.t_p == o.sigma),
        _on(
            "That holds for repeated samples and a diagonal Σ.",
            lambda o: (o.t_p == o.sigma) & (o.t_p_full == o.sigma * [[1], [2]]),
            simplest,
        ),
    ),
    Claim(
        "ratio-124",
        "(124)",
        identity(
            "The denominator of (118) is a ratio of determinants.",
            "det(I(n) + V*inv(A)*V.T/f) == det(A + V.T*V/f)/det(A)",
            LEMMAS,
        ),
    ),
    Claim(
        "ratio-125", "(125)", _on("(125) is (118) again.", lambda o: o.ratio_125() == o.ratio_117())
    ),
    Claim(
        "step-126",
        "(126)",
        _on("(126) is equivalent to (127).", lambda o: o.drops_by_126() == o.drops_by_127()),
    ),
    Claim(
        "reduction-127",
        "(127)",
        _on(
            "The regressor should go just when θ²(ρ₀ + ρ₁) ≤ 1/[Σ⁻¹]_hh.",
            lambda o: o.drops_by_127() == o.drops(),
        ),
        _on(
            "That holds for repeated samples and a diagonal Σ, where its threshold is 1/f.",
            lambda o: o.rho == o.f * o.sigma[1, 1] and o.drops_by_127() == o.drops(),
            simplest,
        ),
    ),
    Claim("exact-condition", "ours, in place of (118)", EXACT),
    Claim(
        "surplus-bias",
        "(134)",
        identity("A surplus regressor brings no bias.", "Fb*Wf*Fa.T*inv(S)*Ra*t == Rb*t", LET),
    ),
    Claim(
        "surplus-f-matrix",
        "(135), (137)",
        _on("As (110)–(111), for a surplus regressor.", lambda o: _difference(o, corrected=False)),
        CORRECTED_F,
    ),
    Claim(
        "m-definite",
        "(136)",
        _on("M is positive definite.", lambda o: is_positive_definite(o.m)),
        _on(
            "M is singular, since MR = 0. Still f > 0, if the regressors have full rank.",
            lambda o: o.f > 0 and not np.count_nonzero(o.m @ o.r_a),
        ),
    ),
    Claim(
        "surplus-index-order",
        "(138)",
        _on("As (112), for a surplus regressor.", lambda o: _order(o, corrected=False), repeated),
        CORRECTED_ORDER,
    ),
    Claim(
        "surplus-determinant",
        "(139)–(140)",
        _on(
            "The determinant grows by det(I + V_A(nΣ + T_P)⁻¹V_Aᵀ/f), which the paper gives as "
            "approximate.",
            lambda o: _surplus(o, o.v_a),
        ),
        _on("With V_B for V_A it is exact.", lambda o: _surplus(o, o.v_b)),
    ),
    Claim(
        "growth-definite",
        "under (141)",
        _on(
            "V(nΣ + T_P)⁻¹Vᵀ is positive definite.", lambda o: is_positive_definite(o.growth(o.v_a))
        ),
        _on(
            "It is semidefinite, of rank at most h.",
            lambda o: (
                not det(o.growth(o.v_a))
                and is_positive_definite(o.growth(o.v_a) + eye(ROWS) / 10**30)
            ),
        ),
    ),
    Claim(
        "surplus-worse",
        "(141)",
        _on(
            "A surplus regressor always raises det Ω.",
            lambda o: det(o.omega_full) > det(o.base),
            _unmoved,
        ),
        _on(
            "It never lowers det Ω, and raises it unless V_B = 0.",
            lambda o: sign(det(o.omega_full) - det(o.base)) == sign(o.rho),
            _unmoved,
        ),
    ),
    Claim(
        "table",
        "the table",
        computed("The means of ρ₀ and ρ₁ add up to 636.76.", lambda: _table_sum("636.76")),
        computed(
            "They add up to 635.76, so one of the three is misprinted.",
            lambda: _table_sum("635.76"),
        ),
    ),
]

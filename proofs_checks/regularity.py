"""The regularity criterion and the reduction condition."""

import random
import statistics
from fractions import Fraction
from math import log
from typing import Any

import mpmath
import numpy as np

from exactid.identities import Draw
from proofs_checks import cases, symbolic
from proofs_checks.algebra import (
    Matrix,
    det,
    exact,
    eye,
    inv,
    is_positive_definite,
    matrix_text,
    sign,
    to_text,
)
from proofs_checks.cases import on_cases, on_example
from proofs_checks.claims import PaperClaim, computation, identity, instances
from proofs_checks.lemmas import lemmas
from proofs_checks.noise import Noise, any_noise, random_noise
from proofs_checks.omission import OmissionCase

SOURCE = "the regularity paper"

LET = [
    "Ra: N x k; Rb: L x k; da, e: N x 1; db: L x 1; t: k x 1; s: scalar; S: N x N symmetric",
    "W = inv(Ra.T*inv(S)*Ra); C = W*Ra.T*inv(S); M = I(N) - Ra*C",
    "f = da.T*inv(S)*M*da; v = db - Rb*C*da; Fa = [[Ra, da]]; Fb = [[Rb, db]]",
    "Wf = inv(Fa.T*inv(S)*Fa); G = Rb.T*Rb - Ra.T*Ra; g = Rb.T*db - Ra.T*da",
]
"""S is Σ_ξ, and s is θ. The structure S has the regressors R, and S° has F = [R, δ]."""
_THRESHOLDS = {8: "0.92", 100: "0.99"}
LEMMAS = ["A: h x h; b, c, d: h x 1; e, f: scalar; V: n x h; q = e - d.T*inv(A)*c"]
_NEAR_ENOUGH = 0.1
"""A formula within this of the true expectation would pass as an approximation to it."""
_STANDARD_ERRORS = 4
"""A simulated mean is further than so many from the truth about once in 16,000 runs."""
_NEGLIGIBLE = Fraction(1, 100)
"""An approximation is borne out if it is off by less than this share."""


def _printed_covariance() -> tuple[bool, str]:
    noise = cases.example_noise()
    true, printed = noise.bands(), noise.printed_bands()
    return bool((true == printed).all()), (
        f"In the system of the two runs, neighbouring errors have the covariance "
        f"{matrix_text(true[1])}, where the regularity paper has {matrix_text(printed[1])}"
    )


def _covariances_agree(noise: Noise) -> Any:
    system = noise.system()
    return (
        exact(system.error_covariance()) == noise.bands(),
        exact(system.error_covariance(printed=True)) == noise.printed_bands(),
    )


def _wishart_mean(n: int, h: int) -> float:
    """Return E ln det W, for W Wishart with n degrees of freedom and Σ = I."""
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
    value = Fraction("608.76") + Fraction("27.00")
    return value == Fraction(total), f"608.76 + 27.00 = {to_text(value)}"


def _compare(name: str, true: Matrix, printed: Matrix) -> tuple[bool, str]:
    detail = f"{name} is {matrix_text(true)}, where the formula gives {matrix_text(printed)}"
    return bool((true == printed).all()), detail


def _printed_f() -> tuple[bool, str]:
    o = cases.example()
    holds, detail = _compare("F(m)", o.shift, o.f_111(corrected=False))
    holds_by_93, _ = _compare("F(m)", o.shift, o.f_111(corrected=False, by_93=True))
    return holds or holds_by_93, f"On the two runs, {detail}. It fails too with g(R, k) from (93)"


def _ratio_117(o: OmissionCase) -> tuple[bool, str]:
    true = det(o.omega) / det(o.omega_full)
    detail = f"the ratio is {to_text(true, 4)}, not {to_text(o.ratio_117(), 4)}"
    return true == o.ratio_117(), detail


def _advice(o: OmissionCase, drops: bool) -> tuple[bool, str]:
    ratio = to_text(det(o.omega) / det(o.omega_full), 4)
    says = "drop" if drops else "keep"
    return drops == o.drops(), f"it says to {says} it, and dropping multiplies det Ω by {ratio}"


def _product_has_118(o: OmissionCase) -> bool:
    """Check the (118) of `reduction`, which rearranges the ratio as θ²·slope ≤ limit."""
    rule = o.by_exactid.printed_118
    if rule is None:
        return det(o.base + o.shift / o.f) <= 0
    return (1 + o.theta**2 * rule.slope) / (1 + rule.limit) == o.ratio_117()


def _product_has_127(o: OmissionCase) -> bool:
    rule = o.by_exactid.printed_127
    same_verdict = (rule.verdict == "drop") == o.drops_by_127()
    return same_verdict and (rule.slope, rule.limit) == (o.rho, o.limit_127())


def _exact_condition(o: OmissionCase) -> tuple[bool, ...]:
    """Check the condition θ²f ≤ 1 at θ as drawn, and at θ² = 1/f."""
    return (
        sign(det(o.omega) - det(o.omega_full)) == sign(o.theta**2 * o.f - 1),
        det(o.base + o.v_b.T @ o.v_b / o.f) == det(o.omega_full),
        (o.by_exactid.verdict == "drop") == o.drops(),
        o.by_exactid.f == o.f,
    )


def _white_system(draw: Draw) -> dict[str, Any]:
    h = draw.randint(1, 4)
    return {
        "sigma": draw.positive_definite(h),
        "n": draw.randint(2, 9),
        "widths": [draw.randint(0, 4) for _ in range(h)],
        "bias": Fraction(draw.randint(0, 40), 10),
    }


def _step_126(sigma: Matrix, n: int, widths: list[int], bias: Fraction) -> tuple[bool, bool]:
    """Check the steps from (125) to (126), and from (126) to (127). `bias` is θ²(ρ₀ + ρ₁)."""
    counts = n + exact(widths)
    counts_full = np.array([*counts[:-1], counts[-1] + 1])
    reduced, enlarged = (diagonal[:, None] * sigma for diagonal in (counts, counts_full))
    by_125 = det(reduced) * (1 + inv(reduced)[-1, -1] * bias) / det(enlarged)
    precision = inv(sigma)[-1, -1]
    by_126 = counts.prod() * (1 + precision * bias / counts[-1]) / counts_full.prod()
    return by_125 == by_126, by_126 - 1 == (bias - 1 / precision) * precision / counts_full[-1]


def _approximation_140() -> tuple[bool, str]:
    o = cases.example()
    error = abs(o.determinant_140() / det(o.omega_full) - 1)
    return error < _NEGLIGIBLE, f"On the two runs it is off by {to_text(100 * error, 2)}%"


def _check_definite(matrix: Matrix) -> tuple[bool, str]:
    return is_positive_definite(matrix), f"its determinant is {to_text(det(matrix), 3)}"


def _has_rank_at_most_h(o: OmissionCase) -> bool:
    """Check that growth's leading minor of order h + 1 is 0, and a tiny shift makes it definite."""
    growth = o.growth()
    minor = det(growth[: o.h + 1, : o.h + 1]) if o.n > o.h else 0
    return not minor and is_positive_definite(growth + eye(o.n) / 10**30) and growth.trace() > 0


PRINTED_COVARIANCE = computation(
    "Σ_ξ = (Σ_ε + Σ_ζ) ⊗ I + Ψ, with Ψ of bandwidth p − 1.", _printed_covariance
)
PRINTED_F = computation(
    "T_P(S°) − T_P(S) = (V_AᵀV_A + F(m))/f, with g(m) in every entry of F(m).", _printed_f
)
CORRECTED_F = on_cases(
    "F(m) = V_BᵀV_B − V_AᵀV_A: in (111), g(m) counts only at (h, h), and each g(R) only in row or "
    "column h. The regularity paper goes on to neglect F(m), so its conclusions stand.",
    lambda o: (
        o.f_111(corrected=True) == o.shift,
        o.t_p_full - o.t_p == (o.v_a.T @ o.v_a + o.shift) / o.f,
    ),
)
PRINTED_ORDER = on_example(
    "The first part of that difference has the entries mᵀ·M_hk·[Mᵀ]_qh·m.",
    lambda o: _compare("that part", o.v_a.T @ o.v_a, o.products_112()),
)
CORRECTED_ORDER = on_cases(
    "The entry is mᵀ·[Mᵀ]_hq·M_kh·m, as the regularity paper itself has it in (110) and (135).",
    lambda o: o.t_p_full - o.t_p == (o.products_110() + o.shift) / o.f,
)


def _criterion_threshold(n: int) -> mpmath.mpf:
    """Return the θ²f at which E ln UᵀU is the same with and without a second regressor.

    There is one equation, with white Gaussian errors and B = A. UᵀU is then a sum of independent
    squares: of variance 2 along each fitted regressor, and 1 elsewhere, with the squared mean θ²f
    along one that is dropped. E ln X − E ln Y is the integral of (E exp(−tY) − E exp(−tX))/t.
    """

    def gap(bias: mpmath.mpf) -> mpmath.mpf:
        def integrand(t: mpmath.mpf) -> mpmath.mpf:
            fitted, other = (1 + 4 * t) ** -0.5, (1 + 2 * t) ** -0.5
            dropped = other * mpmath.exp(-bias * t / (1 + 2 * t))
            return fitted * other ** (n - 2) * (fitted - dropped) / t

        return mpmath.quad(integrand, [0, 1 / n, 1, mpmath.inf])

    return mpmath.findroot(gap, 1)


def _criterion_thresholds() -> tuple[bool, str]:
    found = {n: f"{float(_criterion_threshold(n)):.2f}" for n in _THRESHOLDS}
    thresholds = " and ".join(f"{value} at n = {n}" for n, value in found.items())
    return found == _THRESHOLDS, (
        f"For one equation with two regressors and B = A, the threshold is {thresholds}"
    )


CLAIMS = [
    PaperClaim(
        "covariance",
        "(34)–(36)",
        PRINTED_COVARIANCE,
        instances(
            "By (23), ζ_(i−1) is in ξ_i and in the next p errors too. So Cov(ξ_(i+s), ξ_i) = "
            "[s = 0]Σ_ε + Σ_j Θ_(j+s)Σ_ζΘ_jᵀ, from j = 0 with Θ₀ = I, and the bandwidth is p.",
            any_noise,
            _covariances_agree,
            20,
        ),
        kind="error",
    ),
    PaperClaim(
        "estimate", "(41)", identity("The estimate is θ + Cξ.", "C*(Ra*t + e) == t + C*e", LET)
    ),
    PaperClaim(
        "forecast-variance",
        "(66)",
        identity("The forecast's covariance is P.", "Rb*C*S*(Rb*C).T == Rb*W*Rb.T", LET),
    ),
    PaperClaim(
        "block-traces",
        "(63), (66)",
        on_cases(
            "The double sum of traces is the trace of block (k, q) of P.",
            lambda o: o.sum_63() == o.t_p,
        ),
    ),
    PaperClaim(
        "omega",
        "(72)",
        on_cases(
            "For fixed regressors, E[UᵀU] = Δ + nΣ + T_P.",
            lambda o: (o.second_moment() == o.omega, exact(o.by_exactid.omega) == o.omega),
        ),
    ),
    PaperClaim(
        "expected-criterion",
        "(75)–(76)",
        computation(
            "h·E[ARS] is ln det Ω with the factor Π(n − k).",
            _printed_expectation,
            "digamma functions",
        ),
        computation(
            "If UᵀU is Wishart, as the regularity paper takes it to be, E ln det = ln det(Ω/n) + "
            "Σ_k (ψ((n − k + 1)/2) + ln 2). The sum cancels, so (79) stands.",
            _simulated_expectation,
            "simulation",
        ),
        kind="error",
    ),
    PaperClaim(
        "bias-matrix",
        "(80)",
        on_example(
            "The bias matrix is zero but for its entry (h, h), which is θ²(ρ₀ + ρ₁).",
            lambda o: _compare("Δ", o.bias_68(), o.bias_80()),
        ),
        on_cases(
            "That holds if equation h's errors are uncorrelated with the others'. If not, joint "
            "estimation spreads the bias to them.",
            lambda o: o.bias_68() == o.bias_80(),
            cases.uncorrelated_case,
        ),
        kind="error",
    ),
    PaperClaim(
        "general-bias",
        "in place of (80)",
        on_cases(
            "The bias matrix (68) is θ²VᵀV.",
            lambda o: (o.bias_68() == o.bias, exact(o.by_exactid.bias) == o.bias),
        ),
        kind="ours",
    ),
    PaperClaim(
        "bias",
        "(86)",
        identity("The bias is θ·v.", "Fb*[[t], [s]] - Rb*C*Fa*[[t], [s]] == s*v", LET),
    ),
    PaperClaim(
        "rho",
        "(94)–(96)",
        identity(
            "vᵀv = δᵀMᵀMδ + ρ₁.",
            "v.T*v == da.T*M.T*M*da + db.T*db - da.T*da - 2*g.T*C*da + da.T*C.T*G*C*da",
            LET,
        ),
    ),
    PaperClaim(
        "determinant-lemma",
        "(101)–(102)",
        identity("The determinant lemma.", "det(A + b*b.T) == det(A)*(1 + b.T*inv(A)*b)", LEMMAS),
        further=(symbolic.LEMMA, symbolic.LAST_ENTRY),
    ),
    PaperClaim(
        "frobenius",
        "(105)",
        identity(
            "Frobenius's bordered inverse, with q = e − dᵀA⁻¹c.",
            "inv([[A, c], [d.T, e]]) == [[inv(A) + inv(A)*c*d.T*inv(A)/q, -inv(A)*c/q], "
            "[-d.T*inv(A)/q, 1/q]]",
            LEMMAS,
        ),
        further=(symbolic.FROBENIUS,),
    ),
    PaperClaim(
        "f",
        "(108)",
        identity(
            "The two forms of f agree.",
            "f == da.T*inv(S)*da - da.T*inv(S)*Ra*W*Ra.T*inv(S)*da",
            LET,
        ),
    ),
    PaperClaim(
        "p-difference",
        "(109)",
        identity("P(S) − P(S°) = −vvᵀ/f.", "Rb*W*Rb.T - Fb*Wf*Fb.T == -v*v.T/f", LET),
        further=(symbolic.P_DIFFERENCE,),
    ),
    PaperClaim("f-matrix", "(110)–(111)", PRINTED_F, CORRECTED_F, kind="error"),
    PaperClaim("index-order", "(112)–(115)", PRINTED_ORDER, CORRECTED_ORDER, kind="misprint"),
    PaperClaim(
        "determinant-116",
        "(116)",
        identity(
            "The lemma for several columns; its identity has the size of V's rows.",
            "det(A + V.T*V/f) == det(A)*det(I(n) + V*inv(A)*V.T/f)",
            LEMMAS,
        ),
        further=(symbolic.SEVERAL_COLUMNS,),
    ),
    PaperClaim(
        "delta-1",
        "(117)",
        on_example("The ratio in (117) is det Ω(S)/det Ω(S°).", _ratio_117),
        on_cases(
            "It is, where (80) holds and F(m), which the regularity paper neglects, is zero.",
            lambda o: _ratio_117(o)[0],
            cases.uncorrelated_case,
        ),
        kind="error",
        counted_with="bias-matrix",
    ),
    PaperClaim(
        "reduction-118",
        "(118)",
        on_example(
            "The regressor should go just when that ratio is at most 1.",
            lambda o: _advice(o, o.ratio_117() <= 1),
        ),
        on_cases(
            "In that same case it is θ²f ≤ 1, which holds in every case.",
            lambda o: sign(o.ratio_117() - 1) == sign(o.theta**2 * o.f - 1),
            cases.uncorrelated_case,
        ),
        kind="error",
        counted_with="bias-matrix",
    ),
    PaperClaim(
        "white-errors",
        "(119)–(121)",
        computation("For p = 1, Σ_ξ = Σ ⊗ I.", _printed_covariance),
        instances(
            "Neighbouring errors have the covariance Θ₁Σ_ζ.",
            lambda draw: {"noise": random_noise(draw, draw.randint(1, 3), 1)},
            lambda noise: noise.bands()[1] == noise.theta @ noise.process,
            20,
        ),
        kind="error",
        counted_with="covariance",
    ),
    PaperClaim(
        "t-p",
        "(122)–(123)",
        on_example("T_P = diag(m(k))·Σ.", lambda o: _compare("T_P", o.t_p, o.t_p_123())),
        on_cases(
            "That holds where (53) is exact and Σ is diagonal.",
            lambda o: o.t_p == o.t_p_123(),
            cases.simplest_case,
        ),
        kind="error",
    ),
    PaperClaim(
        "ratio-124",
        "(124)",
        identity(
            "The denominator of (118) is a ratio of determinants.",
            "det(I(n) + V*inv(A)*V.T/f) == det(A + V.T*V/f)/det(A)",
            LEMMAS,
        ),
        further=(symbolic.SEVERAL_COLUMNS,),
    ),
    PaperClaim(
        "ratio-125",
        "(125)",
        on_cases("(125) is (118) again.", lambda o: o.ratio_125() == o.ratio_117()),
    ),
    PaperClaim(
        "step-126",
        "(126)",
        instances(
            "Given (123), and neglecting F(m), (125) is (126), which is equivalent to (127).",
            _white_system,
            _step_126,
            60,
        ),
        further=(symbolic.STEP_126,),
    ),
    PaperClaim(
        "reduction-127",
        "(127)",
        on_example(
            "The regressor should go just when θ²(ρ₀ + ρ₁) ≤ 1/[Σ⁻¹]_hh.",
            lambda o: _advice(o, o.drops_by_127()),
        ),
        on_cases(
            "That holds where (53) is exact and Σ is diagonal: its threshold is then 1/f.",
            lambda o: (o.limit_127() / o.rho == 1 / o.f, o.drops_by_127() == o.drops()),
            cases.simplest_case,
        ),
        kind="error",
        counted_with="bias-matrix",
    ),
    PaperClaim(
        "exact-condition",
        "in place of (118)",
        lemmas(
            "For V ≠ 0, dropping the regressor does not raise det Ω, where Ω = E[UᵀU], exactly "
            "when θ²f ≤ 1. The expectation is taken on trust: that Ω(S) − Ω(S°) = (θ² − 1/f)·VᵀV "
            "is a hypothesis of the last two lemmas.",
            "reduction.toml",
            evidence="lemmas, with one hypothesis on trust",
        ),
        kind="ours",
        further=(on_cases("`exactid reduce` decides by it.", _exact_condition),),
    ),
    PaperClaim(
        "criterion-threshold",
        "(60)",
        computation(
            "For the regularity paper's own criterion, E ln det(UᵀU), θ²f ≤ 1 is only an "
            "approximation.",
            _criterion_thresholds,
            "quadrature",
        ),
        kind="ours",
    ),
    PaperClaim(
        "reported-conditions",
        "(118), (127)",
        on_cases(
            "`exactid reduce` shows (127) as printed, and (118) with (111) and (112) corrected.",
            lambda o: (_product_has_118(o), _product_has_127(o)),
        ),
        kind="ours",
    ),
    PaperClaim(
        "surplus-bias",
        "(134)",
        identity("A surplus regressor brings no bias.", "Fb*Wf*Fa.T*inv(S)*Ra*t == Rb*t", LET),
    ),
    PaperClaim(
        "surplus-f-matrix",
        "(135), (137)",
        PRINTED_F,
        CORRECTED_F,
        kind="error",
        counted_with="f-matrix",
    ),
    PaperClaim(
        "m-definite",
        "under (136)",
        on_example("M is positive definite.", lambda o: _check_definite(o.m)),
        on_cases(
            "M is singular, since MR = 0. The conclusion, f > 0, stands.",
            lambda o: (o.m @ o.r_a == 0, o.f > 0),
        ),
        kind="error",
    ),
    PaperClaim(
        "surplus-index-order",
        "(138)",
        PRINTED_ORDER,
        CORRECTED_ORDER,
        kind="misprint",
        counted_with="index-order",
    ),
    PaperClaim(
        "surplus-determinant",
        "(139)–(140)",
        on_cases(
            "Neglecting F(m), the determinant grows by det(I + V_A(nΣ + T_P)⁻¹V_Aᵀ/f). That is "
            "exact where (53) is.",
            lambda o: o.determinant_140() == det(o.omega_full),
            cases.repeated_case,
        ),
        kind="approximation",
        further=(computation("It is close where (53) holds only nearly.", _approximation_140),),
    ),
    PaperClaim(
        "growth-definite",
        "under (141)",
        on_example("V(nΣ + T_P)⁻¹Vᵀ is positive definite.", lambda o: _check_definite(o.growth())),
        on_cases(
            "Like Σ⁻¹M it is only semidefinite, of rank at most h. Being nonzero, it gives (141).",
            _has_rank_at_most_h,
        ),
        kind="error",
        counted_with="m-definite",
    ),
    PaperClaim(
        "surplus-worse",
        "(141)",
        on_cases(
            "A surplus regressor always raises det Ω. This is the case θ = 0 of θ²f ≤ 1; V ≠ 0, "
            "since by (53) the regressors have full rank on B as on A.",
            lambda o: det(o.omega_full) > det(o.base),
        ),
    ),
    PaperClaim(
        "table",
        "the table",
        computation("The means of ρ₀ and ρ₁ add up to 636.76.", lambda: _table_sum("636.76")),
        computation(
            "They add up to 635.76, so one digit of the three is wrong.",
            lambda: _table_sum("635.76"),
        ),
        kind="misprint",
    ),
]

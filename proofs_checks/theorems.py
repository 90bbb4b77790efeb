"""The proofs of the papers' central results."""

from proofs_checks.chains import AlgebraStep, chain, infer

_SLACK = "r: scalar positive; w: scalar nonnegative"
"""Hypotheses are equations, so D < 1 is D + r == 1, and a ≤ b is a + w == b."""

INVERSE_OPERATOR = chain(
    "If Δ = ‖L − L₀‖·‖L₀⁻¹‖ < 1, then L is invertible and ‖L⁻¹ − L₀⁻¹‖ ≤ Δ/(1 − Δ)·‖L₀⁻¹‖.",
    ["L, L0: n x n; x: n x 1; D, s, e: scalar", _SLACK, "G = inv(L) - inv(L0)"],
    AlgebraStep("Let Lx = 0.", "x == -inv(L0)*(L - L0)*x", given=("L*x == 0",)),
    infer("submultiplicativity", "rank", so="‖x‖ ≤ Δ‖x‖, so x = 0. Hence L is invertible."),
    AlgebraStep("G is L⁻¹ − L₀⁻¹.", "G == -inv(L0)*(L - L0)*inv(L0) - inv(L0)*(L - L0)*G"),
    infer(
        "the triangle inequality",
        "submultiplicativity",
        so="e ≤ Ds + De, where e = ‖G‖, s = ‖L₀⁻¹‖ and D = Δ.",
    ),
    AlgebraStep("That gives (7).", "e <= D/(1 - D)*s", given=("D + r == 1", "e + w == D*s + D*e")),
)

SOLUTION_BOUND = chain(
    "‖x − x₀‖ ≤ Δ/(1 − Δ)·‖L₀⁻¹‖(‖f − f₀‖ + ‖f₀‖) + ‖L₀⁻¹‖·‖f − f₀‖.",
    [
        "L, L0: n x n; f, f0: n x 1; e, s, t: scalar; g, v: scalar nonnegative",
        "G = inv(L) - inv(L0); b = e + t**2",
    ],
    AlgebraStep(
        "The left side is x − x₀.",
        "inv(L)*f - inv(L0)*f0 == G*(f - f0) + G*f0 + inv(L0)*(f - f0)",
    ),
    infer(
        "the triangle inequality",
        "submultiplicativity",
        so="‖x − x₀‖ ≤ eg + ev + sg, where e = ‖G‖, g = ‖f − f₀‖, v = ‖f₀‖ and s = ‖L₀⁻¹‖.",
    ),
    AlgebraStep("With b ≥ e the bound (7), that gives (9).", "e*g + e*v + s*g <= s*g + b*(g + v)"),
)

ACCURACY = chain(
    "If Δ_k < 1 then ‖A − A_k‖ ≤ Θ_k, with ς_k over all np rows of Φ_k⁻¹.",
    ["A, Y, H: n x d; P, E: d x d; D, s, v, c, e: scalar", _SLACK, "Ak = Y*inv(P)"],
    infer(
        "the triangle inequality",
        "the bound by entries",
        so="the errors E of the measured states P = Φ_k have ‖E‖ ≤ dξ, and the errors H of "
        "Y = Z_k − G_k have ‖H‖ ≤ c = d(ξ + η), where d = np.",
    ),
    AlgebraStep(
        "The true values obey (4).",
        "A - Ak == (A - Ak)*E*inv(P) + Y*inv(P)*E*inv(P) - H*inv(P)",
        given=("Y - H == A*(P - E)",),
    ),
    infer(
        "the triangle inequality",
        "submultiplicativity",
        so="e ≤ eD + vsD + cs, where e = ‖A − A_k‖, s = ς_k, v = ν_k and D = Δ_k = dξs.",
    ),
    AlgebraStep(
        "So e ≤ Θ_k for every k with Δ_k < 1, and (6) takes the least.",
        "e <= D/(1 - D)*s*(c + v) + s*c",
        given=("D + r == 1", "e + w == e*D + v*s*D + c*s"),
    ),
)

REGRESSORS = [
    "Ra: N x k; Rb: L x k; da, e: N x 1; db: L x 1; t: k x 1; s: scalar; S: N x N symmetric",
    "W = inv(Ra.T*inv(S)*Ra); C = W*Ra.T*inv(S); M = I(N) - Ra*C",
    "f = da.T*inv(S)*M*da; v = db - Rb*C*da; Fa = [[Ra, da]]; Fb = [[Rb, db]]",
    "Wf = inv(Fa.T*inv(S)*Fa)",
]
"""S is Σ_ξ, and s is θ. The structure S has the regressors R, and S° has F = [R, δ]."""

EXACT_CONDITION = chain(
    "For V ≠ 0, dropping the regressor does not raise det Ω exactly when θ²f ≤ 1.",
    [*REGRESSORS, "vk, vq: n x 1; V: n x h; O: h x h symmetric; c: scalar nonnegative"],
    AlgebraStep("f is a square.", "f == (M*da).T*inv(S)*(M*da)"),
    infer("definiteness", so="f > 0, since Mδ ≠ 0 where the regressors of S° have full rank on A."),
    AlgebraStep(
        "Without the regressor, the bias is θv.", "Fb*[[t], [s]] - Rb*C*Fa*[[t], [s]] == s*v"
    ),
    AlgebraStep("With it there is none.", "Fb*Wf*Fa.T*inv(S)*Fa == Fb"),
    AlgebraStep("The forecast has the covariance P(S).", "Rb*C*S*(Rb*C).T == Rb*W*Rb.T"),
    AlgebraStep(
        "The second moments of the two residuals differ by this.",
        "s**2*v*v.T + Rb*W*Rb.T - Fb*Wf*Fb.T == (s**2 - 1/f)*v*v.T",
    ),
    AlgebraStep("Block (k, q) of vvᵀ has this trace.", "tr(vk*vq.T) == vk.T*vq"),
    infer("linearity", so="Ω(S) − Ω(S°) = (θ² − 1/f)·VᵀV, where V has the columns v_k."),
    AlgebraStep("With c = |θ² − 1/f|, one Ω is O and the other is O + cVᵀV.", "O + c*V.T*V >= O"),
    infer(
        "monotonicity of det",
        so="both Ω are positive definite, as nΣ is, and VᵀV is not zero. So "
        "det Ω(S) − det Ω(S°) has the sign of θ² − 1/f, which is that of θ²f − 1.",
    ),
)

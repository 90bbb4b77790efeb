"""Identities from the textbooks, with the declarations that they share."""

LET = [
    "A, B, E: n x n; C, D: m x m; U, X: n x m; V: m x n",
    "u, v, w, z: n x 1; a, b: scalar; S, W: n x n symmetric",
]
SCHUR = "inv(D - V*inv(A)*U)"
BORDER = "(a - v.T*inv(A)*u)"
MAKER = "(I(n) - X*inv(X.T*inv(S)*X)*X.T*inv(S))"

REQUIRED = {
    "Frobenius": (
        f"inv([[A, U], [V, D]]) == [[inv(A) + inv(A)*U*{SCHUR}*V*inv(A), -inv(A)*U*{SCHUR}], "
        f"[-{SCHUR}*V*inv(A), {SCHUR}]]"
    ),
    "bordered": (
        f"inv([[A, u], [v.T, a]]) == [[inv(A) + inv(A)*u*inv{BORDER}*v.T*inv(A), "
        f"-inv(A)*u*inv{BORDER}], [-inv{BORDER}*v.T*inv(A), inv{BORDER}]]"
    ),
    "Sherman-Morrison": "inv(A + u*v.T) == inv(A) - inv(A)*u*v.T*inv(A)*inv(1 + v.T*inv(A)*u)",
    "Woodbury": "inv(A + U*C*V) == inv(A) - inv(A)*U*inv(inv(C) + V*inv(A)*U)*V*inv(A)",
    "push-through": "inv(I(n) + U*V)*U == U*inv(I(m) + V*U)",
    "residual maker": f"{MAKER}*{MAKER} == {MAKER}",
    "lemma, rank one": "det(A + u*v.T) == det(A)*(1 + v.T*inv(A)*u)",
    "lemma": "det(A + U*X.T) == det(A)*det(I(m) + X.T*inv(A)*U)",
    "Sylvester": "det(I(n) + U*V) == det(I(m) + V*U)",
    "Schur": "det([[A, U], [V, D]]) == det(A)*det(D - V*inv(A)*U)",
}

OTHERS = [
    "inv([[A, U], [V, D]]) == [[inv(A - U*inv(D)*V), -inv(A - U*inv(D)*V)*U*inv(D)], "
    "[-inv(D)*V*inv(A - U*inv(D)*V), inv(D) + inv(D)*V*inv(A - U*inv(D)*V)*U*inv(D)]]",
    f"inv([[A, U], [V, D]]) == [[inv(A - U*inv(D)*V), -inv(A)*U*{SCHUR}], "
    f"[-inv(D)*V*inv(A - U*inv(D)*V), {SCHUR}]]",
    f"[[A, U], [V, D]]*[[inv(A) + inv(A)*U*{SCHUR}*V*inv(A), -inv(A)*U*{SCHUR}], "
    f"[-{SCHUR}*V*inv(A), {SCHUR}]] == I(n + m)",
    "inv([[0, A], [B, 0]]) == [[0, inv(B)], [inv(A), 0]]",
    "inv([[I, U], [0, I]]) == [[I, -U], [0, I]]",
    "inv([[a, b], [1, 2]]) == [[2, -b], [-1, a]]/(2*a - b)",
    "inv(A + u*v.T) == inv(A) - (inv(A)*u*v.T*inv(A))/(1 + v.T*inv(A)*u)",
    "v.T*inv(A + u*v.T)*u == 1 - 1/(1 + v.T*inv(A)*u)",
    "inv(S - a*u*u.T)*u == inv(S)*u/(1 - a*u.T*inv(S)*u)",
    "inv(I + u*v.T) == I - u*v.T/(1 + u.T*v)",
    "inv(A + U*V) == inv(A) - inv(A)*U*inv(I + V*inv(A)*U)*V*inv(A)",
    "inv(A + U*C*V) == inv(A) - inv(A)*U*C*inv(I + V*inv(A)*U*C)*V*inv(A)",
    "inv(A - U*inv(D)*V) == inv(A) + inv(A)*U*inv(D - V*inv(A)*U)*V*inv(A)",
    "inv(inv(C) + X.T*inv(S)*X)*X.T*inv(S) == C*X.T*inv(X*C*X.T + S)",
    "inv(X.T*X + a*I)*X.T == X.T*inv(X*X.T + a*I)",
    "inv(inv(A) + inv(B)) == A*inv(A + B)*B",
    "A*inv(A + B)*B == B*inv(A + B)*A",
    "A - inv(inv(A) + inv(inv(B) - A)) == A*B*A",
    "inv(A) - inv(B) == inv(A)*(B - A)*inv(B)",
    "inv(A - a*I) - inv(A - b*I) == (a - b)*inv(A - a*I)*inv(A - b*I)",
    "(I - A)*inv(I + A) == inv(I + A)*(I - A)",
    "inv(I + inv(A)) == A*inv(A + I)",
    "inv(I - A)*(I - A**4) == I + A + A**2 + A**3",
    "inv(A.T) == inv(A).T",
    "inv(a*A*B)**2*A == inv(B)*inv(A)*inv(B)/a**2",
    "(X*inv(X.T*X)*X.T).T == X*inv(X.T*X)*X.T",
    "inv(X.T*W*X)*X.T*W*S*(inv(X.T*W*X)*X.T*W).T == inv(X.T*W*X)*X.T*W*S*W*X*inv(X.T*W*X)",
    f"{MAKER}.T*inv(S)*{MAKER} == inv(S)*{MAKER}",
    f"tr({MAKER}) == n - m",
    "tr(A*B*E) == tr(A.T*E.T*B.T)",
    "tr(inv(A)*B*A) == tr(B)",
    "tr(A*u*v.T) == u.T*A.T*v",
    "tr(S*(A - A.T)) == 0",
    "tr(inv(I + U*V)) - tr(inv(I + V*U)) == n - m",
    "(u.T*v)*(w.T*z)*A == A*(z.T*w)*(v.T*u)",
    "(u*v.T)**3 == (v.T*u)**2*u*v.T",
    "det(A + U*C*V) == det(inv(C) + V*inv(A)*U)*det(C)*det(A)",
    "det(A + U*U.T) == det(A)*det(I + U.T*inv(A)*U)",
    "det(S - u*u.T) == (1 - u.T*inv(S)*u)*det(S)",
    "det(I + A*B) == det(I + B*A)",
    "det(I - U*V) == det(I - V*U)",
    "det(I + u*v.T) == 1 + u.T*v",
    "det([[A, U], [V, D]]) == det(D)*det(A - U*inv(D)*V)",
    "det(A)*det(D - V*inv(A)*U) == det(D)*det(A - U*inv(D)*V)",
    "det([[A, u], [v.T, a]]) == det(A)*(a - v.T*inv(A)*u)",
    "det([[A, U], [0, D]]) == det(A)*det(D)",
    "det(inv(A)*B*A.T) == det(B)",
    "det(a*I - inv(A)*B*A) == det(a*I - B)",
    "det(inv(A) + inv(B)) == det(A + B)/(det(A)*det(B))",
    "det(inv(A + B)) == 1/det(B.T + A.T)",
    "det(A + u*v.T) + det(A - u*v.T) == 2*det(A)",
]

BEYOND = "det(U*V)*det(V*U)*(n - m) == 0"
"""True, by an argument about ranks that is out of the normaliser's reach."""

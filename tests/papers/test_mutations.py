"""Every check can fail: a change in its formula changes its verdict.

A formula that holds is made wrong, and one that fails is made right.
"""

import importlib
import inspect
import re
import sys
from importlib.machinery import SourceFileLoader
from pathlib import Path

import pytest

import exactid
from exactid import identities
from exactid.identities import falsification
from exactid.structure import reducing
from proofs_checks.running import PAPERS

# The claim, with which of its checks; the module; some of its text; and what replaces that.
MUTATIONS = [
    ("accuracy.maple-digits", "maple", '"0.817672385"', '"0.817672386"'),
    ("accuracy.maple-digits", "maple", "with localcontext(prec=10):\n        z = measurements(Decimal)\n", "if 1:\n        z = measurements(Decimal)\n"),
    ("accuracy.maple-exact", "maple", "(y @ inv(phi)).ravel()", "(inv(phi) @ y).ravel()"),
    ("accuracy.maple-errors", "maple", "427419669081, k", "427419669082, k"),
    ("accuracy.maple-bound", "maple", '= "0.01072151360"', '= "0.02214124277"'),
    ("accuracy.maple-bound instead", "maple", "sigma * noise if", "noise if"),
    ("accuracy.maple-bound-origin", "maple", "norm(inv(phi).T)", "norm(inv(phi))"),
    ("accuracy.maple-least-squares", "maple", '"0.3525765550"', '"0.00271"'),
    ("accuracy.maple-nearer", "maple", "z[1:].T @ z[:-1] @ inv", "z[:-1].T @ z[1:] @ inv"),
    ("accuracy.norms", "accuracy", "norm(A) * norm(W)", "norm(A) * norm(W.T)"),
    ("accuracy.norms", "accuracy", "len(W) * np", "len(A) * np"),
    ("accuracy.inverse-operator 0", "accuracy", "delta / (1 - delta) if", "delta if"),
    ("accuracy.solution-bound 0", "accuracy", " + size * gap", ""),
    ("accuracy.theorem 0", "maple", "d * (xi + eta)", "d * xi"),
    ("accuracy.n-rows", "accuracy", "inv(phi)[:rows]", "inv(phi)"),
    ("accuracy.n-rows instead", "accuracy", "inv(phi)[:rows]", "inv(phi)[:1]"),
    ("regularity.covariance", "regularity", "noise.bands(), noise.printed_", "noise.bands(), noise."),
    ("regularity.covariance instead", "noise", "p - j, dtype", "j, dtype"),
    ("regularity.block-traces", "omission", "noise[s, r]", "noise[r, s]"),
    ("regularity.block-traces", "omission", "noise[s, r]", "noise[s, r].T"),
    ("regularity.block-traces", "omission", "c[k][r].T", "c[k][s].T"),
    ("regularity.omega", "omission", "base = self.n *", "base = (self.n - 1) *"),
    ("regularity.omega", "noise", "k=-s", "k=s"),
    ("regularity.expected-criterion", "regularity", "log(10 * 9)", "log(9)"),
    ("regularity.expected-criterion instead", "regularity", "((n - k) / 2)", "((n - k - 1) / 2)"),
    ("regularity.bias-matrix", "omission", "matrix: Matrix = 0 * self.sigma\n", "return self.bias\n"),
    ("regularity.bias-matrix instead", "omission", "= self.theta**2 * self.rho", "= self.rho"),
    ("regularity.general-bias", "omission", "theta**2 * self.v_b.T", "theta**2 * self.v_a.T"),
    ("regularity.determinant-lemma 0", "symbolic", "_det(a) + (b.T", "_det(a) - (b.T"),
    ("regularity.determinant-lemma 1", "symbolic", "_adjugate(a)[-1, -1]", "_adjugate(a)[0, 0]"),
    ("regularity.frobenius 0", "symbolic", "adjugate @ c @ d @", "adjugate @ d.T @ c.T @"),
    ("regularity.p-difference 0", "symbolic", "delta) - r @", "delta) + r @"),
    ("regularity.f-matrix", "omission", " or not corrected", ""),
    ("regularity.f-matrix instead", "omission", "in_h[q] * cross[k]", "in_h[k] * cross[k]"),
    ("regularity.index-order", "omission", "blocks[-1, k] @ transposed[q, -1]", "transposed[-1, k] @ blocks[q, -1]"),
    ("regularity.index-order instead", "omission", "transposed[-1, q]", "transposed[q, -1]"),
    ("regularity.determinant-116 0", "symbolic", "v @ _adjugate(a) @", "v @ a @"),
    ("regularity.delta-1", "regularity", "return true == o.ratio_117()", "return true == det(o.base + o.bias_68()) / det(o.omega_full)"),
    ("regularity.delta-1 instead", "omission", "1 + inverse[-1, -1]", "1 + inverse[0, 0]"),
    ("regularity.reduction-118", "regularity", "o.ratio_117() <= 1", "o.theta**2 * o.f <= 1"),
    ("regularity.reduction-118 instead", "omission", "self.v_a.T / self.f))", "self.v_a.T * self.f))"),
    ("regularity.white-errors", "regularity", "noise.bands(), noise.printed_", "noise.bands(), noise."),
    ("regularity.white-errors instead", "regularity", "noise.theta @ noise.process", "noise.process @ noise.theta.T"),
    ("regularity.t-p", "omission", "np.diag(self.widths).astype(object) @ self.sigma", "self.t_p"),
    ("regularity.t-p instead", "omission", "np.diag(self.widths)", "np.diag(self.widths[::-1])"),
    ("regularity.ratio-125", "omission", "grown / det(self.omega_full)", "grown / det(self.omega)"),
    ("regularity.step-126", "regularity", "bias / counts[-1]", "bias / counts_full[-1]"),
    ("regularity.step-126", "regularity", "bias - 1 / precision", "bias - sigma[-1, -1]"),
    ("regularity.step-126", "regularity", "counts[-1] + 1", "counts[-1] + 2"),
    ("regularity.step-126 0", "symbolic", "prod(counts[:-1, 0])", "prod(counts[1:, 0])"),
    ("regularity.reduction-127", "omission", "1 / inv(self.sigma)[-1, -1]", "self.rho / self.f"),
    ("regularity.reduction-127 instead", "omission", "1 / inv(self.sigma)[", "inv(self.sigma)["),
    ("regularity.exact-condition 0", "regularity", "== sign(o.theta**2 * o.f - 1),\n        det", "== sign(o.theta**2 / o.f - 1),\n        det"),
    ("regularity.criterion-threshold", "regularity", "(1 + 4 * t) ** -0.5", "(1 + 5 * t) ** -0.5"),
    ("regularity.reported-conditions", "omission", "1 / inv(self.sigma)[", "(self.sigma)["),
    ("regularity.m-definite", "regularity", "_check_definite(o.m)", "_check_definite(o.sigma_xi)"),
    ("regularity.m-definite instead", "omission", "self.n) - self.r_a @", "self.n) + self.r_a @"),
    ("regularity.surplus-determinant", "omission", "self.growth() / self.f", "self.growth()"),
    ("regularity.surplus-determinant 0", "omission", "self.growth() / self.f", "self.growth()"),
    ("regularity.growth-definite", "regularity", "_check_definite(o.growth())", "_check_definite(eye(o.n) + o.growth())"),
    ("regularity.growth-definite instead", "omission", "= self.v_a @ inv(", "= -self.v_a @ inv("),
    ("regularity.surplus-worse", "omission", "inv(normal) @ self.full_b.T", "inv(2 * normal) @ self.full_b.T"),
    ("regularity.table", "regularity", '_table_sum("636.76")', '_table_sum("635.76")'),
    ("regularity.table instead", "regularity", 'Fraction("27.00")', 'Fraction("28.00")'),
    ("sur.kronecker", "sur", "np.kron(L @ L.T, eye(rows))", "np.kron(eye(rows), L @ L.T)"),
    ("sur.least-determinant", "sur", "det(inv(R.T @ inv(S) @ R))", "det(inv(R.T @ R) @ R.T @ S @ R @ inv(R.T @ R))"),
    ("sur.phi", "sur", "np.kron(inv(sigma),", "np.kron(sigma,"),
    ("sur.efficiency", "sur", "y = loading @ white", "y = white"),
    ("change.sequential", "change", "(1 + row @ inverse @ row)", "(row @ inverse @ row)"),
    ("change.f-law", "change", "betainc((nu - 1) / 2", "betainc(nu / 2"),
    ("change.chow", "change", "inv(va + vb)", "inv(va)"),
    ("control.energy", "control", "== v.T*w", "== x.T*v"),
    ("control.integrated-energy", "control", "u.T*A*u/2", "u.T*inv(A)*u/2"),
    ("control.functional", "control", "(c1 - c3) * qx", "(c1 + c3) * qx"),
    ("control.eigenvalues", "control", '"0.0166", ', '"0.0168", '),
    ("control.horizon", "control", ', "0.4549"', ', "0.4548"'),
    ("control.sum", "control", '_sum_15("-0.05")', '_sum_15("-0.25")'),
    ("control.sum instead", "control", '"-0.64", "0.59"', '"-0.64", "0.69"'),
]  # fmt: skip


def checks(papers):
    """Each check, by the name that `MUTATIONS` gives it, with the verdict that it should have."""
    for name, paper in papers.items():
        for claim in paper.CLAIMS:
            full = f"{name}.{claim.id}"
            yield full, (claim.check, claim.recorded)
            if claim.instead:
                yield f"{full} instead", (claim.instead, "holds")
            yield from ((f"{full} {k}", (each, "holds")) for k, each in enumerate(claim.further))


CHECKS = dict(checks(PAPERS))
PROVED = [
    name
    for name, (check, verdict) in CHECKS.items()
    if verdict == "holds" and check.evidence == "the prover"
]


@pytest.fixture(autouse=True)
def unshrunk(monkeypatch):
    """Any counterexample will do."""
    monkeypatch.setattr(falsification, "_MOST_SHRINKS", 0)


def replaced(source, old, new):
    assert source.count(old) == 1
    return source.replace(old, new)


@pytest.fixture
def fresh_checks(monkeypatch):
    """Imports proofs_checks anew, with one change in one module if that is given."""
    modules = {name: each for name, each in sys.modules.items() if name.startswith("proofs_checks")}
    get_code = SourceFileLoader.get_code

    def load(module=None, old=None, new=None):
        def changed_code(loader, name):
            if name != f"proofs_checks.{module}":
                return get_code(loader, name)
            source = Path(loader.path).read_text(encoding="utf-8")
            return compile(replaced(source, old, new), loader.path, "exec")

        monkeypatch.setattr(SourceFileLoader, "get_code", changed_code)
        for name in modules:
            del sys.modules[name]
        return dict(checks(importlib.import_module("proofs_checks.running").PAPERS))

    yield load
    sys.modules.update(modules)


def test_every_check_is_mutated():
    mutated = {CHECKS[name][0] for name in [*PROVED, *(row[0] for row in MUTATIONS)]}
    left = [check.evidence for check, _ in CHECKS.values() if check not in mutated]
    # test_theorem.py changes the lemmas' certificates.
    assert [each for each in left if not each.startswith("lemmas")] == ["no check"]


@pytest.mark.parametrize(("name", "module", "old", "new"), MUTATIONS)
def test_a_mutated_formula_has_the_other_verdict(name, module, old, new, fresh_checks):
    check, recorded = fresh_checks(module, old, new)[name]
    assert check.run().verdict == ("fails" if recorded == "holds" else "holds")


def wrong(text):
    """The claim with its last plus or minus changed or, if it has none, with one side doubled."""
    if signs := list(re.finditer(" [-+] ", text)):
        last = signs[-1]
        return text[: last.start()] + (" - " if "+" in last[0] else " + ") + text[last.end() :]
    return re.sub(" ([=<>]=) ", r" \1 2*", text)


@pytest.mark.parametrize("name", PROVED)
def test_each_mutated_claim_of_the_prover_is_refuted(name, monkeypatch):
    prove = exactid.prove
    monkeypatch.setattr(identities, "prove", lambda text, **rest: prove(wrong(text), **rest))
    result = CHECKS[name][0].run()
    assert result.verdict == "fails"
    assert result.proof.status == "refuted"


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("reported-conditions", "1 / EXACT.inverse(noise)[k, k]", "noise[k, k]"),
        ("reported-conditions", "printed_127=Condition.of(rho,", "printed_127=Condition.of(f,"),
        ("reported-conditions", "base + (on_b - on_a) / omission.f", "base"),
        ("exact-condition 0", "f if rho else Fraction(0), Fraction(1)", "f, Fraction(2)"),
        ("general-bias", "map_entries(from_fmpq, on_b) *", "map_entries(from_fmpq, on_a) *"),
    ],
)
def test_a_wrong_formula_in_the_product_is_noticed(name, old, new, fresh_checks, monkeypatch):
    mutant = {"__name__": reducing.__name__}
    exec(replaced(inspect.getsource(reducing), old, new), mutant)  # noqa: S102
    monkeypatch.setattr(exactid.structure, "reduction", mutant["reduction"])
    check, _ = fresh_checks()[f"regularity.{name}"]
    assert check.run().verdict == "fails"

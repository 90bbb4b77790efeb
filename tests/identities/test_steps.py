"""The steps that a person reads."""

from exactid import prove
from exactid.identities.budget import Budget
from exactid.identities.instances import sampling
from exactid.identities.language.parser import parse_claim

LET = [
    "F: n x n; P, Q: n x n positive definite; N: n x n symmetric",
    "Next = F*P*F.T + Q; G = P*F.T*inv(Next)",
]


def test_steps_keep_the_definitions_and_stay_true():
    steps = prove("P + G*(N - Next)*G.T <= P", let=LET, assume="N <= Next").steps
    texts = [step.text for step in steps]
    assert texts[0] == "Next is invertible"
    assert "P - (P + G*(N - Next)*G.T) == G*(Next - N)*G.T" in texts
    assert not any("F*P*F.T" in step.text + step.why for step in steps)
    for text in texts[1:]:
        claim = parse_claim(text, LET, "N <= Next")
        assert not sampling.survey(claim, 1, Budget(3e4)).failure, text


def test_a_step_names_what_it_rewrites_and_no_expansion_is_a_step():
    steps = prove("inv(A) - inv(B) == inv(A)*(B - A)*inv(B)", let="A, B: n x n").steps
    assert [step.text for step in steps[:-1]] == ["inv(A)*A == I(n)", "B*inv(B) == I(n)"]
    assert steps[-1].why.endswith("after rewriting inv(A)*A and B*inv(B), from (1) and (2)")


def test_a_run_of_factors_gets_a_name_only_where_they_are_multiplied():
    let = "u, v: n x 1; A: n x n; K = u*v.T"
    proof = prove("inv(A + K)*u == inv(A)*u/(1 + v.T*inv(A)*u)", let=let)
    for step in proof.steps:
        assert not sampling.survey(parse_claim(step.text, let), 1, Budget(3e4)).failure, step

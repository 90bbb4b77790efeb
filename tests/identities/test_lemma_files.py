"""Files of lemmas: their uses of each other, their certificate and their exit status."""

import json
import random
import subprocess
import sys

import pytest

from exactid import InputError, check, identity_checker, prove

SQUARES = 'let = ["A, B: n x n; P: n x n positive definite; S: n x n positive semidefinite"]\n'


def lemma(name, claim, **keys):
    lines = (f"{key} = {json.dumps(value)}" for key, value in keys.items())
    return "\n".join(["[[lemma]]", f'name = "{name}"', f'claim = "{claim}"', *lines, ""])


@pytest.fixture
def file(tmp_path):
    def write(*parts, shared=SQUARES):
        path = tmp_path / "lemmas.toml"
        path.write_text(shared + "".join(parts), encoding="utf-8")
        return path

    return write


RESOLVENT = lemma("first", "inv(A) - inv(B) == inv(A)*(B - A)*inv(B)")
GRAM = lemma("first", "X.T*W*X >= 0", let="X: p x q; W: p x p positive semidefinite")
TRACE = lemma("first", "tr(I(n))*det(2*A) == n*2**n*det(A)")
ROTATES = lemma("first", "U.T*U*A == A", let="U: n x n orthogonal")
NORMS = lemma("first", "norm(A*B) <= norm(A)*norm(B)")


@pytest.mark.parametrize(
    ("first", "second", "keys"),
    [
        (RESOLVENT, "inv(B) - inv(A) == inv(B)*(A - B)*inv(A)", {"using": "first(A = B, B = A)"}),
        (
            RESOLVENT,
            "inv(P + S) - inv(P) == -inv(P + S)*S*inv(P)",
            {"using": "first(A = S + P, B = P)"},
        ),
        (GRAM, "x.T*P*x >= 0", {"let": "x: n x 1", "using": "first(X = x, W = P)"}),
        (GRAM, "A.T*A >= 0", {"using": "first(X = A, W = I)"}),
        (GRAM, "A.T*A + B.T*B >= 0", {"using": "first(X = [[A], [B]], W = I)"}),
        (TRACE, "det(2*C) == 2**(m + 1)*det(C)", {"let": "C: m+1 x m+1", "using": "first(A = C)"}),
        (TRACE, "2*c == c + c", {"let": "c: scalar", "using": "first(A = c)"}),
        (ROTATES, "B.T*B*A == A", {"assume": "B*B.T == I", "using": "first(U = B)"}),
        (NORMS, "norm(A*A, inf) <= norm(A, inf)**2", {"using": "first(B = A)"}),
    ],
)
def test_a_use_is_checked_and_one_certificate_covers_the_file(file, first, second, keys):
    found = prove(file=file(first, lemma("second", second, **keys)))
    assert found.faults == {}
    for certificate in found.certificate(), found.proofs["second"].certificate():
        assert check(certificate, expect="proved").valid
        assert "first" in [
            each.get("lemma") for each in certificate["lemmas"][1][1]["preliminaries"]
        ]


@pytest.mark.parametrize(
    ("first", "using", "reason"),
    [
        (GRAM, "first(X = A, W = -P)", "could not show -P >= zeros(n, n), which first needs"),
        (lemma("first", "P > 0"), "first(P = S)", "could not show S > zeros(n, n)"),
        (lemma("first", "H.T == H", let="H: n x n symmetric"), "first(H = A)", "show A.T == A"),
        (ROTATES, "first(U = B)", "could not show B.T*B == I(n)"),
        (RESOLVENT, "first(B = S)", "could not show that A is invertible"),
        (lemma("first", "A == A"), "first(A = inv(B))", "could not show that B is invertible"),
        (lemma("first", "B*A == A*B", assume="A*B == B*A"), "first", "show A*B == B*A"),
        (lemma("first", "A == B"), "first", "it uses first, which is not proved"),
    ],
)
def test_a_lemma_is_not_proved_by_a_use_whose_assumptions_are_not_shown(file, first, using, reason):
    found = prove(file=file(first, lemma("second", "S + S >= S", using=using)))
    assert reason in found.proofs["second"].reason
    assert found.faults["second"] == "is tested, where proved was expected"
    with pytest.raises(InputError, match='second is "tested"'):
        found.certificate()


def test_a_use_gives_the_inverses_that_its_lemma_derives(file):
    first = lemma("first", "inv(I + A.T*A) <= I")
    found = prove(file=file(first, lemma("second", "inv(I + B.T*B) <= I", using="first(A = B)")))
    assert found.proofs["second"].assumptions == ()
    assert len(found.certificate()["lemmas"][1][1]["preliminaries"]) == 1


def test_no_edit_of_a_use_proves_what_is_false(file):
    """The claim is false once S is merely symmetric, whatever the use then cites."""
    true = lemma("second", "B.T*S*B >= 0", using="first(X = B, W = S)")
    certificate = prove(file=file(GRAM, true)).certificate()
    second = certificate["lemmas"][1][1]
    second["letters"]["S"][2] = ["symmetric"]
    use = second["preliminaries"][-1]
    second |= {"preliminaries": [use], "steps": []}
    rng = random.Random(0)
    for _ in range(200):
        assert not check(certificate).valid
        places = rng.choice([use["terms"], use["letters"]])
        key = rng.choice(list(places) if places is use["letters"] else range(len(places)))
        places[key] = rng.randrange(len(second["terms"]))


VACUOUS = {"let": "a: scalar", "assume": "a**2 == 2"}


@pytest.mark.parametrize(
    ("text", "flags", "status"),
    [
        (lemma("a", "A == A") + lemma("b", "A == B", expect="refuted"), [], 0),
        (lemma("a", "A == B"), [], 1),
        (lemma("a", "A == A", expect="refuted"), [], 1),
        (lemma("a", "a**4 == 4", **VACUOUS), [], 3),
        (lemma("a", "a**4 == 4", may_be_vacuous=True, **VACUOUS), [], 0),
        (lemma("a", "a**4 == 4", may_be_vacuous=True, **VACUOUS), ["--strict"], 3),
        (lemma("a", "pinv(c*A)*c*c == c*pinv(A)", let="c: scalar"), [], 3),
        (lemma("a", "A == A"), ["--let", "C: n x n"], 2),
        (lemma("a", "A == A"), ["A == A"], 2),
    ],
)
def test_the_command_exits_0_only_if_each_lemma_is_as_expected(run, file, text, flags, status):
    done = run("prove", "--file", file(text), "--json", *flags)
    assert done.exit_code == status, done.output
    if status != 2 and not flags:
        assert json.loads(done.stdout)["as_expected"] == (status == 0)


def test_the_lone_checker_reads_the_certificate_of_a_file(run, file, tmp_path):
    path = file(RESOLVENT, lemma("wrong", "A == B", expect="refuted"))
    saved = tmp_path / "proof.json"
    assert (
        "\\paragraph{wrong}"
        in run("prove", "--file", path, "--latex", "--certificate", saved).stdout
    )
    command = [sys.executable, "-I", identity_checker.__file__, saved]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "Lemma wrong, refuted:" in done.stdout) == (0, True)
    assert not check(saved, expect="proved").valid


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it has no lemma"),
        ("[[lemma", "it is not TOML"),
        ('asume = "A == B"\n' + RESOLVENT, "the key 'asume' is unknown"),
        (lemma("a", "A == A", usng="b"), "lemma 'a': the key 'usng' is unknown"),
        ('[[lemma]]\nname = "a"', "it needs a claim"),
        (RESOLVENT * 2, "lemma 2 needs a name of its own"),
        (lemma("a b", "A == A"), "lemma 1 needs a name"),
        (lemma("a", "A == A", expect=["true"]), "expect must be one of"),
        (lemma("a", "A == A", may_be_vacuous="no"), "must be true or false"),
        (lemma("a", "A == A", let=[1]), "let must be text"),
        (lemma("a", "C == C"), "lemma 'a': the claim, character 1: .* to let"),
        (lemma("a", "inv(0*A) == A"), "lemma 'a': .* is singular"),
        (lemma("a", "A == A", using="a"), "there is no circle"),
        (lemma("a", "A == A", using="first") + RESOLVENT, "there is no circle"),
        (lemma("a", "A == B", expect="refuted") + lemma("b", "A == A", using="a"), "to be refuted"),
        (RESOLVENT + lemma("a", "A == A", using="first(C = A)"), "declares: A, B, n"),
        (RESOLVENT + lemma("a", "A == A", using="first(A = B, A = B)"), "once each"),
        (RESOLVENT + lemma("a", "A == A", using="first(A = B"), "write a lemma's name"),
        (RESOLVENT + lemma("a", "A == A", using="first(B = tr(A))"), "B must be n × n here"),
        (RESOLVENT + lemma("a", "A == A", using="first(n = n + 1)"), r"A must be n\+1 × n\+1"),
        (GRAM + lemma("a", "A == A", using="first(X = A)"), "nothing here is called W"),
        (GRAM + lemma("a", "A == A", using="first(X = 0, W = P)"), "nothing settles the size q"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(run, file, text, message):
    with pytest.raises(InputError, match=f"lemmas.toml: .*{message}"):
        prove(file=file(text))
    assert "--let" not in run("prove", "--file", file(text)).stderr


def test_a_file_that_cannot_be_read_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot read it"):
        prove(file=tmp_path)
    with pytest.raises(InputError, match="either a claim or file"):
        prove("A == A", file=tmp_path)


def test_a_letter_that_is_left_out_still_limits_the_sizes(file):
    """A skew orthogonal matrix has an even size, where the determinants agree."""
    let = "A: n x n; J: n x n skew orthogonal"
    assert prove("det(-A) == det(A)", let=let).status == "proved"
    assert prove("det(-A) == det(A)", let="A: n x n; J: n x n skew").status == "refuted"
    lemmas = lemma("even", "det(-A) == det(A)"), lemma("used", "det(-A) == det(A)", using="even")
    found = prove(file=file(*lemmas, shared=f'let = "{let}"\n'))
    assert check(found.certificate(), expect="proved").valid
    lemmas = lemma("even", "det(-A) == det(A)", let="J: n x n skew orthogonal"), lemmas[1]
    with pytest.raises(InputError, match="nothing here is called J"):
        prove(file=file(*lemmas))


def test_strict_names_the_lemma_that_fails_it(run, file):
    path = file(
        lemma("sound", "A == A"), lemma("waived", "a**4 == 4", may_be_vacuous=True, **VACUOUS)
    )
    assert "--strict fails on waived." in run("prove", "--file", path, "--strict").stderr

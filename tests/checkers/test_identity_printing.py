"""What the checker of identities prints is true as printed."""

import json
import subprocess
import sys
import unicodedata
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactid import check, identity_checker, prove
from exactid.identities.certificate import TermTable
from exactid.identities.language.names import RESERVED, SHAPE_WORDS
from exactid.identities.language.parser import parse_claim
from exactid.identity_checker import Instance, Statement, spellings
from tests.checkers.identity_certificates import ONE, M, N, forged, refuting
from tests.profiles import examples
from tests.test_package import ROOT

LOOKALIKES = [
    ("A", "A\ufe00"),
    ("A", "A\u200b"),
    ("A", "A\u034f"),
    ("A", "A\u3164"),
    ("A", "A\u115f"),
    ("A", "A\U000e0100"),
    ("A", "A "),
    ("a b", "a\u00a0b"),
    ("a b", "a  b"),
    ("\u00e9", "e\u0301"),
    ("\u03a9", "\u2126"),
    ("\u03bc", "\u00b5"),
    ("K", "\u212a"),
    ("A", "\u0410"),
    ("A", "\u0391"),
    ("\u0391", "\u0410"),
    ("A", "\uff21"),
    ("A", "\U0001d5a0"),
    ("v", "\u03bd"),
    ("o", "\u03bf"),
    ("x1", "x\u2081"),
    ("\u529b", "\u30ab"),
    ("AB", "\u202eBA"),
    ("", "\u200b"),
    ("A\\ufe00", "A\ufe00"),
    ("\u0410", "A#1"),
    ("A", "A\nClaim: A"),
    ("A", "A\ud800"),
]


def unequal(first, second):
    """A valid refutation of first == second."""
    letters = {first: [N, N, []], second: [N, N, []]}
    return refuting(forged(letters, (first, "==", second)), {"n": 1}, {first: [[0]], second: [[1]]})


def after(start, lines):
    return [line.removeprefix(start) for line in lines if line.startswith(start)]


def in_ascii(text):
    """What is left for a reader who can tell no other character from its ASCII double."""
    return "".join(c for c in text if c.isascii() and c.isprintable() and c != " ")


def test_a_refutation_does_not_read_as_a_equals_a():
    assert "Claim: A == `A\\ufe00#1`" in check(ROOT / "tests/faults/lookalike.json").statement


@pytest.mark.parametrize("names", LOOKALIKES, ids=ascii)
def test_names_that_look_alike_differ_by_a_number(names):
    lines = check(unequal(*names)).statement
    left, right = after("Claim: ", lines)[0].split(" == ")
    assert in_ascii(left).partition("#")[2] != in_ascii(right).partition("#")[2]
    for name, spelt in zip(names, (left, right), strict=True):
        if "#" in spelt:
            assert f"The name {spelt} is {json.dumps(name)} in the certificate." in lines


@pytest.mark.parametrize("names", LOOKALIKES, ids=ascii)
def test_sizes_and_reasons_spell_names_as_letters_do(names):
    first, second = spellings(sorted(names)).values()
    sizes = [("size", [[name]]) for name in sorted(names)]
    claim = forged({}, (sizes[0], "==", sizes[1]))
    lines = check(refuting(claim, dict(zip(sorted(names), [1, 2], strict=True)), {})).statement
    assert lines[0] == f"Claim: {first} == {second}"
    assert lines[-1].endswith(f"at {first} = 1, {second} = 2.")
    reason = check(unequal(*sorted(names)) | {"sizes": {"n": 2}}).reason
    assert reason == f"{first} has the wrong shape"


@pytest.mark.parametrize(
    "name",
    ["A*B", "inv(A)", "A.T", "-A", "0", "1/2", "1e5", "₁", "pinv", *sorted(RESERVED | SHAPE_WORDS)],
)
def test_a_name_that_could_be_syntax_is_in_backticks(name):
    assert f"Claim: A == `{name}`" in check(unequal("A", name)).statement


@pytest.mark.parametrize("name", ["Σ", "α", "ν", "λ₁", "θ_hat", "Â", "é"])
def test_a_usual_name_is_printed_as_it_is(name):
    proof = prove(f"{name}.T.T == {name}", let=f"{name}: n x n")
    assert f"Claim: {proof.claim}" in check(proof.certificate()).statement


@pytest.mark.parametrize("name", ["скорость", "速度", "ŷ", "Α"])
def test_a_name_in_another_alphabet_stays_readable(name):
    assert f"Claim: B == `{name}#1`" in check(unequal("B", name)).statement


def test_no_character_that_is_printed_can_hide_or_reorder_the_line():
    everything = map(chr, [*range(0x3400), *range(0xA000, 0xAC01), *range(0xD700, 0x20001)])
    shown = {c for c in everything if identity_checker.visible_text(c) == c and not c.isascii()}
    assert {unicodedata.category(c) for c in shown} <= {"Lu", "Ll", "Lo", "No"}
    assert {unicodedata.bidirectional(c) for c in shown} <= {"L", "EN"}
    assert not [c for c in shown if "FILLER" in unicodedata.name(c)]


CHARACTERS = st.sampled_from(sorted({*"`#1 ;:*", *"".join(map("".join, LOOKALIKES))}))


@given(st.lists(st.lists(CHARACTERS).map("".join), min_size=2, max_size=2, unique=True))
def test_any_two_names_read_back_as_two_letters(names):
    lines = check(unequal(*names)).statement
    claim = parse_claim(*after("Claim: ", lines), after("Let ", lines))
    assert (claim.left.kind, claim.right.kind, len(claim.symbols())) == ("symbol", "symbol", 2)


SIZES = [N, M, ONE]
NAMES = ["A", "I", "A*B", "T", "\u0410", "2", "vec", "-1", "x"]
LETTERS = {name: [*shape, []] for name, shape in zip(NAMES, product(SIZES, repeat=2), strict=True)}


def random_term(rng, rows, columns, depth):
    """A term in any form that the checker reads, and not only in those that the prover writes."""

    def part(rows=rows, columns=columns):
        return random_term(rng, rows, columns, depth - 1)

    def scalar():
        return rng.choice([-1, -1, part(ONE, ONE)])

    inner = rng.choice(SIZES)
    leaves = [name for name, letter in LETTERS.items() if letter[:2] == [rows, columns]] * 2
    leaves += [("ones", rows, columns)]
    options = [
        lambda: ("sum", *(part() for _ in range(rng.randint(1, 3)))),
        lambda: ("difference", part(), part()),
        lambda: ("product", part()),
        lambda: ("product", scalar(), part()),
        lambda: ("product", part(), scalar()),
        lambda: ("product", part(rows, inner), part(inner, columns)),
        lambda: ("product", scalar(), part(rows, inner), part(inner, columns)),
        lambda: (rng.choice(["transpose", "pinv"]), part(columns, rows)),
        lambda: ("kron", part(rows, ONE), part(ONE, columns)),
        lambda: ("blocks", 1, part()),
    ]
    if rows == columns:
        leaves.append(("identity", rows))
        options.append(lambda: ("power", rng.randint(0, 2), part()))
    if rows == columns == ONE:
        leaves += [-1, 2, Fraction(-2, 3), Fraction(1, 2), ("size", [["n", "m"], ["n"], ["n"], []])]
        options.append(lambda: (rng.choice(["tr", "det"]), part(inner, inner)))
        options.append(lambda: ("size_power", rng.choice([N, [["n"], []], [[], []]]), part()))
    return rng.choice(options)() if depth > rng.random() else rng.choice(leaves)


@examples(120)
@given(st.randoms(use_true_random=True), st.sampled_from(SIZES), st.sampled_from(SIZES))
def test_the_printed_claim_reads_back_with_the_same_value(rng, rows, columns):
    term = random_term(rng, rows, columns, depth=3)
    checked = Statement(forged(LETTERS, (term, "==", ("zeros", rows, columns))))
    lines = checked.lines()
    claim = parse_claim(*after("Claim: ", lines), after("Let ", lines))
    read = Statement(TermTable().statement(claim, "proved"))
    sizes = {"n": 2, "m": 3}
    values = {}
    for name, letter in LETTERS.items():
        height, width = (sizes[size[0][0]] if size[0] else 1 for size in letter[:2])
        matrix = [[str(rng.randint(-9, 9)) for _ in range(width)] for _ in range(height)]
        values[name] = values[checked.spelt[name].strip("`")] = matrix

    def value(statement):
        used = {name: sizes[name] for name in statement.size_names}
        return Instance(statement, used, values).value(statement.claim[0])

    assert value(read) == value(checked)


@pytest.mark.parametrize(
    ("properties", "side", "hypotheses", "may_be_empty"),
    [
        ([], "A", [], False),
        (["skew"], "A", [], False),
        (["skew", "positive definite"], "A", [], True),
        ([], "A", [(0, 1)], True),
        ([], ("inv", 0), [], True),
    ],
)
def test_a_proof_says_if_nothing_may_meet_its_assumptions(
    properties, side, hypotheses, may_be_empty
):
    certificate = forged({"A": [N, N, properties]}, (side, "==", side), [], hypotheses)
    conclusion = check(certificate).statement[-1]
    assert "all real matrices and scalars" in conclusion
    assert ("does not show that the assumptions can be met" in conclusion) == may_be_empty


def test_a_size_is_not_taken_for_any_real_number():
    size = ("size", [["k"]])
    lines = check(forged({}, (size, ">=", 0), [], [(("difference", size, 0), size)])).statement
    assert "Each size (k) is a whole number from 1 up." in lines


def test_a_refuted_inequality_says_which_order_it_means():
    """Every entry of this matrix is positive, and so is its quadratic form."""
    claim = forged({"A": [N, N, []]}, ("A", ">=", ("zeros", N, N)))
    assert check(refuting(claim, {"n": 2}, {"A": [[9, 1], [2, 9]]})).statement[2:] == (
        "Here >= says that left minus right is symmetric positive semidefinite.",
        "Each size (n) is a whole number from 1 up.",
        "It is false for some real matrices and scalars that meet the assumptions, at n = 2.",
    )


@pytest.mark.parametrize(
    ("expected", "code", "first"),
    [
        ("refuted", 0, "VALID"),
        (
            "proved",
            1,
            "INVALID: its proof holds, but its status is refuted, where proved was expected",
        ),
    ],
)
def test_the_lone_checker_fails_on_a_status_that_is_not_expected(expected, code, first):
    path = ROOT / "tests/certificates/identity-v1-refuted.json"
    command = [sys.executable, "-I", "-S", identity_checker.__file__, path, "--expect", expected]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout.splitlines()[0]) == (code, first)

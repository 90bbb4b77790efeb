"""Forgeries for the identity checker's files of lemmas, and for the use of one lemma in another."""

from exactid.identity_checker import Statement
from tests.checkers.guards import CRASHES, REWORDED, Forgery
from tests.checkers.identity_certificates import ONE, M, N
from tests.checkers.identity_forgeries import (
    AA,
    AB,
    BA,
    LETTERS,
    NOUGHT,
    PP,
    REFUTED,
    TRUE,
    UNIT,
    ZERO,
    by,
    expanded,
    flip,
    inv,
    minus,
    nonnegative,
    plus,
    projection_is_unit,
    proof,
    size,
    size_power,
    times,
    tr,
)
from tests.checkers.order_forgeries import bounded, maxabs, norm, positive, stating


def lemmas(*named, status="proved"):
    return {"kind": "identity", "version": 2, "status": status, "lemmas": list(map(list, named))}


def using(cited, letters, hypotheses=(), first=(), zeros=(), swapped=None, **changes):
    """A file whose second lemma says just what the cited one does, with these letters put in.

    The terms of the cited lemma that are `swapped` get other images than they should.
    """
    use = {"lemma": "first", "sizes": {"n": N}, "norm": "norm"} | changes

    def written(k):
        kind, *rest = cited["terms"][k]
        if kind in ("letter", "number"):
            return rest[0] if kind == "letter" else int(rest[0])
        return kind, *(part if isinstance(part, list) else written(part) for part in rest)

    def image(term):
        for old, new in swapped or ():
            if term == old:
                return new
        if isinstance(term, list):
            return use["sizes"]["n"] if term == N else term
        if not isinstance(term, tuple):
            return letters.get(term, term)
        return use["norm"] if term[0] == "norm" else term[0], *map(image, term[1:])

    statement = Statement(cited)
    left, sign, right = statement.claim
    claim = image(written(left)), sign, image(written(right))
    second = proof(claim, [], hypotheses, first=first)
    place = second["terms"].place
    place(minus(claim[0], claim[2]))
    use["terms"] = [place(image(written(k))) for k in statement.stated]
    use["letters"] = {name: place(letters.get(name, name)) for name in cited["letters"]}
    use["zeros"] = list(map(place, zeros))
    second["preliminaries"].append(use)
    second["letters"] = {
        term[1]: LETTERS[term[1]] for term in second["terms"] if term[0] == "letter"
    }
    return lemmas(("first", cited), ("second", second))


def circle():
    """Two lemmas, each of which says that A*B == B*A because the other does."""
    second = using(proof((AB, "==", BA)), {})["lemmas"][1][1]
    return lemmas(("first", second), ("second", second))


COMMUTES = proof((AB, "==", BA), [], [(AB, BA)])
CANCELS = by("definition", times(inv("A"), "A"), UNIT, inv("A"))
SYMMETRIC = expanded(flip("H"), "H")
IDEMPOTENT = by("definition", PP, "P", "P")
ORDERED = proof(("A", ">=", "B"), [stating("A", ">=", "B")], [("A", ">=", "B")])
SCALARS_COMMUTE = expanded(times("c", "A"), times("A", "c"))
TRACE_OF_UNIT = expanded(tr(UNIT), size(N), NOUGHT)
SUBMULTIPLICATIVE = bounded(times(norm("A"), norm("B")), norm(AB))
WITH_PIVOT = projection_is_unit("A", {}, given=[(AA, "A")]) | {"continuity": []}
DOUBLED = expanded(plus("A", "A"), times(2, "A"))
POWER = expanded(size_power(N, 2), size_power(N, 2), NOUGHT)

VALID = [
    using(COMMUTES, {"A": "H"}, [(times("H", "B"), times("B", "H"))]),
    using(CANCELS, {"A": "D"}),
    using(SYMMETRIC, {"H": "S"}, zeros=[ZERO]),
    using(IDEMPOTENT, {"P": "A"}, [(AA, "A")], zeros=[minus(AA, "A")]),
    using(nonnegative("S"), {"S": "D"}),
    using(TRACE_OF_UNIT, {}, sizes={"n": M + ONE}),
    using(SUBMULTIPLICATIVE, {"A": "B", "B": "A"}, norm="rowsum"),
    using(POWER, {}, sizes={"n": M}),
]
"""Each is a forgery below, or near to one, with its fault mended."""

FORGERIES = [
    Forgery("take_use: in proved", circle(), CRASHES),
    Forgery("take_use: in proved", using(WITH_PIVOT, {}, [(AA, "A")]), CRASHES),
    Forgery(
        "take_use: in proved",
        lemmas(
            ("first", REFUTED), using(proof(("A", "==", ZERO)), {})["lemmas"][1], status="refuted"
        ),
        CRASHES,
    ),
    Forgery("take_use: INDUCED", using(SUBMULTIPLICATIVE, {}, norm="maxabs")),
    Forgery("take_use: shape", using(SCALARS_COMMUTE, {"c": "B"})),
    Forgery("take_use: has_properties", using(SYMMETRIC, {"H": "A"})),
    Forgery("take_use: is_image", using(DOUBLED, {}, swapped=[(2, 3)])),
    Forgery("take_use: holds", using(COMMUTES, {})),
    Forgery("take_use: holds", using(ORDERED, {}, [("B", ">=", "A")])),
    Forgery("take_use: is_invertible", using(CANCELS, {"A": "S"})),
    Forgery("require_defined: all", using(DOUBLED, {"A": inv("S")})),
    Forgery("has_properties: is_semidefinite", using(nonnegative("S"), {"S": "H"})),
    Forgery("has_properties: is_definite", using(positive("D"), {"D": "S"})),
    Forgery("has_properties: any", using(SYMMETRIC, {"H": "A"}, zeros=[minus(flip("A"), "A")])),
    Forgery("has_properties: any", using(IDEMPOTENT, {"P": "A"}, zeros=[ZERO])),
    Forgery("is_image: 'letter'", using(DOUBLED, {}, swapped=[(2, 3)]), CRASHES),
    Forgery("is_image: letters", using(SYMMETRIC, {}, zeros=[ZERO], swapped=[("H", "A")])),
    Forgery("is_image: 'size'", using(DOUBLED, {}, swapped=[(2, 3)]), CRASHES),
    Forgery(
        "is_image: is_defined",
        using(TRACE_OF_UNIT, {}, swapped=[(size(N), times("c", inv("c"), size(N)))]),
        REWORDED,
    ),
    Forgery("is_image: equal", using(TRACE_OF_UNIT, {}, swapped=[(size(N), size(M))])),
    Forgery("is_image: substitution.term", using(DOUBLED, {}, swapped=[(2, 3)])),
    Forgery(
        "is_image: substitution.term",
        using(SUBMULTIPLICATIVE, {}, swapped=[(norm("A"), maxabs("A"))]),
    ),
    Forgery(
        "is_image: substitution.term",
        using(POWER, {}, sizes={"n": M}, swapped=[(size_power(N, 2), size_power(N, 2))]),
    ),
    Forgery("check_lemmas: 'version'", lemmas(("a", TRUE)) | {"version": 1}),
    Forgery("check_lemmas: isinstance", lemmas((("a",), TRUE))),
    Forgery("check_lemmas: name not in", lemmas(("a", REFUTED), ("a", TRUE))),
    Forgery("check_lemmas: Invalid", lemmas(("a", expanded(AB, BA))), REWORDED),
    Forgery("check_lemmas: statuses", lemmas()),
    Forgery("check_lemmas: == status", lemmas(("a", TRUE), ("b", REFUTED))),
    Forgery("require_keys: keys", TRUE | {"version": 2, "lemmas": [["a", TRUE]]}),
]

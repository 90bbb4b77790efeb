"""Small certificates of identities, written by hand.

A term is a nested tuple, in which a text is a letter, an int or a Fraction a number, and a list
a size.
"""

from fractions import Fraction

N, M, ONE = [["n"]], [["m"]], [[]]


def forged(letters, claim, steps=(), hypotheses=(), continuity=()):
    """A certificate that says that these steps prove the claim."""
    terms = []

    def place(term):
        if isinstance(term, str | int | Fraction):
            term = ["letter", term] if isinstance(term, str) else ["number", str(term)]
        else:
            kind, *parts = term
            count = 1 if kind in ("blocks", "power") else 0
            data, parts = parts[:count], parts[count:]
            term = [kind, *data, *(p if isinstance(p, list) else place(p) for p in parts)]
        if term not in terms:
            terms.append(term)
        return terms.index(term)

    return {
        "kind": "identity",
        "version": 1,
        "status": "proved",
        "letters": letters,
        "terms": terms,
        "hypotheses": [list(map(place, sides)) for sides in hypotheses],
        "claim": [place(claim[0]), claim[1], place(claim[2])],
        "opens_blocks": True,
        "steps": [[rule, *map(place, parts)] for rule, *parts in steps],
        "continuity": [[place(pivot), shift] for pivot, shift in continuity],
    }


def refuting(certificate, sizes, values):
    """A certificate that says that these matrices refute the statement of another."""
    kept = ("kind", "version", "letters", "terms", "hypotheses", "claim")
    texts = {name: [list(map(str, row)) for row in rows] for name, rows in values.items()}
    counterexample = {"status": "refuted", "sizes": sizes, "values": texts}
    return {key: certificate[key] for key in kept} | counterexample

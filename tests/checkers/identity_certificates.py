"""Small certificates of identities, written by hand.

A term is a nested tuple, in which a text is a letter, an int or a Fraction a number, and a list
a size.
"""

from fractions import Fraction

from exactid.identity_checker import fits_version_1

N, M, ONE = [["n"]], [["m"]], [[]]


class Terms(list):
    def place(self, term):
        if isinstance(term, str | int | Fraction):
            term = ["letter", term] if isinstance(term, str) else ["number", str(term)]
        else:
            kind, *parts = term
            count = 1 if kind in ("blocks", "power") else 0
            data, parts = parts[:count], parts[count:]
            term = [kind, *data, *(p if isinstance(p, list) else self.place(p) for p in parts)]
        if term not in self:
            self.append(term)
        return self.index(term)

    def relation(self, sides):
        return [self.place(sides[0]), *sides[1:-1], self.place(sides[-1])]

    def steps(self, steps):
        return [[rule, *map(self.place, parts)] for rule, *parts in steps]


def forged(letters, claim, steps=(), hypotheses=(), continuity=(), first=None):
    """A certificate that says that these steps prove the claim, in the first version that can.

    With the steps that come `first`, as a preliminary, it assumes that nothing is invertible.
    """
    terms = Terms()
    certificate = {
        "kind": "identity",
        "version": 1,
        "status": "proved",
        "letters": letters,
        "terms": terms,
        "hypotheses": list(map(terms.relation, hypotheses)),
        "claim": terms.relation(claim),
        "opens_blocks": True,
        "steps": terms.steps(steps),
        "continuity": [[terms.place(pivot), shift] for pivot, shift in continuity],
    }
    if first is None and fits_version_1(certificate):
        return certificate
    preliminary = {"opens_blocks": True, "steps": terms.steps(first or ())}
    return certificate | {"version": 2, "assumed": [], "preliminaries": [preliminary]}


def refuting(certificate, sizes, values):
    """A certificate that says that these matrices refute the statement of another."""
    kept = ("kind", "version", "letters", "terms", "hypotheses", "claim")
    texts = {name: [list(map(str, row)) for row in rows] for name, rows in values.items()}
    counterexample = {"status": "refuted", "sizes": sizes, "values": texts}
    return {key: certificate[key] for key in kept} | counterexample

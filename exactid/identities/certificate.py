"""Proofs and counterexamples as certificates: see docs/formats/identity-certificate.md."""

import json
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from exactid.arithmetic.matrices import to_matrix
from exactid.identities.instances.evaluation import Instance
from exactid.identities.language.expressions import ORDERED, Claim, Node, Size, walk
from exactid.identities.rewriting.lemmas import Lemma, LemmaStore

Certificate = dict[str, Any]

_KINDS = {"symbol": "letter", "inverse": "inv", "trace": "tr"}
_MOST_DECIMAL_BITS = 4000
"""Python converts no more than 4,300 digits, so a longer number is written in hexadecimal."""


def _number_text(value: Fraction) -> str:
    parts = [value.numerator] if value.denominator == 1 else value.as_integer_ratio()
    return "/".join(hex(k) if k.bit_length() > _MOST_DECIMAL_BITS else str(k) for k in parts)


def _size_terms(size: Size) -> list[list[str]]:
    return [list(term) for term in size.terms]


def certificate_text(certificate: Certificate) -> str:
    """Return the certificate as JSON, with a line for each term and each step."""
    entries = []
    for key, value in certificate.items():
        text = json.dumps(value)
        if key in ("terms", "steps") and value:
            text = "[\n " + ",\n ".join(map(json.dumps, value)) + "\n]"
        entries.append(f'"{key}": {text}')
    return "{\n" + ",\n".join(entries) + "\n}\n"


class TermTable:
    """The terms of a certificate, each written once."""

    def __init__(self) -> None:
        self.terms: list[list[Any]] = []
        self._places: dict[Node, int] = {}
        self._by_text: dict[str, int] = {}

    def place(self, node: Node) -> int:
        if node not in self._places:
            kind = _KINDS.get(node.kind, node.kind)
            term = [kind, *_term_data(node), *map(self.place, node.parts)]
            place = self._places[node] = self._by_text.setdefault(repr(term), len(self.terms))
            if place == len(self.terms):
                self.terms.append(term)
        return self._places[node]

    def statement(self, claim: Claim, status: str) -> Certificate:
        letters = {}
        for name, node in claim.symbols().items():
            properties = set(node.properties)
            if node.symmetric and not node.is_scalar and not properties & ORDERED:
                properties.add("symmetric")
            letters[name] = [*map(_size_terms, node.shape), sorted(properties)]
        left, right = map(self.place, claim.ordered_sides)
        return {
            "kind": "identity",
            "version": 1,
            "status": status,
            "letters": letters,
            "hypotheses": [list(map(self.place, sides)) for sides in claim.hypotheses],
            "claim": [left, "==" if claim.relation == "==" else ">=", right],
            "terms": self.terms,
        }


def _term_data(node: Node) -> list[Any]:
    match node.kind:
        case "symbol":
            return [node.name]
        case "number":
            return [_number_text(node.number)]
        case "size":
            return [[[node.name]]]
        case "identity":
            return [_size_terms(node.shape[0])]
        case "zeros" | "ones":
            return list(map(_size_terms, node.shape))
        case "power":
            return [node.exponent]
        case "size_power":
            return [_size_terms(node.size_exponent)]
        case "blocks":
            return [node.blocks_per_row]
    return []


def counterexample_certificate(failure: Instance) -> Certificate:
    values = {
        name: [list(map(_number_text, row)) for row in to_matrix(matrix)]
        for name, matrix in failure.matrices.items()
    }
    statement = TermTable().statement(failure.claim, "refuted")
    return statement | {"sizes": dict(failure.sizes), "values": values}


class ProofWriter:
    """A writer that orders the lemmas behind a conclusion, and makes a step of each."""

    def __init__(self, store: LemmaStore) -> None:
        self.store = store
        self.table = TermTable()
        self.lemmas: list[Lemma] = []
        self._arguments: dict[Lemma, list[Node]] = {}

    def _prerequisites(self, lemma: Lemma) -> Iterator[Lemma]:
        """Yield the lemma's premises, and the lemmas by which its inverses exist."""
        yield from lemma.premises
        nodes = [node for node in (lemma.left, lemma.right, *lemma.cites) if node and lemma.rule]
        if lemma.rule == "expansion":
            nodes.append(self.store.witness(lemma))
        self._arguments[lemma] = nodes
        for node in walk(*nodes):
            if node.kind == "inverse" and (known := self.store.why_invertible(node.parts[0])):
                yield known

    def order_lemmas(self, conclusion: Lemma) -> None:
        started = {conclusion}
        stack = [(conclusion, self._prerequisites(conclusion))]
        while stack:
            lemma, needs = stack[-1]
            if needed := next((each for each in needs if each not in started), None):
                started.add(needed)
                stack.append((needed, self._prerequisites(needed)))
            else:
                self.lemmas.append(lemma)
                stack.pop()

    def certificate(self, claim: Claim) -> Certificate:
        statement = self.table.statement(claim, "proved")
        steps = [
            (lemma.rule, *map(self.table.place, self._arguments[lemma]))
            for lemma in self.lemmas
            if lemma.rule
        ]
        return statement | {
            "opens_blocks": self.store.terms.opens_blocks,
            "steps": list(map(list, dict.fromkeys(steps))),
            "continuity": [],
        }

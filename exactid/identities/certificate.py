"""Proofs and counterexamples as certificates: see docs/formats/identity-certificate.md."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactid import identity_checker
from exactid.arithmetic.matrices import to_matrix
from exactid.identities.instances.evaluation import Instance
from exactid.identities.language.expressions import ORDERED, Claim, Node, Size, walk
from exactid.identities.language.substitution import Substitution
from exactid.identities.rewriting.lemmas import Lemma, LemmaStore

Certificate = dict[str, Any]

_KINDS = {"symbol": "letter", "inverse": "inv", "trace": "tr"}
_SINCE_VERSION_2 = "assumed", "preliminaries"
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
        elif key == "lemmas":
            lemmas = (f"[{json.dumps(name)}, {certificate_text(each)}]" for name, each in value)
            text = "[\n" + ",\n".join(lemmas) + "\n]"
        entries.append(f'"{key}": {text}')
    return "{\n" + ",\n".join(entries) + "\n}\n"


def file_certificate(lemmas: Mapping[str, Certificate]) -> Certificate:
    """Return one certificate for these, each of which comes after the lemmas that it uses."""
    is_proved = all(each["status"] == "proved" for each in lemmas.values())
    return {
        "kind": "identity",
        "version": 2,
        "status": "proved" if is_proved else "refuted",
        "lemmas": list(map(list, lemmas.items())),
    }


def named_certificates(name: str, certificate: Certificate) -> dict[str, Certificate]:
    """Return the lemmas of a certificate by name. One for a single claim gets this name."""
    return dict(certificate.get("lemmas", [(name, certificate)]))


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

    def relation(self, claim: Claim) -> list[Any]:
        left, right = map(self.place, claim.ordered_sides)
        return [left, claim.relation.replace("<", ">"), right]

    def statement(self, claim: Claim, status: str) -> Certificate:
        letters = {}
        for name, node in claim.symbols().items():
            properties = set(node.properties)
            if node.symmetric and not node.is_scalar and not properties & ORDERED:
                properties.add("symmetric")
            letters[name] = [*map(_size_terms, node.shape), sorted(properties)]
        relation = self.relation(claim)
        equations = [list(map(self.place, sides)) for sides in claim.hypotheses]
        inequalities = [self.relation(each) for each in claim.facts if each.relation != "=="]
        return {
            "kind": "identity",
            "version": 2,
            "status": status,
            "letters": letters,
            "hypotheses": equations + inequalities,
            "claim": relation,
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


def _in_first_version(certificate: Certificate) -> Certificate:
    """Return the certificate in version 1, which more checkers read, if that is enough for it."""
    if certificate.get("preliminaries") or not identity_checker.fits_version_1(certificate):
        return certificate
    kept = {key: value for key, value in certificate.items() if key not in _SINCE_VERSION_2}
    return kept | {"version": 1}


def counterexample_certificate(failure: Instance) -> Certificate:
    values = {
        name: [list(map(_number_text, row)) for row in to_matrix(matrix)]
        for name, matrix in failure.matrices.items()
    }
    statement = TermTable().statement(failure.claim, "refuted")
    return _in_first_version(statement | {"sizes": dict(failure.sizes), "values": values})


@dataclass(frozen=True)
class ProofPart:
    """A part of a proof: its lemmas in order, and the steps that the checker needs for them."""

    lemmas: Sequence[Lemma]
    steps: Sequence[tuple[str, Sequence[Node]]]
    opens_blocks: bool

    @classmethod
    def leading_to(cls, conclusion: Lemma, store: LemmaStore) -> "ProofPart":
        arguments: dict[Lemma, list[Node]] = {}

        def prerequisites(lemma: Lemma) -> Iterator[Lemma]:
            """Yield the lemma's premises, and the lemmas by which its inverses exist."""
            yield from lemma.premises
            nodes = [
                each for each in (lemma.left, lemma.right, *lemma.cites) if each and lemma.rule
            ]
            if lemma.rule == "expansion":
                nodes.append(store.witness(lemma))
            arguments[lemma] = nodes
            for node in walk(*nodes):
                if node.kind == "inverse" and (known := store.why_invertible(node.parts[0])):
                    yield known

        lemmas = []
        started = {conclusion}
        stack = [(conclusion, prerequisites(conclusion))]
        while stack:
            lemma, needs = stack[-1]
            if needed := next((each for each in needs if each not in started), None):
                started.add(needed)
                stack.append((needed, prerequisites(needed)))
            else:
                lemmas.append(lemma)
                stack.pop()
        steps = [(lemma.rule, arguments[lemma]) for lemma in lemmas if lemma.rule]
        return cls(lemmas, steps, store.terms.opens_blocks)

    def written(self, table: TermTable) -> Certificate:
        steps = dict.fromkeys((rule, *map(table.place, nodes)) for rule, nodes in self.steps)
        return {"opens_blocks": self.opens_blocks, "steps": list(map(list, steps))}


@dataclass(frozen=True)
class Use:
    """A part of a proof that takes an earlier lemma's claim, once its assumptions are shown.

    `stated` has what each term of that lemma's statement becomes, in order. The `zeros` show the
    equations that its letters' properties stand for.
    """

    name: str
    substitution: Substitution
    stated: Sequence[Node]
    zeros: Sequence[Node]
    lemmas: Sequence[Lemma]

    def written(self, table: TermTable) -> Certificate:
        return {
            "lemma": self.name,
            "letters": {
                name: table.place(node) for name, node in self.substitution.symbols.items()
            },
            "sizes": {name: _size_terms(size) for name, size in self.substitution.sizes.items()},
            "norm": self.substitution.norm,
            "terms": list(map(table.place, self.stated)),
            "zeros": list(map(table.place, self.zeros)),
        }


def proof_certificate(
    table: TermTable, claim: Claim, assumed: Sequence[Node], stages: Sequence[ProofPart | Use]
) -> Certificate:
    """Return the certificate of a proof whose last stage is the main one."""
    certificate = table.statement(claim, "proved")
    *preliminaries, main = (stage.written(table) for stage in stages)
    certificate["assumed"] = list(dict.fromkeys(map(table.place, assumed)))
    certificate["preliminaries"] = preliminaries
    return _in_first_version(certificate | main | {"continuity": []})

"""Reading a file of lemmas. All of it is read and checked before anything is proved."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, get_args

from exactid.arguments import spelt_by
from exactid.errors import InputError, LimitError, excerpt, require_one_of
from exactid.files import FilePath
from exactid.identities.language.expressions import Claim, Kind, walk
from exactid.identities.language.parser import Scope, parse_in_scope, parse_values
from exactid.identities.language.substitution import Substitution, complete_substitution
from exactid.identities.result import ProofStatus

MAX_BYTES = 2**20

_NAME = r"[\w.-]+"
_SHARED_KEYS = {"let", "assume", "lemma"}
_LEMMA_KEYS = {"name", "claim", "let", "assume", "using", "expect", "may_be_vacuous"}


@dataclass(frozen=True)
class StatedLemma:
    """A lemma as its file states it. Each of its `uses` names an earlier one."""

    name: str
    text: str
    claim: Claim
    uses: tuple[tuple[str, Substitution], ...]
    expected: ProofStatus
    may_be_vacuous: bool


@contextmanager
def errors_in(place: str) -> Iterator[None]:
    """Say where any error is, and let it name keys of the file rather than flags."""
    try:
        with spelt_by(lambda *_: None, lambda *_: None):
            yield
    except InputError as error:
        kind = LimitError if isinstance(error, LimitError) else InputError
        raise kind(f"{place}: {error}") from None


def _load(path: FilePath) -> dict[str, Any]:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise LimitError(f"it is past the limit of {MAX_BYTES >> 20} MiB")
    try:
        return tomllib.loads(data.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not TOML in UTF-8: {error}") from None


def _require_keys(table: Mapping[str, Any], known: set[str]) -> None:
    for key in table:
        require_one_of(key, sorted(known), f"the key {excerpt(key)} is unknown; a key here")


def _texts(table: Mapping[str, Any], key: str) -> list[str]:
    value = table.get(key, [])
    texts = value if isinstance(value, list) else [value]
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"{key} must be text, or a list of texts")
    return texts


def read_lemmas(path: FilePath) -> list[StatedLemma]:
    """Return the lemmas of a TOML file, or raise an `InputError` that says where it is wrong."""
    if not isinstance(path, str | os.PathLike):
        raise InputError("file must be the path of a TOML file of lemmas")
    with errors_in(os.fspath(path)):
        shared = _load(path)
        _require_keys(shared, _SHARED_KEYS)
        tables = shared.get("lemma")
        if not (tables and isinstance(tables, list) and all(isinstance(t, dict) for t in tables)):
            raise InputError("it has no lemma; start each with a line [[lemma]]")
        lemmas: dict[str, StatedLemma] = {}
        for number, table in enumerate(tables, 1):
            name = table.get("name")
            if not (isinstance(name, str) and re.fullmatch(_NAME, name)) or name in lemmas:
                raise InputError(
                    f"lemma {number} needs a name of its own, made of letters, digits, _, - and ."
                )
            with errors_in(f"lemma {excerpt(name)}"):
                lemmas[name] = _read_lemma(table, shared, lemmas)
    return list(lemmas.values())


def _read_lemma(
    table: Mapping[str, Any], shared: Mapping[str, Any], earlier: Mapping[str, StatedLemma]
) -> StatedLemma:
    _require_keys(table, _LEMMA_KEYS)
    if not isinstance(text := table.get("claim"), str):
        raise InputError('it needs a claim, such as claim = "A*B == B*A"')
    expected = table.get("expect", "proved")
    require_one_of(expected, get_args(ProofStatus), "expect")
    if not isinstance(may_be_vacuous := table.get("may_be_vacuous", False), bool):
        raise InputError("may_be_vacuous must be true or false")
    let, assume = ([*_texts(shared, key), *_texts(table, key)] for key in ("let", "assume"))
    claim, scope = parse_in_scope(text, let, assume)
    norm: Kind = "rowsum" if claim.nodes("rowsum") and not claim.nodes("norm") else "norm"
    uses = tuple(_read_use(use, scope, norm, earlier) for use in _texts(table, "using"))
    images = walk(*(image for _, each in uses for image in each.symbols.values()))
    claim = replace(claim, extras=(*claim.extras, *(n for n in images if n.kind == "symbol")))
    return StatedLemma(table["name"], text, claim, uses, expected, may_be_vacuous)


def _read_use(
    text: str, scope: Scope, norm: Kind, earlier: Mapping[str, StatedLemma]
) -> tuple[str, Substitution]:
    with errors_in(f"using {excerpt(text)}"):
        if not (match := re.fullmatch(rf"\s*({_NAME})\s*(?:\((.*)\)\s*)?", text, re.DOTALL)):
            raise InputError('write a lemma\'s name, and any values: "resolvent(B = A + E)"')
        if (cited := earlier.get(match[1])) is None:
            raise InputError(
                "no earlier lemma has that name. A lemma can use only those above it, so that "
                "there is no circle"
            )
        if cited.expected != "proved":
            raise InputError(f"that lemma is expected to be {cited.expected}, and not proved")
        given = parse_values(match[2] or "", scope, cited.claim)
        return cited.name, complete_substitution(cited.claim, given, scope.meanings(), norm)

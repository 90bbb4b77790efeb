"""From a file's bytes to its text."""

import codecs
import re

from exactid.errors import InputError, excerpt

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def decode(content: bytes, source: str, encoding: str | None) -> tuple[str, str | None]:
    """The text, and the code page if it had to be guessed. Digits read the same in all of them."""
    known = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if known is None and b"\0" in content:
        odd, even = content[1::2].count(0), content[::2].count(0)
        if max(odd, even) > len(content) / 8:
            known = "utf-16-le" if odd > even else "utf-16-be"
    guess = None
    try:
        text = content.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"--encoding: {excerpt(str(known))} is not a text encoding") from None
    except UnicodeError:
        if known:
            raise InputError(f"{source} is not {known} text; name its --encoding") from None
        guess = _code_page(content)
        text = content.decode(guess, errors="replace")
    if "\0" in text:
        raise InputError(f"{source} is not a text table or a spreadsheet")
    return text.replace("\ufeff", "").rstrip("\x1a"), guess


def _code_page(content: bytes) -> str:
    # A header is too short for a statistical detector to place the commonest pages.
    words = re.findall(rb"[A-Za-z\x80-\xff]{2,}", content[:100_000])
    foreign = [word for word in words if not word.isascii()]
    whole = b" ".join(word for word in foreign if min(word) > 127)
    if len(whole) <= sum(map(len, foreign)) / 2:
        return "cp1252"
    scores = {page: _cyrillic_score(whole.decode(page, "replace")) for page in _CYRILLIC}
    best = max(scores, key=scores.__getitem__)
    if scores[best] >= 0.4:
        return best
    from charset_normalizer import from_bytes

    match = from_bytes(content[:100_000]).best()
    return match.encoding if match and not match.encoding.startswith("utf") else best


_CYRILLIC = ("cp1251", "koi8-u", "cp866")


def _cyrillic_score(text: str) -> float:
    """The share of letters that are common in Russian and Ukrainian, small ones counting most."""
    letters, common = text.replace(" ", ""), "оеаинтсрвлкмдпуі"
    return sum((c in common) + (c in common.upper()) / 2 for c in letters) / len(letters)

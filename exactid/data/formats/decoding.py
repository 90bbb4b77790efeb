"""From a file's bytes to its text."""

import codecs
import contextlib
import re

from exactid.arguments import argument, reading_argument
from exactid.data.formats.codepages import likely_pages
from exactid.errors import InputError, excerpt

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_PROBE = 4096
_MOST_CONTROL = 0.02
"""The share of control characters past which a file is binary. Random bytes have 8%."""
_MOST_SUGGESTED = 3
_MULTI_BYTE = re.compile(r"gb|big5|cp9[345]|shift_jis|johab|iso2022|hz")


def decode(content: bytes, source: str, encoding: str | None) -> tuple[str, str | None]:
    """Return the text, and the code page if it was guessed. Digits read the same in all of them."""
    known = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    guess = None
    if known:
        text = _decode_as(content, source, known)
    elif b"\0" in content and (wide := _unmarked_utf16(content)):
        text = wide
    elif b"\0" in content and not _starts_as_text(content):
        raise _not_text(source)
    else:
        try:
            text = content.decode()
        except UnicodeDecodeError as error:
            guess = _code_page(content, source, error.start)
            text = content.decode(guess, errors="replace")
    return text.replace("\ufeff", "").rstrip("\x1a"), guess


def may_hide(delimiter: str, encoding: str) -> bool:
    """Decide whether the delimiter's byte may also be the second half of a character."""
    return delimiter >= "0" and bool(_MULTI_BYTE.match(codecs.lookup(encoding).name))


def _decode_as(content: bytes, source: str, encoding: str) -> str:
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(
            f"{argument('encoding')}: {excerpt(encoding)} is not a text encoding"
        ) from None
    except UnicodeError:
        text = None
    if text is None or ("\0" in text and not _starts_as_text(content)):
        raise InputError(
            f"{source} is not {encoding} text; name its {reading_argument('encoding')}"
        )
    return text


def _unmarked_utf16(content: bytes) -> str | None:
    odd, even = content[1::2].count(0), content[::2].count(0)
    if max(odd, even) > len(content) / 8:
        with contextlib.suppress(UnicodeError):
            text = content.decode("utf-16-le" if odd > even else "utf-16-be")
            if "\0" not in text and not _is_binary(text):
                return text
    return None


def _starts_as_text(content: bytes) -> bool:
    """Decide whether a line of text stands before the first NUL, which is then only damage."""
    start = content.partition(b"\0")[0][:_PROBE]
    return len(start.splitlines()) > 1 and not _is_binary(start.decode("latin-1"))


def _is_binary(text: str) -> bool:
    probe = text[:_PROBE]
    return len(_CONTROL.findall(probe)) > _MOST_CONTROL * len(probe)


def _not_text(source: str) -> InputError:
    return InputError(
        f"{source} is not a text table or a spreadsheet: it holds binary data, in no format that "
        "is known here. Export the table as CSV"
    )


def _code_page(content: bytes, source: str, fault: int) -> str:
    """Guess the code page of a file. `fault` is its first byte that is not UTF-8."""
    if _is_binary(content[:_PROBE].replace(b"\0", b"").decode("latin-1")):
        raise _not_text(source)
    above = content[: content.rfind(b"\n", 0, fault) + 1]
    if not above.isascii():
        line = above.count(b"\n") + 1
        raise InputError(
            f"{source} starts as UTF-8, but line {line} is not. Retype that line, or name the "
            f"file's {reading_argument('encoding')}"
        )
    likely = likely_pages(content)
    if len(likely) > 1:
        choices = " or ".join(
            f"{reading_argument('encoding', each.page)} ({excerpt(each.reading)})"
            for each in likely[:_MOST_SUGGESTED]
        )
        raise InputError(
            f"{source} is not UTF-8, and its code page is in doubt. Name it, as in {choices}"
        )
    return likely[0].page

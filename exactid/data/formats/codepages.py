"""Which legacy code page a text is in.

A header is often too short for statistics alone. So chardet's confidence in each page is weighed
by how likely the page is beforehand, and cut for each oddity in its reading.
"""

import re
import unicodedata
from itertools import pairwise
from typing import NamedTuple

_WEIGHTS = {
    "cp1252": 2.0,
    "cp1251": 1.5,
    "cp1250": 1.0,
    "cp1253": 1.0,
    "cp1254": 1.0,
    "cp1255": 2.0,
    "cp1256": 1.0,
    "cp1257": 0.8,
    "koi8-u": 0.8,
    "cp866": 1.0,
    "iso8859-2": 0.7,
    "cp874": 0.8,
    "cp932": 1.0,
    "gb18030": 1.0,
    "big5": 1.0,
    "cp949": 1.0,
    "euc-jp": 0.8,
}
"""The pages that are tried. Of two that read a text alike, the first is named.

These and the factors below were tuned on headers of a few words, in 26 languages. Hebrew is
weighted up because chardet takes it for Cyrillic.
"""
_ALPHABETS = {
    "cp1252": (
        "àâæçéèêëîïôœùûü",  # French
        "áéíñóúü",  # Spanish
        "àáâãçéêíóôõúü",  # Portuguese
        "àçèéíïòóúü",  # Catalan
        "àèéìòù",  # Italian
        "äöüßéèà",  # German
        "åäöæøéü",  # Nordic
        "äöõüšž",  # Estonian
        "áðéíóúýþæö",  # Icelandic
    ),
    "cp1250": (
        "ąćęłńóśźż",  # Polish
        "áčďéěíňóřšťúůýž",  # Czech
        "áäčďéíĺľňóôŕšťúýž",  # Slovak
        "áéíóöőúüű",  # Hungarian
        "čćđšž",  # Croatian
        "ăâîşţ",  # Romanian
    ),
    "cp1254": ("âçğıîöşûü",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}
_ALPHABETS["iso8859-2"] = _ALPHABETS["cp1250"]
_MISSPELLINGS = {
    "cp1252": (
        r"è[aeiouy]|[aou]è\b|\bè[a-z]|ì[a-z]|œ[^uilns]|[aeiouœ]æ|æ[aeou]|õ[^e]|õ\b|ñ[^aeiouáéíóú]"
        r"|[a-z]þ|\bð|û[^tlrnc]|ê[kdz]|ë[lj]i|[^\W\d_]à[a-z]|^(?!.*([áéíóúæ]|ð\b|ður)).*[ðþý]"
    ),
    "cp1251": (
        r"\b[ьыъ]\w|[аеиоуыэюя][ьыъ]|[бвгджзклмнпрстфхцчшщ]й|\bй[^оеа\s]|йй|[ђѓљњќћџѕј]"
        r"|\b([бгдзклнпртфхцчшщ])\1"
    ),
    "cp1253": r"\b(\w)\1|ς\w|\wσ\b|[ΐΰ]|[άέήίόύώ]\w*[άέήίόύώ]",
    "cp1255": r"[ךםןףץ][א-ת]|[א-ת]{2}[כמנצ]\b|[\u05b0-\u05c7װ-ײ]",
    "cp1256": r"[à-ü]|ة\w",
}
"""What a page's languages seldom spell, but the letters of other pages turn into."""
_MISSPELLINGS["koi8-u"] = _MISSPELLINGS["cp866"] = _MISSPELLINGS["cp1251"]
_SIGNS = "°µ²³¹±×·€£¥‰№§ºª¼½¾©®™–—‘’“”„«»…\u00a0"
_MISPLACED_SIGN = re.compile(
    r"[^\W\d_]{3}[³¹]|[³¹¼½¾][a-z]|[a-z][¼½¾¥©®±]|[£¥©®][^\W\d_]{2}|±[a-z]{2}|\w[¿¡]|[¶†‡‹›‚]"
)
_ODDITY = 0.25
"""What each oddity multiplies a score by."""
_LEAST_CONFIDENCE = 0.01
"""Added to chardet's, which says nothing when it is this small."""
_LEAD = 1.25
"""How many times the score of any other reading the best must have, to be believed."""
_LEAD_IF_ODD = 2.5
_SAMPLE_BYTES = 2**17
_SAMPLE_CELLS = 400


class PageGuess(NamedTuple):
    page: str
    reading: str
    """Those of the sampled cells that are not ASCII."""
    score: float
    odd: bool


def likely_pages(content: bytes) -> list[PageGuess]:
    """Return the likeliest readings, best first. If there is just one, it can be believed."""
    cells = _sample(content)
    foreign = b" ".join(cell for cell in cells if not cell.isascii())
    confidence: dict[str, float] = {}
    for page, likeness in _detect_pages(b" ".join(cells), list(_WEIGHTS)):
        reading = foreign.decode(page, "replace")
        confidence[reading] = max(likeness, confidence.get(reading, 0))
    best: dict[str, PageGuess] = {}
    for page, weight in _WEIGHTS.items():
        reading = foreign.decode(page, "replace")
        if "\ufffd" not in reading:
            likeness = max(confidence.get(reading, 0), _lower_case_confidence(reading, page))
            score = weight * (likeness + _LEAST_CONFIDENCE)
            oddities = _oddities(f" {reading} ", page)
            guess = PageGuess(page, reading, score * _ODDITY**oddities, oddities > 0)
            first = best.setdefault(reading, guess)
            if guess.score > first.score:
                best[reading] = guess._replace(page=first.page)
    ranked = sorted(best.values(), key=lambda each: each.score, reverse=True)
    lead = _LEAD_IF_ODD if ranked[0].odd else _LEAD
    return [each for each in ranked if each.score * lead >= ranked[0].score]


def _detect_pages(text: bytes, pages: list[str]) -> list[tuple[str, float]]:
    from chardet import detect_all

    guesses = detect_all(
        text,
        ignore_threshold=True,
        include_encodings=pages,
        compat_names=False,
        no_match_encoding=pages[0],
    )
    return [(guess["encoding"], guess["confidence"]) for guess in guesses if guess["encoding"]]


def _lower_case_confidence(reading: str, page: str) -> float:
    """Return chardet's confidence in a header of capitals made small, as it hardly knows them."""
    foreign = "".join(char for char in reading if not char.isascii())
    if not (foreign.isupper() and re.search(r"\w{3}", reading)):
        return 0
    guesses = _detect_pages(reading.lower().encode(page, "ignore"), [page])
    return max((confidence for _, confidence in guesses), default=0)


def _sample(content: bytes) -> list[bytes]:
    """Return distinct cells with words, around the first byte that is not ASCII.

    No page that is tried has one of these delimiters inside a character.
    """
    foreign = re.search(rb"[\x80-\xff]", content)
    start = max(foreign.start() - _SAMPLE_BYTES // 2, 0) if foreign else 0
    *cells, last = re.split(rb'[\r\n\t,;"]', content[start : start + _SAMPLE_BYTES])
    if start + _SAMPLE_BYTES >= len(content) or all(map(bytes.isascii, cells)):
        cells.append(last)  # Otherwise it may end in half a character.
    worded = (cell for cell in dict.fromkeys(cells) if re.search(rb"[\x80-\xff]|[a-z]{3}", cell))
    return sorted(worded, key=bytes.isascii)[:_SAMPLE_CELLS]


def _oddities(reading: str, page: str) -> int:
    """Return how many kinds of thing the reading has that writers do not write."""
    letters = re.sub(f"[{_SIGNS}]", " ", reading)
    foreign = {char for char in letters if not char.isascii()}
    words = [word for word in re.findall(r"[^\W\d_]+", letters) if not word.isascii()]
    found = [
        any(unicodedata.category(char)[0] in "CS" for char in foreign),
        bool(_MISPLACED_SIGN.search(reading)),
        2 * sum(map(_has_inner_capital, words)) > len(words),
        page in _MISSPELLINGS and bool(re.search(_MISSPELLINGS[page], letters.lower())),
    ]
    if page in _ALPHABETS:
        used = {char.lower()[0] for char in foreign if char.isalpha()} - {"i"}  # From İ.
        found += [
            not any(used <= set(alphabet) for alphabet in _ALPHABETS[page]),
            bool(re.search(r"[^\x00-\x7f]{4}| [^\x00-\x7f]{3} ", letters)),
            any(len(word) > 1 and not re.search("[A-Za-z]", word) for word in words),
        ]
    else:
        mixed = [word for word in words if re.search("[a-z]|[A-Z].*[A-Z]", word)]
        found += [
            2 * len(mixed) > len(words),
            not any(len(word.encode(page)) > 1 for word in words if word not in mixed),
        ]
    return sum(found)


def _has_inner_capital(word: str) -> bool:
    """Decide whether a capital follows a small letter, in a word too long for a unit like kPa."""
    return len(word) > 3 and any(a.islower() and b.isupper() for a, b in pairwise(word))

"""Expressions as text that parses again, and as LaTeX."""

import re
import unicodedata
from functools import cache

from exactid.arithmetic.decimals import exact_text
from exactid.display.markup import escape_latex
from exactid.identities.expressions import Node, Size

_LONGEST = 4000
_SUM, _PRODUCT, _ATOM = range(3)
_CAPITALS = ("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega")


def _latex_name(name: str) -> str:
    stem, index = (
        (match[1], match[2]) if (match := re.fullmatch(r"(\D)_?([0-9]+)", name)) else (name, "")
    )
    words = unicodedata.name(stem, "").replace("LAMDA", "LAMBDA").split() if len(stem) == 1 else []
    if len(stem) == 1 and stem.isascii() and stem.isalpha():
        text = stem
    elif words[:3] == ["GREEK", "SMALL", "LETTER"] and len(words) == 4 and words[3] != "OMICRON":
        text = f"{{\\{words[3].lower()}}}"
    elif words[:3] == ["GREEK", "CAPITAL", "LETTER"] and words[-1].title() in _CAPITALS:
        text = f"{{\\{words[-1].title()}}}"
    else:
        text = f"\\textit{{{escape_latex(stem)}}}"
    return text + f"_{{{index}}}" * bool(index)


def _printed(root: Node, latex: bool) -> str:
    def name(text: str) -> str:
        return _latex_name(text) if latex else text

    def size(value: Size) -> str:
        return "+".join([*map(name, value.names), *[str(value.fixed)] * bool(value.fixed)])

    def within(node: Node, level: int) -> str:
        text, own = show(node)
        if own >= level:
            return text
        return f"\\left({text}\\right)" if latex else f"({text})"

    def product(node: Node) -> str:
        lead = node.parts[0]
        text = within(lead, _PRODUCT) if lead.kind == "sum" else show(lead)[0]
        minus, first = text[0] == "-", [] if text == "-1" else [text.removeprefix("-")]
        # A scalar product after a matrix keeps its brackets, which say that it scales.
        rest = [
            within(p, _ATOM if p.is_scalar and (first or k) else _PRODUCT)
            for k, p in enumerate(node.parts[1:])
        ]
        return "-" * minus + (" \\, " if latex else "*").join(first + rest)

    def raised(node: Node, text: str, mark: str) -> str:
        base = within(node, _ATOM + (node.kind in ("power", *["transpose", "inverse"] * latex)))
        return f"{base}^{{{mark}}}" if latex else base + text

    @cache
    def show(node: Node) -> tuple[str, int]:
        text, level = "", _ATOM
        match node.kind:
            case "symbol":
                text = name(node.value[0])
            case "size":
                text = name(node.value)
            case "number":
                text = exact_text(
                    node.value.numerator
                ) + f"/{exact_text(node.value.denominator)}" * (node.value.denominator > 1)
                level = _SUM if node.value < 0 else _PRODUCT if "/" in text else _ATOM
            case "identity":
                text = f"I_{{{size(node.shape[0])}}}" if latex else f"I({node.shape[0]})"
            case "zeros":
                text = "0" if latex else f"zeros({node.shape[0]}, {node.shape[1]})"
            case "sum":
                texts = [show(part)[0] for part in node.parts]
                text = texts[0] + "".join(
                    f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in texts[1:]
                )
                level = _SUM
            case "product":
                text = product(node)
                level = _SUM if text[0] == "-" else _PRODUCT
            case "transpose":
                text = raised(node.parts[0], ".T", r"\mathsf{T}")
            case "power":
                text = raised(node.parts[0], f"**{node.value}", str(node.value))
            case "inverse" if latex:
                text = raised(node.parts[0], "", "-1")
            case "blocks":
                rows = [[show(part)[0] for part in row] for row in node.block_rows()]
                text = f"[{', '.join('[' + ', '.join(row) + ']' for row in rows)}]"
                if latex:
                    body = r" \\ {} ".join(map(" & ".join, rows))
                    start = rf"\left[\begin{{array}}{{{'c' * node.value}}}"
                    text = rf"{start} {body} \end{{array}}\right]"
            case kind:
                word, inner = (
                    {"inverse": "inv", "trace": "tr"}.get(kind, kind),
                    show(node.parts[0])[0],
                )
                text = f"\\mathrm{{{word}}}\\left({inner}\\right)" if latex else f"{word}({inner})"
        return (text, level) if len(text) <= _LONGEST else (r"\ldots" if latex else "…", _ATOM)

    return show(root)[0]


def to_text(node: Node) -> str:
    return _printed(node, False)


def to_latex(node: Node) -> str:
    return _printed(node, True)

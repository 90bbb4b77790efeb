"""Tokens for the small languages that users type, and errors that point into the text."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, NoReturn

from exactid.errors import InputError, LimitError, excerpt

MAX_DEPTH = 40
_SHOWN = 70
_SPACE = re.compile(r"\s*")


class Token(NamedTuple):
    kind: str
    text: str
    start: int


def point_at(text: str, start: int, end: int) -> str:
    """Return two lines: the text, or its part near the place, and a pointer under the place."""
    from rich.cells import cell_len

    left = max(min(start - _SHOWN // 3, len(text) - _SHOWN), 0)
    line = "".join(c if c.isprintable() else " " for c in text[left : left + _SHOWN])
    before, marked = line[: start - left], line[start - left : end - left]
    return f"  {line}\n  {' ' * cell_len(before)}{'^' * max(cell_len(marked), 1)}"


class Tokens:
    """The matches of a pattern's named groups, ending in a token with no text."""

    def __init__(self, text: str, pattern: re.Pattern[str], what: str) -> None:
        self.text, self._pattern, self._what = text, pattern, what
        self._next = self.depth = 0
        self._tokens = list(self._scan(0))

    def _scan(self, place: int) -> Iterator[Token]:
        text = self.text
        while (place := next(_SPACE.finditer(text, place)).end()) < len(text):
            if (match := self._pattern.match(text, place)) is None:
                fault = "does not close" if text[place] in "`\"'" else "has no meaning here"
                self.fail(f"{excerpt(text[place])} {fault}", (place, place + 1))
            yield Token(match.lastgroup or "", match[0], place)
            place = match.end()
        yield Token("end", "", len(text))

    @property
    def place(self) -> int:
        """Where the last token taken ends."""
        last = self._tokens[self._next - 1]
        return last.start + len(last.text) if self._next else 0

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[min(self._next + ahead, len(self._tokens) - 1)]

    def take(self) -> Token:
        token = self.peek()
        self._next = min(self._next + 1, len(self._tokens) - 1)
        return token

    def skip_to(self, end: int) -> None:
        """Take all the text before `end`. A token that reaches past it is cut there."""
        while self.place < end:
            last = self.take()
        if self.place > end:
            cut = last._replace(text=self.text[last.start : end])
            self._tokens[self._next - 1 :] = [cut, *self._scan(end)]

    def accept(self, text: str) -> bool:
        found = self.peek().text == text
        if found:
            self.take()
        return found

    def expect(self, text: str, wanted: str) -> None:
        if not self.accept(text):
            self.fail(f"expected {wanted}")

    def fail(self, message: str, span: tuple[int, int] | None = None) -> NoReturn:
        start, end = span or (self.peek().start, self.peek().start + len(self.peek().text))
        raise InputError(
            f"{self._what}, character {start + 1}: {message}\n{point_at(self.text, start, end)}"
        )

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise LimitError(f"{self._what} is nested more deeply than the limit of {MAX_DEPTH}")
        yield
        self.depth -= 1

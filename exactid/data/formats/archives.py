"""Compressed files and zip archives, unpacked only so far as the limits allow."""

import importlib
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import BinaryIO

from exactid.data.formats import limits
from exactid.errors import InputError

_COMPRESSIONS = {"gzip": rb"\x1f\x8b\x08", "bz2": rb"BZh[1-9]1AY&SY", "lzma": rb"\xfd7zXZ\x00"}
"""The standard module that reads each, and how its files start."""
_SIGNATURE_BYTES = 10
_CHUNK = 2**16
_LITTER = re.compile(r"(^|/)(__MACOSX/|\.[^./]|~\$|thumbs\.db$|desktop\.ini$)", re.IGNORECASE)
_DOCUMENTS = re.compile(
    r"(^|/)(read_?me|licen[cs]e|copying|citation)[^/]*$|\.(md|pdf|docx?|html?|png|jpe?g)$",
    re.IGNORECASE,
)


def compression_of(start: bytes) -> str | None:
    return next((name for name, sign in _COMPRESSIONS.items() if re.match(sign, start)), None)


class Unpacking:
    """A compressed file, read as what it holds. Closing it closes the file."""

    def __init__(self, file: BinaryIO, compression: str, source: str) -> None:
        self._file, self._source = file, source
        self._packed = file.seek(0, io.SEEK_END)
        file.seek(0)
        self._unpacked: BinaryIO = importlib.import_module(compression).open(file)

    def read(self, size: int) -> bytes:
        """Return some more bytes, at most `size`; none at the end."""
        with limits.report_damage(self._source, "a compressed file"):
            chunk = self._unpacked.read(min(size, _CHUNK))
        limits.check_growth(self._packed, self._unpacked.tell(), self._source)
        return chunk

    def close(self) -> None:
        self._unpacked.close()
        self._file.close()


def open_unpacked(file: BinaryIO, source: str) -> BinaryIO | Unpacking:
    """Return a file just opened, to be read as what it holds. A pipe is left as it is."""
    if not file.seekable():
        return file
    compression = compression_of(file.read(_SIGNATURE_BYTES))
    file.seek(0)
    return Unpacking(file, compression, source) if compression else file


def decompress(content: bytes, compression: str, source: str) -> bytes:
    file, unpacked = Unpacking(io.BytesIO(content), compression, source), io.BytesIO()
    while chunk := file.read(_CHUNK):
        unpacked.write(chunk)
        limits.check_unpacked(len(content), unpacked.tell(), source)
    return unpacked.getvalue()


class Archive:
    """A zip archive. `names` are its files, less those that operating systems slip in."""

    def __init__(self, content: bytes, source: str) -> None:
        self.source = source
        self.packed = len(content)
        self._sizes: dict[str, int] = {}
        with limits.report_damage(source, "a zip archive or a workbook"):
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        members = {m.filename.replace("\\", "/"): m for m in self._zip.infolist()}
        self._members = {name: m for name, m in members.items() if not name.endswith("/")}
        self.names = [name for name in self._members if not _LITTER.search(name)]
        self._folded = {name.casefold(): name for name in self._members}

    def find(self, name: str) -> str | None:
        """Return the member of this name, in any case."""
        return name if name in self._members else self._folded.get(name.casefold())

    def chunks(self, name: str) -> Iterator[bytes]:
        """Return a member's bytes. All the members that are read share one limit."""
        member = self._members[self.find(name) or name]
        if member.flag_bits & 1:
            raise InputError(f"{self.source} is protected by a password; unpack it first")
        self._sizes[member.filename] = member.file_size
        limits.check_unpacked(self.packed, sum(self._sizes.values()), self.source)
        with self._zip.open(member) as file:
            yield from iter(lambda: file.read(_CHUNK), b"")

    def read(self, name: str) -> bytes:
        unpacked = io.BytesIO()
        with limits.report_damage(self.source, "a zip archive"):
            unpacked.writelines(self.chunks(name))
        return unpacked.getvalue()

    def tables(self) -> list[str]:
        """Return the members that may be tables."""
        return [name for name in self.names if not _DOCUMENTS.search(name)] or self.names

    def choose(self, wanted: str | None) -> str:
        """Return the member that `sheet` names, with or without its folder and its ending."""
        short = [
            name
            for name in self.names
            if wanted in (PurePosixPath(name).name, PurePosixPath(name).stem)
        ]
        if len(short) == 1 and wanted not in self.names:
            return short[0]
        return limits.choose(self.names, wanted, self.source, "files")

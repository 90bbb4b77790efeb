"""What xlsx and xlsb share: a zip archive of parts, linked by relationships."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

from exactid.data.formats import limits
from exactid.data.formats.archives import Archive
from exactid.data.formats.workbooks.cells import attributes_of, calamine_values, xml_elements


def elements(archive: Archive, part: str, tag: str) -> list[dict[str, str]]:
    """Return the attributes of each element that has this tag."""
    return [attributes_of(each) for each in xml_elements(archive.chunks(part)) if each.tag == tag]


def _links_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _links(archive: Archive, part: str) -> Iterator[tuple[str, str, str]]:
    """Yield the identifier, the kind and the part of each link that leads to a part."""
    if not archive.find(_links_part(part)):
        return
    for link in elements(archive, _links_part(part), "Relationship"):
        target = link.get("Target", "").replace("\\", "/")
        path = posixpath.normpath(posixpath.join("/", posixpath.dirname(part), target))[1:]
        if found := archive.find(path) or archive.find(unquote(path)) or archive.find(target):
            yield link["Id"], link.get("Type", "").rpartition("/")[2], found


def workbook_part(archive: Archive) -> str | None:
    linked = [part for _, kind, part in _links(archive, "") if kind == "officeDocument"]
    for name in ("xl/workbook.xml", "xl/workbook.bin", *linked):
        if archive.find(name) and not name.startswith(("word/", "ppt/")):
            return archive.find(name)
    return None


class Package:
    """A workbook in parts. A subclass fills in `sheets`, which maps each name to its part."""

    def __init__(self, archive: Archive, part: str) -> None:
        self.archive, self.part = archive, part
        self.sheets: dict[str, str] = {}
        links = list(_links(archive, part))
        self.linked = {identifier: target for identifier, _, target in links}
        by_kind = {kind: target for _, kind, target in links}
        ending = posixpath.splitext(part)[1]
        self.strings = archive.find(f"xl/sharedStrings{ending}") or by_kind.get("sharedStrings")
        self._styles = archive.find(f"xl/styles{ending}") or by_kind.get("styles")

    def check_text(self, length: int) -> None:
        """Refuse too much text: a shared string in many cells takes the room of its copies."""
        limits.check_unpacked(self.archive.packed, length, self.archive.source)

    def values(self, name: str) -> list[list[Any]]:
        """Load a sheet from an archive of it alone, so that calamine meets no unmeasured part."""
        common = ("[Content_Types].xml", _links_part(""), _links_part(self.part), self.part)
        parts = {*map(self.archive.find, common), self.strings, self._styles, self.sheets[name]}
        slim = io.BytesIO()
        with zipfile.ZipFile(slim, "w") as archive:
            for part in filter(None, parts):
                with archive.open(part, "w") as file:
                    file.writelines(self.archive.chunks(part))
        return calamine_values(slim.getvalue(), name)

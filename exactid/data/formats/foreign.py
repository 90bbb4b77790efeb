"""Formats that are recognised only to say what they are, and how to get a table out of them."""

import re

from exactid.errors import InputError

_EXPORT = "Export the table as CSV"
_UNPACK = "Unpack it, and pass the table that it holds"
_RETYPE = "Copy its table into a CSV file"


def _pandas(function: str) -> str:
    return f'In Python: pandas.{function}(path).to_csv("table.csv", index=False)'


_MARKUP = rb"(\xef\xbb\xbf)?\s*"
_FORMATS = (
    (
        "a MATLAB 7.3 file",
        "In MATLAB, load it and save it again: save('table.mat', '-v7')",
        rb"MATLAB 7\.3 MAT-file",
    ),
    (
        "a Python pickle, which is never opened because it can run code",
        "If you trust it, load it yourself and save the table as CSV",
        rb"\x80[\x02-\x05]|\([dl]p0\n|c[\w.]+\n\w+\np0\n",
    ),
    ("a PDF document", _RETYPE, rb"%PDF-\d"),
    ("an HDF5 or netCDF file", _EXPORT, rb"\x89HDF\r\n|CDF[\x01\x02\x05]|\x0e\x03\x13\x01"),
    ("a Feather or Arrow file", _pandas("read_feather"), rb"ARROW1\0|FEA1\0"),
    (
        "an R data file",
        'In R, load it and write.csv(table, "table.csv", row.names = FALSE)',
        rb"RD[ABX][23]\n|[XB]\n\0\0\0[\x02\x03]",
    ),
    ("an SPSS file", "In SPSS, save it as CSV or for Stata", rb"\$FL[23]@\(#\)"),
    ("a SAS file", _pandas("read_sas"), rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB"),
    ("an SQLite database", _EXPORT, rb"SQLite format 3\0"),
    ("an Access database", _EXPORT, rb"\0\x01\0\0Standard (Jet|ACE) DB"),
    ("a LabVIEW TDMS file", _EXPORT, rb"TDSm.{0,3}\0"),
    ("an ORC or Avro file", _EXPORT, rb"ORC[\0-\x08\x11]|Obj\x01"),
    (
        "an image",
        _RETYPE,
        rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|BM....\0\0\0\0",
    ),
    ("a sound file", "Export its samples as CSV", rb"RIFF....WAVE|fLaC\0|OggS\0|ID3[\2-\4]"),
    ("a tar archive", _UNPACK, rb".{257}ustar(\x0000|  \0)"),
    ("a 7z or RAR archive", _UNPACK, rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07"),
    ("a Zstandard, LZ4 or .Z file", _UNPACK, rb"\x28\xb5\x2f\xfd|\x04\x22\x4d\x18|\x1f\x9d"),
    ("an RTF document", _RETYPE, rb"\{\\rtf1"),
    (
        "a JSON file",
        "Export the table as CSV, or load it in Python and pass its columns",
        _MARKUP + rb'([\[\s]*\{\s*"|\[[\[\s]*[-\d"]).*[\]}]\s*\Z',
    ),
    (
        "an HTML page",
        "If it shows the table, open it in a spreadsheet program and save it as CSV; "
        "if it came from a link, download the raw file",
        _MARKUP + rb"(?i:<!doctype html|<html|<head|<table|<meta).*>\s*\Z",
    ),
    (
        "an XML file",
        "Open it in the program that wrote it, and save the table as CSV",
        _MARKUP + rb"<\?xml.*>\s*\Z",
    ),
)
"""Each format's name, its cure, and a pattern for its bytes."""
_EDGE_BYTES = 512
"""Enough for the furthest signature, which is tar's."""


def refuse_foreign(content: bytes, source: str) -> None:
    edges = content[:_EDGE_BYTES] + content[max(_EDGE_BYTES, len(content) - _EDGE_BYTES) :]
    for name, cure, pattern in _FORMATS:
        if re.match(pattern, edges, re.DOTALL):
            raise InputError(f"{source} is {name}. {cure}")

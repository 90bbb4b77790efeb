"""Compressed files, zip archives, and formats that are only recognised."""

import bz2
import gzip
import io
import lzma
import pickle
import random
import tarfile
import zipfile
from fractions import Fraction as F

import openpyxl
import pandas as pd
import pytest

from exactid import InputError, LimitError, fit, read_table, stream_table
from exactid.data.formats import limits

CSV = b"a,b\n1.5,2\n0.25,7\n3,1\n"
A = [F(3, 2), F(1, 4), 3]


@pytest.fixture
def read(tmp_path):
    def from_bytes(content, reader=read_table, **options):
        (tmp_path / "data").write_bytes(content)
        return reader(tmp_path / "data", **options)

    return from_bytes


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_a_compressed_table_is_read_unless_it_is_cut_short(read, pack):
    assert read(pack(CSV)).column("a").fractions() == A
    assert read(pack(CSV), stream_table).head.column("a").fractions() == A
    for reader in (read_table, stream_table):
        with pytest.raises(InputError, match="cut short"):
            read(pack(CSV)[:-9], reader)


def test_a_long_compressed_table_streams_and_can_be_read_twice(read):
    draw = random.Random(1).randrange
    rows = [(draw(10**12), draw(10**12)) for _ in range(50_000)]
    text = "x,y\n" + "".join(f"{x},{y}\n" for x, y in rows)
    stream = read(gzip.compress(text.encode(), 1), stream_table)
    assert not stream.whole
    slope = F(sum(x * y for x, y in rows), sum(x * x for x, _ in rows))
    for _ in range(2):
        assert fit(stream, "y ~ 0 + x").params == (slope,)


@pytest.mark.parametrize("reader", [read_table, stream_table])
@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"t.csv": content})])
def test_what_grows_too_much_is_refused(read, monkeypatch, pack, reader):
    monkeypatch.setattr(limits, "HARMLESS_BYTES", 2**16)
    assert len(read(pack(b"1 2\n" * 2**14), delimiter="space")) == 2**14
    with pytest.raises(LimitError, match="200 times its size"):
        read(pack(b"1 2\n" * (2**14 + 1)), reader)


def test_the_unpacked_size_is_limited(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED", len(CSV) - 1)
    for content in (gzip.compress(CSV), zipped({"t.csv": CSV})):
        with pytest.raises(LimitError, match="unpacks to more"):
            read(content)


def test_an_archive_is_not_unpacked_without_end(read):
    with pytest.raises(LimitError, match="many times over"):
        read(zipped({"a": zipped({"b": zipped({"c": b"1"})})}))


def test_the_one_table_of_an_archive_is_found(read):
    litter = {"__MACOSX/d/._t.csv": b"\0", "d/": b"", "d/.DS_Store": b"\0"}
    assert read(zipped({**litter, "d/t.csv": CSV})).column("a").fractions() == A
    table = read(zipped({"README.txt": b"1 2\n3 4\n", "t.csv": CSV}))
    assert table.column("a").fractions() == A
    assert "'t.csv'" in table.notes[0]


@pytest.mark.parametrize("sheet", ["d/two.csv", "two.csv", "two", "D/TWO.CSV"])
def test_sheet_names_one_of_several_tables(read, sheet):
    content = zipped({"one.csv": b"a\n9\n", "d/two.csv": CSV})
    with pytest.raises(InputError, match=r"'one\.csv' and 'd/two\.csv'.*sheet="):
        read(content)
    assert read(content, sheet=sheet).column("a").fractions() == A


def test_sheet_reaches_into_a_zipped_workbook(read):
    book = openpyxl.Workbook()
    book.active.append([1, 2])
    book.create_sheet("More").append([3, 4])
    content = written(book.save)
    assert read(zipped({"b.xlsx": content}), sheet="More").column("x1").fractions() == [3]
    with pytest.raises(InputError, match="unpack it first"):
        read(zipped({"b.xlsx": content, "t.csv": CSV}), sheet="b.xlsx")


FRAME = pd.DataFrame({"a": [1.5, 2.5]})


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (pickle.dumps(FRAME), "pickle"),
        (pickle.dumps({"a": [1]}, 0), "pickle"),
        (written(FRAME.to_feather), "Feather"),
        (FRAME.to_json().encode(), "JSON"),
        (FRAME.to_json(orient="records", lines=True).encode(), "JSON"),
        (b"[[1, 2],\n[3, 4],\n[5, 6]]\n", "JSON"),
        (FRAME.to_html().encode(), "HTML"),
        (b"%PDF-1.7\n1 0 obj\n", "PDF"),
        (b"\x89HDF\r\n\x1a\n\0\0", "HDF5"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "'-v7'"),
        (gzip.compress(b"RDX3\nX\n\0\0\0\3"), "R data"),
        (gzip.compress(b"X\n\0\0\0\3\0\4"), "R data"),
        (b"$FL2@(#) IBM SPSS\0", "SPSS"),
        (bytes(12) + b"\xc2\xea\x81\x60", "SAS"),
        (b"\x89PNG\r\n\x1a\n\0", "image"),
        (gzip.compress(tarfile.TarInfo("t.csv").tobuf()), "tar archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_format_is_named(read, content, name):
    with pytest.raises(InputError, match=name) as refusal:
        read(content)
    assert "--encoding" not in str(refusal.value)


@pytest.mark.parametrize(
    "start",
    ["PAR1,b\n", "BZh1,b\n", "BM,b\n", "[a],b\n", '{"rate": 5}\na,b\n', "<html> log\na,b\n"],
)
def test_text_that_starts_like_another_format_is_text(read, start):
    assert read(f"{start}1.5,2\n0.25,7\n3,1\n".encode()).column("b").fractions() == [2, 7, 1]

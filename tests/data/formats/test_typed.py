"""NumPy, MATLAB, Stata and Parquet files."""

import io
import struct
import sys
from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

import exactid
from exactid import InputError, LimitError, read_table
from exactid.data.formats import limits
from exactid.errors import MissingExtraError

A, B = [6.13, -0.25, 7.0], [3.0, 4.22, 0.01]
EXACT = [[F("6.13"), F("-0.25"), 7], [3, F("4.22"), F("0.01")]]
MATRIX = np.array([A, B]).T
WRITERS = {
    "npz": lambda file, arrays: np.savez_compressed(file, **arrays),
    "mat": lambda file, arrays: savemat(file, arrays, do_compression=True),
    "stata": lambda file, arrays: pd.DataFrame(arrays).to_stata(file, write_index=False),
    "stata 118": lambda file, arrays: pd.DataFrame(arrays).to_stata(
        file, write_index=False, version=118
    ),
    "parquet": lambda file, arrays: pd.DataFrame(arrays).to_parquet(file),
}


def written(write, *arguments, **options):
    write(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


@pytest.fixture
def read(tmp_path):
    def from_bytes(content, **options):
        (tmp_path / "data").write_bytes(content)
        return read_table(tmp_path / "data", **options)

    return from_bytes


def values(table):
    return [table.column(name).fractions() for name in table.names]


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_float_is_its_shortest_decimal(read, kind, dtype):
    table = read(written(WRITERS[kind], {"a": np.array(A, dtype), "b": np.array(B, dtype)}))
    assert (table.names, values(table)) == (("a", "b"), EXACT)
    assert table.resolution("a") == F(1, 100)


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("cell", [np.float32(16777217), np.float64(np.float32(6.13))])
def test_digits_that_the_type_made_up_are_not_typed_digits(read, kind, cell):
    table = read(written(WRITERS[kind], {"a": np.array([1, cell, 2], type(cell))}))
    with pytest.raises(InputError, match=r"row 2.*error=.0\.01"):
        table.resolution("a")


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_cut_short_is_refused(read, kind):
    content = written(WRITERS[kind], {"a": np.arange(200.0) / 7})
    with pytest.raises(InputError, match="cut short"):
        read(content[: len(content) * 2 // 3])


@pytest.mark.parametrize("kind", WRITERS)
def test_the_limit_on_cells(read, monkeypatch, kind):
    monkeypatch.setattr(limits, "MAX_CELLS", 5)
    with pytest.raises(LimitError, match="more cells"):
        read(written(WRITERS[kind], {"a": A, "b": B}))


@pytest.mark.parametrize(
    ("kind", "module", "message"),
    [
        ("stata", "pandas", r'Stata file.*pip install "\.\[pandas\]"'),
        ("parquet", "pyarrow", r'Parquet file.*pip install "\.\[parquet\]"'),
    ],
)
def test_a_missing_extra_is_named(read, monkeypatch, kind, module, message):
    content = written(WRITERS[kind], {"a": A})
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MissingExtraError, match=message):
        read(content)


@pytest.mark.parametrize("array", [MATRIX, MATRIX.copy("C").astype(">f4"), MATRIX.astype("S8")])
def test_a_matrix(read, array):
    assert values(read(written(np.save, array))) == EXACT


def test_a_structured_array_keeps_its_names(read):
    table = read(written(np.save, np.rec.fromarrays([A, B], dtype=[("ä", "f4"), ("b", "f8")])))
    assert (table.names, values(table)) == (("ä", "b"), EXACT)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("unpickled",)


def test_nothing_is_unpickled(read):
    objects = np.array([Trap(), Trap()])
    with pytest.raises(InputError, match="pickled"):
        read(written(np.save, objects))
    table = read(written(np.savez, x=MATRIX, more=objects))
    assert (values(table), "'more'" in table.notes[0]) == (EXACT, True)


@pytest.mark.parametrize(
    ("dtype", "shape"),
    [("<f8", (10**12, 2)), ("<f8", (10**8,)), ("<f8", (0, 10**12)), ("|V0", (10**12,))],
)
def test_a_header_that_lies(read, dtype, shape):
    header = {"descr": dtype, "fortran_order": False, "shape": shape}
    with pytest.raises(InputError, match=r"cut short|no data"):
        read(written(np.lib.format.write_array_header_1_0, header) + bytes(64))


def test_an_array_that_is_no_table(read):
    with pytest.raises(InputError, match="2 × 3 × 4"):
        read(written(np.save, np.ones((2, 3, 4))))
    with pytest.raises(LimitError, match="transpose"):
        read(written(np.save, np.ones((2, 10_001))))


@pytest.mark.parametrize("kind", ["npz", "mat"])
def test_sheet_names_an_array_that_is_in_doubt(read, kind):
    content = written(WRITERS[kind], {"x": MATRIX, "t": np.arange(3), "rate": 5})
    with pytest.raises(InputError, match=r"'x' \(3 × 2\) and 't' \(3\).*sheet="):
        read(content)
    assert values(read(content, sheet="x")) == EXACT
    with pytest.raises(InputError, match="sheet="):
        read(written(WRITERS[kind], {"a": A, "b": [1, 2]}))


def test_matlab_structs_and_what_is_no_array(read):
    assert read(written(savemat, {"run": {"a": A, "b": B}})).names == ("a", "b")
    content = written(savemat, {"run": {"a": A, "b": B}, "other": np.eye(2)})
    assert values(read(content, sheet="run")) == EXACT
    with pytest.raises(InputError, match="writematrix"):
        read(written(savemat, {"s": sparse.eye(3)}))


@pytest.mark.parametrize("kind", ["npz", "mat"])
def test_vectors_beside_another_record_must_be_named(read, kind):
    content = written(WRITERS[kind], {"a": A, "b": B, "c": [1, 2], "d": [3, 5], "m": np.eye(12)})
    table = read(content)
    assert (table.names, values(table)) == (("a", "b"), EXACT)
    assert "'c' (2), 'd' (2) and 'm' (12 × 12)" in table.notes[0]
    assert exactid.fit(table, "a ~ b").nobs == 3
    with pytest.raises(InputError, match=r"has a and b, but also.*sheet="):
        exactid.var(table, 1)
    assert values(read(content, sheet="c,d")) == [[1, 2], [3, 5]]


def test_simulinks_signals_with_no_label_one_label_or_several_values(read):
    def scope(signals):
        return read(written(savemat, {"s": {"time": [0, 1, 2], "signals": signals}}))

    table = scope({"values": MATRIX, "label": ""})
    assert (table.names, values(table)[1:]) == (("time", "signal1_1", "signal1_2"), EXACT)
    table = scope([{"values": A, "label": "y"}, {"values": B, "label": "y"}])
    assert (table.names, values(table)[1:]) == (("time", "y", "signal2"), EXACT)


def test_a_matlab_element_of_no_known_type(read):
    content = written(savemat, {"a": A})
    with pytest.raises(InputError, match="no known type"):
        read(content.replace(struct.pack("<II", 9, 24), struct.pack("<II", 99, 24)))


def test_a_matlab_file_that_grows_too_much(read, monkeypatch):
    monkeypatch.setattr(limits, "HARMLESS_BYTES", 2**16)
    with pytest.raises(LimitError, match="times its size"):
        read(written(WRITERS["mat"], {"a": np.zeros(10**5)}))


@pytest.mark.parametrize("second", ["south", "north"])
def test_stata_dates_labels_and_missing_codes(read, second):
    frame = pd.DataFrame(
        {
            "when": pd.to_datetime(["2031-01-01", "2031-04-01", "2031-07-01"]),
            "region": np.int8([1, 2, 1]),
            "a": np.float32([6.13, 55.5, 7]),
        }
    )
    content = written(
        frame.to_stata,
        write_index=False,
        convert_dates={"when": "tq"},
        value_labels={"region": {1: "north", 2: second}},
    )
    code_a = b"\x00\x08\x00\x7f"
    table = read(content.replace(struct.pack("<f", 55.5), code_a))
    assert table.field("when").text(1).startswith("2031-04-01")
    assert table.measured_names() == ("a",)
    assert list(table.gaps("a", slice(None))) == [False, True, False]
    assert table.column("a", slice(1)).fractions() == [F("6.13")]


def test_parquet_keeps_large_integers_decimals_and_its_index(read):
    frame = pd.DataFrame(
        {"n": np.array([2**60 + 1, None, 3]), "d": [Decimal("0.10")] * 3},
        index=pd.to_datetime(["2031-01-01", "2031-01-02", "2031-01-03"]),
    )
    table = read(written(frame.to_parquet))
    assert table.column("n", slice(1)).fractions() == [2**60 + 1]
    assert table.column("d").fractions() == [F(1, 10)] * 3
    assert table.label(1).startswith("2031-01-02")

"""A forgery for each guard on the form of a certificate of bounds, and on the files of its data."""

import tempfile
from pathlib import Path

from exactid.checker import MAX_OUTLIERS
from tests.checkers.forged_proofs import (
    BELOW_3,
    ONE,
    SQUARE,
    at_rest,
    level,
    plant,
    pole,
    static,
    window,
    with_combination,
)
from tests.checkers.forging import (
    as_inconsistent,
    certificate,
    edit,
    hull,
    sparse,
    with_claim,
    with_gain,
    with_poles,
    with_witness,
)
from tests.checkers.guards import CRASHES, REWORDED, Forgery


def on_file(content, use):
    def run(checker):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "file"
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
            try:
                use(checker, str(path))
            except checker.NotPlain as doubt:  # The folder's name differs from call to call.
                raise checker.NotPlain(str(doubt).replace(folder, "")) from None

    return run


def load_attempt(content):
    return on_file(content, lambda checker, path: checker.load(path))


def comparison_attempt(content, copies=1, **columns):
    """Compare a file with a certificate about these columns, or else about y = 2, 5, 3."""
    columns = columns or {"y": [2, 5, 3]}
    proof = certificate(columns, [(None, 0)], states=len(columns), prior=(0, 1))

    def use(checker, path):
        checker.check_files(checker.verify(proof)[0], proof["data"]["runs"], [path] * copies)

    return on_file(content, use)


def with_weights(*lists):
    return with_claim(ONE, 0, 3, edit(BELOW_3, sum__weights=list(lists)))


def with_shares(original, parts, whole):
    shares = {"y": {"parts": [str(part) for part in parts], "whole": str(whole)}}
    return edit(original, assumptions__errors__y="1", assumptions__shares=shares)


def first_value(text):
    return edit(ONE, data__columns__0__multiples__0=text)


READING = [
    Forgery("load: MAX_BYTES", load_attempt("{} "), limits={"MAX_BYTES": 2}),
    Forgery("load: nested", load_attempt("[" * 10**5), CRASHES),
    Forgery("load: not JSON", load_attempt("{"), CRASHES),
    Forgery("build_object: len(pairs)", load_attempt('{"version": 1, "version": 2}')),
    Forgery("fields: isinstance", edit(ONE, data__runs=[["rows"]]), CRASHES),
    Forgery("fields: set(value)", edit(ONE, assumptions__drift="1")),
    Forgery("split_key: isinstance", edit(ONE, data=None), CRASHES),
    Forgery("items: isinstance", edit(ONE, proof__steps=None), CRASHES),
    Forgery("items: length", edit(with_gain(plant(0, 0), 1, 1), proof__gains__weights=["1"] * 2)),
    Forgery("items: kind", first_value(2), CRASHES),
    Forgery("index: type(value)", edit(ONE, assumptions__terms__0__lag=0.5)),
    Forgery("index: 0 <= value", edit(ONE, assumptions__outliers=-1)),
    Forgery("index: value < size", edit(ONE, data__missing={"y": [3]}), on_edge=True),
    Forgery("number: isinstance", edit(ONE, error_bound=9), CRASHES),
    Forgery("number: MAX_DIGITS", ONE, limits={"MAX_DIGITS": len(ONE["error_bound"]) - 1}),
    Forgery("number: fullmatch", edit(ONE, error_bound="1_0")),
    # A negative unit turns an inequality round, and so refutes what fits.
    Forgery("number: least", as_inconsistent(static(prior=(2, 3)), [0], hull({0: 1}, unit=-1))),
    Forgery("integers: MAX_DIGITS", first_value("1" * 21), limits={"MAX_DIGITS": 20}),
    Forgery("integers: fullmatch", first_value("1_0")),
    Forgery("integers: expected integers", first_value("1-2"), CRASHES),
    Forgery("read_key: == 2", edit(ONE, assumptions__priors__0__coefficient=[0, 0, 0])),
    # As written, the combination is 2a, which reaches 2.
    Forgery("read_direction: len(pairs)", with_combination(pole(0, 1), 0, 1, factors=(1, 1))),
    Forgery("read_direction: values", with_combination(pole(0, 1), 0, 0, factors=(0,))),
    Forgery("read_sparse: len(set", with_weights({"of": 0, "rows": [0, 0], "values": ["5", "-1"]})),
    Forgery("read_sparse: values", with_weights({"of": 0, "rows": [0], "values": []}), CRASHES),
    Forgery("read_sparse: owner", with_weights(sparse(0, {1: 5}), sparse(0, {0: -1}))),
]

# Each place that reads a size or an index must pass its own least value or range.
OUT_OF_RANGE = [
    *(
        Forgery("number: least", proof)
        for proof in (
            static(error=-1),
            static(disturbance=-1),
            static(energy={"rms": ["-1"]}),
            static(energy={"correlation": "-1/2"}),
            edit(ONE, data__columns__0__unit="-1"),
            with_poles(at_rest([("u", 1)], (0, 1)), -1),
        )
    ),
    *(
        Forgery("index: value < size", proof, on_edge=True)
        for proof in (
            static(outliers=MAX_OUTLIERS + 1),
            edit(ONE, data__gaps=[3]),
            with_witness(ONE, 2, errors=[(0, {3: 0})]),
            with_witness(ONE, 2, errors=[(2, {0: 0})]),
            with_witness(static(outliers=1), 2, outliers=[3]),
            edit(level([1, 1]), assumptions__terms__0__lag=1, coefficients__0__term="const[t-1]"),
        )
    ),
    Forgery("index: 0 <= value", with_witness(ONE, 2, errors=[(0, {-1: 0})])),
]

NO_EQUATION = edit(
    pole(0, 1), assumptions__equations=[], assumptions__priors=[], coefficients=[], gains=[]
)
NO_TERM = edit(level([1]), assumptions__terms=[], assumptions__priors=[], coefficients=[])
LINEAR_PRODUCT = edit(
    SQUARE, assumptions__products=[[{"column": "y", "lag": 1}]], coefficients__0__term="y[t-1]"
)
ONE_STATE_TWICE = edit(
    certificate({"y": [1, 1], "x": [1, 1]}, [("x", 1)], states=2, prior=(0, 1)),
    assumptions__equations__1__state="y",
    coefficients__1__equation="y",
    gains=ONE["gains"] * 2,
    gains__0__input="x",
    gains__1__input="x",
)
FORCED = edit(
    certificate({"y": [2], "g": [0]}, [(None, 0)], prior=(0, 9), error={"g": 1}),
    assumptions__equations__0__forcing="g",
)
TENFOLD = certificate({"y": [20], "u": [10]}, [("u", 0)], prior=(0, 9))
# The product leaves only the last row fitted, and so hides those that say a = 2.
IDLE_PRODUCT = edit(
    certificate({"y": [0, 2, 2, 9], "u": [1] * 4}, [("u", 1)], prior=(0, 9)),
    assumptions__products=[[{"column": "u", "lag": 3}] * 2],
    gains=[],
)

MODELS = [
    Forgery("read_model: 0 < len(items(equations))", NO_EQUATION, on_edge=True),
    Forgery("read_model: 0 < len(items(terms))", NO_TERM, CRASHES, on_edge=True),
    Forgery("read_model: MAX_EQUATIONS", ONE, limits={"MAX_EQUATIONS": 0}),
    Forgery("read_model: MAX_TERMS", ONE, limits={"MAX_TERMS": 0}),
    Forgery("read_model: MAX_DEGREE", SQUARE, limits={"MAX_DEGREE": 1}),
    Forgery("read_model: 1 < degree", LINEAR_PRODUCT, on_edge=True),
    Forgery("read_model: isinstance(errors", edit(ONE, assumptions__errors=["y", "u"]), CRASHES),
    Forgery("read_model: isinstance(missing", edit(ONE, data__missing=[]), CRASHES),
    Forgery("read_model: isinstance(shares", edit(ONE, assumptions__shares=[]), CRASHES),
    Forgery("read_model: sorted(errors)", edit(ONE, assumptions__errors__v="1")),
    # The last row, which a = 2 does not fit, is in no run.
    Forgery("read_model: {size}", edit(static(y=(2, 2, 9)), data__runs=[{"rows": 2}])),
    Forgery("read_model: s.unit", edit(ONE, data__columns__0__unit="0")),
    Forgery("column: name in names", edit(ONE, assumptions__terms__0__column="v"), CRASHES),
    Forgery("read_model: factors.keys()", with_claim(IDLE_PRODUCT, 9, 9, hull({3: 1}, "lower", 9))),
    Forgery("read_model: used", certificate({"y": [1], "v": [1]}, [(None, 0)], prior=(0, 1))),
    Forgery("read_model: len(states)", ONE_STATE_TWICE),
    Forgery("read_model: lag or", certificate({"y": [1]}, [("y", 0)], prior=(0, 1))),
    Forgery("read_model: c not in states", edit(ONE, assumptions__equations__0__forcing="y")),
    # The sums allow for no error in a forcing, with which the constant could be 3.
    Forgery("read_model: series[c].error", with_claim(FORCED, 0, 2, hull({0: -1}, "upper", 2))),
    Forgery("read_model: model.fitted", edit(ONE, data__missing={"y": [0, 1, 2]})),
    Forgery("read_model: term_name", certificate({"y": [1]}, [(None, 0)] * 2, prior=(0, 1))),
    Forgery("read_model: low <= high", static(prior=(2, 1))),
    Forgery(
        "read_model: not in bounds", edit(ONE, assumptions__priors=ONE["assumptions"]["priors"] * 2)
    ),
    Forgery("read_shares: whole > 0", with_shares(TENFOLD, [0], 0), CRASHES, on_edge=True),
    Forgery("read_shares: min(parts)", with_shares(TENFOLD, [-1], 1)),
    # A window takes the column's bound, 1. The row's is 5, so a = 5/2 fits.
    Forgery(
        "read_shares: max(parts)", with_claim(with_shares(TENFOLD, [5], 1), 0, "7/3", window(0))
    ),
    Forgery("read_energy: outliers", static(outliers=1, energy={"rms": ["1"]})),
    Forgery(
        "read_energy: MAX_ENERGY_TERMS",
        static(energy={"rms": ["1"]}),
        limits={"MAX_ENERGY_TERMS": 0},
    ),
    Forgery("read_energy: correlation < 1", static(energy={"correlation": "1"}), on_edge=True),
]

PLAIN = "y\n2\n5\n3"
UNNAMED = {"x1": [2, 5, 3]}

DATA = [
    Forgery("check_data: differs", comparison_attempt("y\n2\n5\n4")),
    Forgery("check_data: len(values)", comparison_attempt("y\n2\n5")),
    Forgery("check_data: len(tables)", comparison_attempt(PLAIN, copies=2), CRASHES),
    Forgery("check_files: no plain table", comparison_attempt(b"y\n\xff"), CRASHES),
    # Such a file may run newest first, so it is in doubt, and not known to differ.
    Forgery("check_files: is_reversed", comparison_attempt("y\n3\n5\n2"), REWORDED),
    Forgery("read_plain: len(header)", comparison_attempt("Y,y\n1,2\n1,5\n1,3")),
    Forgery("read_plain: len(wanted)", comparison_attempt(PLAIN, y=[2, 5, 3], Y=[2, 5, 3])),
    Forgery("read_plain: name in columns", comparison_attempt("x\n2\n5\n3"), CRASHES),
    Forgery("read_plain: is_decimal", comparison_attempt("y\n2\nNA\n3"), CRASHES),
    Forgery("read_plain: runs_forward", comparison_attempt("year,y\n2033,2\n2032,5\n2031,3")),
    Forgery(
        "read_plain: even_step", comparison_attempt("x,y\n3,2\n2,5\n1,3", x=[3, 2, 1], y=[2, 5, 3])
    ),
    Forgery("read_cells: lines", comparison_attempt(""), CRASHES),
    Forgery("read_cells: rows", comparison_attempt("y"), CRASHES),
    Forgery("read_cells: len(rows) == len(lines)", comparison_attempt('y\n"2\n5"\n3', y=[25, 3])),
    Forgery("read_cells: map(len, rows)", comparison_attempt("y,x\n2,1\n5\n3,1"), CRASHES),
    Forgery("read_cells: len(filled)", comparison_attempt("# x2\n2\n5\n3", **UNNAMED)),
    Forgery("read_cells: [0-9],[0-9]", comparison_attempt("y;x\n2;1,5\n5;1,5\n3;1,5")),
    Forgery("read_cells: GROUPED", comparison_attempt("y;x\n2.000;1\n5;1\n3;1")),
    Forgery("require_no_header: is_decimal", comparison_attempt("2,a\n5,a\n3,a", **UNNAMED)),
    Forgery("require_no_header: SPLIT_NUMBER", comparison_attempt("2,5\n5,5\n3,5", **UNNAMED)),
    Forgery("require_no_header: is_whole", comparison_attempt("2;3\n5;3\n3;3", **UNNAMED)),
    Forgery("require_no_header: row[0]", comparison_attempt("1;7\n2;7\n3;7", x1=[1, 2, 3])),
]

FORGERIES = [*READING, *OUT_OF_RANGE, *MODELS, *DATA]

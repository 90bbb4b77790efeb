"""The methods of `Table` that programs were written against, with the results that they had."""

import pytest

import exactid
from exactid import InputError


@pytest.fixture
def table(tmp_path):
    def of(*years, **options):
        path = tmp_path / "record.csv"
        rows = [f"{year},{1.5 + k**2 % 7}" for k, year in enumerate(years)]
        path.write_text("\n".join(["# A comment", "year,y", *rows, ""]))
        return exactid.read_table(path, **options)

    return of


def test_a_row_knows_its_line(table):
    assert [table(2001, 2002, 2003).line(row) for row in range(3)] == [3, 4, 5]


@pytest.mark.parametrize(
    ("years", "evenly", "refusal"),
    [
        ((2001, 2002, 2003, 2004), True, None),
        ((2001, 2002, 2003, 2005, 2006), False, None),
        ((2001, 2002, 2003, 2005, 2006), True, "row 4 .* is not one step after row 3"),
        ((2001, 2002, 2004, 2003, 2005), False, "turns back"),
        ((2004, 2003, 2002, 2001), True, "newest first"),
        ((2004, 2003, 2002, 2001), False, "newest first"),
    ],
)
def test_rows_that_are_no_neighbours_are_refused(table, years, evenly, refusal):
    table(*years, consecutive=True).require_consecutive(evenly=evenly)
    if refusal is None:
        table(*years).require_consecutive(["y"], evenly=evenly)
    else:
        with pytest.raises(InputError, match=refusal):
            table(*years).require_consecutive(["y"], evenly=evenly)


def test_a_continued_table_counts_on_from_the_earlier_rows(table):
    head, rest = table(2001, 2002, 2003), table(2004, 2005)
    later = head.continued(rest.fields, 3, [6, 7], {})
    assert (len(later), later.label(1), later.row_text(1)) == (2, "2005", "row 5 (line 7)")

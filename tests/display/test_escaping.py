"""No control character of a user's text reaches a terminal, a page or a figure."""

from xml.etree import ElementTree

import pytest
from matplotlib.text import Text

import exactid
from exactid.display.blocks import Grid, Verbatim
from exactid.display.markup import to_html

CONTROLS = "\x1b\x00\x9b\u202e\u2028\uffff"
SPELT = r"\x1b\x00\x9b\u202e\u2028\uffff"
NAME = f"a{CONTROLS}b"
VALUES = [8, 4, 2, 1, 3, 2, 9, 14, 11, 15, 12, 16]


def test_every_part_of_a_page_spells_out_control_characters():
    page = to_html([NAME, Verbatim(f"{NAME}\nnext"), Grid([NAME], [[NAME]], NAME)])
    assert page.count(f"a{SPELT}b") == 5
    assert "b\nnext" in page


@pytest.mark.parametrize(
    "make",
    [
        lambda: exactid.certify({NAME: [8, 4, 2, 1]}, lags=1, error="0.01"),
        lambda: exactid.certify({NAME: [8, 4, 2, 1]}, lags=1, error="0.01").forecast(2),
        lambda: exactid.breaks({NAME: VALUES}, 1),
        lambda: exactid.control({NAME: VALUES}),
    ],
)
def test_a_figure_spells_out_control_characters(make, tmp_path):
    result = make()
    texts = "".join(text.get_text() for text in result.plot(tmp_path / "a.svg").findobj(Text))
    assert SPELT in texts
    assert not set(CONTROLS) & set(texts + result._repr_html_() + result.summary())
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")


def test_a_coefficient_prints_no_control_character():
    fit = exactid.var({NAME: VALUES}, 1)
    assert not set(CONTROLS) & set(repr([fit.coefficients, fit.equations]) + fit._repr_html_())

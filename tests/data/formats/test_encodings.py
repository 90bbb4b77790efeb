"""Text in a legacy code page gets its own names, or a request for the encoding."""

import random
import re

import pytest

from exactid import InputError, fit, read_table, stream_table
from exactid.data.formats.decoding import decode

ROWS = "\n1,2,3\n4,5,6\n"


@pytest.mark.parametrize(
    ("page", "header"),
    [
        ("cp1252", "Année,Débit,Coût"),
        ("cp1252", "Höhe,Größe,Länge"),
        ("cp1252", "Año,Preço,Quantità"),
        ("cp1252", "År,Værdi,Højde"),
        ("cp1252", "T °C,µg/m³,€"),
        ("cp1252", "Ø,Å,x"),
        ("cp1251", "ГОД,ВВП,ИПЦ"),
        ("cp1251", "t,ВВП,x"),
        ("cp1251", "год,доход,цена"),
        ("cp1251", "Время,Мощность кВт,Ток мА"),
        ("cp1251", "Рік,Ціна,Обсяг"),
        ("koi8-r", "Год,Приток,Глубина"),
        ("cp866", "Год,Приток,Глубина"),
        ("cp1253", "Έτος,Εισροή,Βάθος"),
        ("cp1253", "ΕΤΟΣ,ΤΙΜΗ,ΠΟΣΟΤΗΤΑ"),
        ("cp1250", "Rok,Dopływ,Głębokość"),
        ("cp1250", "Rok,Přítok,Počet"),
        ("cp1250", "Év,Hőmérséklet,Idő"),
        ("cp1254", "Yıl,Akış,Sıcaklık"),
        ("cp1255", "שנה,זרימה,עומק"),
        ("cp1256", "السنة,التدفق,العمق"),
        ("cp932", "年,流入量,深さ"),
        ("gbk", "年份,流量,深度"),
        ("big5", "年份,流量,溫度"),
        ("cp949", "연도,유입량,깊이"),
    ],
)
def test_the_code_page_is_found(page, header):
    assert decode((header + ROWS).encode(page), "d", None)[0] == header + ROWS


def test_a_doubt_names_the_choices_and_one_of_them_works():
    content = "a,b,Giovedì".encode("cp1252")
    with pytest.raises(InputError, match="in doubt") as doubt:
        decode(content, "d", None)
    pages = re.findall(r"encoding=.([\w-]+)", str(doubt.value))
    assert "a,b,Giovedì" in [decode(content, "d", page)[0] for page in pages]


def test_one_bad_line_does_not_garble_utf8_names():
    with pytest.raises(InputError, match="line 4 is not"):
        decode(f"Έτος,b,c{ROWS}".encode() + b"# caf\xe9\n", "d", None)


@pytest.mark.parametrize(
    "content",
    [random.Random(0).randbytes(900).replace(b"\0", b"x"), b"\1\0\2\0\3\0", b"\0\0\0\0\0\0\xf0?"],
    ids=range(3),
)
def test_binary_data_get_no_advice_on_encodings(content):
    with pytest.raises(InputError, match="binary data") as refusal:
        decode(content, "d", None)
    assert "encoding=" not in str(refusal.value)


def test_half_a_character_is_no_delimiter(tmp_path):
    assert "ポ".encode("cp932").endswith(b"|")
    rows = [f"ポンプの{'流量' * 20}|{k % 7}|{2 * (k % 7)}\n" for k in range(14_000)]
    path = tmp_path / "d.txt"
    path.write_bytes("".join(["名前|x|y\n", *rows]).encode("cp932"))
    assert read_table(path).names == ("名前", "x", "y")
    assert fit(stream_table(path), "y ~ 0 + x").params == (2,)
    short = ["ポ1|2\n"]
    path.write_bytes(
        "".join(["名前|x|y\n", *["流" * 50 + "|1|2\n"] * 12_000, *short]).encode("cp932")
    )
    with pytest.raises(InputError, match="line 12002"):
        fit(stream_table(path, encoding="cp932"), "y ~ 0 + x")

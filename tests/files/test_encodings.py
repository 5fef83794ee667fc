"""A name comes out as it was written, in every encoding that is read and however small or large the file."""

import codecs

import pytest

from portal.files.tables import Column, read_table
from portal.rules.refusals import Refused

WESTERN = ["Électricité", "Süd", "€", "Côte d\u2019Azur", "Ørsted", "Compañía", "Straße", "Œuvre – Š", "Café", "Alder"]
OTHER = ["ČEZ", "Łódź", "ΔΕΗ", "Енерго", "电力"]
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
SHAPES = ["name,mw\n{},60\n", "mw;name\r\n60;{}", "name\tmw\n" + "A\t1\n" * 300 + "{}\t60\n"]


def last_name(data):
    return read_table(data, columns=[Column("name"), Column("mw")]).each(lambda row: row.text("name"))[-1]


@pytest.mark.parametrize("shape", SHAPES, ids=["small", "ends in the name", "one accent far down"])
@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
def test_names_keep_their_letters(encoding, shape):
    names = WESTERN if encoding == "cp1252" else WESTERN + OTHER
    assert [last_name(shape.format(name).encode(encoding)) for name in names] == names


def test_every_letter_and_sign_of_windows_1252_is_read():
    signs = bytes(range(0x80, 0x100)).decode("cp1252", errors="ignore")
    names = [f"A{sign}z" for sign in signs if sign != "\xa0"]
    assert [last_name(SHAPES[0].format(name).encode("cp1252")) for name in names] == names


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_sign_at_the_end_of_a_large_file_counts(encoding):
    rows = f"Süd,1,{'x' * 200}\n" * 10_000
    assert last_name(f"name,mw,note\n{rows}€,1\n".encode(encoding)) == "€"


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_file_may_end_in_ctrl_z(encoding):
    assert last_name("name,mw\r\nSüd,60\r\n\x1a".encode(encoding)) == "Süd"


def test_a_remark_in_another_code_page_does_no_harm():
    assert last_name("name,mw,note\nAlder,60,für morgen\n".encode("cp850")) == "Alder"


@pytest.mark.parametrize(
    "data",
    [codecs.BOM_UTF8 + b"name,mw\nS\xfcd,60\n", codecs.BOM_UTF16_LE + b"name,mw\n\x00\xd8A,60\n", bytes(range(256))],
    ids=["UTF-8", "UTF-16", "binary"],
)
def test_damaged_text_is_refused(data):
    with pytest.raises(Refused, match="not text, or its text is damaged"):
        last_name(data)

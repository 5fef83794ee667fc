"""A workbook's cells are read where a spreadsheet shows them, or the workbook is refused."""

import io
import re
import warnings
import zipfile
from datetime import datetime, timedelta

import pytest
from openpyxl import load_workbook
from openpyxl.chart import BarChart
from openpyxl.utils.datetime import MAC_EPOCH

from tests.files.test_bid_files import BIDS, ROWS, problems, read
from tests.support.files import repacked, workbook

SHEET, SHEET_LIST, LINKS = "xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
CLEAN, TWO_SHEETS = workbook(ROWS), workbook(ROWS, ROWS[:2])


def changed(old, new, part=SHEET, data=CLEAN):
    def change(xml):
        assert old in xml
        return xml.replace(old, new)

    return repacked(data, change, part)


def with_part(data, name, content):
    out = io.BytesIO(data)
    with warnings.catch_warnings(action="ignore"), zipfile.ZipFile(out, "a") as archive:
        archive.writestr(name, content)
    return out.getvalue()


def edited(edit, data=CLEAN):
    made, out = load_workbook(io.BytesIO(data)), io.BytesIO()
    edit(made)
    made.save(out)
    return out.getvalue()


def formatted(cell, number_format):
    return edited(lambda made: setattr(made.active[cell], "number_format", number_format))


def with_shared_texts(index=b"1"):
    """The price in B2 is the second of Excel's shared texts, in two fonts and with a phonetic hint."""
    link = b'<Relationship Id="s" Type="http://x/sharedStrings" Target="Texts.xml"/></Relationships>'
    data = changed(b'"B2" t="n"><v>4.5<', b'"B2" t="s"><v>%s<' % index, data=changed(b"</Relationships>", link, LINKS))
    price = "<r><t>4.</t></r><r><rPr><b/></rPr><t>5_x000D_</t></r><rPh><t>9</t></rPh>"
    return with_part(data, "xl/texts.xml", f"<sst><si><t>7</t></si><si>{price}</si></sst>")


READ = {
    "shared texts": with_shared_texts(),
    "no references": repacked(CLEAN, lambda xml: re.sub(rb' r="\w+"', b"", xml)),
    "prefixes": repacked(CLEAN, lambda xml: re.sub(rb"<(/?)", rb"<\1x:", xml).replace(b"xmlns", b"xmlns:x")),
    "UTF-16": repacked(CLEAN, lambda xml: xml.decode().encode("utf-16")),
    "a chart sheet": edited(lambda made: made.create_chartsheet().add_chart(BarChart())),
    "a hidden sheet": edited(lambda made: setattr(made["Sheet2"], "sheet_state", "hidden"), TWO_SHEETS),
    "formulas that give no text": changed(
        b"</sheetData>", b'<row><c t="str"><f>""</f><v/></c><c t="str"><f>""</f><v></v></c></row></sheetData>'
    ),
}


@pytest.mark.parametrize("form", READ)
def test_every_form_gives_the_same_bids(form):
    assert read(READ[form]) == BIDS


def test_dates_may_count_from_1904():
    data = workbook([["start", "price", "mw"], [datetime.fromisoformat("2027-03-02 05:00"), 4, 5]])
    assert read(edited(lambda made: setattr(made, "epoch", MAC_EPOCH), data)) == [(6, 400, 5)]


@pytest.mark.parametrize("text", [b"2027-03-02T04:59:59.99999", b"05:00:00", b"2027-03-02T06:00:00+02:00"])
def test_a_date_may_be_stored_as_text(text):
    assert read(changed(b'"n"><v>77', b'"d"><v>' + text, data=workbook([["start", "price", "mw"], [77, 4, 5]]))) == [
        (6, 400, 5)
    ]


def test_a_duration_keeps_its_seconds():
    assert read(workbook([["start", "price", "mw"], [timedelta(0), 4, 5]])) == [(1, 400, 5)]
    data = workbook([["start", "price", "mw"], [timedelta(hours=5, seconds=20), 4, 5]])
    assert "no product has this time" in problems(data)[0].message


REFUSED = {
    "a row twice": (changed(b'<row r="3"', b'<row r="2"'), "what follows row 2 is not a later row"),
    "a row too early": (repacked(CLEAN, lambda xml: re.sub(rb'( r="[A-C]?)2"', rb'\g<1>9"', xml)), "follows row 9"),
    "a misspelt row": (changed(b"</sheetData>", b"<rew/></sheetData>"), "what follows row 4"),
    "a cell twice": (changed(b"<v>60</v></c>", b'<v>60</v></c><c r="C2"><v>7</v></c>'), "a cell of row 2"),
    "a cell of another row": (changed(b'"C2"', b'"C7"'), "a cell of row 2 is out of place"),
    "two values in a cell": (changed(b"<v>60</v>", b"<v>60</v><v>7</v>"), "a damaged workbook"),
    "a value in pieces": (changed(b"<v>60</v>", b"<v>6<b/>0</v>"), "a damaged workbook"),
    "a number as only Python writes it": (changed(b"<v>60</v>", b"<v>6_0</v>"), "a damaged workbook"),
    "a shared text counted from the end": (with_shared_texts(b"-2"), "a damaged workbook"),
    "a lost sheet": (changed(b"sheet1.xml", b"sheet9.xml", LINKS, TWO_SHEETS), "a damaged workbook"),
    "two sheets of one name": (changed(b'"Sheet2"', b'"Sheet1"', SHEET_LIST, TWO_SHEETS), "each hold such a table"),
    "two parts of one name": (with_part(CLEAN, SHEET, "<worksheet/>"), "two parts named"),
    "a DTD in UTF-7": (
        repacked(CLEAN, lambda xml: b'<?xml version="1.0" encoding="UTF-7"?>+ADw-!DOCTYPE a>' + xml, SHEET_LIST),
        "a damaged workbook",
    ),
    "the 0 that stands in for a result": (changed(b"<v>4.5</v>", b"<f>2+2</f><v>0</v>"), "has no saved result"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_what_would_lose_or_change_a_bid_is_refused(fault):
    data, cause = REFUSED[fault]
    assert cause in problems(data)[0].message


def merged(rows, *ranges):
    return edited(lambda made: [made.active.merge_cells(each) for each in ranges], workbook(rows))


def test_a_bid_merged_over_several_products_is_not_taken_for_the_first_alone():
    found = problems(merged([ROWS[0], [1, 4.5, 60], [2], [3]], "B2:B4", "C2:C4"))
    assert sorted(each.message.partition(". ")[0] for each in found) == [
        "Cell B2 (price): the cell is merged over several rows",
        "Cell C2 (mw): the cell is merged over several rows",
    ]


def test_a_title_a_day_and_a_remark_may_be_merged():
    rows = [["Bids"], [*ROWS[0], "day", "note"], [*ROWS[1], "2027-03-02", "Morning"], *ROWS[2:]]
    assert read(merged(rows, "A1:E1", "D3:D5", "E3:E5")) == BIDS


def test_a_calculated_zero_is_read():
    data = changed(b' fullCalcOnLoad="1"', b"", SHEET_LIST, changed(b"<v>4.5</v>", b"<f>2-2</f><v>0</v>"))
    assert read(data) == [(1, 0, 60), *BIDS[1:]]


@pytest.mark.parametrize(
    ("cell", "number_format", "cause"),
    [
        ("B2", "0.00%", "a percentage"),
        ("B2", "[$$-409]0.00", "another currency"),
        ("B2", "0.00 [$kr-414]", "another currency"),
        ("B2", r"0.00\ \G\B\P;0.00\ \G\B\P", "another currency"),
        ("C2", '0" kW"', "another unit"),
    ],
)
def test_a_number_shown_in_another_unit_is_refused(cell, number_format, cause):
    assert f"the cell's format shows {cause}" in problems(formatted(cell, number_format))[0].message


@pytest.mark.parametrize("number_format", ['"$"#,##0.00_);[Red]("$"#,##0.00)', '[$-40C]0.00" €/MWh"', "0.00E+00_%"])
def test_other_formats_leave_a_price_as_it_is(number_format):
    assert read(formatted("B2", number_format)) == BIDS


def after_cells(more):
    return changed(b"</sheetData>", b"</sheetData>" + more)


PRINT_AREA = b'<definedNames><definedName name="_xlnm.Print_Area" localSheetId="0">%s</definedName></definedNames>'
COSTLY = {
    "print area": lambda: changed(b"<definedNames/>", PRINT_AREA % (b"a" * 10**6), SHEET_LIST),
    "number format": lambda: changed(b"0.0000", b"[" * 10**6, "xl/styles.xml", formatted("B2", "0.0000")),
    "namespace": lambda: after_cells(b'<a xmlns="%s">%s</a>' % (b"u" * 3 * 10**6, b"<a/>" * 100_000)),
    "validations": lambda: after_cells(b"<dataValidations>%s</dataValidations>" % (b"<dataValidation/>" * 100_000)),
}


@pytest.mark.timeout(60)
@pytest.mark.parametrize("setting", COSTLY)
def test_an_outsize_setting_does_not_hold_the_reader_up(setting):
    assert read(COSTLY[setting]()) == BIDS

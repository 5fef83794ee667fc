"""A row of totals is skipped with a warning, or refused if it could be a bid. A name is never taken for one."""

import json

import pytest

from portal.files.bids import FileLimits, read_book
from portal.rules.refusals import Refused
from tests.files.test_clear_command import clear
from tests.support.files import workbook

TWO_BIDS = "participant,price,mw,note\nAlder,5.00,10\nBirch,4.00,20\n"


def read(data):
    data = data.encode() if isinstance(data, str) else data
    return read_book(data, offer_mw=100, priced=True, anonymous=False, limits=FileLimits())


@pytest.mark.parametrize("price", ["1.00", "9.00"])
@pytest.mark.parametrize("name", ["Total Gas & Power", "Grupo Total", "TotalEnergies", "Sum Trading", "Suma Energía"])
def test_a_name_that_only_contains_such_a_word_is_a_name(name, price):
    found = read(f"{TWO_BIDS}{name},{price},30\n")
    assert [(bid.participant, bid.mw) for bid in found.bids] == [("Alder", 10), ("Birch", 20), (name, 30)]
    assert found.warnings == ()


@pytest.mark.parametrize("row", ["Total,,30", "TOTAL (MW):,,30", "Sum of all bids,,30", ",9.00,30,Summe", ",Total,30"])
def test_a_row_of_totals_that_is_no_bid_is_skipped_with_its_line(row):
    found = read(f"{TWO_BIDS}\n{row}\n")
    assert [bid.mw for bid in found.bids] == [10, 20]
    assert [(each.message, each.field) for each in found.warnings] == [
        ("Line 5: this row of totals was skipped.", ("file", "5"))
    ]


def test_the_total_of_one_bid_is_skipped_in_a_workbook():
    found = read(workbook([["participant", "price", "mw"], ["Alder", 5, 10], ["Total", None, 10]]))
    assert [bid.mw for bid in found.bids] == [10]
    assert [each.message for each in found.warnings] == ["Row 3: this row of totals was skipped."]


@pytest.mark.parametrize("row", ["Total,1.00,30", "Total,9.00,30", "Cedar,1.00,30,Total"])
def test_a_row_that_could_be_a_bid_or_a_total_is_refused(row):
    with pytest.raises(Refused, match="Line 4: this looks like a row of totals"):
        read(f"{TWO_BIDS}{row}\n")


@pytest.mark.parametrize("label", ["{} Total", "Total {}", "Subtotal {}"])
def test_a_spreadsheets_subtotals_by_firm_are_refused(label):
    rows = f"Alder,5,10\nAlder,4,5\n{label.format('Alder')},4.67,15\nBirch,3,20\n{label.format('Birch')},3,20\n"
    with pytest.raises(Refused) as refused:
        read(f"participant,price,mw\n{rows}")
    assert [each.field for each in refused.value.problems] == [("file", "4"), ("file", "6")]


def outcome(rows):
    """The MW that were read, and the lines with a warning."""
    found = read(rows.replace(" ", "\n").replace("_", " "))
    return [bid.mw for bid in found.bids], [int(each.field[1]) for each in found.warnings]


def test_a_firm_called_total_that_adds_up_nothing_is_read_with_one_warning():
    found = read(f"{TWO_BIDS}Total,1.00,20\nTotal,0.50,31\n")
    assert [bid.mw for bid in found.bids] == [10, 20, 20, 31]
    assert [each.message for each in found.warnings] == [
        "Line 4: from here on, Total was read as a participant. Remove any row of totals."
    ]


@pytest.mark.parametrize(
    ("rows", "lines"),
    [
        ("participant,price,mw A,5,10 B,4,20 Total,,31", [4]),
        ("participant,price,mw Total,-,30 A,5,10 B,4,20", [2]),
        ("participant,price,mw A,5,10 A_Total,,10 B,4,20 B_Total,,20 Grand_Total,,30", [3, 5, 6]),
        ("participant,product,price,mw A,1,5,10 B,2,4,20 Total,,4.33,30", [4]),
        ("participant,product,price,mw A,1,5,10 B,2,4,20 A,Total,4.33,30", [4]),
        ("participant,Qty_1,Price_1,Qty_2,Price_2 A,10,5,20,4 Total,10,,20,", [3]),
        ("participant,block,Bid01,Bid02 A,B01,10_5.00,20_4.00 Total,,10,20", [3]),
    ],
)
def test_a_labelled_row_that_lacks_a_value_is_skipped_wherever_it_stands(rows, lines):
    assert outcome(rows) == ([10, 20], lines)


@pytest.mark.parametrize(
    "rows",
    [
        "participant,price,mw,offer A,5,10,100 Total,4,20, Total,3,7,",
        "participant,Qty_1,Price_1,Qty_2,Price_2 A,10,5,20,4 Total,7,3,,",
        "participant,Bid01,Bid02 A,10_5.00,20_4.00 Total,7_3.00,",
    ],
)
def test_a_firm_called_total_needs_no_offer_and_no_second_bid(rows):
    assert outcome(rows) == ([10, 20, 7], [3])


@pytest.mark.parametrize(
    ("rows", "line"),
    [
        ("participant,Qty_1,Price_1,Qty_2,Price_2 A,10,5,1,4 B,20,3,2,2 Total,30,8,3,6", 4),
        ("participant,Bid01 A,10_5.00 B,20_4.00 Total,30_4.33", 4),
        ("participant,product,price,mw A,1,5,7 Total,1,5,7 A,2,5,10 B,2,4,20 Total,2,4,30", 6),
        ("participant,price,mw Total,4,30 A,5,10 B,4,20 Total,1,7", 2),
        ("participant,price,mw A,5,10 Subtotal,,10 B,4,20 Subtotal,,20 Total,4,30", 6),
        ("participant,price,mw A,5,10 B,4,20 Gesamt,4,31", 4),
    ],
)
def test_a_complete_row_among_the_firms_is_refused_if_it_is_a_sum_or_has_another_label(rows, line):
    with pytest.raises(Refused) as refused:
        outcome(rows)
    assert [each.field for each in refused.value.problems] == [("file", str(line))]


@pytest.mark.parametrize(
    ("rows", "lines"), [("A,0,20,\nB,0,30,\nC,0,7,Total", ["4"]), ("A,1,20,\nB,2,30,Total\nC,3,7,Total", ["3", "4"])]
)
def test_a_complete_row_with_a_label_in_another_column_is_refused_whatever_its_numbers(rows, lines):
    with pytest.raises(Refused) as refused:
        read(f"participant,price,mw,client\n{rows}")
    assert [each.field[1] for each in refused.value.problems] == lines


def test_the_command_warns_on_standard_error_and_keeps_its_json_clean():
    result = clear(f"{TWO_BIDS}Total,,30\n", "--offer", 100, "--json")
    assert (result.exit_code, result.stderr) == (0, "-: warning: Line 4: this row of totals was skipped.\n")
    assert json.loads(result.stdout)["products"][0]["winners"] == {"Alder": 10, "Birch": 20}

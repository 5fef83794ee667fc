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
def test_a_last_row_of_nothing_but_sums_is_skipped_with_its_line(row):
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


def test_a_firm_called_total_that_adds_up_nothing_is_never_skipped():
    assert [bid.mw for bid in read(f"{TWO_BIDS}Total,1.00,31\n").bids] == [10, 20, 31]
    with pytest.raises(Refused, match="Line 4, column price: the value is missing"):
        read(f"{TWO_BIDS}Total,,31\n")


@pytest.mark.parametrize("rows", ["A,0,20,\nB,0,30,\nC,0,7,Total", "A,1,20,\nB,2,30,Total\nC,3,7,Total"])
def test_prices_that_add_up_by_chance_make_no_total(rows):
    assert [bid.mw for bid in read(f"participant,price,mw,client\n{rows}").bids] == [20, 30, 7]


def test_the_command_warns_on_standard_error_and_keeps_its_json_clean():
    result = clear(f"{TWO_BIDS}Total,,30\n", "--offer", 100, "--json")
    assert (result.exit_code, result.stderr) == (0, "-: warning: Line 4: this row of totals was skipped.\n")
    assert json.loads(result.stdout)["products"][0]["winners"] == {"Alder": 10, "Birch": 20}

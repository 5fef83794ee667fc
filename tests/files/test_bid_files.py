"""A bid file gives the same bids however it was saved, or is refused with the cell and the cause."""

import io
import random
from contextlib import suppress
from datetime import date, datetime, time

import pytest
from openpyxl import load_workbook

from portal.files.bids import FileLimits, read_bid_set, read_order_book
from portal.rules.periods import day_period
from portal.rules.refusals import ErrorCode, Refused
from tests.support.files import repacked, workbook

PLAIN_DAY, LONG_DAY, SHORT_DAY = date(2027, 3, 2), date(2027, 10, 31), date(2027, 3, 28)
CLEAN = "product,price,mw\n1,4.50,60\n1,1234.25,5\n2,3,1200\n"
SEMICOLONS = "product;price;mw\n1;4,50;60\n1;1234,25;5\n2;3;1200\n"
ROWS = [["product", "price", "mw"], [1, 4.5, 60], [1, 1234.25, 5], [2, 3, 1200]]
BIDS = [(1, 450, 60), (1, 123425, 5), (2, 300, 1200)]


def read(data, *, day=PLAIN_DAY, products=None, priced=True):
    data = data.encode() if isinstance(data, str) else data
    products = products or day_period(day).units(60)
    bids = read_bid_set(
        data, auction="IF1-FR-GB-1", firm="10XFR-RTE------Q", products=products, priced=priced, limits=FileLimits()
    )
    return [(bid.position, bid.price_cents, bid.mw) for bid in bids]


def problems(data, **options):
    with pytest.raises(Refused) as refused:
        read(data, **options)
    return refused.value.problems


FORMS = {
    "clean": CLEAN,
    "semicolons and decimal commas": SEMICOLONS,
    "tabs": SEMICOLONS.replace(";", "\t"),
    "quoted decimal commas": 'product,price,mw\n1,"4,50",60\n1,"1.234,25",5\n2,3,1 200\n',
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Excel's Unicode text": SEMICOLONS.replace(";", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "Windows-1252": "Produit;Prix (€/MWh);Quantité\r\n1;4,50 €;60\r\n1;1\xa0234,25 €;5\r\n2;3 €;1200".encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "capitals and units": "PRODUCT, Price EUR/MWh , MW\n1,€4.50,60 MW\n1,EUR 1234.25,5\n2,3.000,1.2E+03\n",
    "title": "sep=;\nBids, by price, in MW\nDesk;North\n\n" + SEMICOLONS,
    "empty rows and columns": CLEAN.replace("\n", ",,\n,,,,\n  \n"),
    "pasted from Markdown": f"```csv\n{CLEAN}```\n",
    "a side note under no heading": SEMICOLONS.replace("mw\n", "mw;\n").replace("60", "60;check"),
    "units line": CLEAN.replace("mw\n", "mw\n-,EUR/MWh,MW\n"),
    "totals": CLEAN + "Total,,1265\n",
    "other columns": 'note,mw,price,productPosition\n"a, b\nc",60,4.5,1\n,5,1234.25,1.0\n,1200,3,02\n',
    "hour numbers": CLEAN.replace("product", "hour"),
    "clock times": "time,price,mw\n00:00-01:00,4.50,60\n0:00,1234.25,5\n2027-03-02T00:00Z,3,1200\n",
    "hours from and to": "Stunde;Menge (MW);EUR/MWh\n00-01;60;4,5\n00 - 01;5;1234,25\n1h-2h;1200;3\n02-03;-;-\n",
    "units and direction in columns": "Border,Hour,Bid Volume,Unit,Bid Price,Ccy\n"
    "FR>GB,1,60,MW,4.5,EUR\nFR to GB,1,5,,1234.25,€\nexport,2,1200,EUR/MWh,3,\n",
    "an hour beside the start": "start,hour,price,mw\n00:00,0,4.50,60\n2027-03-02,1,1234.25,5\n01:00,1,3,1200\n",
    "one wide bid over its units": "Block,Bid01,\n,EUR/MWh,MW\nB01-------,4.50,60\nB01,1234.25,5\nB02,3,1200\n",
    "the auction's own date": "date,hour,price,mw\n02/03/2027,1,4.5,60\n2/3/2027,1,1234.25,5\n02/03/2027,2,3,1200\n",
    "blocks as times": "Block,Qty 1,Price 1,Qty 2,Price 2\n00:00-01:00,60,4.5,5,1234.25\n1:00-2:00,1200,3",
    "wide pairs": "Block,Qty 1,Price 1,Qty 2,Price 2\nB01,60,4.50,5,1234.25\nB02,1200,3,,\nB03,,,,\n",
    "wide pairs, named by bid": "Block;Bid01 price;Bid01 MW;Bid02 price;Bid02 MW\nB01;4,5;60;1234,25;5\nB02;3;1200\n",
    "wide cells": "Block\tBid\tBid01 REE/RTE\tBid02 tso 1 / tso 2\nB01\t\t60  4,50\t5 | 1234.25\nB02\t\t1200 @ €3\n",
    "wide under merged headings": "Block,Bid01,,Bid02,\nB01,60,4.50,5,1234.25\nB02,1200,3\n",
    "wide with two header lines": "Block,Bid01,,Bid02,\n,Price,Qty,Price,Qty\nB01,4.50,60,1234.25,5\nB02,3,1200\n",
    "workbook": workbook(ROWS),
    "workbook with notes and a title": workbook([["Read me"]], [["Bids"], [], *([None, *row] for row in ROWS)]),
    "workbook with float noise": workbook([ROWS[0], [1, 4.500000000000001, 60.0], ["1", "1234,25", "5"], ROWS[3]]),
    "workbook with times": workbook(
        [
            ["start", "price", "mw"],
            [time(0), 4.5, 60],
            [datetime.fromisoformat("2027-03-02"), 1234.25, 5],
            [datetime.fromisoformat("2027-03-02 00:59:59.998"), 3, 1200],
        ]
    ),
    "workbook that misstates its size": repacked(workbook(ROWS), lambda xml: xml.replace(b"A1:C4", b"A1:C2")),
    "wide workbook": workbook([["Block", "Bid01", None, "Bid02"], ["B01", 60, 4.5, 5, 1234.25], ["B02", 1200, 3]]),
}


@pytest.mark.clause("ife", "Appendix 7")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_bids(form):
    assert read(FORMS[form]) == BIDS


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1;1,250;5", "Line 2, column price: '1,250' could mean 1.25 or 1250."),
        ("1;1.250;5", "Line 2, column price: '1.250' could mean 1.25 or 1250."),
        ("1;4;1.000", "Line 2, column mw: '1.000' could mean 1 or 1000."),
        ("1;0,125;5", "column price: the value 0.125 has more than two decimals."),
        ("1;-1;5", "column price: the value must not be negative"),
        ("1;1e99;5", "column price: the value 1E+99 is above the limit of EUR 100,000.00."),
        ("1;NaN;5", "column price: 'NaN' is not a number"),
        ("1;£4;5", "column price: '£4' is not a number in EUR."),
        ("1;4 5;5", "column price: '4 5' is not a number"),
        ("1;;5", "column price: the value is missing."),
        ("1;4;", "column mw: the value is missing."),
        ("1;4;5²", "column mw: '5²' is not a number"),
        ("1;4;2,5", "column mw: 2.5 is not a whole number."),
        ("1;4;-5", "column mw: -5 is not from 0 to 100,000."),
        ("25;4;5", "column product: 25 is not from 1 to 24."),
        (";4;5", "column product: the product is missing."),
        ('1;4;5;"note\n2;4;5;\n3;4;5;', "Line 2: a quotation mark"),
    ],
)
def test_a_faulty_row_is_refused_with_its_place_and_cause(row, message):
    (problem,) = problems(f"product;price;mw;note\n{row}\n")
    assert message in problem.message


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "The file is empty."),
        ("product,price,mw\n1,,\n", "holds no bids"),
        ("product,mw\n1,5\n", "Line 1: the header lacks the column price."),
        ("product,price,qty,volume\n1,5,5,6\n", "'qty' and 'volume' could each be the column mw"),
        ("product,price (GBP),mw\n1,5,5\n", "must be in EUR, not GBP"),
        ("product,price (NOK/MWh),mw\n1,5,5\n", "must be in EUR, not NOK"),
        ("Prices in SEK\nproduct,price,mw\n1,5,5\n", "the title speaks of SEK"),
        ("product,price (k€),mw\n1,5,5\n", "must be in EUR, not k€"),
        ("product,price,quantity (%)\n1,5,5\n", "must be in MW, not %"),
        ("product,price,quantity (kW)\n1,5,5\n", "must be in MW, not KW"),
        ("product,price,mw\n1,4,50,70\n", "more values than columns"),
        ("product,price,mw,note\n1,4,50,70,\n", "more values than columns"),
        ("product;price;mw\n1;4;50;70\n", "Line 2: there are more values than columns."),
        ('product;price;mw;note\n1;4;5;"note\n2;4;5\n3;4;5', "Line 2: a quotation mark"),
        ('product,price,mw\n1,4,5\n2,4,"6', "Line 3: a quotation mark"),
        ('product,note,price,mw\n1,",4,5\n2,",3,6\n', "Line 2: a quotation mark"),
        ("product,price,mw\n1,4,5\n```2,4,5", "'```2' is not a number"),
        ("Block,Bid01\nB01,5" + " " * 98 + "45", "is not a quantity and a price"),
        ("auction,product,price,mw\nB-2,1,4,5\n", "'B-2' is not 'IF1-FR-GB-1'"),
        ("participant,product,price,mw\nA,1,4,5\nB,1,3,5\n", "A file is for one participant."),
        ("eic,product,price,mw\n10XES-REE------E,1,4,5\n", "sent for 10XFR-RTE------Q, not for 10XES-REE------E"),
        ("product,start,price,mw\n1,05:00,4,5\n", "product 1 runs from 2027-03-02 00:00 CET"),
        ("start,price,mw\n2027-03-03 05:00,4,5\n", "no product has this time"),
        ("start,price,mw\n05:00-07:00,4,5\n", "no product has this time"),
        ("start,price,mw\n03/02/2027 05:00,4,5\n", "could mean 2027-02-03 or 2027-03-02"),
        ("Block,Qty 1,Price 1\nB01,5,4,6,3\n", "more values than columns"),
        ("Block;Qty 1;Price 1;\nB01;5;4;6\n", "column 4 has a value but no heading"),
        ("Delivery start,Hour,Price,MW\n2027-03-02,5,4,10\n", "this is midnight, but the hour is later"),
        ("Hour (UTC),Price,MW\n5,4,10\n", "hours are numbered in market time only"),
        ("Period,Price,MW\n5,4,10\n", "name the column hour or product"),
        ("product,price,currency,mw\n1,4,GBP,10\n", "column currency: the values must be in EUR and MW, not 'GBP'"),
        ("product,price,quantity,unit\n1,4,1000,kW\n", "not 'kW'"),
        ("direction,product,price,mw\nGB -> FR,1,4,5\n", "is the other direction"),
        ("Block,Bid01 (GBP)\nB01,5|4\n", "not GBP"),
        ("Block,Bid01,\n,GBP,MW\nB01,4,5\n", "not GBP"),
        ("Block,Bid01,Bid02 (final)\nB01,5|4,6|3\n", "'Bid02 (final)' looks like a bid"),
        ("Block,Bid01\nB01,5\n", "is not a quantity and a price"),
        (b"\xd0\xcf\x11\xe0rest", "an old or password-protected Excel file"),
        (workbook(ROWS)[:900], "a damaged workbook"),
        (workbook(ROWS, ROWS), "The sheets 'Sheet1' and 'Sheet2' each hold such a table."),
        (workbook([ROWS[0], [1, "=2+2", 5]]), "Cell B2 (price): the formula has no saved result."),
        (workbook([ROWS[0], [1, 4.125, 5]]), "Cell B2 (price): the value 4.125 has more than two decimals."),
        (workbook([ROWS[0], [1, 4, True]]), "Cell C2 (mw): 'TRUE' is not a number"),
        (repacked(workbook(ROWS), lambda xml: b"<!DOCTYPE worksheet>" + xml), "a damaged workbook"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_a_faulty_file_is_refused_with_its_cause(data, message):
    assert message in problems(data)[0].message


@pytest.mark.parametrize("row", ["B;3;6", "B\t3\t6", '"B,3,6"'])
def test_a_row_with_another_separator_is_not_taken_for_a_remark(row):
    (problem,) = problems(f"note,price,mw\nA,4,5\n{row}\n", products=[day_period(PLAIN_DAY)])
    assert "Line 3: the values are all in one column" in problem.message


def test_totals_above_a_remark_are_no_bid():
    data = "note,price,mw\nA,2,3\nB,1,4\nTotal,{},7\nSent on 1 March\n"
    assert read(data.format(""), products=[day_period(PLAIN_DAY)]) == [(1, 200, 3), (1, 100, 4)]
    assert [each.field for each in problems(data.format(3), products=[day_period(PLAIN_DAY)])] == [("file", "4")]


@pytest.mark.parametrize(
    ("rows", "lines"),
    [
        ("Total,9,7 A,2,3 B,1,4", [2]),
        ("A,2,3 B,1,4 Total:,1.5,7 C,5,6", [4]),
        ("A,2,3 B,1,4 Sub-total,2,7 C,5,6 D,8,2 Sub-total,8,8 TOTAL,8,15", [4, 7, 8]),
        ("A,2,3 Subtotal,2,3 B,1,4 Subtotal,1,4 Total,2,7", [3, 5, 6]),
        ("A,5,30 A,4,40 A_Total,9,70 B,3.5,10 B,2,20 B_Total,5.5,30 Grand_Total,14.5,100", [4, 7, 8]),
        ("A,2,30 Total,2,30 B,1,40 Total,1,40", [3, 5]),
        ("Subtotal,3,7 A,2,3 B,1,4 Subtotal,8,8 C,5,6 D,8,2", [2, 5]),
        ("A,5,10 up_to_total_limit,4,25 Subtotal,4.4,35 B,3,10", [4]),
        ("A,2,3 B,1,4 Total,3,8", [4]),
        ("A,5,30 B,4,40 grand_total,9,70", [4]),
        ("A,5,10 rest_of_total,4,25 Subtotal,4.4,35 B,3,7", [4]),
        ("Sum-27,5,10 Sum-27,4,20 Subtotal,4.33,30 Win-27,3,5", [4]),
        ("A,5,10 A,4,15 A_Ergebnis,4.4,25 B,3,5 Gesamtergebnis,4.2,30", [4, 6]),
        *(
            (f"A,5,30 B,4,40 {label},4.43,70", [4])
            for label in ("Total(MW)", "Total_général", "Gesamt", "Zwischensumme", "Sous-total", "Subtotal_A")
        ),
    ],
)
def test_totals_among_the_bids_are_refused(rows, lines):
    found = problems("note,price,mw\n" + rows.replace(" ", "\n"), products=[day_period(PLAIN_DAY)])
    assert [(each.field, "a row of totals" in each.message) for each in found] == [
        (("file", str(line)), True) for line in lines
    ]


def test_a_firm_called_total_may_bid_sums_of_its_other_bids():
    data = "company,price,mw\nTotal,2,3\nTotal,1,4\nTotal,3,7\nTotal,4,1\n"
    assert [mw for _, _, mw in read(data, products=[day_period(PLAIN_DAY)])] == [3, 4, 7, 1]


@pytest.mark.parametrize("heading", ["company", "desk"])
@pytest.mark.parametrize("quantities", [(10, 10, 20), (10, 15, 40), (10, 15)])
@pytest.mark.parametrize("price", [0, 4])
def test_a_firm_called_total_keeps_its_last_bid(heading, quantities, price):
    rows = "".join(f"Total,{product},{price},{mw}\n" for product, mw in enumerate(quantities, 1))
    assert tuple(mw for _, _, mw in read(f"{heading},product,price,mw\n{rows}")) == quantities


def test_a_total_is_no_firm_because_the_other_rows_name_none():
    data = "company,price,mw\nTotal,4.33,30\n,5,10\n,4,20\n"
    assert [each.field for each in problems(data, products=[day_period(PLAIN_DAY)])] == [("file", "2")]


def test_a_last_row_that_names_a_product_is_never_skipped():
    data = "note,product,price,mw\nA,1,0,10\nB,2,0,10\nTotal,3,0,20\n"
    assert [each.field for each in problems(data)] == [("file", "4")]


@pytest.mark.parametrize(
    ("note", "mw"), [("part of total hedge", 50), ("Hedge Sum-27", 50), ("Sum 2027", 100), ("Hedge Sum-27", 100)]
)
def test_a_remark_with_such_a_word_is_no_label(note, mw):
    data = f"product,price,mw,note\n1,5,50,\n2,5,{mw},{note}\n3,5,50,\n"
    assert read(data) == [(1, 500, 50), (2, 500, mw), (3, 500, 50)]


def test_a_firm_called_total_is_told_of_its_subtotals():
    data = "company,note,price,mw\nTotal,,5,30\nTotal,,4,40\nTotal,Subtotal,4.5,70\nTotal,,3,5\n"
    assert [each.field for each in problems(data, products=[day_period(PLAIN_DAY)])] == [("file", "4")]


@pytest.mark.parametrize("prices", [(0, 0, 0, 0), (1, 2, 3, 2)])
def test_a_firm_called_total_is_no_sum_by_its_price(prices):
    rows = "price,mw\nEDF,{},15\nRWE,{},50\nTotal,{},40\nAxpo,{},10\n".format(*prices)
    book = read_order_book(f"firm,{rows}".encode(), offer_mw=9, priced=True, anonymous=False, limits=FileLimits())
    assert [bid.mw for bid in book.bids] == [15, 50, 40, 10]
    assert [each.field for each in problems(f"note,{rows}", products=[day_period(PLAIN_DAY)])] == [("file", "4")]


@pytest.mark.parametrize(("firm", "mw"), [("TotalEnergies", 50), ("Total Gas & Power", 25), ("Sumitomo", 50)])
def test_a_firm_with_such_a_word_in_its_name_may_bid_like_its_neighbours(firm, mw):
    data = f"note,price,mw\nEDF,1,25\nRWE,2,25\n{firm},3,{mw}\nAxpo,4,25\n"
    assert [each[2] for each in read(data, products=[day_period(PLAIN_DAY)])] == [25, 25, mw, 25]


@pytest.mark.parametrize("last", ["grand_total,,70,", "Total,,70,sum of all bids", "Gesamtergebnis,,70,"])
def test_a_last_row_with_a_bare_label_and_the_sums_is_skipped(last):
    data = f"note,price,mw,remark\nA,5,30,\nB,4,40,\n{last}\n"
    assert [mw for _, _, mw in read(data, products=[day_period(PLAIN_DAY)])] == [30, 40]


@pytest.mark.parametrize("cell", ["1 200", "1\u2009200", "1 200 EUR", "1 200€"])
def test_a_space_parts_quantity_and_price_only_where_the_column_shows_it(cell):
    (problem,) = problems(f"Block;Bid01\nB01;{cell}\nB02;-\n")
    assert "could be one number. For a quantity and a price, write 1 | 200" in problem.message
    assert read("Block;Bid01\nB01;1 200\nB02;5 4.50\n") == [(1, 20000, 1), (2, 450, 5)]


def test_all_errors_come_at_once():
    found = problems("product,price,mw\n1,x,y\n2,4,5\n99,4,5\n")
    assert [each.field for each in found] == [("file", "2", "mw"), ("file", "2", "price"), ("file", "4", "product")]


def test_the_repeated_hour_needs_an_offset_or_a_number():
    (problem,) = problems("start,price,mw\n02:00,4,5\n", day=LONG_DAY)
    assert "Write 2027-10-31T02:00+02:00 or 2027-10-31T02:00+01:00." in problem.message
    rows = ",2027-10-31T02:00+02:00,4,5\n,2027-10-31 02:00 CET,4,5\n4,02:00,3,5\n,03:00,4,5\n,23:00-24:00,4,5\n"
    assert [bid[0] for bid in read("product,start,price,mw\n" + rows, day=LONG_DAY)] == [3, 4, 4, 5, 25]


def test_a_block_that_jao_would_name_otherwise_is_refused_unless_the_file_shows_its_count():
    (problem,) = problems("block,price,mw\nB03,4,5\nB04,4,5\n", day=LONG_DAY)
    assert "'B04' could mean product 4, or by the clock product 5" in problem.message
    assert read("block,price,mw\nB04,4,5\nB25,,\n", day=LONG_DAY) == [(4, 400, 5)]
    assert read("block,start,price,mw\nB04,02:00,4,5\n", day=LONG_DAY) == [(4, 400, 5)]
    from_four = day_period(PLAIN_DAY).units(60)[4:]
    assert "or by the clock product 1" in problems("block,price,mw\nB05,4,5\n", products=from_four)[0].message


def test_a_price_shown_in_pounds_is_refused():
    def shown_as(number_format):
        made, out = load_workbook(io.BytesIO(workbook(ROWS))), io.BytesIO()
        made.active["B2"].number_format = number_format
        made.save(out)
        return out.getvalue()

    assert read(shown_as("#,##0.00 [$€-40C]")) == BIDS
    assert "Cell B2 (price): the cell's format shows another currency" in problems(shown_as('"£"0.00'))[0].message


def test_shared_formulas_give_their_saved_results():
    def with_formulas(xml):
        xml = xml.replace(b"<v>60</v>", b'<f t="shared" ref="C2:C3" si="0">A2*60</f><v>60</v>')
        return xml.replace(b"<v>5</v>", b'<f t="shared" si="0"/><v>5</v>')

    data = repacked(workbook(ROWS), with_formulas)
    assert read(data) == BIDS
    (problem,) = problems(repacked(data, lambda xml: xml.replace(b"<v>5</v>", b"")))
    assert "Cell C3 (mw): the formula has no saved result" in problem.message


def test_the_skipped_hour_is_refused():
    assert read("time,price,mw\n01:00-02:00,4,5\n03:00-04:00,4,5\n", day=SHORT_DAY) == [(2, 400, 5), (3, 400, 5)]
    assert "the clocks skip that hour" in problems("start,price,mw\n02:00,4,5\n", day=SHORT_DAY)[0].message


def test_an_hour_counts_from_midnight_and_a_product_from_the_auctions_start():
    afternoon = day_period(PLAIN_DAY).units(60)[12:]
    assert read("hour,price,mw\n13,4,5\n", products=afternoon) == [(1, 400, 5)]
    assert read("product,price,mw\n1,4,5\n", products=afternoon) == [(1, 400, 5)]


def test_free_capacity_needs_no_price_and_takes_none():
    assert read("product,mw\n2,5\n", priced=False) == [(2, 0, 5)]
    assert "capacity is free" in problems(CLEAN, priced=False)[0].message


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda xml: xml + b" " * 6_000_000, id="unpacks too far"),
        pytest.param(lambda xml: xml.replace(b'<row r="4"', b'<row r="99999999999"'), id="a row far down"),
    ],
)
def test_a_small_workbook_cannot_ask_for_much_work(change):
    data = repacked(workbook(ROWS), change)
    assert len(data) < 20_000
    assert problems(data)[0].code == ErrorCode.LIMIT_EXCEEDED


WIDEST = "Block," + ",".join(f"Qty {number},Price {number}" for number in range(1, 250)) + "\n"


@pytest.mark.timeout(60)
def test_a_long_run_of_accents_does_not_hold_the_reader_up():
    assert read(("a" + "\u0301" * 60_000 + "\u0316" * 60_000 + "\n") * 20 + CLEAN) == BIDS


@pytest.mark.timeout(60)
def test_a_wide_header_costs_nothing_in_the_title_or_in_short_rows():
    data = ("x" * 100_000 + "\n") * 45 + WIDEST + "1" + ",5,4" * 249 + "\n" + "2\n" * 9_000
    assert read(data) == [(1, 400, 5)] * 249


def test_damaged_files_are_read_or_refused_but_never_crash():
    chance = random.Random(1)
    pieces = [b"", b",", b";", b'"', b"\n", b"\0", b"\xff", b"9" * 30, b"e", b"-", b":", b"Total", "²٣".encode()]

    def damage(data):
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(data) + 1)
            data = data[:at] + chance.choice(pieces) + data[at + chance.randint(0, 2) :]
        return data

    accepted = []
    for form in FORMS.values():
        data = form.encode() if isinstance(form, str) else form
        for _ in range(15 if data.startswith(b"PK") else 100):
            with suppress(Refused):
                accepted += read(repacked(data, damage) if data.startswith(b"PK") else damage(data))
    assert accepted
    assert all(1 <= position <= 24 and 0 <= price <= 10**7 and 0 <= mw <= 10**5 for position, price, mw in accepted)

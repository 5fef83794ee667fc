"""Damaged files are refused, or keep the meaning of what was not damaged."""

import copy
import os
import random
import re
from datetime import date
from decimal import Decimal

import pytest
from lxml import etree

from portal.files.bids import FileLimits, read_order_book
from portal.files.entsoe.parsing import parse
from portal.files.entsoe.publications import read_day_ahead_prices
from portal.files.entsoe.reasons import Rejected
from portal.files.entsoe.schedules import read_schedule
from portal.prices.files import read_prices
from portal.rules.periods import Timeframe
from portal.rules.refusals import Refused
from tests.files import test_bid_files as bid_files
from tests.files import test_entsoe_reading as documents
from tests.files import test_nomination_files as nomination_files
from tests.files.test_workbooks import LINKS, SHEET, SHEET_LIST, with_shared_texts
from tests.support.files import repacked
from tests.support.times import instant

pytestmark = pytest.mark.timeout(0 if "TEST_MUTATIONS" in os.environ else 600)

COUNT = int(os.environ.get("TEST_MUTATIONS", "100"))
PIECES = [
    *(char.encode() for char in ",;\t|\"'\0 .-:/019eT€²٣\u0301"),
    *(b"", b"\xff", b"9" * 30, b"1e99", b"Total", b"```", b"24:00", b"+14:00", b"2199-12-31", b" pm"),
]
WORKBOOK = with_shared_texts()


def outcomes(read, mutate):
    """Each mutant that is read, with its reading. Mutant number n is the same in every run."""
    refused = 0
    for number in range(COUNT):
        mutant = mutate(random.Random(number))
        try:
            reading = read(mutant)
        except (Refused, Rejected) as refusal:
            refused += bool(str(refusal).encode())
        except Exception as error:
            error.add_note(f"Mutant {number}: {mutant!r}")
            raise
        else:
            yield mutant, reading
    assert 0 < refused < COUNT


def spliced(data, chance):
    for _ in range(chance.randint(1, 2)):
        at = chance.randrange(len(data) + 1)
        data = data[:at] + chance.choice(PIECES) + data[at + chance.randint(0, 2) :]
    return data


def rearranged(xml, chance):
    """An element is repeated, moved among its siblings, misspelt or given another attribute. No value changes."""
    root = etree.fromstring(xml)
    for _ in range(chance.randint(1, 2)):
        element = chance.choice(list(root.iter())[1:])
        match chance.randrange(4):
            case 0:
                element.addnext(copy.deepcopy(element))
            case 1:
                element.getparent().insert(chance.randrange(len(element.getparent())), element)
            case 2:
                element.tag += "x"
            case _:
                value = chance.choice(["", "0", "2", "9", "-1", "B3", "XFD2", "1e9", "nan"])
                element.set(chance.choice(["r", "s", *(name for name in element.attrib if name != "t")]), value)
    return etree.tostring(root)


@pytest.mark.parametrize("separator", [b",", b";", b"\t"])
def test_a_damaged_row_leaves_the_other_rows_as_they_are(separator):
    def mutate(chance):
        row = spliced(b"2,31.25,70,note".replace(b",", separator), chance)
        return b"product,price,mw,note\n1,4.5,60\n%s\n3,2,5\n".replace(b",", separator) % row

    for mutant, bids in outcomes(bid_files.read, mutate):
        assert (bids[0], bids[-1]) == ((1, 450, 60), (3, 200, 5)), mutant
        row = mutant.split(b"\n")[2].replace(separator, b"\n").decode("latin-1")
        if plain := re.fullmatch(r"([0-9]+)\n([0-9]+\.?[0-9]*)\n([0-9]+)\n[a-z]*", row):
            assert bids[1:-1] == [(int(plain[1]), Decimal(plain[2]) * 100, int(plain[3]))], mutant


TABLES = {
    "bids": (bid_files.read, [form for form in bid_files.FORMS.values() if isinstance(form, str)]),
    "order book": (
        lambda data: read_order_book(data, offer_mw=5, priced=True, anonymous=False, limits=FileLimits()),
        ["participant,product,start,offer,price,mw\nA,1,2027-10-31 02:00,5,4,3\nTotal,1,2027-10-31 02:00,5,2,1"],
    ),
    "nominations": (
        lambda data: nomination_files.read(data.decode("latin-1"), day=date(2027, 3, 28)),
        ["start,end,mw\n2027-10-31T02:00+02:00,31/10/2027 3:00 am,40", "day;hour;mw\n28.03.2027;01:00-02:00;4\n;23;0"],
    ),
    "prices": (
        lambda data: read_prices(data, currencies={"FR": "EUR", "GB": "GBP"}),
        ["Time (UTC);FR;GB (GBP)\n2027-03-02 00:00;-4,5;3\n2027-03-02 00:15;;1 200"],
    ),
}


@pytest.mark.parametrize("kind", TABLES)
def test_a_damaged_table_is_read_or_refused(kind):
    read, samples = TABLES[kind]
    assert sum(1 for _ in outcomes(read, lambda chance: spliced(chance.choice(samples).encode(), chance)))


def test_a_damaged_archive_gives_the_same_bids_or_none():
    def mutate(chance):
        data = bytearray(WORKBOOK)
        data[chance.choice([chance.randrange(len(data)), -chance.randint(1, 700)])] ^= chance.choice([1, 8, 128, 255])
        return bytes(data)

    for mutant, bids in outcomes(bid_files.read, mutate):
        assert bids == bid_files.BIDS, mutant


def test_a_rearranged_workbook_gives_the_same_bids_or_none():
    def mutate(chance):
        part = chance.choice([SHEET, SHEET, SHEET, SHEET_LIST, LINKS, "xl/styles.xml"])
        return repacked(WORKBOOK, lambda xml: rearranged(xml, chance), part)

    for mutant, bids in outcomes(bid_files.read, mutate):
        assert bids == bid_files.BIDS, mutant


def nominated(data):
    found = read_schedule(parse(data), largest_mw=100).series
    return [(each.timeframe, block.minutes, block.mw) for each in found for block in each.blocks]


def priced(data):
    """A series may be repeated."""
    points = (point for each in read_day_ahead_prices(parse(data)) for point in each.points)
    return {(point.period.start, point.period.minutes, point.price) for point in points}


DOCUMENTS = {
    "bids": (documents.read_bids, documents.BIDS, [(1, 450, 60), (2, 300, 5)]),
    "schedule": (
        nominated,
        documents.SCHEDULE.replace(b"Agreement.type>A01", b"Agreement.type>A07"),
        [(Timeframe.INTRADAY, minutes, mw) for minutes, mw in ((360, 10), (780, 0), (300, 5))],
    ),
    "prices": (
        priced,
        documents.PRICES,
        {(instant("2027-03-02 00:00"), 120, Decimal("-5.01")), (instant("2027-03-02 02:00"), 1320, 80)},
    ),
}


@pytest.mark.parametrize("kind", DOCUMENTS)
def test_a_rearranged_document_means_the_same_or_is_rejected(kind):
    read, document, meaning = DOCUMENTS[kind]
    for mutant, reading in outcomes(read, lambda chance: rearranged(document, chance)):
        assert reading == meaning, mutant

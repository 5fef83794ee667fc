"""The readers of ENTSO-E documents, on real samples and on documents that are checked against the schemas."""

import random
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal

import pytest
from lxml import etree

from portal.files.bids import FileLimits
from portal.files.entsoe.bids import bids_for_products, read_bid_document
from portal.files.entsoe.parsing import parse
from portal.files.entsoe.publications import read_day_ahead_prices, read_publication
from portal.files.entsoe.reasons import Rejected
from portal.files.entsoe.schedules import read_schedule
from portal.rules.periods import Period, day_period
from tests.support.files import (
    assert_valid,
    bid_document,
    bid_series,
    period,
    price_publication,
    schedule,
    schedule_series,
)
from tests.support.times import instant

SENDER = "11XNORDPOOLSPOT2"
DAY, TWO_HOURS = ("2027-03-02", "2027-03-03"), ("2027-03-02 00:00", "2027-03-02 02:00")
HOURS = [[hour] for hour in day_period(date(2027, 3, 2)).units(60)]


def bids(*periods, span=DAY, version="7:1"):
    return bid_document(SENDER, span, bid_series("A-1", "".join(periods), version=version), version=version)


def read_bids(data, products=HOURS):
    found = read_bid_document(parse(data), limits=FileLimits())
    return [
        (position, ask.price_cents, ask.mw)
        for each in found.series
        for position, ask in bids_for_products(each, products)
    ]


def read_blocks(data):
    (series,) = read_schedule(parse(data), largest_mw=100_000).series
    return [(block.minutes, block.mw) for block in series.blocks]


def reasons(read, data):
    with pytest.raises(Rejected) as rejected:
        read(data)
    return rejected.value.reasons


BIDS = bids(period(TWO_HOURS, {1: (60, "4.50"), 2: ("5.000", "3")}))
SCHEDULE = schedule(SENDER, DAY, schedule_series(period(DAY, {1: 10, 7: 0, 20: 5}), curve="A03"))
PRICES = price_publication(DAY, {1: "-5.01", 3: "80"})


def test_the_tests_own_documents_follow_the_schemas(shared):
    for document in (BIDS, bids(period(DAY, {1: (1, 1)}), version="7:0"), SCHEDULE, PRICES):
        assert_valid(shared, document)


@pytest.mark.parametrize(
    "data",
    [
        BIDS,
        bids(period(TWO_HOURS, {2: (5, 3), 1: (60, 4.5)}, "PT1H"), version="7:0"),
        bids(period(TWO_HOURS, {1: (60, 4.5), 2: (60, 4.5), 3: (5, 3), 4: (5, 3)}, "PT30M")),
        bids(period(DAY, {1: (60, 4.5), 2: (5, 3), 3: 0})),
        BIDS.replace(b"<", b"<b:").replace(b"<b:/", b"</b:").replace(b"xmlns", b"xmlns:b"),
        BIDS.replace(b">60<", b"> 6<!-- ten -->0\r\n<").decode().encode("utf-16"),
        b"\n<?xml version='1.0' encoding='windows-1252'?><!-- \xe9 -->" + BIDS,
    ],
    ids=["7.1", "7.0", "half-hours", "hours left out", "prefixes", "UTF-16", "Windows-1252"],
)
def test_bid_documents(data):
    assert read_bids(data) == [(1, 450, 60), (2, 300, 5)]


@pytest.mark.parametrize(("resolution", "count"), [("P1M", 1), ("P1D", 31), ("PT60M", 743)])
def test_a_month_with_a_clock_change_is_one_product(resolution, count):
    march = ("2027-03-01", "2027-04-01")
    data = bids(period(march, dict.fromkeys(range(1, count + 1), (7, 2)), resolution), span=march)
    assert read_bids(data, [[Period(*map(instant, march))]]) == [(1, 200, 7)]


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        (b">60<", b">-60<", "A46"),
        (b">60<", b">60.5<", "A42"),
        (b">60<", b">6e1<", "A42"),
        (b">MAW<", b">KWT<", "A42"),
        (b">4.50<", b">4.505<", "A59"),
        (b">4.50<", b">-4.50<", "A59"),
        (b"<price.amount>4.50</price.amount>", b"", "A69"),
        (b"quantity_Measurement_Unit", b"quantity_Measure_Unit", "A69"),
        (b">EUR<", b">GBP<", "A61"),
        (b">A42<", b">A02<", "A62"),
        (b"<position>2", b"<position>1", "A49"),
        (b"<position>2", b"<position>3", "A49"),
        (b"PT60M", b"PT45M", "A41"),
        (b"PT60M", b"PT0M", "A41"),
        (b"2027-03-02T01:00Z", b"2027-03-02T01:00", "A04"),
        (b"2027-03-02T01:00Z", b"2027-03-04T01:00Z", "A04"),
        (b"2027-03-02T01:00Z", b"2027-03-02T01:00+00:00:30", "A04"),
        (b"2027-03-02T01:00Z", b"2027-03-02T02:00+00:60", "A04"),
        (b"<divisible>A01", b"<divisible>A02", "A59"),
        (b"<blockBid>A02", b"<blockBid>A01", "A59"),
        (b"<revisionNumber>1", b"<revisionNumber>0", "A51"),
        (b"Bid_TimeSeries", b"TimeSeries", "A94"),
        (b"biddocument:7:1", b"biddocument:9:9", "A94"),
        (b"</Bid_MarketDocument>", b"", "A94"),
    ],
)
def test_a_faulty_bid_document_gets_the_reason_code_of_its_fault(old, new, code):
    assert [reason.code for reason in reasons(read_bids, BIDS.replace(old, new))] == [code]


def test_a_bid_must_hold_for_a_whole_product():
    assert reasons(read_bids, bids(period(TWO_HOURS, {1: (6, 4), 2: (5, 4)}, "PT30M")))[0].code == "A41"


def test_the_faults_of_all_series_come_at_once():
    series = [bid_series("A-1", period(DAY, {1: (mw, 1)}), id=name) for name, mw in (("a", -1), ("b", 1), ("b", 1))]
    found = reasons(read_bids, bid_document(SENDER, DAY, *series))
    assert [(reason.series, reason.code) for reason in found] == [("a", "A46"), ("b", "A55")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_no_entity_is_ever_read(tmp_path, encoding):
    (tmp_path / "secret").write_text("61")
    for declaration in (f'<!ENTITY e SYSTEM "{(tmp_path / "secret").as_uri()}">', '<!ENTITY e "61">'):
        text = f"<!DOCTYPE Bid_MarketDocument [{declaration}]>" + BIDS.decode().replace(">60<", ">&e;<")
        assert reasons(read_bids, text.encode(encoding))[0].text == "A document must not have a DOCTYPE."


def test_omitted_points_repeat_under_a03_and_are_refused_under_a01():
    assert read_blocks(SCHEDULE) == [(360, 10), (780, 0), (300, 5)]
    assert read_blocks(SCHEDULE.replace(b"PT60M", b"PT15M")) == [(90, 10), (195, 0), (1155, 5)]
    assert reasons(read_blocks, SCHEDULE.replace(b"<curveType>A03", b"<curveType>A01"))[0].code == "A49"
    assert reasons(read_blocks, SCHEDULE.replace(b"<position>1<", b"<position>2<"))[0].code == "A49"


@pytest.mark.parametrize(
    ("data", "name"),
    [(SCHEDULE, b"marketAgreement.type"), (PRICES, b"curveType"), (PRICES, b"contract_"), (PRICES, b"TimeSeries")],
    ids=["timeframe", "curve", "contract", "series"],
)
def test_a_misspelt_element_does_not_pass_for_one_left_out(data, name):
    read = read_blocks if data is SCHEDULE else lambda data: read_day_ahead_prices(parse(data))
    (reason,) = reasons(read, data.replace(name, name.upper()))
    assert name.upper().decode() in reason.text
    assert "is not an element of this place" in reason.text


@pytest.mark.timeout(60)
def test_a_long_namespace_does_not_hold_the_reader_up():
    name, said = b"Acknowledgement_MarketDocument", b"<Reason><code>1</code></Reason>" * 50_000
    data = b'<%s xmlns="%s">%s</%s>' % (name, b"u" * 3 * 10**6, said, name)
    assert "is not a document that the portal reads" in reasons(parse, data)[0].text


def test_day_ahead_prices():
    (series,) = read_day_ahead_prices(parse(PRICES))
    assert [(point.period.minutes, point.price) for point in series.points] == [(120, Decimal("-5.01")), (1320, 80)]


def test_real_publications_parse_to_the_values_in_them(shared):
    paths = sorted((shared / "data/entsoe/samples").glob("*_publication_*.xml"))
    assert len(paths) == 9
    for path in paths:
        expected = []
        for point in etree.parse(path).iter("{*}Point"):
            start = instant(point.getparent().findtext("{*}timeInterval/{*}start"))
            values = (point.findtext(name) for name in ("{*}quantity", "{*}price.amount"))
            hours = int(point.findtext("{*}position")) - 1
            expected.append((start + timedelta(hours=hours), *(value and Decimal(value) for value in values)))
        points = [point for series in read_publication(parse(path.read_bytes())) for point in series.points]
        assert [(point.period.start, point.quantity, point.price) for point in points] == expected, path.name
        assert "prices have A44" in reasons(read_day_ahead_prices, parse(path.read_bytes()))[0].text


@pytest.mark.parametrize(
    ("sample", "cause"),
    [
        ("elering_schedule", "has 5 of its 24 positions, and lacks position 5"),
        ("elering_confirmation_malformed", "line 14"),
        ("elering_ess_v2r3_schedule", "'ScheduleMessage' is not a document that the portal reads"),
        ("elering_acknowledgement_accepted", "This is an acknowledgement"),
        ("elering_acknowledgement_rejected", "Message fully rejected"),
        ("tp_acknowledgement_no_data", "No matching data found"),
    ],
)
def test_other_real_samples_are_refused_with_their_cause(shared, sample, cause):
    assert cause in reasons(read_blocks, (shared / f"data/entsoe/samples/{sample}.xml").read_bytes())[0].text


def test_damaged_documents_are_read_or_rejected_but_never_crash():
    chance = random.Random(1)
    values = [
        "",
        " ",
        "0",
        "-1",
        "9" * 50,
        "NaN",
        "٣",
        "P99Y",
        "P9999D",
        "PT",
        "0001-01-01T00:00+09:00",
        "A03",
        "x" * 99,
    ]
    read_count = 0
    for data, read in ((BIDS, read_bids), (SCHEDULE, read_blocks), (PRICES, lambda d: read_day_ahead_prices(parse(d)))):
        for _ in range(400):
            root = etree.fromstring(data)
            for element in chance.sample(list(root.iter("{*}*"))[1:], 2):
                if len(element) or chance.random() < 0.7:
                    element.text = chance.choice(values)
                else:
                    element.getparent().remove(element)
            with suppress(Rejected):
                read_count += bool(read(etree.tostring(root)))
    assert 0 < read_count < 1200

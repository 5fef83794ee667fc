"""An auction's documents and tables, and a firm's holdings and charges."""

import io

import pytest
from openpyxl import load_workbook

from tests.support.auctions import advance_to, bid, calendar_auction, create_auction, read_auction
from tests.support.files import BRITAIN, FRANCE, assert_valid, download, download_table, texts
from tests.support.times import block

DOCUMENTS = ("specification", "publication", "allocation", "total-allocation")


def status_of(client, path, **parameters):
    return client.http.get(path, params=parameters, headers=client.headers).status_code


@pytest.fixture
def weekend(portal):
    """100 MW for 47 hours, two of them reduced to 50 MW. The firm wins 60 MW and its rival 40 MW, at 4.50."""
    firm, rival = portal.firm(), portal.firm("Rival")
    code = create_auction(portal, reductionPeriods=[block("2027-03-27 10:00", "2027-03-27 12:00", 50)])
    advance_to(portal, code, "biddingOpens")
    bid(firm, code, ("5.00", 60), ("1.00", 10))
    bid(rival, code, ("4.50", 70))
    return code, firm, rival


def test_nothing_leaves_before_its_time_or_for_another_firm(portal, weekend):
    code, firm, rival = weekend
    sealed = ("publication.xml", "allocation.xml", "total-allocation.xml", "results.csv", "allocation.csv")
    for name in sealed:
        assert status_of(portal.operator, f"/auctions/{code}/{name}", eic=firm.eic) == 422
    assert download(portal.public, "/OWSMP/getbids", auctionid=code) == b"[]"
    assert status_of(portal.public, f"/auctions/{calendar_auction(portal, '2027-03-06')}/specification.xml") == 422
    advance_to(portal, code, "publicResultsAt")
    month = {"from": "2027-03-01", "to": "2027-03-31"}
    for path in (
        f"/auctions/{code}/allocation.xml",
        f"/auctions/{code}/allocation.csv",
        "/holdings.csv",
        "/charges.csv",
    ):
        statuses = [status_of(each, path, eic=firm.eic, **month) for each in (portal.public, rival, portal.operator)]
        assert statuses == [401, 403, 200]
    assert status_of(firm, f"/auctions/{code}/total-allocation.xml") == 403
    assert rival.eic.encode() not in download(firm, f"/auctions/{code}/allocation.xml")
    assert status_of(firm, f"/auctions/{code}/results.pdf") == status_of(firm, "/charges.csv", to="x") == 422
    assert status_of(firm, "/auctions/none/results.csv") == 404


def test_documents_hold_the_auctions_offer_and_results(portal, weekend):
    code, firm, rival = weekend
    advance_to(portal, code, "publicResultsAt")
    specification, publication, allocation, total = (
        download(portal.operator, f"/auctions/{code}/{name}.xml", eic=firm.eic) for name in DOCUMENTS
    )
    assert texts(specification, "Auction_TimeSeries/out_Domain.mRID") == [FRANCE]
    assert texts(specification, "Auction_TimeSeries/in_Domain.mRID") == [BRITAIN]
    assert texts(specification, "Auction_TimeSeries/curveType") == ["A03"]
    assert texts(specification, "Auction_TimeSeries/Period/timeInterval/end") == ["2027-03-28T22:00Z"]
    assert texts(specification, "Auction_TimeSeries/Period/Point/position") == ["1", "11", "13"]
    assert texts(publication, "TimeSeries/Period/Point/quantity") == ["100", "50", "100", "140", "100"]
    assert texts(publication, "TimeSeries/Period/Point/price.amount") == ["4.50"]
    assert texts(allocation, "TimeSeries/Period/Point/*") == [
        *("1", "60", "4.50", "60", "5.00"),
        *("1", "0", "4.50", "10", "1.00"),
    ]
    bidders = texts(total, "TimeSeries/bidDocument_MarketDocument.biddingParty_MarketParticipant.mRID")
    awards = set(zip(bidders, texts(total, "TimeSeries/Period/Point/quantity"), strict=True))
    assert awards == {(firm.eic, "60"), (firm.eic, "0"), (rival.eic, "40")}


def test_tables_hold_results_holdings_and_charges(portal, weekend):
    code, firm, _ = weekend
    advance_to(portal, code, "publicResultsAt")
    sheet = load_workbook(io.BytesIO(download(portal.public, f"/auctions/{code}/results.xlsx"))).active
    # 100 MW for 45 hours and 50 MW for 2, at 4.50.
    assert [cell.value for cell in sheet[2]][4:] == [100, 140, 100, 4.5, 20700]
    days = {"from": "2027-03-27", "to": "2027-03-28"}
    assert [(row["start"], row["mw"]) for row in download_table(firm, "/holdings.csv", **days)] == [
        ("2027-03-27T00:00:00+01:00", "60"),
        ("2027-03-27T10:00:00+01:00", "30"),
        ("2027-03-27T12:00:00+01:00", "60"),
    ]
    # 60 MW for 45 hours and 30 MW for 2, at 4.50.
    assert sum(float(row["amount"]) for row in download_table(firm, "/charges.csv", **days)) == 12420
    sheet = load_workbook(io.BytesIO(download(firm, "/charges.xlsx", **days))).active
    assert (sheet["A2"].value, sheet["D2"].value) == ("ALLOCATION", code)


@pytest.mark.parametrize(
    ("interconnector", "options", "price"),
    [
        ("IF1", {"timeframe": "DAY_AHEAD"}, "2.00"),
        ("BN", {"corridor": "BN-NL-GB", "delivery": ("2027-04-01", "2027-05-01"), "reservePrice": "1.00"}, "2.00"),
        ("IFB", {"corridor": "FR-BE", "timeframe": "INTRADAY"}, "0.00"),
    ],
)
def test_every_document_follows_its_schema(start, shared, interconnector, options, price):
    portal = start(only=[interconnector], unit_minutes={"IF1": 15})
    firm, options = portal.firm(), {"delivery": ("2027-03-28", "2027-03-29"), **options}
    with_bids, without, cancelled = (create_auction(portal, **options) for _ in range(3))
    advance_to(portal, with_bids, "biddingOpens")
    bid(firm, with_bids, (price, 10))
    portal.operator.do("cancelAuction", auction=cancelled, reason="A test.")
    advance_to(portal, without, "publicResultsAt")
    for code in (with_bids, without):
        for name in DOCUMENTS:
            assert_valid(shared, download(portal.operator, f"/auctions/{code}/{name}.xml", eic=firm.eic))
    first, revised = (download(firm, f"/auctions/{code}/specification.xml") for code in (without, cancelled))
    assert_valid(shared, revised)
    assert texts(revised, "Auction_TimeSeries/auction.cancelled") == ["A01"]
    assert int(texts(revised, "revisionNumber")[0]) == int(texts(first, "revisionNumber")[0]) + 1


def test_an_auction_links_to_the_files_that_it_has(portal, weekend):
    code, firm, _ = weekend
    fields = "templatePath wideTemplatePath specificationPath resultsPath publicationPath"
    selection = f"files(format: CSV) {{ {fields} allocationPath allocationDocumentPath }}"

    def statuses():
        paths = read_auction(portal.public, code, selection)["files"].values()
        return [path and portal.http.get(path, headers=firm.headers).status_code for path in paths]

    assert statuses() == [200] * 3 + [None] * 4
    advance_to(portal, code, "publicResultsAt")
    assert statuses() == [200] * 7

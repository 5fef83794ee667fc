"""Bids by document and by upload, through the running server."""

import io
from base64 import b64encode
from concurrent.futures import ThreadPoolExecutor

import pytest
from openpyxl import load_workbook

from tests.support.auctions import advance_to, bid, create_auction, read_auction
from tests.support.files import (
    BRITAIN,
    FRANCE,
    assert_valid,
    bid_document,
    bid_series,
    download,
    download_table,
    period,
    send,
    texts,
    upload,
)

DAY = ("2027-03-10", "2027-03-11")


def daily_auction(portal, delivery=DAY, **options):
    code = create_auction(portal, timeframe="DAY_AHEAD", delivery=delivery, **options)
    advance_to(portal, code, "biddingOpens")
    return code


def my_bids(firm, code):
    found = read_auction(firm, code, "myBids { productPosition price mw }")["myBids"]
    return sorted(tuple(each.values()) for each in found or [])


def first_hour(code, mw, price, **options):
    return bid_series(code, period(("2027-03-10 00:00", "2027-03-10 01:00"), {1: (mw, price)}), **options)


def test_graphql_xml_and_xlsx_give_the_same_result_on_the_25_hour_day(start):
    portal = start(now="2027-10-29 12:00")
    long_day = ("2027-10-31", "2027-11-01")
    firm, rival = portal.firm(), portal.firm("Rival")
    codes = by_graphql, by_xml, by_xlsx = [daily_auction(portal, long_day) for _ in range(3)]
    rows = [(hour, f"{hour}.50", 40 + hour) for hour in range(1, 26)]

    bid(firm, by_graphql, *rows)
    series = bid_series(by_xml, period(long_day, {hour: (mw, price) for hour, price, mw in rows}))
    assert send(firm, bid_document(firm.eic, long_day, series)) == ["A01"]
    template = load_workbook(io.BytesIO(download(portal.public, f"/auctions/{by_xlsx}/template.xlsx")))
    for hour, price, mw in rows:
        template.active[f"F{hour + 1}"], template.active[f"G{hour + 1}"] = float(price), mw
    template.active.delete_cols(2)  # Only the times are left to tell the products apart.
    template.save(filled := io.BytesIO())
    reply = portal.http.post(f"/auctions/{by_xlsx}/bids", files={"file": filled.getvalue()}, headers=firm.headers)
    assert reply.json()["receipt"]["bids"] == 25

    for code in codes:
        bid(rival, code, *((hour, "10.00", 70) for hour in range(1, 26)))
    advance_to(portal, by_xlsx, "publicResultsAt")
    # Up to hour 9 the rival's 70 MW come first and the firm sets the price; from hour 10 it is the other way round.
    expected = [(price, 30) if hour < 10 else ("10.00", mw) for hour, price, mw in rows]
    for code in codes:
        products = read_auction(firm, code, "products { result { marginalPrice myMw } }")["products"]
        assert [tuple(product["result"].values()) for product in products] == expected


def test_a_higher_revision_replaces_an_empty_one_cancels_and_others_are_rejected(portal):
    firm, code = portal.firm(), daily_auction(portal)
    back = daily_auction(portal, corridor="IF1-GB-FR")

    def revision(number, *series, **parameters):
        return send(firm, bid_document(firm.eic, DAY, *series, revision=number), **parameters)

    assert revision(1) == ["A02", "A69"]
    assert revision(2, first_hour(code, 10, 4), first_hour(back, 5, 1, id="2", areas=(BRITAIN, FRANCE))) == ["A01"]
    assert (my_bids(firm, code), my_bids(firm, back)) == ([(1, "4.00", 10)], [(1, "1.00", 5)])
    assert revision(2, first_hour(code, 11, 4)) == revision(1, first_hour(code, 11, 4)) == ["A02", "A51"]
    assert revision(3, first_hour(code, 101, 4)) == ["A02", "A27"]
    for _ in range(2):
        assert revision(3, first_hour(code, 12, 4), requestId="lost reply") == ["A01"]
    assert (my_bids(firm, code), my_bids(firm, back)) == ([(1, "4.00", 12)], [])
    assert revision(4) == ["A01"]
    assert my_bids(firm, code) == []


def test_of_one_revision_sent_many_times_at_once_one_is_accepted(portal):
    firm, code = portal.firm(), daily_auction(portal)
    documents = [bid_document(firm.eic, DAY, first_hour(code, mw, 4)) for mw in range(1, 7)]
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda document: send(firm, document), documents))
    assert sorted(answers) == [["A01"]] + [["A02", "A51"]] * 5
    assert my_bids(firm, code) == [(1, "4.00", answers.index(["A01"]) + 1)]


def test_a_rejected_document_changes_nothing_and_says_why(portal):
    firm, other, code = portal.firm(), portal.firm("Other"), daily_auction(portal)
    second = daily_auction(portal)
    bid(firm, code, ("9.00", 9))
    good = first_hour(code, 10, 4)

    def document(*series, sender=firm.eic, **options):
        return bid_document(sender, DAY, *series, **options)

    assert send(firm, document(good, first_hour(second, 101, 4, id="2"))) == ["A02", "A27"]
    assert send(firm, document(first_hour(code, 10, 4, areas=(BRITAIN, FRANCE)))) == ["A02", "A23"]
    assert send(firm, document(first_hour("none", 10, 4))) == ["A02", "A76"]
    assert send(firm, document(good, sender=other.eic)) == ["A02", "A78"]
    assert send(other, document(good, sender=other.eic, subject=firm.eic)) == ["A02", "A78"]
    assert send(portal.client("nominate", eic=firm.eic), document(good)) == ["A02", "A78"]
    assert send(firm, b"product,price,mw") == ["A02", "A94"]
    assert upload(portal.public, "/documents", document(good)).status_code == 401

    twice = upload(firm, "/documents", document(good, first_hour(code, 5, 4, id="again"))).content
    assert texts(twice, "Rejected_TimeSeries/mRID") == ["again"]
    assert texts(twice, "Rejected_TimeSeries/Reason/code") == ["A20", "A59"]
    assert "DUPLICATE_PRICE" in texts(twice, "Reason/text")[1]

    advance_to(portal, code, "biddingCloses")
    assert send(firm, document(good)) == ["A02", "A57"]
    assert my_bids(firm, code) == [(1, "9.00", 9)]


def test_an_operator_can_enter_a_firms_document(portal):
    firm, code = portal.firm(), daily_auction(portal)
    assert send(portal.operator, bid_document(firm.eic, DAY, first_hour(code, 10, 4))) == ["A01"]
    assert my_bids(firm, code) == [(1, "4.00", 10)]


def test_every_acknowledgement_follows_its_schema(portal, shared):
    firm, code = portal.firm(), daily_auction(portal)
    documents = [path.read_bytes() for path in sorted((shared / "data/entsoe/samples").iterdir())]
    documents += [b"", b"\x00\xff", b"<" + b"x" * 900 + b"/>", bid_document("x" * 50, DAY)]
    documents += [bid_document(firm.eic, DAY, first_hour(code, mw, 4)) for mw in (-1, 10, 10)]
    for client in (firm, portal.operator):
        for document in documents:
            assert_valid(shared, upload(client, "/documents", document).content)


def test_an_upload_is_refused_whole_with_its_lines(portal):
    firm, code = portal.firm(), daily_auction(portal)
    path = f"/auctions/{code}/bids"
    bid(firm, code, ("9.00", 9))

    def errors(content, client=firm, **parameters):
        reply = upload(client, path, content, **parameters)
        return reply.status_code, [(each["code"], *each["field"]) for each in reply.json()["errors"]]

    assert errors("product;price;mw\n1;4;5\n2;1,250;5\n3;4;-1") == (
        422,
        [("INVALID", "file", "3", "price"), ("INVALID", "file", "4", "mw")],
    )
    assert errors("Bids\n\nproduct,price,mw\n1,4,5\n\n1,4,6") == (422, [("DUPLICATE_PRICE", "file", "6", "price")])
    assert errors(download(firm, f"/auctions/{code}/template.csv")) == (422, [("INVALID", "file")])
    assert errors("product,price,mw\n1,4,5", expectedVersion=0) == (409, [("CONFLICT", "expectedVersion")])
    assert errors("product,price,mw\n1,4,5", portal.client("view", eic=firm.eic)) == (403, [("FORBIDDEN",)])
    broken_form = {**firm.headers, "Content-Type": "multipart/form-data; boundary=x"}
    assert portal.http.post(path, content=b"no parts", headers=broken_form).status_code == 422
    assert my_bids(firm, code) == [(1, "9.00", 9)]

    assert upload(firm, path, "product,price,mw\n1,0,0").status_code == 200
    assert my_bids(firm, code) == []


@pytest.mark.clause("ife", "Appendix 7")
def test_the_wide_template_and_the_results_file(start):
    portal = start(only=["IFE"])
    firm, rival, code = portal.firm(), portal.firm("Rival"), daily_auction(portal, corridor="FR-ES")
    header, first, *rest = download(firm, f"/auctions/{code}/template.csv", layout="wide").decode().splitlines()
    assert header.endswith("mw 10,price 10")
    filled = "\n".join([header, first.rstrip(",") + ",60,5.00,30,1.00", *rest])
    receipts = [upload(firm, f"/auctions/{code}/bids", filled, requestId="once").json()["receipt"] for _ in range(2)]
    assert receipts[0] == receipts[1]
    bid(rival, code, ("4.50", 70))
    advance_to(portal, code, "publicResultsAt")
    columns = ("product", "mw", "allocated_mw", "price", "marginal_price", "outcome")
    assert [[row[name] for name in columns] for row in download_table(firm, f"/auctions/{code}/allocation.csv")] == [
        ["1", "60", "60", "5.00", "4.50", "ACCEPTED"],
        ["1", "30", "0", "1.00", "4.50", "OUTBID"],
    ]


def test_a_skipped_row_of_totals_is_reported_by_the_preview_and_the_upload(portal):
    firm, code = portal.firm(), daily_auction(portal)
    table = b"product,price,mw\n1,5,10\n2,4,20\nTotal,,30\n"
    query = "query($code: String!, $file: String!) { bidFile(auction: $code, base64: $file) { warnings { field } } }"
    preview = firm.query(query, code=code, file=b64encode(table).decode())["bidFile"]
    for reply in (preview, upload(firm, f"/auctions/{code}/bids", table).json()):
        assert [each["field"] for each in reply["warnings"]] == [["file", "4"]]
    assert my_bids(firm, code) == [(1, "5.00", 10), (2, "4.00", 20)]

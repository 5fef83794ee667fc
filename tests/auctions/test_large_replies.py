"""The limit on what a query really returns, and replies that are built in slices."""

import threading
from decimal import Decimal

import pytest

from portal.core import pacing, transactions
from tests.support.auctions import advance_to, bid, create_auction, read_auction
from tests.support.statements import counted_statements

pytestmark = pytest.mark.background

CURVE = "products { result { bidCurve { price mw } } }"
# By falling price, as a curve is, and long enough to be written in several pieces.
POINTS = [(f"{Decimal(cents) / 100:.2f}", cents % 3 + 1) for cents in reversed(range(3_000))]
DAY_AHEAD = {"timeframe": "DAY_AHEAD", "delivery": ("2027-03-10", "2027-03-11"), "mw": 10_000}


def publish(portal):
    """Of 24 products, the second has `POINTS`, the last one bid, and the others none."""
    firm, code = portal.firm(), create_auction(portal, **DAY_AHEAD)
    bid(firm, code, *((2, *point) for point in reversed(POINTS)), (24, "100.05", 7))
    advance_to(portal, code, "biddingCloses")
    assert read_auction(portal.public, code, CURVE)["products"] == [{"result": None}] * 24
    advance_to(portal, code, "publicResultsAt")
    return firm, code


def curves(client, code, selection="price mw"):
    products = read_auction(client, code, f"products {{ result {{ bidCurve {{ {selection} }} }} }}")["products"]
    return [each["result"] and each["result"]["bidCurve"] for each in products]


def assert_too_costly(reply, limit):
    (error,) = reply["errors"]
    assert (reply["data"], error["extensions"]["code"]) == (None, "LIMIT_EXCEEDED")
    assert f"too many values; max_query_cost is {limit:,}" in error["message"]


def test_the_limit_counts_what_is_really_returned(start_after, start):
    _, (firm, code) = start_after(publish)
    # `auction`, `products`, 24 times `result` and `bidCurve`, and two fields of 3,001 points.
    cost, query = 2 + 24 * 2 + 2 * 3_001, f'{{ auction(code: "{code}") {{ {CURVE} }} }}'
    assert "errors" not in start(max_query_cost=cost).public.send(query)
    portal = start(max_query_cost=cost - 1)
    assert_too_costly(portal.public.send(query), cost - 1)
    firm = portal.sign_in(firm.credentials)
    assert len(read_auction(firm, code, "myBids { price mw }")["myBids"]) == 3_001
    for query in (
        f'{{ auction(code: "{code}") {{ myBids {{ price mw outcome }} }} }}',
        f'{{ auction(code: "{code}") {{ myBids {{ {"long" * 50}: mw }} }} }}',
        f'{{ bidSets(auction: "{code}") {{ nodes {{ bids {{ price mw productPosition }} }} }} }}',
    ):
        assert_too_costly(firm.send(query), cost - 1)


def test_a_curve_has_any_selection_until_its_result_is_cancelled(start_after):
    portal, (_, code) = start_after(publish)
    expected = [[], [{"price": price, "mw": mw} for price, mw in POINTS], *[[]] * 21, [{"price": "100.05", "mw": 7}]]
    assert curves(portal.public, code) == curves(portal.public, code) == expected
    assert curves(portal.public, code, "mw")[1] == [{"mw": mw} for _, mw in POINTS]
    (point,) = curves(portal.public, code, "mw: price __typename ... on CurvePoint { price: mw }")[23]
    assert list(point.items()) == [("mw", "100.05"), ("__typename", "CurvePoint"), ("price", 7)]
    assert curves(portal.public, code, "mw @skip(if: true)")[1] == [{}] * 3_000
    portal.operator.do("cancelAuction", auction=code, reason="The offer was wrong.")
    assert curves(portal.public, code) == [None] * 24


def test_a_mutation_keeps_its_outcome_when_a_list_in_its_reply_is_too_long(start):
    portal = start(max_query_cost=2_000)
    code = create_auction(portal, **DAY_AHEAD)
    # 24 keys of 10,000 letters, which the estimate takes for 25 values.
    selection = f"auction {{ products {{ {'long' * 2_500}: position }} }} errors {{ code }}"
    reply = portal.operator.send(
        f'mutation {{ cancelAuction(input: {{auction: "{code}", reason: "Wrong."}}) {{ {selection} }} }}'
    )
    assert reply["data"] == {"cancelAuction": {"auction": None, "errors": []}}
    assert [(each["extensions"]["code"], each["path"][-1]) for each in reply["errors"]] == [
        ("LIMIT_EXCEEDED", "products")
    ]
    assert read_auction(portal.public, code, "status") == {"status": "CANCELLED"}


@pytest.mark.slow
def test_too_many_receipts_are_refused_before_they_are_read(start):
    portal = start()
    firm, code = portal.firm(), create_auction(portal)
    digests = sorted(bid(firm, code, ("1.00", 1))["digest"] for _ in range(203))
    advance_to(portal, code, "biddingCloses")
    assert read_auction(portal.public, code, "receipts { digest }")["receipts"] == [{"digest": d} for d in digests]
    public = start(max_query_cost=202).public
    with counted_statements() as kinds:
        assert_too_costly(public.send(f'{{ auction(code: "{code}") {{ receipts {{ digest }} }} }}'), 202)
    assert [each for each in kinds if "digest" in each] == []


def test_the_shortest_slices_give_the_same_reply_from_one_statement_of_each_kind(start_after, monkeypatch):
    portal, (firm, code) = start_after(publish)
    portal.advance("2027-03-03 12:00")
    fields = "code receipts { standing } myBids { mw } products { position result { myMw bidCurve { mw } } }"
    query = f"{{ auctions(first: 60) {{ nodes {{ {fields} }} }} }}"
    replies = []
    for seconds in (60, -1):
        monkeypatch.setattr(pacing, "SLICE_SECONDS", seconds)
        with counted_statements() as kinds:
            replies.append(firm.query(query)["auctions"]["nodes"])
        assert set(kinds.values()) == {1}, kinds
    assert replies[0] == replies[1]
    assert sum(each["products"][0]["result"] is not None for each in replies[1]) > 5
    assert [len(each["myBids"]) for each in replies[1] if each["code"] == code] == [3_001]


def test_an_upload_does_not_queue_behind_downloads(portal):
    firm, code, release = portal.firm(), create_auction(portal), threading.Event()

    async def occupy(_):
        transactions.spawn(pacing.in_read_thread(release.wait, 60))

    portal.inside(occupy)
    try:
        file = "product,price,mw\n1,2.00,3\n"
        reply = portal.http.post(f"/auctions/{code}/bids", content=file, headers=firm.headers, timeout=30)
    finally:
        release.set()
    assert reply.json()["errors"] == []

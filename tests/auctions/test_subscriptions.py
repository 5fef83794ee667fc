import asyncio
from contextlib import ExitStack, aclosing

import pytest
from gql import Client, gql
from gql.transport.httpx import HTTPXTransport
from gql.transport.websockets import WebsocketsTransport

from tests.support.auctions import bid, bids, calendar_auction, create_auction

pytestmark = pytest.mark.background

RESULTS = "subscription($after: String) { auctionResults(after: $after) { cursor auction { code } } }"


def test_a_subscriber_that_drops_and_resumes_gets_each_result_once_and_in_order(portal):
    with portal.public.subscribe(RESULTS) as results:
        portal.advance("2027-03-01 14:00")
        seen = [results.next() for _ in range(3)]
    portal.advance("2027-03-01 18:00")
    with portal.public.subscribe(RESULTS, after=seen[-1]["cursor"]) as results:
        portal.advance("2027-03-01 20:00")
        seen += [results.next() for _ in range(7)]
    sales = ["D-DAILY--270302", "I-ID1620-270301", "W-WEND---270313", "I-ID2024-270301", "I-ID0008-270302"]
    assert [each["auction"]["code"] for each in seen] == [
        f"IF1-{way}-{sale}-01" for sale in sales for way in ("FR-GB", "GB-FR")
    ]


def test_specifications_statuses_and_notices_can_be_replayed(portal):
    firm, code, cursor = (
        portal.firm(),
        calendar_auction(portal, "2027-03-02"),
        portal.public.query("{ latestCursor }")["latestCursor"],
    )
    portal.advance("2027-03-01 09:40")
    bid(firm, code, ("1.00", 5))
    portal.advance("2027-03-01 12:00")

    def replay(client, subscription, selection, count):
        with client.subscribe(f"subscription {{ {subscription} {{ {selection} }} }}") as events:
            return [events.next() for _ in range(count)]

    since = f'(corridor: "IF1-FR-GB", after: "{cursor}")'
    (specification,) = replay(portal.public, f"auctionSpecifications{since}", "auction { code specification }", 1)
    assert specification["auction"] == {"code": code, "specification": "FINAL"}
    changes = replay(portal.public, f"auctionStatusChanges{since}", "status auction { code }", 5)
    assert [each["status"] for each in changes if each["auction"]["code"] == code] == [
        "OPEN",
        "CLOSED",
        "PROVISIONAL",
        "FINAL",
    ]
    (notice,) = replay(firm, f'notices(after: "{cursor}")', "message", 1)
    assert notice["message"] == f"In {code} you won up to 5 MW in 1 of the products, for EUR 0.00 before tax."


def test_subscribers_to_one_text_each_get_their_own_private_fields(portal):
    a, b, code = portal.firm(), portal.firm(), create_auction(portal, bidding=("2027-03-01 09:00", "2027-03-01 09:10"))
    bid(a, code, ("2.00", 70))
    bid(b, code, ("1.00", 70))
    # Each private field is asked for alone, so that neither can hide behind the other, and one through a fragment.
    text = "subscription($after: String) { auctionResults(after: $after) { auction { %s } } } %s"
    seen_by = {
        text % ("products { result { myMw } }", ""): [
            {"products": [{"result": {"myMw": mw}}]} for mw in (70, 30, None)
        ],
        text % ("...Own", "fragment Own on Auction { own: myBids { price awardedMw } }"): [
            {"own": [{"price": "2.00", "awardedMw": 70}]},
            {"own": [{"price": "1.00", "awardedMw": 30}]},
            {"own": None},
        ],
    }
    with ExitStack() as stack:
        subscribers = [
            (stack.enter_context(client.subscribe(query)), expected)
            for query, views in seen_by.items()
            for client, expected in zip((a, b, portal.public), views, strict=True)
        ]
        portal.advance("2027-03-01 09:10")
        for subscription, expected in subscribers:
            assert subscription.next() == {"auction": expected}


def test_a_stock_client_library_bids_and_subscribes(portal):
    firm, code = portal.firm(), create_auction(portal, bidding=("2027-03-01 09:00", "2027-03-01 09:10"))
    over_http = HTTPXTransport(f"{portal.url}/graphql", headers=firm.headers, trust_env=False, timeout=60)
    submission = gql("mutation($input: SubmitBidsInput!) { submitBids(input: $input) { receipt { version } } }")
    submission.variable_values = {"input": {"auction": code, "bids": bids(("2.00", 70))}}
    reply = Client(transport=over_http, fetch_schema_from_transport=True).execute(submission)
    assert reply == {"submitBids": {"receipt": {"version": 1}}}
    portal.advance("2027-03-01 09:10")

    async def first_result():
        url = f"{portal.url.replace('http', 'ws')}/graphql"
        transport = WebsocketsTransport(url, init_payload=firm.headers, connect_args={"proxy": None})
        async with Client(transport=transport) as session:
            results = session.subscribe(
                gql('subscription { auctionResults(after: "0") { auction { myBids { outcome } } } }')
            )
            async with aclosing(results):
                return await anext(results)

    assert asyncio.run(first_result()) == {"auctionResults": {"auction": {"myBids": [{"outcome": "ACCEPTED"}]}}}

"""Variables are read only for a caller who may send them, and read quickly without being read differently."""

import pytest
from graphql import GraphQLNonNull, Undefined, coerce_input_value
from hypothesis import given, settings
from hypothesis import strategies as st

from portal.api.plumbing.variables import read_plainly
from portal.api.schema import graphql_schema
from tests.support.auctions import create_auction, read_auction

SUBMIT = "mutation($input: SubmitBidsInput!) { submitBids(input: $input) { errors { code message } } }"
ODD = st.sampled_from([None, True, 1.0, 1.5, 2**31, -(2**31), -1, "", "1", "1.00\n", "1e2", "NaN", "٣", [], [1], {}])


def mostly(usual):
    return st.one_of(*[usual] * 6, ODD)


BID = st.fixed_dictionaries(
    {"productPosition": mostly(st.integers(0, 9)), "price": mostly(st.sampled_from(["1.50", "0", "-2.125", 3]))},
    optional={"mw": mostly(st.integers(0, 9))},
)
INPUT = st.fixed_dictionaries(
    {"auction": mostly(st.just("A")), "bids": mostly(st.lists(mostly(BID), max_size=2) | BID)},
    optional={"dryRun": mostly(st.booleans()), "expectedVersion": mostly(st.just(1)), "dry_run": st.just(True)},
)


@settings(derandomize=True, max_examples=500, deadline=None, database=None)
@given(INPUT)
def test_what_is_read_in_one_go_is_what_graphql_core_reads(value):
    kind = GraphQLNonNull(graphql_schema().type_map["SubmitBidsInput"])
    quick, stock = read_plainly({"input": kind}, {"input": value}), coerce_input_value(value, kind)
    assert quick is None or (stock is not Undefined and repr(quick["input"]) == repr(stock))


def test_an_ordinary_set_is_read_in_one_go():
    kind = GraphQLNonNull(graphql_schema().type_map["SubmitBidsInput"])
    value = {"auction": "A", "bids": [{"productPosition": 1, "price": "1.50", "mw": 3}]}
    assert read_plainly({"input": kind}, {"input": value}) == {"input": coerce_input_value(value, kind)}


def test_the_input_of_a_caller_who_may_not_bid_is_not_read(portal):
    viewer = portal.client("view", eic=portal.firm().eic)
    inline = 'mutation($bids: [BidInput!]!) { submitBids(input: {auction: "A", bids: $bids}) { errors { code } } }'
    for caller in (portal.public, viewer):
        (error,) = caller.query(SUBMIT, input={"bids": ["nonsense"] * 20_000})["submitBids"]["errors"]
        assert (error["code"], "needs the scope bid" in error["message"]) == ("FORBIDDEN", True)
        assert caller.query(inline, bids=["nonsense"])["submitBids"]["errors"] == [{"code": "FORBIDDEN"}]


def test_a_stranger_may_send_only_so_many_values(portal):
    query = "query($filter: AuctionFilter) { auctions(filter: $filter) { nodes { code } } }"
    (error,) = portal.public.send(query, filter={"statuses": ["OPEN"] * 20_000})["errors"]
    assert (error["extensions"]["code"], "max_anonymous_values" in error["message"]) == ("LIMIT_EXCEEDED", True)


@pytest.mark.parametrize("count", [3, 3_000])
def test_a_fault_in_the_last_bid_is_named_and_unusual_spellings_still_count(portal, count):
    firm, code = portal.firm(), create_auction(portal)
    bids = [{"productPosition": 1, "price": "1.00", "mw": 0}] * count
    (error,) = firm.send(SUBMIT, input={"auction": code, "bids": [*bids, bids[0] | {"price": 1.5}]})["errors"]
    assert error["extensions"] == {"code": "INVALID", "field": ["bids", str(count), "price"]}
    firm.do("submitBids", auction=code, bids=[*bids, {"productPosition": 1.0, "price": 2, "mw": 5}])
    assert read_auction(firm, code, "myBids { price mw }")["myBids"] == [{"price": "2.00", "mw": 5}]

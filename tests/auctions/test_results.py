import json

import pytest

from tests.support.auctions import RESULT, advance_to, bid, create_auction, outcomes, read_auction, status, win_rights
from tests.support.times import at

pytestmark = pytest.mark.without("calendar", "gates")
CLAIM = {"contact": "Trading desk, desk@example.com", "reason": "Our bid is missing.", "evidence": "Receipt 1."}
RESULTS = f"products {{ result {{ {RESULT} reservePrice }} }}"


def contest(firm, code):
    return firm.do("contestResults", "contestation { id answerDue }", auction=code, **CLAIM)["contestation"]


@pytest.mark.parametrize(
    ("interconnector", "corridor"),
    [
        pytest.param("IF9", "IF9-FR-GB", marks=pytest.mark.clause("ifa-2013", "D2.5.3", "D2.7.3", "D7.3")),
        pytest.param("BN", "BN-NL-GB", marks=pytest.mark.clause("britned", "C1.9", "C1.18", "C6.4")),
        pytest.param("IFE", "FR-ES", marks=pytest.mark.clause("ife", "Section V", "7.01", "7.02", "2.08")),
    ],
)
def test_preliminary_results_are_private_and_ties_go_pro_rata(start, interconnector, corridor):
    portal = start(only=[interconnector])
    a, b, idle = (portal.firm() for _ in range(3))
    code = create_auction(portal, corridor=corridor, timeframe="DAY_AHEAD", delivery=("2027-03-10", "2027-03-11"))
    bid(a, code, ("5.00", 60), ("3.00", 50))
    bid(b, code, ("3.00", 20))
    advance_to(portal, code, "biddingCloses")
    assert (outcomes(b, code), read_auction(b, code, "myResult { amountDue }")["myResult"]) == (
        [("PENDING", None)],
        None,
    )

    advance_to(portal, code, "preliminaryResultsAt")
    # 40 MW are left for 70: 28.6 and 11.4.
    assert (outcomes(a, code), outcomes(b, code)) == (
        [("ACCEPTED", 60), ("PARTLY_ACCEPTED", 28)],
        [("PARTLY_ACCEPTED", 11)],
    )
    assert read_auction(b, code, "myResult { binding awards { mw marginalPrice amountDue } }")["myResult"] == {
        "binding": False,
        "awards": [{"mw": 11, "marginalPrice": "3.00", "amountDue": "33.00"}],
    }
    for outsider in (portal.public, idle):
        seen = read_auction(outsider, code, f"status result {{ bidderCount }} myResult {{ amountDue }} {RESULTS}")
        assert (seen["status"], seen["result"], seen["myResult"], seen["products"][0]["result"]) == (
            "CLOSED",
            None,
            None,
            None,
        )
    assert "3.00" not in json.dumps(idle.events())

    advance_to(portal, code, "finalResultsAt")
    seen = read_auction(idle, code, f"result {{ winners {{ eic }} bidderCount winnerCount }} {RESULTS}")
    assert seen["products"][0]["result"] == {
        "marginalPrice": "3.00",
        "requestedMw": 130,
        "allocatedMw": 99,
        "reservePrice": "0.00",
    }
    assert seen["result"] == {"winners": None, "bidderCount": 2, "winnerCount": 2}


@pytest.mark.clause("ifa-2022", "DA 32", "DA 41", "ID 33")
@pytest.mark.parametrize("timeframe", ["DAY_AHEAD", "INTRADAY"])
def test_each_hour_clears_by_itself_with_equal_shares(portal, timeframe):
    a, b = portal.firm(), portal.firm()
    code = create_auction(portal, timeframe=timeframe, delivery=("2027-03-10", "2027-03-11"), mw=101)
    bid(a, code, (1, "3.00", 100), (2, "3.00", 100))
    bid(portal.operator, code, (1, "3.00", 60), onBehalfOf=b.eic)
    advance_to(portal, code, "publicResultsAt")
    assert outcomes(a, code) + outcomes(b, code) == [
        ("PARTLY_ACCEPTED", 50),
        ("ACCEPTED", 100),
        ("PARTLY_ACCEPTED", 50),
    ]
    products = read_auction(portal.public, code, RESULTS)["products"]
    assert [each["result"]["marginalPrice"] for each in products[:2]] == ["3.00", "0.00"]


@pytest.mark.clause("ifa-2022", "LT 36")
def test_a_winner_learns_its_amount_due_and_instalments(portal):
    firm = portal.firm()
    code = win_rights(portal, {firm: 7}, price="0.11", until="biddingCloses", delivery=("2027-10-01", "2028-01-01"))
    # 7 MW × 2,209 h × 0.11
    assert read_auction(firm, code, "myResult { amountDue instalments { start amount } }")["myResult"] == {
        "amountDue": "1700.93",
        "instalments": [
            {"start": at("2027-10-01"), "amount": "566.97"},
            {"start": at("2027-11-01"), "amount": "566.97"},
            {"start": at("2027-12-01"), "amount": "566.99"},
        ],
    }
    assert firm.events("bids.result-notified")[0]["message"] == f"In {code} you won 7 MW, for EUR 1,700.93 before tax."


@pytest.mark.clause("ifa-2022", "LT 34", "LT 35")
def test_each_bid_says_why_it_won_or_lost(portal):
    rich, poor, tied, code = portal.firm(), portal.firm(cash="500.00"), portal.firm(), create_auction(portal, mw=11)
    bid(rich, code, ("9.00", 9), ("2.00", 1), ("1.00", 1))
    bid(poor, code, ("10.00", 1), ("8.00", 1))
    bid(tied, code, ("2.00", 1))
    advance_to(portal, code, "biddingCloses")
    seen = [
        each for firm in (rich, poor) for each in read_auction(firm, code, "myBids { outcome explanation }")["myBids"]
    ]
    assert [tuple(each.values()) for each in seen] == [
        ("ACCEPTED", "It won in full, at the marginal price of EUR 2.00."),
        ("OUTBID", "It met the marginal price of EUR 2.00, but no whole MW was left for it."),
        ("OUTBID", "It was below the marginal price of EUR 2.00."),
        ("ACCEPTED", "It won in full, at the marginal price of EUR 2.00."),
        ("INSUFFICIENT_COLLATERAL", "Your collateral did not cover it when bidding closed."),
    ]


@pytest.mark.clause("britned", "C6.2", "C6.3", "Schedule 7")
def test_a_reserve_price_in_steps_is_secret_until_the_results(start):
    portal = start(only=["BN"])
    firm, code = (
        portal.firm(),
        create_auction(portal, corridor="BN-NL-GB", bidding=("2027-03-01 10:00", "2027-03-01 11:00")),
    )
    steps = [{"fromMw": 0, "price": "1.37"}, {"fromMw": 50, "price": "4.37"}]
    for flawed, field in [
        (steps[::-1], ["steps", "0", "fromMw"]),
        ([steps[0], {"fromMw": 5, "price": "1"}], ["steps", "1", "price"]),
        ([], ["steps"]),
    ]:
        assert portal.operator.refused("setReservePrice", auction=code, steps=flawed)["field"] == field
    portal.operator.do("setReservePrice", auction=code, steps=steps)
    advance_to(portal, code, "biddingOpens")
    assert portal.operator.refused("setReservePrice", auction=code, steps=steps)["code"] == "WRONG_STATE"
    bid(firm, code, ("3.00", 40), ("1.36", 30))
    advance_to(portal, code, "preliminaryResultsAt")
    assert outcomes(firm, code) == [("ACCEPTED", 40), ("BELOW_RESERVE_PRICE", 0)]
    assert read_auction(firm, code, "reserveSteps { price }") == {"reserveSteps": None}
    assert "4.37" not in json.dumps(firm.events())
    advance_to(portal, code, "finalResultsAt")
    assert read_auction(portal.public, code, f"reserveSteps {{ fromMw price }} {RESULTS}") == {
        "reserveSteps": steps,
        "products": [
            {"result": {"marginalPrice": "1.37", "requestedMw": 40, "allocatedMw": 40, "reservePrice": "1.37"}}
        ],
    }


@pytest.mark.clause("britned", "C6.3")
def test_a_corridors_reserve_price_holds_for_medium_term_auctions_without_their_own(start):
    portal = start(only=["BN"])
    portal.operator.do("setFigure", name="reserve_price", scope="BN-NL-GB", validFrom="2027-03-01", value="2.50")
    day = {"corridor": "BN-NL-GB", "timeframe": "DAY_AHEAD"}
    codes = [
        create_auction(portal, **options)
        for options in ({"corridor": "BN-NL-GB"}, {"corridor": "BN-NL-GB", "reservePrice": "1.00"}, day)
    ]
    portal.advance("2027-03-01 12:00")
    prices = [read_auction(portal.public, code, RESULTS)["products"][0]["result"]["marginalPrice"] for code in codes]
    assert prices == ["2.50", "1.00", "0.00"]


@pytest.mark.parametrize(
    ("interconnector", "corridor", "closes", "answer_due"),
    [
        pytest.param("IF1", "IF1-FR-GB", "03-04 00:00", "03-06 00:00", marks=pytest.mark.clause("ifa-2022", "LT 37")),
        pytest.param(
            "IF9",
            "IF9-FR-GB",
            "03-01 12:00",
            "03-02 10:30",
            marks=pytest.mark.clause("ifa-2013", "D2.6.1", "D2.6.3", "D2.6.4"),
        ),
        pytest.param(
            "BN",
            "BN-NL-GB",
            "03-01 12:00",
            "03-01 14:30",
            marks=pytest.mark.clause("britned", "C1.11", "C1.13", "C1.14"),
        ),
        pytest.param("IFE", "FR-ES", "03-01 11:00", "03-01 12:00", marks=pytest.mark.clause("ife", "7.03")),
    ],
)
def test_a_rejected_contestation_leaves_the_results(start, interconnector, corridor, closes, answer_due):
    portal = start(only=[interconnector])
    firm, other, code = portal.firm(), portal.firm(), create_auction(portal, corridor=corridor)
    assert firm.refused("contestResults", auction=code, **CLAIM)["code"] == "WRONG_STATE"
    portal.advance("2027-03-01 10:30")
    assert firm.refused("contestResults", auction=code, **CLAIM | {"evidence": " "})["field"] == ["evidence"]
    raised = contest(firm, code)
    assert raised["answerDue"] == at(f"2027-{answer_due}")
    assert firm.refused("contestResults", auction=code, **CLAIM)["code"] == "DUPLICATE"
    listed = "{ contestations(status: PENDING) { nodes { reason auction { code } } } }"
    pending = [{"reason": CLAIM["reason"], "auction": {"code": code}}]
    assert [client.query(listed)["contestations"]["nodes"] for client in (firm, portal.operator, other)] == [
        pending,
        pending,
        [],
    ]

    decision = {"id": raised["id"], "upheld": False, "decision": "It has no receipt."}
    portal.operator.do("decideContestation", **decision)
    assert portal.operator.refused("decideContestation", **decision)["code"] == "WRONG_STATE"
    assert firm.events("contestation.changed")[-1]["message"].endswith("is rejected: It has no receipt.")
    portal.advance(f"2027-{closes}")
    assert other.refused("contestResults", auction=code, **CLAIM)["code"] == "GATE_CLOSED"
    advance_to(portal, code, "finalResultsAt")
    assert status(portal, code) == "FINAL"


@pytest.mark.clause("ifa-2022", "DA 34", "DA 35")
def test_an_upheld_contestation_cancels_the_auction(portal):
    firm = portal.firm()
    code = win_rights(
        portal, {firm: 10}, until="publicResultsAt", timeframe="DAY_AHEAD", delivery=("2027-03-10", "2027-03-11")
    )
    portal.operator.do("decideContestation", id=contest(firm, code)["id"], upheld=True, decision="The offer was wrong.")
    assert (status(portal, code), outcomes(firm, code)[0]) == ("CANCELLED", ("VOIDED", 0))


@pytest.mark.parametrize(
    ("interconnector", "corridor", "rule"),
    [
        pytest.param("IF9", "IF9-FR-GB", "ifa-2013 D2.6.6", marks=pytest.mark.clause("ifa-2013", "D2.6.6")),
        pytest.param("BN", "BN-NL-GB", "britned C1.15", marks=pytest.mark.clause("britned", "C1.15")),
    ],
)
def test_intraday_results_cannot_be_contested(start, interconnector, corridor, rule):
    portal = start(only=[interconnector])
    code = create_auction(portal, corridor=corridor, timeframe="INTRADAY")
    advance_to(portal, code, "biddingCloses")
    assert portal.firm().refused("contestResults", auction=code, **CLAIM)["rule"] == rule

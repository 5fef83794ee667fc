import pytest

from tests.support.auctions import (
    advance_to,
    bid,
    bids,
    calendar_auction,
    create_auction,
    find_auctions,
    outcomes,
    read_auction,
    status,
    win_rights,
)
from tests.support.times import at, block

WHY = {"reason": "The link to the TSO is down."}
ACCOUNTS = "creditAccounts { outstanding reserved }"
NOTHING_OWED = {"outstanding": "0.00", "reserved": "0.00"}
IF9_DAY = {"interconnector": "IF9", "day": "2027-03-02"}


def window(opens, closes):
    return {"biddingOpens": opens and at(f"2027-03-01 {opens}"), "biddingCloses": at(f"2027-03-01 {closes}"), **WHY}


@pytest.mark.clause("ifa-2022", "LT 51", "DA 42A")
def test_an_auction_is_postponed_before_it_opens_and_extended_after(portal):
    firm, code = portal.firm(), calendar_auction(portal, "2027-03-02")
    for early, field in [
        (window("09:30", "10:30"), "biddingOpens"),
        (window("09:50", "10:00"), "biddingCloses"),
        (window("11:00", "10:30"), "biddingCloses"),
    ]:
        assert portal.operator.refused("postponeAuction", auction=code, **early)["field"] == [field]
    portal.operator.do("postponeAuction", auction=code, **window("10:10", "10:30"))
    portal.advance("2027-03-01 10:09")
    assert firm.refused("submitBids", auction=code, bids=bids(("1.00", 5)))["code"] == "GATE_CLOSED"
    portal.advance("2027-03-01 10:10")
    bid(firm, code, ("1.00", 5))
    assert (
        portal.operator.refused("postponeAuction", auction=code, **window("10:20", "10:40"))["rule"]
        == "ifa-2022 DA 42A"
    )
    extended = portal.operator.do(
        "postponeAuction", "auction { status contestationCloses }", auction=code, **window(None, "10:45")
    )
    assert extended["auction"] == {"status": "OPEN", "contestationCloses": at("2027-03-01 11:20")}
    assert firm.events("auction.rescheduled")[-1]["message"].endswith("10:45 CET: The link to the TSO is down.")
    portal.advance("2027-03-01 10:44")
    assert status(portal, code) == "OPEN"
    portal.advance("2027-03-01 10:50")
    assert outcomes(firm, code) == [("ACCEPTED", 5)]
    assert portal.operator.refused("postponeAuction", auction=code, **window(None, "12:00"))["code"] == "WRONG_STATE"


@pytest.mark.clause("ifa-2022", "DA 42A")
def test_a_postponement_must_leave_time_to_nominate(portal):
    firm, code = portal.firm(), calendar_auction(portal, "2027-03-02")
    portal.advance("2027-03-01 09:40")
    bid(firm, code, ("1.00", 5))
    # Results come five minutes after closure, and day-ahead nominations close at 14:00.
    error = portal.operator.refused("postponeAuction", auction=code, **window(None, "13:55"))
    assert (error["code"], error["field"], error["rule"]) == ("GATE_CLOSED", ["biddingCloses"], "ifa-2022 DA 42A")
    assert read_auction(firm, code, "biddingCloses") == {"biddingCloses": at("2027-03-01 10:00")}
    assert firm.events("auction.rescheduled") == []
    portal.operator.do("postponeAuction", auction=code, **window(None, "13:54"))

    gate = {"gate": "IF1-DAY_AHEAD-20270302-01", "closes": at("2027-03-01 15:00")}
    portal.operator.do("extendNominationGate", **gate, **WHY)
    portal.operator.do("postponeAuction", auction=code, **window(None, "14:30"))
    portal.advance("2027-03-01 14:40")
    firm.do(
        "nominate", corridor="IF1-FR-GB", timeframe="DAY_AHEAD", blocks=[block("2027-03-02", "2027-03-02 01:00", 5)]
    )


@pytest.mark.clause("ifa-2022", "LT 51")
def test_long_term_results_must_be_final_before_their_first_day_is_nominated(portal):
    code = create_auction(portal)
    # Nominations for Saturday the 27th close on Friday at 09:00. Results are final after four more working days.
    too_late, in_time = ({"biddingCloses": at(f"2027-03-{day} 12:00"), **WHY} for day in (22, 19))
    assert portal.operator.refused("postponeAuction", auction=code, **too_late)["rule"] == "ifa-2022 LT 51"
    portal.operator.do("postponeAuction", auction=code, **in_time)


@pytest.mark.parametrize(
    ("interconnector", "corridor"),
    [
        pytest.param("IF9", "IF9-FR-GB", marks=pytest.mark.clause("ifa-2013", "D2.10.3")),
        pytest.param("BN", "BN-NL-GB", marks=pytest.mark.clause("britned", "C1.24")),
        pytest.param("IFE", "FR-ES", marks=pytest.mark.clause("ife", "Appendix 4")),
    ],
)
def test_a_deferral_voids_the_bids(start, interconnector, corridor):
    portal = start(only=[interconnector])
    early, again, code = portal.firm(), portal.firm(), create_auction(portal, corridor=corridor)
    for firm in (early, again):
        bid(firm, code, ("1.00", 80))
    portal.operator.do("postponeAuction", auction=code, **window("14:00", "15:00"))
    assert (status(portal, code), early.mine(ACCOUNTS)["creditAccounts"][0]) == ("SCHEDULED", NOTHING_OWED)
    portal.advance("2027-03-01 14:00")
    bid(again, code, ("1.00", 70))
    portal.advance("2027-03-01 15:00")
    assert (outcomes(early, code), outcomes(again, code)) == ([("VOIDED", 0)], [("ACCEPTED", 70)])


@pytest.mark.parametrize(
    ("interconnector", "corridor"),
    [
        pytest.param("IF1", "IF1-FR-GB", marks=pytest.mark.clause("ifa-2022", "ID 36")),
        pytest.param("IF9", "IF9-FR-GB", marks=pytest.mark.clause("ifa-2013", "D2.10.2", "D2.10.5")),
        pytest.param("BN", "BN-NL-GB", marks=pytest.mark.clause("britned", "C1.23", "C1.26")),
        pytest.param("IFE", "FR-ES", marks=pytest.mark.clause("ife", "4.04")),
        pytest.param("IFB", "FR-BE", marks=pytest.mark.clause("ifb", "5.03")),
    ],
)
@pytest.mark.without("calendar", "gates")
def test_an_intraday_auction_can_be_cancelled_but_not_postponed(start, interconnector, corridor):
    portal = start(only=[interconnector])
    firm, code = portal.firm(), create_auction(portal, corridor=corridor, timeframe="INTRADAY")
    bid(firm, code, ("0" if interconnector == "IFB" else "2.00", 5))
    assert (
        portal.operator.refused("postponeAuction", auction=code, **window(None, "12:00"))["code"]
        == "NOT_ALLOWED_BY_RULEBOOK"
    )
    portal.operator.do("cancelAuction", auction=code, **WHY)
    assert firm.refused("submitBids", auction=code, bids=bids(("0", 5)))["code"] == "GATE_CLOSED"
    assert portal.operator.refused("cancelAuction", auction=code, **WHY)["code"] == "WRONG_STATE"
    portal.advance("2027-03-01 12:00")
    assert read_auction(firm, code, "status cancellationReason result { bidderCount } myBids { outcome }") == {
        "status": "CANCELLED",
        "cancellationReason": WHY["reason"],
        "result": None,
        "myBids": [{"outcome": "VOIDED"}],
    }
    assert all(account == NOTHING_OWED for account in firm.mine(ACCOUNTS)["creditAccounts"])


@pytest.mark.parametrize(
    ("interconnector", "corridor"),
    [
        pytest.param("IF1", "IF1-FR-GB", marks=pytest.mark.clause("ifa-2022", "LT 52")),
        pytest.param("IF9", "IF9-FR-GB", marks=pytest.mark.clause("ifa-2013", "D2.10.1")),
        pytest.param("BN", "BN-NL-GB", marks=pytest.mark.clause("britned", "C1.22")),
    ],
)
@pytest.mark.without("calendar", "gates")
def test_cancelling_results_that_are_not_final_reverses_rights_and_charges(start, interconnector, corridor):
    portal = start(only=[interconnector])
    firm, weekend = portal.firm(), f'start: "{at("2027-03-27")}", end: "{at("2027-03-29")}"'
    held = f'rights(corridor: "{corridor}", timeframe: LONG_TERM, {weekend}) {{ blocks {{ mw }} }}'
    held += f" charges({weekend}) {{ nodes {{ amount }} }}"
    final = win_rights(portal, {firm: 1}, corridor=corridor)
    assert portal.operator.refused("cancelAuction", auction=final, **WHY)["code"] == "WRONG_STATE"
    code = win_rights(portal, {firm: 10}, corridor=corridor, until="biddingCloses")
    assert firm.mine(ACCOUNTS)["creditAccounts"][0]["outstanding"] == "1551.00"  # 11 MW × 47 h × 3.00
    portal.operator.do("cancelAuction", auction=code, **WHY)
    rights, charges, accounts = firm.mine(f"{held} {ACCOUNTS}").values()
    assert rights["blocks"] == [{"mw": 1}]
    assert sorted(each["amount"] for each in charges["nodes"]) == ["-1410.00", "141.00", "1410.00"]
    assert accounts[0] == {"outstanding": "141.00", "reserved": "0.00"}
    seen = read_auction(firm, code, "myResult { amountDue } products { result { myMw } }")
    assert seen == {"myResult": None, "products": [{"result": None}]}


@pytest.mark.clause("ife", "4.03", "Appendix 4")
def test_ifes_downgraded_daily_auction_voids_bids_and_sells_one_block(start):
    portal = start(only=["IFE"])
    firm, code = portal.firm(), calendar_auction(portal, "2027-03-02", corridor="FR-ES")
    bid(firm, code, (24, "1.00", 5))
    switched = portal.operator.do(
        "downgradeAuction",
        "auction { downgraded products { start end offeredMw } }",
        auction=code,
        instructions="Fax one bid.",
    )
    assert switched["auction"] == {
        "downgraded": True,
        "products": [{"start": at("2027-03-02"), "end": at("2027-03-03"), "offeredMw": 1400}],
    }
    assert outcomes(firm, code) == [("VOIDED", 0)]
    late = portal.firm()
    two = portal.operator.refused("submitBids", auction=code, bids=bids(("1", 1), ("2", 1)), onBehalfOf=late.eic)
    assert two["code"] == "TOO_MANY_BIDS"
    bid(portal.operator, code, ("1.00", 9), onBehalfOf=late.eic)
    advance_to(portal, code, "finalResultsAt")
    assert (outcomes(firm, code), outcomes(late, code)) == ([("VOIDED", 0)], [("ACCEPTED", 9)])
    intraday = calendar_auction(portal, "2027-03-02", corridor="FR-ES", timeframe="INTRADAY")
    assert (
        portal.operator.refused("downgradeAuction", auction=intraday, instructions="Fax.")["rule"] == "ife Appendix 4"
    )


@pytest.mark.parametrize(
    ("interconnector", "corridor"),
    [
        pytest.param("IF9", "IF9-FR-GB", marks=pytest.mark.clause("ifa-2013", "D2.9")),
        pytest.param("BN", "BN-NL-GB", marks=pytest.mark.clause("britned", "C1.21")),
        pytest.param("IFB", "FR-BE", marks=pytest.mark.clause("ifb", "5.03")),
    ],
)
def test_elsewhere_downgraded_mode_keeps_the_bids(start, interconnector, corridor):
    portal = start(only=[interconnector])
    firm, code = portal.firm(), create_auction(portal, corridor=corridor, timeframe="INTRADAY")
    bid(firm, code, ("0", 5))
    portal.operator.do("downgradeAuction", auction=code, instructions="Send bids by e-mail.")
    assert firm.events("auction.downgraded")[0]["message"] == f"{code} is in downgraded mode: Send bids by e-mail."
    assert outcomes(firm, code) == [("PENDING", None)]


@pytest.mark.clause("ifa-2022", "LT 32")
def test_a_suspended_firms_bids_are_void_and_it_can_make_no_more(portal):
    firm, other, code = portal.firm(), portal.firm(), create_auction(portal)
    for each in (firm, other):
        bid(each, code, ("1.00", 80))
    portal.operator.do("suspendParticipant", eic=firm.eic, rulebook="ifa-2022", reason="Unpaid invoice.")
    assert firm.refused("submitBids", auction=code, bids=bids(("1.00", 1)))["code"] == "SUSPENDED"
    advance_to(portal, code, "biddingCloses")
    assert (outcomes(firm, code), outcomes(other, code)) == ([("VOIDED", 0)], [("ACCEPTED", 80)])


class TestBesideTheCoupling:
    @pytest.fixture
    def invoked(self, start):
        """At 12:30, on a day whose fallback was not invoked in advance. A firm has bid, and bidding has closed."""
        portal = start(only=["IF9"])
        assert portal.operator.refused("invokeFallback", **IF9_DAY)["code"] == "DUPLICATE"
        portal.operator.do("declareCoupling", **IF9_DAY, failed=False)
        assert portal.operator.refused("invokeFallback", **IF9_DAY, duringCoupling=True)["code"] == "GATE_CLOSED"
        portal.advance("2027-03-01 12:30")
        made = portal.operator.do(
            "invokeFallback", "auctions { code biddingOpens biddingCloses }", **IF9_DAY, duringCoupling=True
        )
        code, firm = "IF9-FR-GB-D-DAILY--270302-02", portal.firm()
        assert made["auctions"][0] == {
            "code": code,
            "biddingOpens": at("2027-03-01 12:35"),
            "biddingCloses": at("2027-03-01 12:55"),
        }
        past_its_lapse = portal.operator.refused("postponeAuction", auction=code, **window(None, "15:10"))
        assert past_its_lapse["field"] == ["biddingCloses"]
        portal.advance("2027-03-01 12:35")
        bid(firm, code, ("1.00", 5))
        portal.advance("2027-03-01 13:30")
        assert (status(portal, code), outcomes(firm, code)) == ("CLOSED", [("PENDING", None)])
        return portal, firm, code

    @pytest.mark.clause("ifa-2013", "D4.2.3", "D4.2.4", "D4.6", "D2.6.5")
    def test_results_are_final_at_once_when_the_coupling_fails(self, invoked):
        portal, firm, code = invoked
        portal.operator.do("declareCoupling", **IF9_DAY, failed=True)
        assert read_auction(firm, code, "status contestationCloses result { publishedAt } myBids { outcome }") == {
            "status": "FINAL",
            "contestationCloses": None,
            "result": {"publishedAt": at("2027-03-01 13:30")},
            "myBids": [{"outcome": "ACCEPTED"}],
        }
        assert portal.operator.refused("declareCoupling", **IF9_DAY, failed=False)["code"] == "WRONG_STATE"

    @pytest.mark.clause("ifa-2013", "D4.2.4")
    @pytest.mark.parametrize("declared", [True, False])
    def test_it_has_no_effect_otherwise(self, invoked, declared):
        portal, firm, code = invoked
        if declared:
            portal.operator.do("declareCoupling", **IF9_DAY, failed=False)
        else:
            portal.advance("2027-03-01 15:10")
        assert (status(portal, code), outcomes(firm, code)) == ("CANCELLED", [("VOIDED", 0)])
        assert firm.mine(ACCOUNTS)["creditAccounts"] == [NOTHING_OWED]


@pytest.mark.clause("britned", "C3.1")
def test_a_fallback_invoked_late_starts_at_once_while_there_is_time_to_nominate(start):
    portal = start(only=["BN", "IF1"])
    day, far = {"interconnector": "BN", "day": "2027-03-02"}, {"interconnector": "BN", "day": "2027-03-09"}
    assert (
        portal.operator.refused("invokeFallback", **day | {"interconnector": "IF1"})["code"]
        == "NOT_ALLOWED_BY_RULEBOOK"
    )
    for each in (day, far):
        portal.operator.do("declareCoupling", **each, failed=False)
    assert portal.operator.refused("invokeFallback", **day, duringCoupling=True)["field"] == ["duringCoupling"]
    portal.advance("2027-03-01 11:00")
    made = portal.operator.do("invokeFallback", "auctions { biddingOpens biddingCloses }", **day)["auctions"]
    assert made == [{"biddingOpens": at("2027-03-01 11:15"), "biddingCloses": at("2027-03-01 11:40")}] * 2
    portal.operator.do("declareCoupling", **day, failed=False)
    portal.advance("2027-03-01 12:30")
    assert portal.operator.refused("invokeFallback", **day)["code"] == "GATE_CLOSED"
    portal.advance("2027-03-02 01:00")
    assert find_auctions(portal.public, interconnector="BN", timeframe="DAY_AHEAD", deliveryDay=far["day"]) == []

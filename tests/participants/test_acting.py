"""What a firm's standing and its mandates let it do."""

import pytest

from tests.support.auctions import advance_to, bid, bids, calendar_auction, create_auction, outcomes, read_auction
from tests.support.participants import credit, fault, status, suspend
from tests.support.settlement import charge, invoices, pay

clause = pytest.mark.clause


def refused_bid(client, auction, price="1.00", **more):
    return client.refused("submitBids", auction=auction, bids=bids((price, 1)), **more)


@clause("ifa-2022", "LT 6", "LT 11")
def test_a_firm_bids_only_where_it_is_admitted(start):
    portal = start(only=("IF1", "IF2"))
    firm, auction = portal.firm(), create_auction(portal)
    widest = {"timeframes": [], "interconnectors": [], "transfersOnly": False}
    for terms, rule in [
        ({"timeframes": ["DAY_AHEAD", "INTRADAY"]}, "ifa-2022 LT 6"),
        ({"interconnectors": ["IF2"]}, "ifa-2022 LT 6"),
        ({"transfersOnly": True}, "ifa-2022 LT 11"),
    ]:
        portal.operator.do("amendAdmission", eic=firm.eic, rulebook="ifa-2022", **widest | terms)
        error = refused_bid(firm, auction)
        assert (error["code"], error["rule"]) == ("NOT_ADMITTED", rule)
    portal.operator.do(
        "amendAdmission", eic=firm.eic, rulebook="ifa-2022", transfersOnly=False, timeframes=["LONG_TERM"]
    )
    bid(firm, auction, ("1.00", 1))


@clause("ifa-2022", "LT 32", "LT 71", "LT 72")
@clause("ifa-2013", "B2.3")
def test_suspension_and_termination_void_standing_bids_in_that_market_alone(start):
    portal = start(only=("IF1", "IF9"))
    suspended, expelled = portal.firm(), portal.firm()
    here, elsewhere = create_auction(portal), create_auction(portal, corridor="IF9-FR-GB")
    for firm in (suspended, expelled):
        for auction in (here, elsewhere):
            bid(firm, auction, ("1.00", 10))
    suspend(portal, suspended, "ifa-2022")
    portal.operator.do("terminateParticipation", eic=expelled.eic, rulebook="ifa-2022", reason="Fraud.")
    assert [refused_bid(firm, here)["code"] for firm in (suspended, expelled)] == ["SUSPENDED", "NOT_ADMITTED"]
    assert [credit(suspended, account)["reserved"] for account in ("ifa-2022", "ifa-2013")] == ["0.00", "470.00"]
    portal.operator.do("reinstateParticipant", eic=suspended.eic, rulebook="ifa-2022")
    suspend(portal, expelled, "ifa-2013")
    assert refused_bid(expelled, elsewhere)["code"] == "SUSPENDED"
    advance_to(portal, here, "publicResultsAt")
    advance_to(portal, elsewhere, "publicResultsAt")
    assert [outcomes(firm, auction)[0][0] for firm in (suspended, expelled) for auction in (here, elsewhere)] == [
        "VOIDED",
        "ACCEPTED",
        "VOIDED",
        "VOIDED",
    ]


@clause("ife", "Appendix 3")
def test_a_proxy_bids_in_its_principals_name_within_its_mandate(start):
    portal = start(only=("IFE", "IF1"))
    firm, proxy = portal.firm(), portal.firm(cash="0")
    auction, elsewhere = create_auction(portal, corridor="FR-ES"), create_auction(portal)
    unknown, stranger = (refused_bid(proxy, auction, onBehalfOf=eic) for eic in ("11XDANSKECOM---P", firm.eic))
    assert (unknown, stranger["code"]) == (stranger, "FORBIDDEN")

    mandate = firm.do("grantMandate", "mandate { id }", rulebook="ife", kind="PROXY", holder=proxy.eic)["mandate"]
    bid(proxy, auction, ("1.00", 7), onBehalfOf=firm.eic.lower())
    assert [read_auction(each, auction, "myBids { mw }")["myBids"] for each in (firm, proxy)] == [[{"mw": 7}], []]
    for dry in (False, True):
        assert fault(refused_bid(proxy, elsewhere, onBehalfOf=firm.eic, dryRun=dry)) == ("FORBIDDEN", ["onBehalfOf"])
    assert refused_bid(portal.client("view", eic=proxy.eic), auction, onBehalfOf=firm.eic)["code"] == "FORBIDDEN"
    assert proxy.refused("refundCash", creditAccount="ifa-2022", amount="1", onBehalfOf=firm.eic)["code"] == "FORBIDDEN"
    assert proxy.refused("endMandate", **mandate, onBehalfOf=firm.eic)["code"] == "FORBIDDEN"
    firm.do("endMandate", **mandate)
    assert refused_bid(proxy, auction, onBehalfOf=firm.eic)["code"] == "FORBIDDEN"

    firm.do("grantMandate", rulebook="ife", kind="PROXY", holder=proxy.eic)
    suspend(portal, proxy, "ife")
    assert refused_bid(proxy, auction, onBehalfOf=firm.eic)["code"] == "FORBIDDEN"


@clause("ifa-2022", "LT 72")
@pytest.mark.without("calendar", "gates")
def test_a_withdrawal_waits_until_the_firm_owes_nothing(start):
    portal = start(now="2027-03-02 09:00")
    debtor, clear = portal.firm(cash="0"), portal.firm()
    for firm in (debtor, clear):
        firm.do("withdrawFromMarket", rulebook="ifa-2022")
    charge(portal, debtor, "2027-03-02 10:00", "10.00")
    portal.advance("2027-04-15 09:00")
    assert (status(debtor, "ifa-2022"), status(clear, "ifa-2022")) == ("ADMITTED", "WITHDRAWN")
    pay(portal, invoices(debtor)[0])
    portal.advance("2027-04-16 00:00")
    assert status(debtor, "ifa-2022") == "WITHDRAWN"


@clause("ifb", "5.02", "3.04")
def test_where_capacity_is_free_a_proxy_needs_no_collateral_but_a_principal_in_good_standing(start):
    portal = start(only=("IFB",))
    firm, proxy = portal.firm(cash="0"), portal.firm(cash="0")
    firm.do("grantMandate", rulebook="ifb", kind="PROXY", holder=proxy.eic)
    gate = calendar_auction(portal, "2027-03-02", corridor="FR-BE", timeframe="INTRADAY")
    advance_to(portal, gate, "biddingOpens")
    bid(proxy, gate, ("0.00", 5), onBehalfOf=firm.eic)
    suspend(portal, firm, "ifb")
    assert refused_bid(proxy, gate, "0.00", onBehalfOf=firm.eic)["code"] == "SUSPENDED"

"""What the page says is true, also when something has gone wrong."""

import pytest
from playwright.sync_api import expect

from tests.support.auctions import advance_to, bid, create_auction, read_auction
from tests.support.identity import PASSWORD
from tests.support.participants import suspend
from tests.support.times import at
from tests.support.web import ON_SQLITE, button, card, cell, forgive_the_network, paste, sign_in

pytestmark = [pytest.mark.without("calendar", "gates"), ON_SQLITE]
SENT = "These are your current bids."


def test_void_bids_a_lost_reply_and_a_suspension_are_shown(start, tab):
    portal = start(only=("BN",))
    firm = portal.firm()
    code = create_auction(portal, corridor="BN-NL-GB")
    sign_in(tab, portal, "view", "bid", eic=firm.eic, view=f"auction?code={code}")
    grid, send = card(tab, "Bid grid"), button(tab, "Send bids")

    lost = []

    def lose_the_reply(route):
        if lost or '"dryRun":false' not in route.request.post_data:
            return route.fallback()
        lost.append(route.fetch())
        return route.abort()

    paste(tab.get_by_label("bid 1 MW"), "10\t2.00")
    expect(send).to_be_enabled()
    tab.route("**/graphql", lose_the_reply)
    send.click()
    expect(grid).to_contain_text(SENT)
    assert read_auction(firm, code, "myBidVersion") == {"myBidVersion": len(lost)} == {"myBidVersion": 1}

    later = {"biddingOpens": at("2027-03-02 09:00"), "biddingCloses": at("2027-03-02 10:00")}
    portal.operator.do("postponeAuction", auction=code, reason="A fault", **later)
    advance_to(portal, code, "biddingOpens")
    tab.reload()
    expect(grid.get_by_role("alert")).to_contain_text("These bids no longer count")
    send.click()
    expect(grid).to_contain_text(SENT)
    assert read_auction(firm, code, "myBids { outcome }")["myBids"] == [{"outcome": "PENDING"}]

    suspend(portal, firm, "britned")
    expect(tab.locator("#banners")).to_contain_text("suspended under britned, and cannot bid. An invoice is unpaid.")
    expect(grid).to_contain_text("no longer count")
    forgive_the_network(tab)


def test_pasted_and_unsent_bids_are_what_they_seem(portal, tab):
    firm = portal.firm(cash="1000.00")
    day = {"timeframe": "DAY_AHEAD", "delivery": ("2027-03-05", "2027-03-06")}
    code = create_auction(portal, **day)
    bid(firm, code, *((hour, price, 5) for hour in range(1, 25) for price in ("0.10", "0.20")))
    person = sign_in(tab, portal, "bid", eic=firm.eic, view=f"auction?code={code}")
    grid, first = card(tab, "Bid grid"), cell(tab, "00:00–01:00, bid 1 MW")

    paste(first, "Price\tMW\n" + "100\t100\n" * 24)
    expect(grid).to_contain_text("24 bids checked")
    paste(first, "Product\tOffer\tBid 1 MW\t€/MWh\n01:00–02:00\t100\t7\t1,50\n")
    expect(cell(tab, "01:00–02:00, bid 1 price")).to_have_value("1,50")
    tab.reload()
    expect(grid).to_contain_text("edits that you had not sent")
    button(tab, "Send bids").click()
    expect(grid).to_contain_text(SENT)
    assert len(read_auction(firm, code, "myBids { mw }")["myBids"]) == 24
    tab.reload()
    expect(grid).to_contain_text(SENT)
    expect(grid).to_contain_text("Beyond your credit")

    tab.route("**/oauth/revoke", lambda route: route.abort())
    button(tab, "Sign out").click()
    expect(tab.locator("#toast")).to_contain_text("You are still signed in")
    first.fill("9")
    firm.do("setUserRoles", id=person, roles=["VIEW"])
    firm.do("setUserRoles", id=person, roles=["BID"])
    expect(tab.get_by_text("you had edits that were not sent. Sign in")).to_be_visible()
    button(tab, "Sign in").click()
    tab.get_by_label("E-mail address").fill(f"{firm.eic}@example.org".lower())
    tab.get_by_label("Password").fill(PASSWORD)
    tab.keyboard.press("Enter")
    expect(first).to_have_value("9")
    advance_to(portal, code, "biddingCloses")
    expect(tab.get_by_role("alert")).to_contain_text("not sent when bidding ended")
    tab.goto(f"{portal.url}/#/credit")
    expect(tab.get_by_role("main")).to_contain_text("This view needs the role view.")
    forgive_the_network(tab)

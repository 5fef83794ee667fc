"""The page under each rulebook, for each role, with the keyboard, on a bad line and on the real clock."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from portal.core.clock import wall_time
from tests.support import nominations
from tests.support.auctions import create_auction, now, read_auction, win_rights
from tests.support.live import admitted_firm, at_the_machines_pace, auction_between
from tests.support.nominations import DAY, hours, long_term_holders, win_in_calendar
from tests.support.participants import DATA, ask, register
from tests.support.prices import load_prices, set_pound
from tests.support.times import at
from tests.support.web import ON_SQLITE, button, card, cell, decide, forgive_the_network, paste, sign_in

pytestmark = ON_SQLITE
SENT, IN_FORCE = "These are your current bids.", "This is the nomination in force."


def redraw(portal, tab):
    """A view is drawn anew at least once a minute."""
    title = tab.locator("h1").element_handle()
    portal.advance(now(portal) + timedelta(minutes=1))
    tab.evaluate("dispatchEvent(new Event('stale'))")
    title.wait_for_element_state("hidden")


def go(tab, portal, view):
    tab.goto(f"{portal.url}/#/{view}")


def test_overlapping_intraday_rights_are_typed_into_a_grid_that_is_redrawn(start, tab):
    portal = start(now="2027-03-09 07:00", only=("IFE",))
    firm, where = portal.firm(), {"corridor": "FR-ES", "timeframe": "INTRADAY"}
    win_in_calendar(portal, firm, 40, **where)
    portal.advance("2027-03-09 18:00")
    tab.set_viewport_size({"width": 360, "height": 740})
    sign_in(tab, portal, "view", "nominate", eic=firm.eic, view=f"nominate?day={DAY}&corridor=FR-ES")
    form, last = card(tab, "Intraday"), cell(tab, "23:00–24:00, MW")
    last.fill("41")
    expect(form.get_by_role("alert")).to_contain_text("40 MW are available")
    last.select_text()
    for digit in "25":
        redraw(portal, tab)
        tab.keyboard.type(digit)
    nominations.nominate(firm, hours(0, 1, 5), **where)
    expect(cell(tab, "00:00–01:00, MW")).to_have_value("5")
    button(form, "Send nomination").press("Enter")
    expect(form).to_contain_text(IN_FORCE)
    expect(button(form, "Send nomination")).to_be_focused()
    assert nominations.in_force(firm, **where) == [hours(0, 1, 5), hours(23, 24, 25)]
    assert last.bounding_box()["x"] + last.bounding_box()["width"] < 360

    win_in_calendar(portal, firm, 10, number=2, **where)
    portal.advance("2027-03-10 13:00")
    expect(form).to_contain_text("on top of what earlier gates made firm")
    expect(form.get_by_role("row").last.get_by_role("cell")).to_have_text(["23:00–24:00", "10", "25", ""])
    last.fill("35")
    button(form, "Send nomination").press("Enter")
    expect(form).to_contain_text(IN_FORCE)
    assert nominations.in_force(firm, **where)[-1] == hours(23, 24, 35)


def test_the_grid_follows_an_extended_gate_and_then_the_next_one(start, tab):
    portal = start(now="2027-03-09 18:00")
    firm, where = portal.firm(), {"timeframe": "INTRADAY"}
    win_in_calendar(portal, firm, 40)
    win_in_calendar(portal, firm, 10, number=2)
    portal.advance("2027-03-10 05:40")
    (gate,) = [each for each in nominations.gates(firm, "code status", **where) if each["status"] == "OPEN"]
    portal.operator.do("extendNominationGate", gate=gate["code"], closes=at("2027-03-10 06:00"), reason="Slow")
    portal.advance("2027-03-10 05:56")
    sign_in(tab, portal, "view", "nominate", eic=firm.eic, view=f"nominate?day={DAY}")
    form = card(tab, "Intraday")
    for now_is, closes in (("05:57", "06:00"), ("06:01", "06:45")):
        portal.advance(f"{DAY} {now_is}")
        expect(form).to_contain_text(f"Wed 10 Mar {closes}")
        button(form, "Copy the rights").press("Enter")
        expect(form).to_contain_text("not sent yet")
        button(form, "Send nomination").press("Enter")
        expect(form).to_contain_text(IN_FORCE)
    assert nominations.in_force(firm, **where) == [hours(7, 8, 40), hours(8, 16, 10)]


@pytest.mark.without("calendar", "gates")
def test_a_trips_preview_says_that_compensation_at_an_unknown_spread_is_held_back(start, tab):
    portal = start(only=("IFE",))
    long_term_holders(portal, 60, corridor="FR-ES")
    portal.advance("2027-03-08 12:00")
    sign_in(tab, portal, "operator:market", view=f"trips?day={DAY}&corridor=FR-ES")
    trip = {"From": f"{DAY} 03:00", "Expected back": f"{DAY} 05:00", "MW that": "0"}
    decide(tab, button(tab, "Declare a trip"), trip, previewed="what is held backCost, as far as it is known")


@pytest.mark.without("calendar", "gates")
def test_a_transfer_that_needs_no_acceptance_says_so_and_each_role_gets_its_share(start, tab):
    portal = start(only=("IFE",))
    firm, buyer = portal.firm(), portal.firm("Buyer")
    win_rights(portal, {firm: 40}, corridor="FR-ES", delivery=("2027-04-01", "2027-05-01"))
    sign_in(tab, portal, "view", "transfer", eic=firm.eic, view="transfers?corridor=FR-ES")
    decide(tab, button(tab, "Transfer"), {"EIC": buyer.eic, "MW": "5"}, previewed="needs no acceptance")
    expect(card(tab, "Latest transfers")).to_contain_text("Accepted")
    go(tab, portal, "queue")
    expect(tab.get_by_role("main")).to_have_text("This view is for the operator's staff.")

    button(tab, "Sign out").click()
    expect(button(tab, "Sign in")).to_be_visible()
    sign_in(tab, portal, "finance", eic=buyer.eic, view="invoices")
    expect(tab.get_by_role("main")).to_contain_text("This view needs the role view.")

    button(tab, "Sign out").click()
    expect(button(tab, "Sign in")).to_be_visible()
    register(firm, "ife.RTE")
    sign_in(tab, portal, "operator:audit", view="queue")
    expect(card(tab, "Waiting for a decision")).to_contain_text("€100,000.00 for Trader")
    expect(tab.get_by_role("main").get_by_role("button")).to_have_count(0)
    forgive_the_network(tab)


@pytest.mark.without("calendar", "gates")
def test_a_hundred_quarter_hours_are_bid_for_while_the_line_fails(start, tab):
    portal = start(now="2027-10-29 09:00", unit_minutes={"IF1": 15})
    firm = portal.firm()
    code = create_auction(portal, timeframe="DAY_AHEAD", delivery=("2027-10-31", "2027-11-01"))
    sign_in(tab, portal, "bid", eic=firm.eic, view=f"auction?code={code}")
    grid, send, first = card(tab, "Bid grid"), button(tab, "Send bids"), cell(tab, "00:00–00:15, bid 1 MW")
    expect(tab.get_by_role("rowheader")).to_have_count(100)
    paste(first, "10\t2.00\n" * 100)
    # 10 MW for 25 hours at 2.00.
    expect(grid).to_contain_text("Credit needed€500.00")

    stored = []

    def cut_the_line(route):
        if not stored and '"dryRun":false' in route.request.post_data:
            stored.append(route.fetch())
        return route.abort() if stored else route.fallback()

    tab.route("**/graphql", cut_the_line)
    send.press("Enter")
    expect(grid).to_contain_text("No receipt came")
    first.fill("1")
    expect(grid).to_contain_text("Check again")
    tab.unroute("**/graphql")
    # A periodic load may have found the receipt already, and removed the button.
    button(tab, "Check again").evaluate_all("found => found.forEach((each) => each.click())")
    expect(grid).to_contain_text("100 bids checked, not sent yet")
    first.press("End")
    redraw(portal, tab)
    tab.keyboard.type("7")
    expect(send).to_be_enabled()
    send.press("Enter")
    expect(grid).to_contain_text(SENT)
    found = read_auction(firm, code, "myBidVersion myBids { mw }")
    assert (found["myBidVersion"], [each["mw"] for each in found["myBids"]]) == (2, [17] + [10] * 99)

    go(tab, portal, "auctions?day=2027-10-30")
    cell(tab, "Delivery day").focus()
    tab.keyboard.type("1031")
    tab.keyboard.press("Enter")
    expect(card(tab, "For delivery on Sun 31 Oct 2027").get_by_role("link")).to_have_count(1)
    forgive_the_network(tab)


@pytest.mark.without("calendar", "gates")
def test_on_the_real_clock_an_auction_opens_and_takes_a_bid(start, tab):
    portal = start(sandbox=False)
    firm = admitted_firm(portal)
    sign_in(tab, portal, "view", "bid", eic=firm.eic)

    def announce(tick):
        opens = wall_time() + 2 * tick
        return auction_between(portal, opens, opens + timedelta(minutes=30))

    code = at_the_machines_pace(announce)
    go(tab, portal, f"auction?code={code}")
    expect(tab.locator("#sandbox")).to_be_hidden()
    expect(tab.locator(".heading .badge")).to_have_text("Open")
    countdown = card(tab, "Timetable").locator("time")
    expect(countdown).not_to_have_text(countdown.inner_text())
    paste(tab.get_by_label("bid 1 MW").first, "10\t2.00")
    expect(button(tab, "Send bids")).to_be_enabled()
    button(tab, "Send bids").press("Enter")
    expect(card(tab, "Receipt")).to_be_visible()
    assert read_auction(firm, code, "myBids { mw }")["myBids"] == [{"mw": 10}]


def test_the_queue_has_refunds_data_waiting_cuts_and_large_payments(start, tab):
    portal = start(now="2027-03-08 09:00", only=("BN",), confirm_payments_above=10_000)
    (firm,) = long_term_holders(portal, 100, corridor="BN-NL-GB")
    portal.operator.do("declareCoupling", interconnector="BN", day=DAY, failed=False)
    set_pound(portal, "1.00")
    load_prices(portal, DAY, NL=["0.00"] * 24, GB=["20.00"] * 24)
    portal.advance("2027-03-09 16:00")
    ask(firm, "refundCash", creditAccount="britned", amount="480.00")
    firm.do("changeStandingData", standingData={**DATA, "name": "Renamed"})
    cut = {"corridor": "BN-NL-GB", "reason": "EMERGENCY", "needsApproval": True}
    portal.operator.do("curtail", **cut, capability=[hours(0, 1, 0)])
    sign_in(tab, portal, "operator:market", "operator:finance", view="queue")

    def row(kind):
        return tab.get_by_role("row").filter(has=tab.get_by_role("cell", name=kind, exact=True))

    expect(row("Large payment")).to_be_visible()
    # 100 MW for 24 hours, at the British price less 1.5% of losses.
    decide(tab, button(row("Large payment"), "Pay"), previewed="€47,280.00")
    decide(tab, button(row("Waiting cut"), "Approve"), previewed="100 MW, Wed 10 Mar 00:00–01:00")
    expect(row("Waiting cut")).to_have_count(0)
    expect(tab.get_by_role("main")).to_be_focused()
    decide(tab, button(row("Collateral request"), "Reject"), {"Reason": "Not this week."})
    assert firm.query("{ collateralRequests { nodes { status } } }")["collateralRequests"]["nodes"] == [
        {"status": "REJECTED"}
    ]
    row("Change of data").locator("summary").press("Enter")
    button(row("Change of data"), "Reject").focus()
    redraw(portal, tab)
    expect(row("Change of data").get_by_text("Renamed", exact=True)).to_be_visible()
    expect(button(row("Change of data"), "Reject")).to_be_focused()
    decide(tab, button(row("Change of data"), "Approve"))
    assert firm.mine("name") == {"name": "Renamed"}

    go(tab, portal, "trips?corridor=BN-NL-GB")
    decide(
        tab, button(tab, "Return to service"), {"Back from": f"{DAY} 01:30"}, previewed="100 MW, Wed 10 Mar 01:00–02:00"
    )
    expect(card(tab, "Curtailments")).to_contain_text("00:00–01:30")
    go(tab, portal, "credit")
    expect(tab.get_by_role("main")).to_have_text("This view is for a participant's staff.")

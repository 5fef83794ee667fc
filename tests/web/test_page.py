"""The reference page in Chromium."""

import re

import httpx
from playwright.sync_api import expect

from portal.core import transactions
from portal.core.agenda import Phase, StepKind
from portal.core.callers import FIRM_SCOPES, OPERATOR_SCOPES
from portal.rules.refusals import ErrorCode, refusal
from tests.support import nominations
from tests.support.auctions import advance_to, bid, calendar_auction, create_auction, now, read_auction, win_rights
from tests.support.participants import DATA, apply, new_firm, register
from tests.support.portal import eventually
from tests.support.relay import Relay
from tests.support.settlement import charge, invoices
from tests.support.times import at, block
from tests.support.web import button, card, cell, fits, paste, sign_in

MARKUP = "<script>alert(1)</script>"
VIEWS = {
    "market": "Coming up",
    "rights": "Transfers to accept",
    "nominate": "Intraday",
    "transfers": "Latest returns",
    "defaults": "Your own limits",
}
PHONE = {"width": 360, "height": 740}


def test_a_trader_pastes_bids_for_the_25_hour_day_and_sees_the_result_arrive(start, tab):
    portal = start(now="2027-10-30 09:45")
    firm, rival = portal.firm(MARKUP), portal.firm("Rival")
    code = calendar_auction(portal, "2027-10-31")
    portal.operator.do("setAuctionOffer", auction=code, offeredMw=100)
    bid(rival, code, (4, "5.00", 60))
    sign_in(tab, portal, *FIRM_SCOPES, eic=firm.eic, view=f"auction?code={code}")
    loads = []
    tab.on("load", loads.append)
    expect(tab.locator("#account")).to_contain_text(MARKUP)
    expect(tab.locator("#clock")).to_have_text("Sat 30 Oct 2027 09:45 CEST")
    expect(card(tab, "Timetable")).to_contain_text("10:00 in 15 min")
    expect(tab.get_by_role("rowheader")).to_have_count(25)

    paste(cell(tab, "23:00–24:00, bid 1 MW"), "1\t1\n2\t2\n")
    expect(tab.locator("#toast")).to_contain_text("Nothing was pasted")
    paste(cell(tab, "02:00 CEST–02:00 CET, bid 1 MW"), "10\t1,250\t\t\r\n70\t8,50\t20\t2.005\r\n")
    ambiguous, too_fine = cell(tab, "02:00 CEST–02:00 CET, bid 1 price"), cell(tab, "02:00 CET–03:00, bid 2 price")
    expect(tab.locator("[aria-invalid]")).to_have_count(2)
    expect(too_fine).to_have_accessible_description(re.compile("decimals"))
    expect(button(tab, "Send bids")).to_be_disabled()
    ambiguous.fill("1.25")
    too_fine.fill("2.00")
    # The most that each hour can cost: 10 × 1.25, and 70 × 8.50.
    expect(card(tab, "Bid grid")).to_contain_text("Credit needed€607.50")
    button(tab, "Send bids").press("Enter")
    expect(card(tab, "Receipt")).to_be_visible()
    (sent,) = firm.query(f'{{ bidSets(auction: "{code}") {{ nodes {{ receipt {{ digest }} }} }} }}')["bidSets"]["nodes"]
    expect(card(tab, "Receipt")).to_contain_text(sent["receipt"]["digest"])

    advance_to(portal, code, "publicResultsAt")
    expect(tab.get_by_role("img", name="150 MW requested. Offer 100 MW. Marginal price €5.00")).to_be_visible()
    expect(card(tab, "Your bids")).to_contain_text("€350.00")
    expect(card(tab, "Your bids").locator(".badge")).to_have_text(["Accepted", "Accepted", "Outbid"])
    for each in read_auction(firm, code, "myBids { explanation }")["myBids"]:
        expect(card(tab, "Your bids")).to_contain_text(each["explanation"])
    tab.get_by_role("radio", checked=True).press("ArrowLeft")
    expect(tab.get_by_role("heading", name="Bid curve, 02:00 CEST–02:00 CET")).to_be_visible()
    assert loads == []


def test_the_grid_reads_files_and_does_not_overwrite_a_colleague(portal, tab):
    firm, code = portal.firm(), create_auction(portal)
    sign_in(tab, portal, "bid", eic=firm.eic, view=f"auction?code={code}")
    picker, first = tab.locator("[type=file]"), tab.get_by_label("bid 1 MW")
    picker.set_input_files({"name": "bids.csv", "mimeType": "text/csv", "buffer": b"price;mw\n4,50;many\n"})
    expect(tab.get_by_role("alert")).to_contain_text("Line 2, column mw")
    picker.set_input_files({"name": "bids.csv", "mimeType": "text/csv", "buffer": b"price;mw\n4,50;25\n"})
    expect(first).to_have_value("25")
    paste(first, "Price\tQuantity\n3.10\t40\n")
    expect(first).to_have_value("40")
    expect(button(tab, "Send bids")).to_be_enabled()

    bid(firm, code, ("9.00", 7))
    # Not a real click: a periodic load may have found the conflict and disabled the button.
    button(tab, "Send bids").dispatch_event("click")
    expect(tab.get_by_role("alert")).to_contain_text("Reset shows the current bids")
    expect(card(tab, "Receipt")).to_be_visible()
    button(tab, "Reset").click()
    expect(first).to_have_value("7")


def test_a_visitor_gets_the_result_that_came_while_the_line_was_down(portal, tab):
    code = create_auction(portal, mw=100)
    bid(portal.firm(), code, ("6.00", 60), ("1.00", 40))
    bid(portal.firm(), code, ("2.50", 90))
    with Relay("127.0.0.1", httpx.URL(portal.url).port) as line:
        tab.goto(f"http://127.0.0.1:{line.port}/#/auction?code={code}")
        expect(tab.locator("#connection")).to_have_text("Live")
        expect(card(tab, "On offer")).to_be_visible()
        line.cut()
        expect(tab.locator("#connection")).to_have_text("Reconnecting…")
        expect(tab.get_by_role("alert")).to_contain_text("may be out of date")
        advance_to(portal, code, "publicResultsAt")
        line.start()
        expect(card(tab, "Results")).to_contain_text("Marginal price €2.50")
        expect(tab.locator("#connection")).to_have_text("Live")
        expect(tab.get_by_role("alert")).to_have_count(0)
        tab.goto(f"http://127.0.0.1:{line.port}/#/market?day=2027-03-28")
        expect(card(tab, "Sun 28 Mar 2027 · 23 hours")).to_be_visible()
        tab.goto("about:blank")
    tab.complaints[:] = [each for each in tab.complaints if not re.search("net::ERR_|WebSocket", each)]


def test_a_participant_on_a_phone_sees_credit_rights_transfers_and_invoices(start, tab):
    portal = start(now="2027-03-15 08:30", only=("IF9",))
    firm, seller, corridor = portal.firm(), portal.firm(MARKUP), "IF9-FR-GB"
    charge(portal, firm, "2027-02-10 10:00", "5151.51", corridor=corridor)
    register(firm, "ifa-2013", reference="BG-77")
    code = win_rights(portal, {firm: 40, seller: 30}, corridor=corridor, delivery=("2027-03-17", "2027-03-22"))
    seller.do("proposeTransfer", auction=code, to=firm.eic, blocks=[block("2027-03-20", "2027-03-21", 5)])
    tab.set_viewport_size(PHONE)
    sign_in(tab, portal, *FIRM_SCOPES, eic=firm.eic, view="rights?day=2027-03-20")
    expect(card(tab, "Transfers to accept")).to_contain_text(MARKUP)
    assert fits(tab)
    button(tab, "Accept").click()
    button(tab, "Confirm").click()
    expect(tab.get_by_role("cell")).to_have_text(["00:00–24:00", "45", "0"])

    portal.advance("2027-03-15 16:30")
    nominations.nominate(firm, block("2027-03-17 08:00", "2027-03-18", 25), corridor=corridor)
    cell(tab, "Delivery day").fill("2027-03-17")
    expect(tab.get_by_role("cell")).to_have_text(["00:00–08:00", "40", "0", "08:00–24:00", "40", "25"])
    (invoice,) = invoices(firm)
    for view, text in {
        "Credit": "BG-77",
        "Bids": "Final",
        "Market": "Bid curve",
        "Invoices": invoice["number"],
    }.items():
        tab.get_by_role("link", name=view, exact=True).click()
        expect(tab.get_by_role("main")).to_contain_text(text)
        assert fits(tab), view
    with tab.expect_download() as fetched:
        tab.get_by_role("button", name="as PDF").click()
    assert fetched.value.path().read_bytes().startswith(b"%PDF")


def test_an_operator_decides_from_the_queue_and_moves_the_clock(start, tab):
    portal = start(now="2027-03-01 09:56")
    firm = portal.firm()
    register(firm)
    application = apply(portal.public, newFirm=new_firm(standingData={**DATA, "name": MARKUP}))
    sign_in(tab, portal, *OPERATOR_SCOPES, view="queue")
    rows = card(tab, "Waiting for a decision").locator("tbody tr")
    # With them come two duties: to check the applicant's papers, and to review the rules.
    expect(rows).to_have_count(4)
    deadlines = [each.get_attribute("datetime") for each in rows.locator("time").all()]
    assert deadlines == sorted(deadlines)
    assert application["reviewBy"] in deadlines

    button(rows.filter(has_text=MARKUP), "Reject").click()
    tab.get_by_label("Reason").fill("The name is not in the register.")
    button(tab, "Confirm").click()
    expect(rows).to_have_count(2)
    button(rows, "Done").click()
    tab.get_by_label("Reason").fill("Nothing needs to change.")
    button(tab, "Confirm").click()
    expect(rows).to_have_count(1)
    button(rows, "Approve").click()
    button(tab, "Confirm").click()
    expect(tab.get_by_text("Nothing waits for a decision.")).to_be_visible()
    assert firm.mine("bankGuarantees { status }")["bankGuarantees"] == [{"status": "ACTIVE"}]

    button(tab, "Move the clock to the next step").click()
    expect(tab.locator("#clock")).to_have_text("Mon 1 Mar 2027 10:00 CET")
    button(tab, "Sign out").click()
    expect(button(tab, "Sign in")).to_be_visible()
    expect(tab.get_by_role("link", name="Queue")).to_have_count(0)


def test_a_load_that_is_refused_during_sign_out_does_not_renew_the_login(portal, tab):
    sign_in(tab, portal, *OPERATOR_SCOPES, view="queue")
    held, renewals = [], []
    tab.route("**/oauth/revoke", lambda route: held.append(route))
    tab.on("request", lambda request: request.url.endswith("/oauth/token") and renewals.append(request))
    button(tab, "Sign out").click()
    eventually(lambda: tab.wait_for_timeout(10) or held)
    revoked = held[0].fetch()
    with tab.expect_response(lambda reply: reply.url.endswith("/graphql") and "FORBIDDEN" in reply.text()):
        tab.evaluate("dispatchEvent(new Event('stale'))")
    held[0].fulfill(response=revoked)
    expect(button(tab, "Sign in")).to_be_visible()
    assert renewals == []


def test_every_rulebook_has_its_views_and_the_login_is_renewed_until_it_is_revoked(start, tab):
    portal = start(only=())
    firm = portal.firm()
    person = sign_in(tab, portal, "view", eic=firm.eic)
    tab.evaluate("sessionStorage.tokens = JSON.stringify({...JSON.parse(sessionStorage.tokens), renewAt: 0})")
    corridors = portal.public.query("{ corridors { code rulebook { code } } }")["corridors"]
    for code in {each["rulebook"]["code"]: each["code"] for each in corridors}.values():
        for view, title in VIEWS.items():
            tab.goto(f"{portal.url}/#/{view}?corridor={code}")
            expect(tab.get_by_role("region", name=title).or_(tab.get_by_role("alert"))).to_be_visible()
            assert tab.get_by_role("alert").all_inner_texts() == [], code
    assert tab.evaluate("JSON.parse(sessionStorage.tokens).renewAt") > 0
    assert tab.complaints == []

    firm.do("removeUser", id=person)
    expect(button(tab, "Sign in")).to_be_visible()
    tab.complaints[:] = [each for each in tab.complaints if not re.search("status of 40[01]", each)]


def test_the_queue_has_contestations_disputes_missing_prices_and_parked_steps(start, tab):
    portal = start(now="2027-03-15 08:30", only=("IF9",))
    firm, corridor = portal.firm(), "IF9-FR-GB"
    charge(portal, firm, "2027-02-10 10:00", "500.00", corridor=corridor)
    win_rights(portal, {firm: 10}, corridor=corridor, delivery=("2027-03-17", "2027-03-18"))
    portal.operator.do("declareCoupling", interconnector="IF9", day="2027-03-17", failed=False)
    portal.advance("2027-03-16 15:30")
    bid(firm, code := create_auction(portal, corridor=corridor), ("1.00", 5))
    advance_to(portal, code, "contestationOpens")
    firm.do("contestResults", auction=code, contact="Desk", reason=MARKUP, evidence="Our log")
    firm.do("disputeInvoice", invoice=invoices(firm)[0]["number"], amount="100.00", grounds="Too much")
    step, failures = StepKind("test.flaky", Phase.CLOSE_BIDDING), [refusal(ErrorCode.INVALID, "Not yet.")]

    async def fail_until_mended(call, _):
        if failures:
            raise failures[0]

    portal.platform.steps[step.name] = fail_until_mended
    due = {"lane": "ifa-2013", "subject": "once", "due": now(portal)}
    portal.inside(lambda call: transactions.atomically(lambda: step.schedule(call, **due)))
    portal.operator.do("advanceClock", to=at(now(portal)))
    failures.clear()

    sign_in(tab, portal, *OPERATOR_SCOPES, view="queue")
    kinds = tab.locator("td[data-label=Kind]").filter(has_not_text="Alarm")
    expect(kinds).to_have_text(["Parked step", "Contestation", "Dispute", "Duty", "Missing prices"])
    prices = "start,FR,GB\n" + "".join(f"2027-03-17 {hour:02}:00,50,60\n" for hour in range(24))
    for left, action in zip((4, 3, 2, 1), ("Retry", "Uphold", "Reject", "Load prices"), strict=True):
        button(tab, action).first.click()
        if action == "Load prices":
            file = {"name": "prices.csv", "mimeType": "text/csv", "buffer": prices.encode()}
            tab.get_by_label("CSV file").set_input_files(file | {"buffer": prices.replace("-17", "-18").encode()})
            button(tab, "Confirm").click()
            missing = "Still missing: the prices of FR and GB for Wed 17 Mar 2027, and the rate of GBP."
            expect(tab.get_by_role("alert")).to_contain_text(missing)
            tab.get_by_label("CSV file").set_input_files(file)
            button(tab, "Confirm").click()
            expect(tab.get_by_role("alert")).to_contain_text("Still missing: the rate of GBP.")
            tab.get_by_label("Euros for one GBP").fill("1,20")
        elif action != "Retry":
            tab.get_by_label("Reason").fill("As the log shows.")
        if action == "Uphold":
            expect(tab.get_by_role("dialog")).to_contain_text("cancels the auction")
            button(tab, "Preview").click()
        button(tab, "Confirm").click()
        expect(kinds).to_have_count(left)
    decided = firm.query("{ contestations { nodes { status } } invoiceDisputes { nodes { status } } }")
    assert [each["nodes"] for each in decided.values()] == [[{"status": "UPHELD"}], [{"status": "REJECTED"}]]

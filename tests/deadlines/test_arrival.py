"""What arrived before a deadline counts, however long the server takes to get to it."""

import json
from dataclasses import replace
from datetime import timedelta
from functools import partial

import pytest

from portal.auctions import bidding
from portal.core.callers import Caller
from portal.core.clock import wall_time
from portal.nominations import nominating
from portal.operations import audit
from portal.rules.periods import Timeframe
from portal.rules.profiles import Block
from portal.rules.refusals import Refused
from tests.support.auctions import bid, bids, create_auction, outcomes, read_auction, status, win_rights
from tests.support.files import (
    bid_document,
    bid_series,
    download,
    period,
    schedule,
    schedule_series,
    send,
    texts,
    upload,
    workbook,
)
from tests.support.nominations import DAY, documents, hours, in_force, long_term_holders, nominate, refused_nomination
from tests.support.plans import TENTH_OF_MARCH
from tests.support.portal import eventually
from tests.support.rights import MONDAY, SATURDAY, SUNDAY, held, propose, refused_return, return_rights, weekend
from tests.support.times import at, block, instant

pytestmark = [pytest.mark.without("calendar"), TENTH_OF_MARCH]
CLOSES = "2027-03-01 10:00"
DELIVERY = (DAY, "2027-03-11")
FIRST_HOUR = (DAY, f"{DAY} 01:00")
LONG_TERM_GATE = "2027-03-09 09:00"
SUBMIT = "mutation($input: SubmitBidsInput!) { submitBids(input: $input) { receipt { registeredAt } errors { code } } }"


def daily(portal, **options):
    return create_auction(portal, timeframe="DAY_AHEAD", delivery=DELIVERY, **options)


def cleared(live, code):
    eventually(lambda: status(live.portal, code) != "OPEN")
    live.put_to(live.deadline + timedelta(minutes=6))
    eventually(lambda: status(live.portal, code) == "PROVISIONAL")


def over_a_socket(firm, **input):
    with firm.subscribe(SUBMIT, input=input) as reply:
        return reply.next()


def test_bids_by_every_route_are_in_the_clearing(portal, live):
    firms, code, second = [portal.firm() for _ in range(5)], daily(portal), daily(portal)
    firms = by_http, by_socket, by_csv, by_xlsx, by_xml = live.begin(portal, *firms, deadline=CLOSES)
    series = (bid_series(each, period(FIRST_HOUR, {1: (15, "5.00")}), id=each) for each in (code, second))
    table = [["product", "price", "mw"], [1, 4, 14]]
    http, socket, csv, xlsx, xml = live.held_over_the_deadline(
        partial(bid, by_http, code, ("1.00", 11)),
        partial(over_a_socket, by_socket, auction=code, bids=bids(("2.00", 12))),
        partial(upload, by_csv, f"/auctions/{code}/bids", b"product,price,mw\n1,3.00,13\n"),
        partial(upload, by_xlsx, f"/auctions/{code}/bids", workbook(table)),
        partial(send, by_xml, bid_document(by_xml.eic, DELIVERY, *series)),
    )
    assert by_http.refused("submitBids", auction=code, bids=bids(("9.00", 99)))["code"] == "GATE_CLOSED"
    receipts = (http, socket["receipt"], csv.json()["receipt"], xlsx.json()["receipt"])
    stamps = [instant(each["registeredAt"]) for each in receipts]
    assert sorted([*stamps, live.deadline]) == [*stamps, live.deadline]
    assert xml == ["A01"]
    assert len({event["at"] for event in by_xml.events("bids.registered")}) == 1
    cleared(live, code)
    assert [outcomes(firm, code) for firm in firms] == [[("ACCEPTED", mw)] for mw in range(11, 16)]
    assert live.portal.inside(audit.differences) == []


def test_a_firms_sets_apply_in_the_order_of_their_arrival(portal, live):
    firm, code = portal.firm(), daily(portal)
    (firm,) = live.begin(portal, firm, deadline=CLOSES)
    receipts = live.held_over_the_deadline(*(partial(bid, firm, code, ("1.00", mw)) for mw in range(1, 7)))
    assert [each["version"] for each in receipts] == [1, 2, 3, 4, 5, 6]
    cleared(live, code)
    assert outcomes(firm, code) == [("ACCEPTED", 6)]


def from_another_server(live, firm, use_case, *, arrived, **arguments):
    caller = Caller("elsewhere", firm.eic)
    return live.portal.inside(lambda call: use_case(replace(call, caller=caller, stamp=arrived), **arguments))


def test_an_older_set_from_another_server_never_replaces_a_newer_one(portal, live):
    firm, code = portal.firm(), daily(portal)
    (firm,) = live.begin(portal, firm, deadline=CLOSES)
    earlier = instant(bid(firm, code, ("1.00", 20))["registeredAt"]) - timedelta(microseconds=1)
    with pytest.raises(Refused, match="an older set never replaces it"):
        from_another_server(live, firm, bidding.submit_bids, arrived=earlier, auction=code, bids=[(1, 100, 10)])
    assert read_auction(firm, code, "myBids { mw }")["myBids"] == [{"mw": 20}]


def test_an_older_nomination_from_another_server_sets_only_the_hours_that_the_newer_left(portal, live):
    (firm,) = live.begin(portal, *long_term_holders(portal, 50), deadline=LONG_TERM_GATE)
    earlier = instant(nominate(firm, hours(2, 4, 20))["registeredAt"]) - timedelta(microseconds=1)
    blocks = [Block(instant(DAY), instant(f"{DAY} 03:00"), 10)]
    where = {"corridor": "IF1-FR-GB", "timeframe": Timeframe.LONG_TERM}
    from_another_server(live, firm, nominating.nominate, arrived=earlier, blocks=blocks, **where)
    assert in_force(firm) == [hours(0, 2, 10), hours(2, 4, 20)]


def test_nominations_by_every_route_are_in_the_schedule(portal, live):
    by_http, by_csv, by_xml = live.begin(portal, *long_term_holders(portal, 50, 50, 50), deadline=LONG_TERM_GATE)
    table = f"start,end,mw\n{at(FIRST_HOUR[0])},{at(FIRST_HOUR[1])},20\n".encode()
    document = schedule(by_xml.eic, FIRST_HOUR, schedule_series(period(FIRST_HOUR, {1: 40}), contract="A06"))
    _, csv, xml = live.held_over_the_deadline(
        partial(nominate, by_http, hours(0, 1, 10)),
        partial(upload, by_csv, "/nominations/IF1-FR-GB/long-term", table),
        partial(send, by_xml, document),
    )
    assert (csv.json()["errors"], xml) == ([], ["A01"])
    assert refused_nomination(by_http, hours(0, 1, 11))["code"] == "GATE_CLOSED"
    unused = eventually(lambda: live.operator.events("rights.unused"))
    assert {event["audience"]: event["data"]["blocks"][0]["mw"] for event in unused} == {
        by_http.eic: 40,
        by_csv.eic: 30,
        by_xml.eic: 10,
    }
    asked = f'{{ schedule(interconnector: "IF1", day: "{DAY}") {{ corridors {{ blocks {{ start end mw }} }} }} }}'
    assert {"blocks": [hours(0, 1, 70)]} in live.operator.query(asked)["schedule"]["corridors"]


def test_a_confirmation_is_not_final_while_a_nomination_may_still_be_in_line(portal, live):
    (firm,) = live.begin(portal, *long_term_holders(portal, 50), deadline=LONG_TERM_GATE)

    def document_type():
        return texts(download(firm, f"/nominations/IF1-FR-GB/long-term/{DAY}/confirmation.xml"), "type")

    async def arrive(call):
        return call.platform.line.ticket(wall_time(), hold=True)

    ticket = live.portal.inside(arrive)
    live.pass_deadline()
    assert document_type() == ["A07"]
    live.portal.loop.call_soon_threadsafe(ticket.leave)
    eventually(lambda: document_type() == ["A08"])


def test_an_operator_acts_only_after_the_nominations_that_came_before(portal, live):
    (firm,) = live.begin(portal, *long_term_holders(portal, 50), deadline=LONG_TERM_GATE)
    cut = {"corridor": "IF1-FR-GB", "reason": "EMERGENCY", "capability": [hours(0, 24, 30)]}
    live.held_over_the_deadline(partial(nominate, firm, hours(0, 24, 50)), partial(live.operator.do, "curtail", **cut))
    assert in_force(firm) == [hours(0, 24, 30)]


def test_an_acceptance_beats_the_expiry_of_its_transfer(portal, live):
    a, b = portal.firm(), portal.firm()
    made = propose(a, win_rights(portal, {a: 60}), b, *weekend(10, 10))
    a, b = live.begin(portal, a, b, deadline=made["acceptBy"])
    (reply,) = live.held_over_the_deadline(partial(b.do, "acceptTransfer", "transfer { status }", id=made["id"]))
    assert reply == {"transfer": {"status": "ACCEPTED"}}
    assert (held(a), held(b)) == (weekend(50, 50), weekend(10, 10))


def test_a_transfer_at_the_end_of_its_window_is_in_the_rights_document(start, live):
    portal = start(only=["IFE"])
    a, b = portal.firm(), portal.firm()
    code = win_rights(portal, {a: 60}, corridor="FR-ES", delivery=DELIVERY)
    a, b = live.begin(portal, a, b, deadline="2027-03-08 12:00")
    live.held_over_the_deadline(partial(propose, a, code, b, hours(0, 24, 10)))
    assert a.refused("proposeTransfer", auction=code, to=b.eic, blocks=[hours(0, 24, 1)])["code"] == "GATE_CLOSED"
    live.put_to(instant("2027-03-09 07:00"))
    assert eventually(lambda: documents(b, corridor="FR-ES"))[-1] == {"blocks": [hours(0, 24, 10)]}


@pytest.mark.without("gates")
def test_a_return_is_in_the_offer(portal, live):
    firm = portal.firm()
    origin = win_rights(portal, {firm: 60}, delivery=(SATURDAY, MONDAY))
    later = {"delivery": (SATURDAY, SUNDAY), "bidding": ("2027-03-15 10:00", "2027-03-15 11:00"), "mw": 20}
    target = create_auction(portal, **later)
    (firm,) = live.begin(portal, firm, deadline=read_auction(firm, target, "returnsClose")["returnsClose"])
    live.held_over_the_deadline(partial(return_rights, firm, origin, target, 5))
    assert refused_return(firm, origin, target, 6)["code"] == "GATE_CLOSED"
    assert held(firm) == [block(SATURDAY, SUNDAY, 55), block(SUNDAY, MONDAY, 60)]
    live.put_to(instant("2027-03-15 10:00"))
    eventually(lambda: status(live.portal, target) == "OPEN")
    assert read_auction(live.portal.public, target, "products { offeredMw }")["products"] == [{"offeredMw": 25}]


def test_a_contestation_is_taken(portal, live):
    firm, code = portal.firm(), daily(portal)
    portal.advance("2027-03-01 10:05")
    (firm,) = live.begin(portal, firm, deadline=read_auction(firm, code, "contestationCloses")["contestationCloses"])
    claim = {"auction": code, "contact": "Desk", "reason": "Our bid is missing.", "evidence": "A receipt."}
    (reply,) = live.held_over_the_deadline(partial(firm.do, "contestResults", "contestation { status }", **claim))
    assert reply == {"contestation": {"status": "PENDING"}}
    assert firm.refused("contestResults", **claim)["code"] == "GATE_CLOSED"


def test_a_set_whose_socket_closes_while_it_is_in_line_still_counts(portal, live):
    firm, code = portal.firm(), daily(portal)
    (firm,) = live.begin(portal, firm, deadline=CLOSES)

    def send_and_leave():
        with firm.socket() as socket:
            payload = {"query": SUBMIT, "variables": {"input": {"auction": code, "bids": bids(("1.00", 7))}}}
            socket.send(json.dumps({"id": "1", "type": "subscribe", "payload": payload}))

    live.held_over_the_deadline(send_and_leave)
    cleared(live, code)
    assert outcomes(firm, code) == [("ACCEPTED", 7)]

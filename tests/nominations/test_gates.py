"""Gates as the public sees them, the operator's changes, and the TSOs' schedules."""

from datetime import timedelta

import pytest

from portal.core.models import Installation, Outage
from tests.support.auctions import win_rights
from tests.support.nominations import (
    BEFORE_THE_DOCUMENTS,
    BLOCKS,
    DAY,
    gates,
    hours,
    in_force,
    nominate,
    refused_nomination,
    win_in_calendar,
)
from tests.support.times import at, instant

CHANGES = """subscription($after: String) {
  nominationGateChanges(corridor: "IF1-GB-FR", timeframe: LONG_TERM, after: $after) { at change gate { code } } }"""
LONG_TERM_GATE = "IF1-LONG_TERM-20270310-01"


@pytest.mark.clause("ifa-2022", "DA-ID-NOM Annex 1")
def test_gates_are_listed_for_any_day_in_order_of_closing(start):
    portal = start(only=())
    for corridor, counts in {
        "IF1-FR-GB": (26, 25, 27),
        "IF2-GB-FR": (26, 25, 27),
        "IF9-FR-GB": (8, 7, 8),
        "BN-NL-GB": (8, 8, 8),
        "FR-ES": (8, 8, 8),
        "BE-FR": (12, 11, 12),
    }.items():
        for day, count in zip(("2020-06-01", "2027-03-28", "2027-10-31"), counts, strict=True):
            listed = portal.public.query(f'{{ nominationGates(corridor: "{corridor}", day: "{day}") {{ closes }} }}')
            closings = [gate["closes"] for gate in listed["nominationGates"]]
            assert (len(closings), closings) == (count, sorted(closings))
    selection = "opens closes deliveryStart deliveryEnd status"
    assert gates(portal.public, selection, timeframe="INTRADAY", day="2027-10-31")[5] == {
        "opens": at("2027-10-31 02:55+02:00"),
        "closes": at("2027-10-31 02:45+01:00"),
        "deliveryStart": at("2027-10-31 04:00"),
        "deliveryEnd": at("2027-10-31 08:00"),
        "status": "SCHEDULED",
    }


def test_each_gate_is_announced_once_across_a_restart(start):
    start(now="2027-03-08 16:00").advance("2027-03-08 16:30")
    portal = start()
    portal.advance("2027-03-09 16:30")
    with portal.public.subscribe(CHANGES, after="0") as changes:
        assert [changes.next() for _ in range(3)] == [
            {"at": at("2027-03-08 16:30"), "change": "OPENED", "gate": {"code": LONG_TERM_GATE}},
            {"at": at("2027-03-09 09:00"), "change": "CLOSED", "gate": {"code": LONG_TERM_GATE}},
            {"at": at("2027-03-09 16:30"), "change": "OPENED", "gate": {"code": "IF1-LONG_TERM-20270311-01"}},
        ]


@pytest.mark.clause("ifa-2022", "LT-NOM 6")
def test_an_extended_gate_takes_nominations_until_its_new_closing(holders):
    portal, (holder,) = holders(60, until=BEFORE_THE_DOCUMENTS)
    portal.advance("2027-03-09 08:50")
    change = {"gate": LONG_TERM_GATE, "reason": "The platform was slow.", "closes": at("2027-03-09 09:10")}
    assert holder.refused("extendNominationGate", **change)["code"] == "FORBIDDEN"
    for values, code in [
        ({"closes": at("2027-03-09 09:00")}, "INVALID"),
        ({"closes": at("2027-03-09 09:50")}, "INVALID"),
        ({"reason": " "}, "INVALID"),
        ({"gate": "IF1-LONG_TERM-20271340-01"}, "NOT_FOUND"),
        ({"gate": "IF1-LONG_TERM-20270310-02"}, "NOT_FOUND"),
        ({"gate": "IF1-LONG_TERM-20270309-01"}, "GATE_CLOSED"),
    ]:
        assert portal.operator.refused("extendNominationGate", **{**change, **values})["code"] == code

    with portal.public.subscribe(CHANGES) as changes:
        portal.operator.do("extendNominationGate", **change)
        portal.advance("2027-03-09 09:05")
        nominate(holder, hours(0, 24, 60))
        portal.advance("2027-03-09 09:10")
        assert [(each["change"], each["at"]) for each in (changes.next(), changes.next())] == [
            ("EXTENDED", at("2027-03-09 08:50")),
            ("CLOSED", at("2027-03-09 09:10")),
        ]
    assert refused_nomination(holder, hours(0, 24, 1))["code"] == "GATE_CLOSED"


@pytest.mark.clause("ifa-2022", "DA-ID-NOM 9")
def test_a_cancelled_gate_undoes_its_nominations_and_loses_only_its_last_hour(start):
    portal = start(now="2027-03-09 18:00")
    holder, where = portal.firm(), {"timeframe": "INTRADAY"}
    win_in_calendar(portal, holder, 30)
    portal.advance("2027-03-09 19:55")
    nominate(holder, hours(0, 8, 10), **where)
    first, second, *_ = (gate["code"] for gate in gates(portal.public, **where))
    portal.operator.do("extendNominationGate", gate=first, closes=at("2027-03-09 23:00"), reason="Slow")
    assert gates(portal.public, "opens", **where)[1] == {"opens": at("2027-03-09 23:00")}

    portal.advance("2027-03-09 23:00")
    nominate(holder, hours(1, 8, 25), **where)
    cancelled = portal.operator.do("cancelNominationGate", "gate { status reason }", gate=second, reason="Fault")
    assert cancelled["gate"] == {"status": "CANCELLED", "reason": "Fault"}
    assert portal.operator.refused("cancelNominationGate", gate=second, reason="Again")["code"] == "WRONG_STATE"
    assert in_force(holder, **where) == [hours(0, 8, 10)]
    assert "The last was cancelled" in refused_nomination(holder, hours(1, 2, 1), **where)["message"]

    portal.advance("2027-03-09 23:55")
    assert [event["data"]["blocks"] for event in holder.events("rights.lost-with-gate")] == [[hours(1, 2, 20)]]
    nominate(holder, hours(2, 8, 30), **where)


def test_a_gate_that_lay_wholly_within_an_outage_is_cancelled(start):
    portal = start(now="2027-03-09 19:00")
    portal.advance("2027-03-09 22:00")
    back = instant("2027-03-10 00:10")

    async def come_back(_):
        await Outage.create(start=instant("2027-03-09 22:00"), end=back)
        await Installation.all().update(sandbox_now=back)

    portal.inside(come_back)
    portal.advance(back)
    statuses = [gate["status"] for gate in gates(portal.public, "status", timeframe="INTRADAY")]
    assert statuses[:4] == ["CLOSED", "CANCELLED", "OPEN", "SCHEDULED"]
    assert "window-missed" in [each["kind"] for each in portal.operator.query("{ alarms { kind } }")["alarms"]]


@pytest.mark.parametrize(
    ("cable", "there", "back"), [("IF9", "IF9-FR-GB", "IF9-GB-FR"), ("BN", "BN-NL-GB", "BN-GB-NL")]
)
@pytest.mark.clause("ifa-2013", "E3.14")
@pytest.mark.clause("britned", "D2.1", "D2.23")
def test_a_tso_gets_netted_schedules_after_the_gate(start, cable, there, back):
    portal = start(now="2027-03-08 07:00", only=(cable,))
    both_ways, one_way = portal.firm("Both ways"), portal.firm("One way")
    win_rights(portal, {both_ways: 50, one_way: 5}, corridor=there, delivery=(DAY, "2027-03-11"))
    win_rights(portal, {both_ways: 80}, corridor=back, delivery=(DAY, "2027-03-11"))
    portal.advance("2027-03-09 09:00")
    nominate(both_ways, hours(0, 24, 50), corridor=there)
    nominate(both_ways, hours(0, 6, 80), hours(6, 12, 20), corridor=back)
    nominate(one_way, hours(0, 24, 5), corridor=there)
    tso, selection = portal.client("tso", zone="GB"), f"version corridors {{ {BLOCKS} firms {{ eic {BLOCKS} }} }}"
    asked = f'{{ schedule(interconnector: "{cable}", day: "{DAY}") {{ {selection} }} }}'
    assert tso.query(asked)["schedule"]["version"] == 0

    text = f"subscription($after: String) {{ schedulesIssued(after: $after) {{ gate schedule {{ {selection} }} }} }}"
    with tso.subscribe(text) as issued:
        portal.advance("2027-03-09 09:30")
        sent = issued.next()
    assert sent == {"gate": f"{cable}-LONG_TERM-20270310-01", "schedule": tso.query(asked)["schedule"]}
    to_gb, from_gb = sent["schedule"]["corridors"]
    assert to_gb["blocks"] == [hours(6, 12, 35), hours(12, 24, 55)]
    assert {firm["eic"]: firm["blocks"] for firm in to_gb["firms"]} == {
        both_ways.eic: [hours(6, 12, 30), hours(12, 24, 50)],
        one_way.eic: [hours(0, 24, 5)],
    }
    assert from_gb == {"blocks": [hours(0, 6, 25)], "firms": [{"eic": both_ways.eic, "blocks": [hours(0, 6, 30)]}]}
    for outsider in (portal.client("tso", zone="ES"), both_ways, portal.public):
        assert outsider.send(asked)["errors"][0]["extensions"]["code"] == "FORBIDDEN"


def test_the_net_position_adds_cables_directions_and_timeframes(start):
    day = "2027-03-28"
    portal = start(now="2027-03-26 07:00", only=("IF9", "BN"))
    firm = portal.firm()
    win_rights(portal, {firm: 50}, corridor="IF9-FR-GB", delivery=(day, "2027-03-29"))
    win_rights(portal, {firm: 30}, corridor="BN-GB-NL", delivery=(day, "2027-03-29"))
    portal.advance("2027-03-26 17:00")
    nominate(firm, hours(0, 23, 50, day), corridor="IF9-FR-GB")
    nominate(firm, hours(1, 3, 30, day), corridor="BN-GB-NL")
    win_in_calendar(portal, firm, 7, day=day, corridor="BN-NL-GB")
    portal.advance("2027-03-27 20:00")
    nominate(firm, hours(2, 4, 7, day), corridor="BN-NL-GB", timeframe="INTRADAY")

    position = firm.mine(f'netPosition(zone: "GB", day: "{day}") {{ start importMw exportMw netMw }}')["netPosition"]
    assert [hour["netMw"] for hour in position] == [50, 20, 27, 57] + [50] * 19
    assert position[2] == {"start": at(instant(day) + timedelta(hours=2)), "importMw": 57, "exportMw": 30, "netMw": 27}
    unknown = firm.send(f'{{ participant {{ netPosition(zone: "XX", day: "{day}") {{ netMw }} }} }}')
    assert unknown["errors"][0]["extensions"]["code"] == "NOT_FOUND"


@pytest.mark.clause("britned", "Schedule 4")
def test_a_new_holiday_brings_a_long_term_gate_forward(start):
    portal = start(now="2027-03-05 09:00", only=("BN",))
    portal.operator.do("setHoliday", rulebook="britned", day="2027-03-08", isHoliday=True)
    portal.advance("2027-03-09 09:00")
    openings = [event for event in portal.operator.events("gate.opened") if "LONG_TERM-20270310" in event["subject"]]
    assert [event["at"] for event in openings] == [at("2027-03-05 16:30")]

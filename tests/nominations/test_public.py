"""What anyone can follow of gates and nominations."""

import pytest
from icalendar import Calendar

from tests.support.auctions import bid, create_auction
from tests.support.files import download
from tests.support.nominations import DAY, gates, hours, nominate
from tests.support.plans import TENTH_OF_MARCH
from tests.support.times import at, instant

pytestmark = [pytest.mark.without("calendar"), TENTH_OF_MARCH]


def test_the_net_flow_is_public_once_the_gate_has_closed(portal):
    there, back = portal.firm(), portal.firm()
    for firm, corridor in ((there, "IF1-FR-GB"), (back, "IF1-GB-FR")):
        bid(firm, create_auction(portal, corridor=corridor, delivery=(DAY, "2027-03-11")), ("1.00", 50))
    portal.advance("2027-03-08 17:00")
    nominate(there, hours(0, 2, 40))
    nominate(back, hours(1, 3, 50), corridor="IF1-GB-FR")
    text = f'{{ nettedNominations(interconnector: "IF1", day: "{DAY}") {{ corridor units {{ start netMw }} }} }}'
    assert portal.public.query(text)["nettedNominations"] == {"corridor": "IF1-FR-GB", "units": []}
    portal.advance("2027-03-09 09:00")
    units = portal.public.query(text)["nettedNominations"]["units"]
    assert [each["netMw"] for each in units] == [40, -10, -50] + [0] * 21
    assert units[1]["start"] == at("2027-03-10 01:00")


def appointments(portal, **parameters):
    feed = Calendar.from_ical(download(portal.public, "/corridors/IF1-FR-GB/calendar.ics", **parameters))
    return {
        each["uid"].partition("@")[0]: (each["dtstart"].dt, each["dtend"].dt, each["sequence"], each["status"])
        for each in feed.walk("VEVENT")
    }


@pytest.mark.delivering("2027-03-03", "2027-03-04")
def test_the_calendar_feed_follows_postponements_and_cancellations(portal):
    opens, closes, later = (instant(f"2027-03-01 {hour}:00") for hour in (12, 13, 15))
    code, (gate,) = create_auction(portal, bidding=(opens, closes)), gates(portal.public, day="2027-03-03")
    gate_opens = instant("2027-03-01 16:30")
    before = appointments(portal)
    assert before[code] == (opens, closes, 0, "CONFIRMED")
    assert before[gate["code"]] == (gate_opens, instant("2027-03-02 09:00"), 0, "CONFIRMED")

    portal.operator.do("postponeAuction", auction=code, biddingCloses=at(later), reason="More time")
    portal.operator.do("extendNominationGate", gate=gate["code"], closes=at("2027-03-02 09:10"), reason="More time")
    assert appointments(portal) == before | {
        code: (opens, later, 1, "CONFIRMED"),
        gate["code"]: (gate_opens, instant("2027-03-02 09:10"), 1, "CONFIRMED"),
    }
    portal.operator.do("cancelAuction", auction=code, reason="Not needed")
    assert appointments(portal, only="auctions") == {code: (opens, later, 2, "CANCELLED")}
    assert appointments(portal, only="auctions", timeframe="intraday") == {}
    assert portal.http.get("/corridors/NOWHERE/calendar.ics").status_code == 404

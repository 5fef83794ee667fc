"""The outage schedule, and a capacity below what is sold."""

import pytest

from tests.support.auctions import calendar_auction
from tests.support.curtailment import SECURITY, curtail, offered
from tests.support.nominations import DAY, hours, long_term_holders
from tests.support.plans import TENTH_OF_MARCH
from tests.support.rights import held, under
from tests.support.times import at

pytestmark = TENTH_OF_MARCH

PUBLISHED = "outage { id version } warnings { message }"


def capacity(portal, corridor):
    asked = f'capacity(start: "{at(DAY)}", end: "{at("2027-03-11")}") {{ start end mw }}'
    return next(
        each
        for each in portal.public.query(f"{{ corridors {{ code {asked} }} }}")["corridors"]
        if each["code"] == corridor
    )["capacity"]


def oversold(portal):
    listed = portal.operator.query("{ alarms { kind message } }")["alarms"]
    return [each["message"] for each in listed if each["kind"] == "capacity-below-sold"]


@pytest.mark.without("calendar", "gates")
@pytest.mark.parametrize(
    "corridor",
    [
        under("britned", "BN-NL-GB", clauses=["D7.2", "D7.3", "D7.4", "D7.6"]),
        under("ifa-2013", "IF9-FR-GB", clauses=["E6.2", "E6.3", "E6.6"]),
    ],
)
def test_an_outage_is_public_in_every_version_and_lowers_capacity_and_offers(start, corridor):
    code, there, back = corridor.split("-")
    portal, opposite = start(only=[code]), f"{code}-{back}-{there}"
    usual = capacity(portal, opposite)[0]["mw"]
    stated = {"corridor": corridor, "bothDirections": True, "kind": "PLANNED", "reason": "Works"}
    made = portal.operator.do("publishOutage", PUBLISHED, **stated, **hours(3.1, 5.5, 30))
    uid = made["outage"]["id"]
    assert made["warnings"] == []
    assert capacity(portal, opposite) == [hours(0, 3, usual), hours(3, 6, 30), hours(6, 24, usual)]

    (firm,) = long_term_holders(portal, 100, corridor=corridor)
    assert firm.query(f'{{ outages(corridor: "{opposite}") {{ totalCount }} }}')["outages"]["totalCount"] == 1
    sold = held(firm, corridor=corridor, period=(DAY, "2027-03-11"))
    assert sold == [hours(0, 3, 100), hours(3, 6, 30), hours(6, 24, 100)]

    longer = portal.operator.do("reviseOutage", PUBLISHED, id=uid, end=hours(0, 8, 0)["end"], kind="UNPLANNED")
    assert "70 MW in 2027-03-10 06:00 CET to 2027-03-10 08:00 CET" in longer["warnings"][0]["message"]
    assert len(oversold(portal)) == 1
    for change, field in (
        ({"mw": -1}, "mw"),
        ({"end": at(DAY)}, "end"),
        ({"reason": " "}, "reason"),
        ({"mw": 30}, "id"),
    ):
        assert portal.operator.refused("reviseOutage", id=uid, **change)["field"] == [field]
    portal.operator.do("reviseOutage", id=uid, cancelled=True)
    assert (capacity(portal, corridor), oversold(portal)) == ([hours(0, 24, usual)], [])
    (outage,) = portal.public.query("{ outages { nodes { versions { version kind cancelled } } } }")["outages"]["nodes"]
    assert [tuple(each.values()) for each in outage["versions"]] == [
        (1, "PLANNED", False),
        (2, "UNPLANNED", False),
        (3, "UNPLANNED", True),
    ]
    with portal.public.subscribe(
        f'subscription {{ outageUpdates(corridor: "{opposite}", after: "0") {{ version }} }}'
    ) as told:
        assert [told.next()["version"] for _ in range(3)] == [1, 2, 3]


@pytest.mark.without("gates")
def test_an_outage_reaches_the_calendar_s_offers_before_and_after_their_specification(start):
    portal = start(now="2027-03-09 08:00")
    stated = {"corridor": "IF1-FR-GB", "kind": "PLANNED", "reason": "Works"}
    made = portal.operator.do("publishOutage", PUBLISHED, **stated, **hours(1, 2, 500))
    portal.advance("2027-03-09 09:40")
    assert offered(portal, calendar_auction(portal, DAY))[:3] == [2000, 500, 2000]
    portal.operator.do("reviseOutage", id=made["outage"]["id"], **hours(2, 3, 700))
    assert offered(portal, calendar_auction(portal, DAY))[:3] == [2000, 2000, 700]


@pytest.mark.without("calendar")
def test_a_capacity_below_what_is_sold_warns_and_is_an_alarm_until_it_is_curtailed(start):
    portal = start(only=["IF9"])
    way = {"corridor": "IF9-FR-GB"}
    long_term_holders(portal, 100, **way)
    assert portal.operator.do("setCapacity", "warnings { message }", blocks=[hours(0, 2, 100)], **way)["warnings"] == []
    (warning,) = portal.operator.do("setCapacity", "warnings { message }", blocks=[hours(2, 6, 0)], **way)["warnings"]
    assert "100 MW in 2027-03-10 02:00 CET to 2027-03-10 06:00 CET" in warning["message"]
    assert len(portal.operator.events("capacity.below-sold")) == 1
    assert oversold(portal) == [warning["message"]]
    curtail(portal, SECURITY, hours(2, 4, 0), hours(4, 6, 40), **way)
    assert "by 40 MW in 2027-03-10 04:00 CET to 2027-03-10 06:00 CET." in oversold(portal)[0]
    portal.advance("2027-03-08 17:00")
    assert curtail(portal, SECURITY, hours(4, 6, 0), **way)["deferred"]
    assert oversold(portal) == []

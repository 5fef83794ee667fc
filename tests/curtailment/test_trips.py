"""A trip to the minute, in both directions."""

from decimal import Decimal

import pytest

from tests.support.auctions import win_rights
from tests.support.curtailment import EMERGENCY, FORCE_MAJEURE, compensated, correct, curtail
from tests.support.nominations import DAY, hours, in_force, long_term_holders, nominate
from tests.support.plans import TENTH_OF_MARCH
from tests.support.rights import held, under
from tests.support.times import at

pytestmark = [pytest.mark.without("calendar"), TENTH_OF_MARCH]


def minutes(start, end, mw):
    return {"start": at(f"{DAY} {start}"), "end": at(f"{DAY} {end}"), "mw": mw}


def metered_kwh(firm, code):
    """By the start of each British half hour."""
    asked = f'meteredVolumes(interconnector: "{code}", day: "{DAY}", zone: "GB") {{ start midCableKwh }}'
    return {each["start"]: each["midCableKwh"] for each in firm.query(f"{{ {asked} }}")["meteredVolumes"]}


@pytest.mark.parametrize(
    "corridor",
    [
        under("ifa-2013", "IF9-FR-GB", clauses=["E7.1.1", "E7.3"]),
        under("britned", "BN-NL-GB", clauses=["D8.1", "D8.5"]),
        under("ifa-2022", "IF1-FR-GB", clauses=["LT 56A"]),
    ],
)
def test_the_minutes_that_flowed_are_metered_and_only_the_others_are_paid(start, corridor):
    code, way = corridor.split("-")[0], {"corridor": corridor}
    portal = start(only=[code])
    (firm,) = long_term_holders(portal, 120, **way)
    portal.advance("2027-03-08 17:00")
    nominate(firm, hours(0, 24, 120), **way)
    portal.advance(f"{DAY} 03:10")

    def flowed(*times):
        return [metered_kwh(firm, code).get(at(f"{DAY} {time}"), 0) for time in times]

    # 120 MW are 2,000 kWh a minute, and at 3.00 they are paid 6.00 a minute.
    trip = curtail(portal, FORCE_MAJEURE, minutes("03:07", "05:40", 0), **way)
    shown = portal.public.query(f'{{ curtailment(id: "{trip["id"]}") {{ capability {{ start end mw }} }} }}')
    assert shown["curtailment"]["capability"] == [minutes("03:07", "05:40", 0)]
    assert in_force(firm, **way) == [hours(0, 3, 120), hours(6, 24, 120)]
    assert flowed("03:00", "03:30", "05:00", "05:30") == [7 * 2000, 0, 0, 20 * 2000]
    assert sum(compensated(firm).values()) == 153 * 6

    correct(portal, trip, minutes("03:07", "05:45", 0), minutes("05:45", "05:55", 60))
    assert flowed("03:00", "05:30") == [7 * 2000, 10 * 1000 + 5 * 2000]
    assert sum(compensated(firm).values()) == 158 * 6 + 10 * 3
    curtail(portal, FORCE_MAJEURE, minutes("03:00", "03:02", 0), minutes("07:00", "07:10", 90), **way)
    assert flowed("03:00", "07:00") == [5 * 2000, 10 * 1500 + 20 * 2000]
    assert sum(compensated(firm).values()) == 160 * 6 + 10 * 3 + 15


def test_minutes_are_paid_at_the_spread_of_their_hour(start):
    portal, way = start(only=["BN"]), {"corridor": "BN-NL-GB"}
    (firm,) = long_term_holders(portal, 60, **way)
    portal.advance("2027-03-08 17:00")
    nominate(firm, hours(0, 24, 60), **way)
    portal.advance(f"{DAY} 03:10")
    curtail(portal, EMERGENCY, minutes("03:07", "04:10", 0), **way)
    portal.operator.do("setExchangeRates", currency="GBP", rates=[{"validFrom": DAY, "eurosPerUnit": "1.17"}])
    portal.operator.do("loadMarketPrices", csv=f"start,NL,GB\n{DAY}T03:00+01:00,10,90\n{DAY}T04:00+01:00,90,10")
    # The first hour's spread is above the cap of 17.90, and the second has none.
    assert sum(compensated(firm).values()) == 53 * Decimal("17.90")


@pytest.mark.without("calendar", "gates")
@pytest.mark.clause("ife", "2.06")
def test_one_call_states_corrects_and_withdraws_both_directions(start):
    portal, ways = start(only=["IFE"]), ("FR-ES", "ES-FR")
    firm = portal.firm()
    win_rights(portal, {firm: 60}, corridor=ways[0], delivery=(DAY, "2027-03-11"), until="biddingCloses")
    win_rights(portal, {firm: 40}, corridor=ways[1], delivery=(DAY, "2027-03-11"))

    def left():
        return [held(firm, corridor=way, period=(DAY, f"{DAY} 08:00")) for way in ways]

    stated = {"corridor": ways[0], "reason": FORCE_MAJEURE, "capability": [minutes("03:07", "05:40", 0)]}
    preview = portal.operator.do("previewCurtailment", "cost effects { corridor }", **stated, bothDirections=True)
    assert preview == {"cost": "900.00", "effects": [{"corridor": way} for way in ways]}
    selection = "curtailment { id opposite { corridor { code } } }"
    trip = portal.operator.do("curtail", selection, **stated, bothDirections=True)["curtailment"]
    assert trip["opposite"] == {"corridor": {"code": ways[1]}}
    correct(portal, trip, minutes("03:07", "06:01", 0))
    assert left() == [[hours(0, 3, mw), hours(7, 8, mw)] for mw in (60, 40)]
    portal.operator.do("withdrawCurtailment", id=trip["id"], note="Only one way.", thisDirectionOnly=True)
    assert left() == [[hours(0, 8, 60)], [hours(0, 3, 40), hours(7, 8, 40)]]

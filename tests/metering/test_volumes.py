import csv

import pytest

from tests.support.auctions import win_rights
from tests.support.curtailment import EMERGENCY, curtail
from tests.support.nominations import hours, nominate
from tests.support.plans import LAST_WEEKEND

pytestmark = [pytest.mark.without("calendar"), LAST_WEEKEND]
SUNDAY = "2027-03-28"


def volumes(client, interconnector):
    asked = f'meteredVolumes(interconnector: "{interconnector}", day: "{SUNDAY}")'
    found = client.query(f"{{ {asked} {{ zone exports kwh }} }}")["meteredVolumes"]
    return [(each["zone"], each["exports"], each["kwh"]) for each in found]


@pytest.mark.parametrize(
    ("interconnector", "zone", "periods_an_hour", "loss_in_10000"),
    [
        pytest.param("IF1", "FR", 2, 200, marks=pytest.mark.clause("ifa-2022", "LT 48B", "DA-ID-NOM Annex 2")),
        pytest.param("IF9", "FR", 2, 200, marks=pytest.mark.clause("ifa-2013", "E3.13", "Schedule 5")),
        pytest.param("BN", "NL", 4, 100, marks=pytest.mark.clause("britned", "D2.22", "Schedule 5")),
    ],
)
def test_net_nominations_after_curtailment_are_metered_at_both_ends(
    start, interconnector, zone, periods_an_hour, loss_in_10000
):
    portal = start(now="2027-03-15 09:00", only=(interconnector,))
    there, back = ({"corridor": f"{interconnector}-{way}"} for way in (f"{zone}-GB", f"GB-{zone}"))
    a, b, british_tso = portal.firm("A"), portal.firm("B"), portal.client("tso", zone="GB")
    portal.operator.do("setFigure", name="loss-factor", scope=interconnector, validFrom=SUNDAY, value="2")
    win_rights(portal, {a: 100}, until="biddingCloses", **there)
    win_rights(portal, {a: 40}, **back)
    portal.advance("2027-03-26 17:00")
    nominate(a, hours(0, 22, 100, SUNDAY), **there)
    nominate(a, hours(0, 23, 40, SUNDAY), **back)
    portal.advance("2027-03-27 16:00")
    curtail(portal, EMERGENCY, hours(0, 1, 20, SUNDAY), **there)

    def expected(end, count, sign):
        """The net flow to GB is 20 MW, then 60 MW for 21 hours, and in the last hour 40 MW the other way."""
        for net_mw in [20, *[60] * 21, -40]:
            exports = net_mw * sign > 0
            factor = 10_000 + (loss_in_10000 if exports else -loss_in_10000)
            yield from [(end, exports, abs(net_mw) * 1000 // count * factor // 10_000)] * count

    continent, britain = list(expected(zone, periods_an_hour, 1)), list(expected("GB", 2, -1))
    assert volumes(a, interconnector) == volumes(portal.operator, interconnector) == continent + britain
    assert volumes(british_tso, interconnector) == britain
    assert volumes(b, interconnector) == []

    path = f"/metering/{interconnector}/{SUNDAY}.csv"
    rows = list(csv.DictReader(portal.http.get(path, params={"zone": zone}, headers=a.headers).text.splitlines()))
    assert [(row["zone"], row["direction"] == "export", int(row["kwh"])) for row in rows] == continent
    assert portal.http.get(path, params={"eic": a.eic}, headers=b.headers).status_code == 403
    assert portal.http.get(path, params={"zone": zone}, headers=british_tso.headers).status_code == 403
    assert portal.http.get(path).status_code == 401
    assert portal.http.get(path.replace("28", "32"), headers=a.headers).status_code == 422


def test_a_border_without_metering_says_so(start):
    reply = start(only=("IFE",)).operator.send(
        f'{{ meteredVolumes(interconnector: "IFE", day: "{SUNDAY}") {{ kwh }} }}'
    )
    assert reply["errors"][0]["message"] == "ife has no deemed metered volumes."

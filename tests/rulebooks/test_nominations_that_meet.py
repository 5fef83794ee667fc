"""The same events against rights documents, nominations and unused rights, with figures from the rulebooks' texts.

A has won 60 MW and B 40 at 3.00, for 10 March. A nominates 20 MW, and B nothing.
"""

import pytest

from tests.support.auctions import advance_to, bid, create_auction, outcomes, win_rights
from tests.support.curtailment import (
    EMERGENCY,
    FORCE_MAJEURE,
    SECURITY,
    compensated,
    curtail,
    refused_curtailment,
    totals,
)
from tests.support.nominations import DAY, documents, gates, hours, in_force, nominate, refused_nomination
from tests.support.participants import suspend
from tests.support.plans import TENTH_OF_MARCH
from tests.support.prices import load_prices
from tests.support.rights import differences, held, refused_transfer, transfer, under
from tests.support.times import at

pytestmark = [pytest.mark.without("calendar"), TENTH_OF_MARCH]
WHOLE_DAY, FAULT = (DAY, "2027-03-11"), {"reason": "A fault."}
CORRIDORS = {"ifa-2022": "IF1-FR-GB", "ifa-2013": "IF9-FR-GB", "britned": "BN-NL-GB", "ife": "FR-ES"}


def each(**clauses):
    """A parameter for each of these rulebooks, with the clauses that the test proves under it."""
    cases = [under(code := name.replace("_", "-"), code, clauses=own) for name, own in clauses.items()]
    return pytest.mark.parametrize("rulebook", cases)


def sell(portal, corridor):
    a, b, c = (portal.firm(name) for name in "ABC")
    auction = win_rights(portal, {a: 60, b: 40}, corridor=corridor, delivery=WHOLE_DAY)
    portal.advance("2027-03-08 11:00")
    return a, b, c, auction


class Day:
    def __init__(self, start_after, rulebook):
        corridor = CORRIDORS[rulebook]
        now = "2027-03-01 09:00" if rulebook == "ifa-2022" else "2027-03-05 09:00"
        only = ["IFE" if rulebook == "ife" else corridor.split("-")[0]]
        self.portal, (self.a, self.b, self.c, self.auction) = start_after(sell, corridor, now=now, only=only)
        self.operator, self.way = self.portal.operator, {"corridor": corridor}

    def nominate(self):
        self.portal.advance("2027-03-08 16:30")
        nominate(self.a, hours(0, 24, 20), **self.way)

    def daily_auction(self, mw=80):
        """Leaves the clock in its bidding window, in which C has bid 2.00 for the whole first hour."""
        bidding = ("2027-03-09 09:40", "2027-03-09 10:00")
        self.portal.advance("2027-03-09 09:31")
        code = create_auction(
            self.portal, timeframe="DAY_AHEAD", delivery=WHOLE_DAY, bidding=bidding, mw=mw, **self.way
        )
        advance_to(self.portal, code, "biddingOpens")
        bid(self.c, code, ("2.00", mw))
        bid(self.portal.firm("Underbidder"), code, ("1.00", 1))
        return code

    def earned(self, firm):
        return -sum(euros for kind, euros in totals(firm).items() if kind != "ALLOCATION")


@pytest.fixture
def day(start_after, rulebook):
    yield (made := Day(start_after, rulebook))
    assert differences(made.portal) == []


@each(
    ifa_2022=["LT 42", "LT 43", "LT 48", "LT-NOM 5"],
    ifa_2013=["Schedule 4", "E3.4", "E5.2.2"],
    britned=["Schedule 4", "D2.1", "D6.4"],
    ife=["Appendix 10", "7.05", "8.01"],
)
def test_unused_rights_earn_the_daily_price_for_whoever_holds_them(day, rulebook):
    transfer(day.a, day.auction, day.b, hours(0, 24, 10))
    day.portal.advance(f"2027-03-08 {'12:00' if rulebook in ('ifa-2022', 'ife') else '15:30'}")
    assert refused_transfer(day.a, day.auction, day.b, hours(0, 24, 1))["code"] == "GATE_CLOSED"
    day.nominate()
    refused_nomination(day.a, hours(0, 23, 30), hours(23, 24, 51), **day.way)
    assert in_force(day.a, **day.way) == [hours(0, 24, 20)]
    advance_to(day.portal, day.daily_auction(), "finalResultsAt")
    assert [totals(firm) for firm in (day.a, day.b)] == [
        {"ALLOCATION": 60 * 24 * 3, "UIOSI": -30 * 2},
        {"ALLOCATION": 40 * 24 * 3, "UIOSI": -50 * 2},
    ]


@each(ifa_2022=["LT 48", "LT 60A", "DA 35"], ifa_2013=["E5.2.3"], britned=["D6.4"], ife=["6.04", "8.01"])
def test_a_daily_auction_is_cancelled_after_its_first_results(day, rulebook):
    day.nominate()
    if rulebook in ("ifa-2013", "britned"):
        day.operator.do("declareCoupling", interconnector=day.way["corridor"].split("-")[0], day=DAY, failed=True)
    daily = day.daily_auction()
    day.portal.advance("2027-03-09 10:10" if rulebook != "ife" else "2027-03-09 10:20")
    day.operator.do("cancelAuction", auction=daily, **FAULT)
    day.portal.advance("2027-03-09 18:00")
    if rulebook == "ife":
        load_prices(day.portal, DAY, FR=["40.00"] * 24, ES=["70.00", *["30.00"] * 23])
    assert day.earned(day.a) == (40 * 24 if rulebook == "ife" else 40 * 24 * 3)
    assert (totals(day.c), held(day.c, period=WHOLE_DAY, timeframe="DAY_AHEAD", **day.way)) == ({}, [])


@each(ifa_2022=["LT 48A"], ifa_2013=["E3.11.2"], britned=["D2.19"])
def test_a_long_term_gate_is_cancelled_after_a_nomination(day, rulebook):
    day.nominate()
    day.operator.do("cancelNominationGate", gate=gates(day.a, **day.way)[0]["code"], **FAULT)
    advance_to(day.portal, day.daily_auction(100), "finalResultsAt")
    assert in_force(day.a, **day.way) == []
    assert day.earned(day.a) == (60 * 2 if rulebook == "ifa-2022" else 60 * 24 * 3)


@each(ifa_2022=["LT 52"], ifa_2013=["D2.10.1", "E8.8"])
@pytest.mark.parametrize("when", ["2027-03-08 17:00", "2027-03-09 09:31"], ids=["gate open", "gate closed"])
def test_final_results_are_cancelled_after_a_nomination(day, when):
    day.nominate()
    day.portal.advance(when)
    day.operator.do("cancelFinalResults", auction=day.auction, **FAULT)
    assert in_force(day.a, **day.way) == []
    advance_to(day.portal, day.daily_auction(), "finalResultsAt")
    # The rights are void, so no unused ones are left to earn the daily price.
    assert [sum(totals(firm).values()) for firm in (day.a, day.b)] == [0, 0]


@each(ifa_2022=["LT 52"], ifa_2013=["D2.10.1"])
def test_unused_rights_that_were_sold_on_are_not_paid_a_second_time(day):
    day.nominate()
    advance_to(day.portal, day.daily_auction(), "finalResultsAt")
    day.operator.do("cancelFinalResults", auction=day.auction, **FAULT)
    assert [day.earned(firm) for firm in (day.a, day.b)] == [20 * 24 * 3 + 40 * 2, 40 * 2]


@each(ifa_2022=["LT 58A", "LT 56", "LT 58", "LT 59"], ifa_2013=["E7.4.4", "E7.4.3", "E8.4"], britned=["D8.7", "D9.4"])
def test_a_curtailment_during_the_gate_reaches_the_nominations(day, rulebook):
    day.nominate()
    for firm, mw in ((day.a, 60), (day.b, 40)):
        nominate(firm, hours(0, 24, mw), **day.way)
    made = curtail(day.portal, SECURITY, hours(0, 1, 55), **day.way)
    assert bool(made["deferred"]) == (rulebook != "britned")
    day.portal.advance("2027-03-09 09:31")
    assert [in_force(firm, **day.way)[0] for firm in (day.a, day.b)] == [hours(0, 1, 33), hours(0, 1, 22)]
    assert [day.earned(firm) for firm in (day.a, day.b)] == [27 * 3, 18 * 3]
    if rulebook == "ifa-2022":
        refused_curtailment(day.portal, SECURITY, hours(1, 2, 55))


@each(ifa_2022=["LT 61", "LT 61A", "DA 46", "ID 40"])
def test_after_firmness_day_ahead_rights_go_first(day):
    day.nominate()
    advance_to(day.portal, day.daily_auction(), "finalResultsAt")
    curtail(day.portal, EMERGENCY, hours(0, 1, 10))
    curtail(day.portal, FORCE_MAJEURE, hours(1, 2, 10))
    assert (compensated(day.c), compensated(day.a)) == ({"DA 46": 80 * 2}, {"LT 61A": 10 * 2, "LT 61": 10 * 3})


@each(ifa_2022=["DA-ID-NOM 9"], ifa_2013=["E3.11.2"], britned=["D2.19"])
def test_a_cancelled_daily_gate_pays_the_price_of_the_units(day):
    day.nominate()
    daily = day.daily_auction()
    day.portal.advance("2027-03-09 12:30")
    nominate(day.c, hours(0, 1, 50), timeframe="DAY_AHEAD", **day.way)
    day.operator.do("cancelNominationGate", gate=gates(day.c, timeframe="DAY_AHEAD", **day.way)[0]["code"], **FAULT)
    day.portal.advance("2027-03-09 16:00")
    assert (outcomes(day.c, daily), day.earned(day.c)) == ([("ACCEPTED", 80)], 80 * 2)
    assert in_force(day.c, timeframe="DAY_AHEAD", **day.way) == []


@each(ifa_2022=["LT 71", "LT 72"], ifa_2013=["F6.3.1", "F6.4.1"], britned=["E6.3", "E6.7"], ife=["3.05"])
def test_suspension_and_termination_void_a_nomination_and_end_uiosi(day, rulebook):
    day.nominate()
    nominate(day.b, hours(0, 24, 10), **day.way)
    suspend(day.portal, day.a, rulebook, mayUseRights=False)
    day.operator.do("terminateParticipation", eic=day.b.eic, rulebook=rulebook, **FAULT)
    for firm in (day.a, day.b):
        assert (in_force(firm, **day.way), documents(firm, **day.way)) == ([], [{"blocks": []}])
        refused_nomination(firm, hours(0, 1, 1), **day.way)
    advance_to(day.portal, day.daily_auction(100), "finalResultsAt")
    assert [totals(firm) for firm in (day.a, day.b)] == [{"ALLOCATION": mw * 24 * 3} for mw in (60, 40)]


@each(ifa_2022=["LT 71"])
def test_secured_rights_stay_usable_and_others_are_again_after_reinstatement(day, rulebook):
    suspend(day.portal, day.a, rulebook, mayUseRights=True)
    suspend(day.portal, day.b, rulebook, mayUseRights=False)
    day.nominate()
    day.operator.do("reinstateParticipant", eic=day.b.eic, rulebook=rulebook)
    nominate(day.b, hours(0, 24, 30))
    advance_to(day.portal, day.daily_auction(50), "finalResultsAt")
    assert [day.earned(firm) for firm in (day.a, day.b)] == [40 * 2, 10 * 2]


@each(ifa_2013=["F6.6.2"], britned=["E6.10"])
def test_an_insolvent_firms_documented_rights_lower_its_debt_when_sold(day, rulebook):
    day.nominate()
    day.operator.do("terminateParticipation", eic=day.a.eic, rulebook=rulebook, insolvent=True, **FAULT)
    day.operator.do("declareCoupling", interconnector=day.way["corridor"].split("-")[0], day=DAY, failed=True)
    nominate(day.b, hours(0, 24, 40), **day.way)
    daily = day.daily_auction(60)
    # B leaves after its gate, so its nomination flows and nothing of it is sold again.
    day.operator.do("terminateParticipation", eic=day.b.eic, rulebook=rulebook, insolvent=True, **FAULT)
    advance_to(day.portal, daily, "finalResultsAt")
    assert [totals(firm) for firm in (day.a, day.b)] == [{"ALLOCATION": 60 * (24 * 3 - 2)}, {"ALLOCATION": 40 * 24 * 3}]


@each(ife=["2.06", "2.07"])
def test_after_the_authorisation_only_force_majeure_cuts(day):
    day.nominate()
    refused_curtailment(day.portal, SECURITY, hours(0, 1, 10), **day.way)
    nominate(day.b, hours(0, 24, 30), **day.way)
    day.portal.advance("2027-03-09 16:00")
    curtail(day.portal, FORCE_MAJEURE, hours(0, 1, 25), **day.way)
    assert [in_force(firm, **day.way)[0] for firm in (day.a, day.b)] == [hours(0, 1, 10), hours(0, 1, 15)]


@each(ifa_2022=["ID 36", "DA 42A"], ifa_2013=["D2.10.3"], britned=["C1.24"], ife=["Appendix 4"])
def test_an_intraday_auction_is_never_postponed(day, rulebook):
    later = {"biddingCloses": at("2027-03-09 10:10"), **FAULT}
    daily = day.daily_auction(10)
    if rulebook != "ife":
        day.operator.do("postponeAuction", auction=daily, **later)
    intraday = create_auction(day.portal, timeframe="INTRADAY", delivery=WHOLE_DAY, mw=1, **day.way)
    error = day.operator.refused(
        "postponeAuction", auction=intraday, **later | {"biddingCloses": at("2027-03-09 12:00")}
    )
    assert error["code"] == "NOT_ALLOWED_BY_RULEBOOK"

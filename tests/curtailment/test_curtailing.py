"""Stating, previewing and correcting a curtailment. Unless a test says otherwise, A holds 60 MW and B 40 at 3.00."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.auctions import advance_to, bid, calendar_auction, create_auction, win_rights
from tests.support.curtailment import (
    EMERGENCY,
    FORCE_MAJEURE,
    SECURITY,
    compensated,
    correct,
    curtail,
    offered,
    refused_curtailment,
    totals,
)
from tests.support.nominations import DAY, documents, hours, in_force, long_term_holders, nominate
from tests.support.plans import TENTH_OF_MARCH
from tests.support.prices import load_prices
from tests.support.rights import held, propose, return_rights, returns_of, transfer_status
from tests.support.times import at, block

pytestmark = TENTH_OF_MARCH

THE_DAY = (DAY, "2027-03-11")
EFFECTS = "effects { holder { eic } amount cuts { start end mw } }"


def left(firm, **options):
    return held(firm, period=THE_DAY, **options)


@pytest.mark.clause("ifa-2022", "LT 56", "LT 57", "LT 59")
@pytest.mark.without("calendar")
def test_a_preview_stores_nothing_and_the_curtailment_then_does_the_same_and_tells_everybody(holders):
    portal, (a, b) = holders(60, 40)
    given = {"corridor": "IF1-FR-GB", "reason": SECURITY, "capability": [hours(0, 4, 75)], "note": "Pole 1 is out."}
    cursor = portal.operator.query("{ latestCursor }")
    preview = portal.operator.do("previewCurtailment", f"cost {EFFECTS}", requestId="1", **given)
    effect_on = {
        firm.eic: {"holder": {"eic": firm.eic}, "amount": f"{mw * 4 * 3}.00", "cuts": [hours(0, 4, mw)]}
        for firm, mw in ((a, 15), (b, 10))
    }
    assert preview == {"cost": "300.00", "effects": [effect_on[eic] for eic in sorted(effect_on)]}
    assert (left(a), compensated(a)) == ([hours(0, 24, 60)], {})
    assert portal.operator.query("{ latestCursor }") == cursor

    updates = "subscription($after: String) { curtailmentUpdates(after: $after) { curtailment { capability { mw } } } }"
    with portal.public.subscribe(updates) as public:
        for _ in range(2):
            done = portal.operator.do("curtail", f"curtailment {{ {EFFECTS} }}", requestId="1", **given)
            assert done["curtailment"]["effects"] == preview["effects"]
        assert public.next() == {"curtailment": {"capability": [{"mw": 75}]}}
    assert (left(a), compensated(a)) == ([hours(0, 4, 45), hours(4, 24, 60)], {"LT 59": 180})
    listed = f"{{ curtailments {{ nodes {{ {EFFECTS} }} }} }}"
    assert a.query(listed)["curtailments"]["nodes"] == [{"effects": [effect_on[a.eic]]}]
    assert portal.public.send(listed)["errors"][0]["extensions"]["code"] == "FORBIDDEN"
    assert b.query("{ compensation { nodes { amount } } }")["compensation"]["nodes"] == [{"amount": "120.00"}]
    period = "2027-03-10 00:00 CET to 2027-03-10 04:00 CET"
    assert [event["message"] for event in a.events("curtailment.announced", "rights.curtailed")] == [
        f"A curtailment of IF1-FR-GB for operational security leaves 75 MW in {period}. Pole 1 is out.",
        f"Your long-term rights on IF1-FR-GB are cut for operational security: {period} by 15 MW to 45 MW.",
    ]


@pytest.mark.clause("ifa-2022", "LT 56", "LT 58", "DA 43")
@pytest.mark.without("calendar")
@pytest.mark.delivering("2027-03-11", "2027-03-12")
def test_what_the_rulebook_forbids_is_refused_with_its_clause_and_changes_nothing(portal):
    (a,) = long_term_holders(portal, 60, days=2)
    portal.advance("2027-03-09 09:00")
    for reason, capability, code, field in [
        (SECURITY, [hours(30, 31, 0), hours(23, 25, 0)], "NOT_ALLOWED_BY_RULEBOOK", ["reason"]),
        (EMERGENCY, [hours(0, 1, 0), hours(30, 31, -1)], "INVALID", ["capability", "1", "mw"]),
        (EMERGENCY, [hours(0, 2, 0), hours(1, 3, 5)], "INVALID", ["capability", "1", "start"]),
        (EMERGENCY, [hours(0, 0.01, 0)], "INVALID", ["capability", "0", "end"]),
        (EMERGENCY, [hours(-49, 48, 0)], "GATE_CLOSED", ["capability", "0", "start"]),
    ]:
        error = refused_curtailment(portal, reason, *capability)
        assert (error["code"], error["field"], error["rule"]) == (code, field, "ifa-2022 LT 56")
    assert refused_curtailment(portal, EMERGENCY)["code"] == "INVALID"
    assert refused_curtailment(portal, EMERGENCY, hours(0, 1, 0), corridor="X")["code"] == "NOT_FOUND"
    assert a.refused("curtail", corridor="IF1-FR-GB", reason=EMERGENCY, capability=[])["code"] == "FORBIDDEN"
    assert portal.operator.refused("correctCurtailment", id="none", capability=[])["code"] == "NOT_FOUND"
    assert held(a, period=(DAY, "2027-03-12")) == [hours(0, 48, 60)]
    assert portal.public.query("{ curtailments { nodes { id } } }")["curtailments"]["nodes"] == []


@pytest.mark.clause("ifa-2022", "LT 56", "LT 57")
def test_curtailments_of_one_hour_add_up_and_a_correction_returns_capacity_only_to_the_offers(holders):
    portal, (a, _) = holders(60, 40)
    first = curtail(portal, SECURITY, hours(0, 3, 80))
    second = curtail(portal, FORCE_MAJEURE, hours(1, 4, 50))
    curtail(portal, SECURITY, hours(1, 2, 90))
    correct(portal, first, hours(0, 1, 70))
    correct(portal, second, hours(1, 3, 500))
    assert left(a) == [hours(0, 1, 42), hours(1, 4, 30), hours(4, 24, 60)]
    assert compensated(a) == {"LT 59": (12 * 3 + 6) * 3, "LT 60": (18 * 2 + 30) * 3}
    portal.advance("2027-03-09 09:40")
    day_ahead = calendar_auction(portal, DAY)
    assert offered(portal, day_ahead)[:5] == [70, 90, 500, 2000, 2000]
    error = portal.operator.refused("correctCurtailment", id=first["id"], capability=[hours(0, 1, 69)])
    assert error["code"] == "NOT_ALLOWED_BY_RULEBOOK"
    correct(portal, first)
    assert offered(portal, day_ahead)[0] == 2000


@pytest.mark.clause("britned", "D8.3", "D8.4", "D8.9")
def test_britned_never_reinstates(start):
    portal, way = start(only=("BN",)), {"corridor": "BN-NL-GB"}
    (a,) = long_term_holders(portal, 60, **way)
    correct(portal, curtail(portal, SECURITY, hours(0, 24, 10), **way))
    assert (left(a, **way), compensated(a)) == ([hours(0, 24, 10)], {"D9.3": 50 * 24 * 3})
    assert len(a.events("curtailment.announced", "curtailment.corrected")) == 2


@pytest.mark.clause("ife", "2.06", "8.01")
@pytest.mark.without("calendar")
@pytest.mark.delivering("2027-03-11", "2027-03-12")
def test_ife_gives_rights_back_until_their_authorisation_is_sent(start):
    portal, way = start(only=("IFE",)), {"corridor": "FR-ES"}
    a, _ = long_term_holders(portal, 60, 40, days=2, **way)
    load_prices(portal, DAY, FR=["40.00"] * 48, ES=["50.00"] * 48)
    mistyped = curtail(portal, SECURITY, hours(0, 48, 5), **way)
    correct(portal, mistyped, hours(0, 30, 50))
    assert held(a, period=(DAY, "2027-03-12"), **way) == [hours(0, 30, 30), hours(30, 48, 60)]
    assert compensated(a) == {"8.01": 30 * 30 * 10}
    portal.advance("2027-03-08 16:00")
    correct(portal, mistyped)
    assert held(a, period=(DAY, "2027-03-12"), **way) == [hours(0, 24, 30), hours(24, 48, 60)]
    assert compensated(a) == {"8.01": 30 * 24 * 10}
    load = [{"zone": "ES", "start": at(DAY), "end": at(f"{DAY} 01:00"), "price": "45.00"}]
    portal.operator.do("setMarketPrices", prices=load, replace=True)
    assert compensated(a) == {"8.01": 30 * 23 * 10 + 30 * 5}


@pytest.mark.parametrize(
    ("interconnector", "closes", "nominations", "paid"),
    [
        # Nominated and unused rights are halved alike.
        pytest.param("IF1", "09:00", (30, 10), {"LT 59": 20 * 3}, marks=pytest.mark.clause("ifa-2022", "LT 58A")),
        # The 80 MW nominated share the 50.
        pytest.param(
            "IF9", "09:30", (37, 12), {"E8.4": 8 * 3}, marks=pytest.mark.clause("ifa-2013", "E7.4.4", "E7.4.5")
        ),
    ],
)
@pytest.mark.without("calendar")
def test_between_document_and_gate_closure_the_cut_waits(start, interconnector, closes, nominations, paid):
    portal, way = start(only=(interconnector,)), {"corridor": f"{interconnector}-FR-GB"}
    a, b = long_term_holders(portal, 60, 40, **way)
    portal.advance("2027-03-08 17:00")
    made = curtail(portal, SECURITY, hours(0, 1, 50), **way)
    assert made["deferred"] == [{"start": at(DAY), "end": at(f"{DAY} 01:00")}]
    nominate(a, hours(0, 1, 60), **way)
    nominate(b, hours(0, 1, 20), **way)
    assert (left(a, **way), compensated(b)) == ([hours(0, 24, 60)], {})
    portal.advance(f"2027-03-09 {closes}")
    assert [in_force(firm, **way) for firm in (a, b)] == [[hours(0, 1, mw)] for mw in nominations]
    assert compensated(b) == paid
    assert portal.public.query(f'{{ curtailment(id: "{made["id"]}") {{ deferred {{ start }} }} }}') == {
        "curtailment": {"deferred": []}
    }


@pytest.mark.clause("ifa-2022", "LT-NOM 9", "LT 56")
@pytest.mark.without("calendar")
def test_an_emergency_before_the_gate_reissues_documents_and_lowers_only_nominations_above_them(holders):
    portal, (a, b) = holders(60, 40)
    portal.advance("2027-03-08 17:00")
    nominate(a, hours(0, 1, 60))
    nominate(b, hours(0, 1, 15))
    curtail(portal, EMERGENCY, hours(0, 24, 50))
    assert documents(a, all_versions=True) == [{"blocks": [hours(0, 24, mw)]} for mw in (60, 30)]
    assert (in_force(a), in_force(b)) == ([hours(0, 1, 30)], [hours(0, 1, 15)])
    assert compensated(a) == {"LT 59": 30 * 24 * 3}


@pytest.mark.clause("ifa-2022", "LT 56A", "LT 60A", "LT 61")
@pytest.mark.without("calendar")
def test_on_a_dead_cable_only_nominations_that_cancel_out_remain(portal):
    a, b, c, back = portal.firm("A"), portal.firm("B"), portal.firm("C"), {"corridor": "IF1-GB-FR"}
    win_rights(portal, {a: 50, b: 50}, delivery=THE_DAY, until="biddingCloses")
    win_rights(portal, {c: 41}, delivery=THE_DAY, **back)
    portal.advance("2027-03-08 17:00")
    nominate(a, hours(0, 1, 50))
    nominate(b, hours(0, 1, 50))
    nominate(c, hours(0, 1, 41), **back)
    portal.advance("2027-03-09 09:00")
    curtail(portal, FORCE_MAJEURE, hours(0, 1, 0), **back)
    assert compensated(c) == {}
    curtail(portal, FORCE_MAJEURE, hours(0, 1, 0))
    # Rounding 20.5 down leaves one of C's MW with nothing to net against.
    assert (in_force(a), in_force(b), in_force(c, **back)) == tuple([hours(0, 1, mw)] for mw in (20, 20, 40))
    assert (compensated(a), compensated(c)) == ({"LT 61": 30 * 3}, {"LT 61": 1 * 3})


@pytest.mark.parametrize(
    "corridor",
    [
        pytest.param("IF1-FR-GB", marks=pytest.mark.clause("ifa-2022", "LT 57")),
        pytest.param("IF9-FR-GB", marks=pytest.mark.clause("ifa-2013", "E8.6", "E8.7")),
        pytest.param("BN-NL-GB", marks=pytest.mark.clause("britned", "D9.7", "D9.8")),
    ],
)
@pytest.mark.without("calendar")
def test_pending_transfers_and_returns_are_cancelled_and_their_rights_cut(start, corridor):
    portal, way = start(only=(corridor.split("-")[0],)), {"corridor": corridor}
    a, b = portal.firm("A"), portal.firm("B")
    origin = win_rights(portal, {a: 60, b: 40}, **way)
    later = create_auction(portal, bidding=("2027-03-15 10:00", "2027-03-15 11:00"), mw=0, **way)
    return_rights(a, origin, later, 20)
    hit = propose(b, origin, a, block("2027-03-27", "2027-03-28", 5))
    spared = propose(b, origin, a, block("2027-03-28", "2027-03-29", 5))
    curtail(portal, SECURITY, block("2027-03-27", "2027-03-28", 90), **way)
    assert (transfer_status(b, hit), transfer_status(b, spared)) == ("CANCELLED", "PROPOSED")
    assert returns_of(a, "status") == [{"status": "CANCELLED"}]
    assert held(a, **way) == [block("2027-03-27", "2027-03-28", 54), block("2027-03-28", "2027-03-29", 60)]


@pytest.mark.clause("ife", "6.02")
def test_ife_reduces_a_pending_return_with_the_rights(start):
    portal, way = start(now="2026-11-02 09:00", only=("IFE",)), {"corridor": "FR-ES"}
    a, b, january = portal.firm("A"), portal.firm("B"), ("2027-01-01", "2027-02-01")
    annual = win_rights(portal, {a: 60, b: 40}, price="0.10", delivery=("2027-01-01", "2028-01-01"), **way)
    monthly = create_auction(portal, delivery=january, bidding=("2026-11-25 10:00", "2026-11-25 11:00"), **way)
    return_rights(a, annual, monthly, 20)
    curtail(portal, FORCE_MAJEURE, block(*january, 50), **way)
    assert returns_of(a, "status blocks { mw }") == [{"status": "PENDING", "blocks": [{"mw": 10}]}]
    assert held(a, period=january, **way) == [block(*january, 20)]
    assert compensated(a, january) == {"8.01": 30 * 744 // 10}


@pytest.mark.clause("ifa-2022", "DA 43", "DA 44", "DA 46")
@pytest.mark.delivering("2027-03-03", "2027-03-04")
def test_an_auction_that_has_closed_on_too_high_an_offer_is_cut_with_its_results(portal):
    a = portal.firm("A")
    portal.advance("2027-03-02 09:45")
    auction = calendar_auction(portal, "2027-03-03")
    bid(a, auction, ("4.00", 2000))
    bid(portal.firm("B"), auction, ("1.00", 1))
    advance_to(portal, auction, "biddingCloses")
    curtail(portal, EMERGENCY, hours(0, 1, 500, "2027-03-03"))
    advance_to(portal, auction, "publicResultsAt")
    assert held(a, timeframe="DAY_AHEAD", period=("2027-03-03", "2027-03-04")) == [hours(0, 1, 500, "2027-03-03")]
    assert totals(a) == {"ALLOCATION": 2000 * 4, "CURTAILMENT": -1500 * 4}
    portal.operator.do("cancelAuction", auction=auction, reason="A wrong offer.")
    assert totals(a) == {}


def test_curtailments_at_the_same_time_cut_nothing_twice(holders):
    portal, (a, _) = holders(60, 40)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda mw: curtail(portal, SECURITY, hours(0, 24, mw)), (50, 80, 50, 60)))
    assert (left(a), compensated(a)) == ([hours(0, 24, 30)], {"LT 59": 30 * 24 * 3})

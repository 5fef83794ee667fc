"""A cut that waits, and one that is withdrawn as an error."""

import pytest

from tests.support.curtailment import EMERGENCY, SECURITY, compensated, correct, curtail
from tests.support.nominations import DAY, documents, hours, in_force, long_term_holders, nominate
from tests.support.plans import TENTH_OF_MARCH
from tests.support.portal import run_portal
from tests.support.rights import held, under

pytestmark = [pytest.mark.background, pytest.mark.without("calendar"), TENTH_OF_MARCH]
ORDERED = "curtailment { id } order { id status } warnings { message }"
WHOLE_DAY = [hours(0, 24, 100)]


def left(firm, corridor="IF1-FR-GB"):
    return held(firm, corridor=corridor, period=(DAY, "2027-03-11"))


def withdraw(portal, curtailment):
    asked = {"id": curtailment["id"], "note": "The wrong day."}
    return portal.operator.do("withdrawCurtailment", "warnings { message rule }", **asked)["warnings"]


def order(portal, *capability, reason=SECURITY, **more):
    return portal.operator.do("curtail", ORDERED, corridor="IF1-FR-GB", reason=reason, capability=capability, **more)


def alarms(portal):
    return [each["kind"] for each in portal.operator.query("{ alarms { kind } }")["alarms"] if "cut" in each["kind"]]


@pytest.mark.parametrize(
    "corridor", [under("ifa-2022", "IF1-FR-GB", clauses=["LT 56"]), under("ifa-2013", "IF9-FR-GB", clauses=["E7.1.2"])]
)
def test_a_withdrawal_gives_back_rights_nominations_and_money_until_it_is_too_late(start, corridor):
    portal, way = start(only=[corridor.split("-")[0]]), {"corridor": corridor}
    (firm,) = long_term_holders(portal, 100, **way)
    wrong = curtail(portal, SECURITY, hours(0, 24, 0), **way)
    (warning,) = correct(portal, wrong)["warnings"]
    assert all(part in warning["message"] for part in ("100 MW", "7,200.00", "withdrawCurtailment"))
    assert (withdraw(portal, wrong), left(firm, corridor), compensated(firm)) == ([], WHOLE_DAY, {})
    assert portal.operator.refused("withdrawCurtailment", id=wrong["id"], note="Again")["code"] == "WRONG_STATE"
    assert portal.operator.refused("correctCurtailment", id=wrong["id"], capability=[])["code"] == "WRONG_STATE"

    before_the_gate = curtail(portal, SECURITY, hours(23, 24, 0), **way)
    portal.advance("2027-03-08 17:00")
    nominate(firm, hours(0, 23, 100), **way)
    portal.advance("2027-03-09 20:00")
    (warning,) = withdraw(portal, before_the_gate)
    assert "300.00" in warning["message"]
    assert "nominate" in warning["message"]

    wrong = curtail(portal, EMERGENCY, hours(0, 10.5, 0), **way)
    curtail(portal, EMERGENCY, hours(5, 6, 70), **way)
    portal.advance(f"{DAY} 01:30")
    (warning,) = withdraw(portal, wrong)
    assert "100 MW in 2027-03-10 00:00 CET to 2027-03-10 02:00 CET" in warning["message"]
    kept = [hours(2, 5, 100), hours(5, 6, 70), hours(6, 23, 100)]
    assert [left(firm, corridor), in_force(firm, **way), documents(firm, **way)[0]["blocks"]] == [kept] * 3
    assert sum(compensated(firm).values()) == (100 + 2 * 100 + 30) * 3
    asked = f'meteredVolumes(interconnector: "{corridor[:3]}", day: "{DAY}", zone: "GB") {{ midCableKwh }}'
    assert sum(each["midCableKwh"] for each in firm.query(f"{{ {asked} }}")["meteredVolumes"]) == 2_070_000
    verified = run_portal("verify", "--database", portal.database)
    assert verified.returncode == 0, verified.stdout + verified.stderr


@pytest.mark.clause("britned", "D8.9")
@pytest.mark.without("calendar", "gates")
def test_britned_says_what_does_not_come_back(start):
    portal, way = start(only=["BN"]), {"corridor": "BN-NL-GB"}
    (firm,) = long_term_holders(portal, 100, **way)
    wrong = curtail(portal, SECURITY, hours(0, 24, 0), **way)
    (early,) = correct(portal, wrong, hours(0, 20, 0))["warnings"]
    assert "1,200.00" in early["message"]
    assert "withdrawCurtailment" not in early["message"]
    (warning,) = withdraw(portal, wrong)
    assert ("7,200.00" in warning["message"], warning["rule"]) == (True, "britned D8.9")
    assert (left(firm, "BN-NL-GB"), compensated(firm)) == ([], {"D9.3": 7200})


@pytest.mark.without("calendar", "gates")
def test_rights_come_back_only_where_the_capacity_has_room(portal):
    (firm,) = long_term_holders(portal, 100)
    wrong = curtail(portal, SECURITY, hours(0, 24, 0))
    portal.operator.do("setCapacity", corridor="IF1-FR-GB", blocks=[hours(0, 1, 99)])
    assert (len(withdraw(portal, wrong)), left(firm)) == (1, [hours(1, 24, 100)])
    portal.operator.do("setCapacity", corridor="IF1-FR-GB", blocks=[hours(0, 1, 100)])
    assert (withdraw(portal, wrong), left(firm), compensated(firm)) == ([], WHOLE_DAY, {})


@pytest.mark.without("calendar", "gates")
def test_a_delayed_cut_can_be_called_off_and_is_judged_when_it_falls_due(start):
    portal = start(curtailment_delay_minutes=10)
    (firm,) = long_term_holders(portal, 100)
    portal.advance("2027-03-08 08:00")
    wrong, right = order(portal, hours(0, 24, 0), delayMinutes=0), order(portal, hours(0, 1, 0), requestId="once")
    assert order(portal, hours(0, 1, 0), requestId="once") == right
    order(portal, hours(1, 2, 0), delayMinutes=25 * 60 + 1)
    assert (wrong["curtailment"], wrong["order"]["status"]) == (None, "WAITING")
    tried = {"corridor": "IF1-FR-GB", "reason": SECURITY, "capability": [hours(0, 1, 0)], "dryRun": True}
    assert portal.operator.do("curtail", "dryRun { firms { charged } }", **tried)["dryRun"]["firms"] == [
        {"charged": "-300.00"}
    ]
    assert (
        portal.operator.refused("curtail", **tried | {"capability": [hours(0, 1, -1)], "dryRun": False})["code"]
        == "INVALID"
    )
    portal.advance("2027-03-08 08:09")
    assert (left(firm), firm.events("curtailment.announced", "curtailment.order-changed")) == (WHOLE_DAY, [])
    portal.operator.do("callOffCurtailmentOrder", id=wrong["order"]["id"])
    assert order(portal, hours(5, 6, 0), reason=EMERGENCY)["order"] is None
    portal.advance("2027-03-09 09:30")
    assert left(firm) == [hours(1, 5, 100), hours(6, 24, 100)]
    listed = portal.operator.query("{ curtailmentOrders { nodes { status } } }")["curtailmentOrders"]["nodes"]
    assert [each["status"] for each in listed] == ["REFUSED", "CARRIED_OUT", "CALLED_OFF"]
    assert alarms(portal) == ["cut-refused"]
    assert portal.operator.refused("callOffCurtailmentOrder", id=right["order"]["id"])["code"] == "WRONG_STATE"


@pytest.mark.without("calendar", "gates")
def test_a_cut_and_a_correction_that_cuts_more_wait_for_a_second_person(start):
    portal = start(curtailment_approval=True)
    (firm,), second = long_term_holders(portal, 100), portal.client("operator:market")
    uid = order(portal, hours(0, 2, 0))["order"]["id"]
    assert portal.operator.refused("approveCurtailmentOrder", id=uid)["code"] == "FORBIDDEN"
    assert (left(firm), alarms(portal)) == (WHOLE_DAY, ["cut-awaits-approval"])
    made = second.do("approveCurtailmentOrder", ORDERED, id=uid)["curtailment"]
    assert (left(firm), alarms(portal)) == ([hours(2, 24, 100)], [])
    assert portal.operator.do("correctCurtailment", ORDERED, **made, capability=[hours(0, 1, 0)])["order"] is None
    more = portal.operator.do("correctCurtailment", ORDERED, **made, capability=[hours(0, 3, 0)])["order"]
    assert left(firm) == [hours(2, 24, 100)]
    second.do("approveCurtailmentOrder", id=more["id"])
    assert left(firm) == [hours(3, 24, 100)]

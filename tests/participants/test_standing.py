import pytest

from tests.support.participants import ADMISSION, admission_of, fault, status, suspend
from tests.support.times import at

pytestmark = pytest.mark.without("calendar")

clause = pytest.mark.clause


def reinstate(portal, firm, rulebook):
    return portal.operator.do("reinstateParticipant", ADMISSION, eic=firm.eic, rulebook=rulebook)["admission"]


@clause("ifa-2022", "LT 71", "LT 72")
def test_a_notice_of_suspension_leaves_time_for_a_remedy(portal):
    remedied, idle = portal.firm(), portal.firm()
    for firm in (remedied, idle):
        assert suspend(portal, firm, "ifa-2022", takesEffect=at("2027-03-01 12:00"))["status"] == "ADMITTED"
    reinstate(portal, remedied, "ifa-2022")
    portal.advance("2027-03-01 12:00")
    assert status(remedied, "ifa-2022") == "ADMITTED"
    # Thirty working days on, with Easter Monday among the holidays.
    assert admission_of(idle, "ifa-2022", "status mayUseRights terminableFrom") == {
        "status": "SUSPENDED",
        "mayUseRights": False,
        "terminableFrom": at("2027-04-13 12:00"),
    }
    assert suspend(portal, idle, "ifa-2022", mayUseRights=True)["mayUseRights"] is True
    assert reinstate(portal, idle, "ifa-2022")["status"] == "ADMITTED"

    market = {"eic": idle.eic, "rulebook": "ifa-2022"}
    assert portal.operator.refused("reinstateParticipant", **market)["code"] == "WRONG_STATE"
    past = portal.operator.refused("suspendParticipant", **market, reason="Late.", takesEffect=at("2027-03-01 11:00"))
    assert fault(past) == ("INVALID", ["takesEffect"])


@clause("ife", "3.05")
@clause("ifb", "3.04")
@pytest.mark.parametrize(
    ("interconnector", "rulebook", "now", "back", "may_use"),
    [
        ("IFE", "ife", "2027-03-01 14:59", "2027-03-02 00:00", False),
        ("IFE", "ife", "2027-03-05 15:00", "2027-03-09 00:00", False),
        ("IFB", "ifb", "2027-03-01 12:00", "2027-03-03 00:00", True),
    ],
)
def test_reinstatement_follows_the_working_day_of_the_decision(start, interconnector, rulebook, now, back, may_use):
    portal = start(now=now, only=(interconnector,))
    firm = portal.firm()
    notice = {"eic": firm.eic, "rulebook": rulebook, "reason": "No contract.", "mayUseRights": not may_use}
    assert portal.operator.refused("suspendParticipant", **notice)["code"] == "NOT_ALLOWED_BY_RULEBOOK"
    assert suspend(portal, firm, rulebook)["mayUseRights"] is may_use
    decided = reinstate(portal, firm, rulebook)
    assert (decided["status"], decided["reinstatedAt"]) == ("SUSPENDED", at(back))
    portal.advance(back)
    assert admission_of(firm, rulebook, "status mayUseRights") == {"status": "ADMITTED", "mayUseRights": True}


@clause("britned", "A3.1", "E6.3", "E6.6", "E6.8")
@clause("ifa-2013", "F6.3.1", "F6.3.4", "F6.4.2")
def test_a_suspension_holds_in_one_market_and_ends_as_its_rulebook_says(start):
    portal = start(only=("BN", "IF9"))
    firm = portal.firm()
    assert suspend(portal, firm, "britned")["terminableFrom"] == at("2027-03-15 09:00")
    assert status(firm, "ifa-2013") == "ADMITTED"
    assert firm.refused("acknowledgeEligibility", rulebook="britned")["code"] == "WRONG_STATE"
    assert reinstate(portal, firm, "britned")["status"] == "SUSPENDED"
    firm.do("acknowledgeEligibility", rulebook="britned")
    assert status(firm, "britned") == "ADMITTED"
    assert suspend(portal, firm, "ifa-2013")["terminableFrom"] == at("2027-03-15 09:00")
    assert reinstate(portal, firm, "ifa-2013")["status"] == "ADMITTED"


@clause("ifa-2013", "F6.2")
@clause("britned", "E6.2")
@pytest.mark.parametrize(("interconnector", "rulebook"), [("IF9", "ifa-2013"), ("BN", "britned")])
def test_a_withdrawal_by_consent(start, interconnector, rulebook):
    portal = start(only=(interconnector,))
    firm = portal.firm()
    market = {"eic": firm.eic, "rulebook": rulebook}
    assert portal.operator.refused("consentToWithdrawal", **market)["code"] == "WRONG_STATE"
    assert firm.do("withdrawFromMarket", ADMISSION, rulebook=rulebook)["admission"]["endsAt"] is None
    portal.operator.do("consentToWithdrawal", **market, takesEffect=at("2027-03-01 10:00"))
    assert status(firm, rulebook) == "ADMITTED"
    portal.advance("2027-03-01 10:00")
    assert status(firm, rulebook) == "WITHDRAWN"


@clause("ife", "3.01", "3.04", "3.05")
@clause("ifb", "3.02", "3.03", "3.04")
@pytest.mark.parametrize(("interconnector", "rulebook"), [("IFE", "ife"), ("IFB", "ifb")])
@pytest.mark.without("gates")
def test_a_firm_that_withdrew_may_return_and_one_that_was_expelled_may_not(start, interconnector, rulebook):
    portal = start(only=(interconnector,))
    leaver, expelled = portal.firm(), portal.firm()
    notice = leaver.do("withdrawFromMarket", ADMISSION, rulebook=rulebook)["admission"]
    assert notice["endsAt"] == at("2027-03-11 09:00")
    portal.operator.do("terminateParticipation", eic=expelled.eic, rulebook=rulebook, reason="Fraud.")
    assert (status(leaver, rulebook), status(expelled, rulebook)) == ("ADMITTED", "TERMINATED")
    assert expelled.refused("applyForAdmission", rulebook=rulebook)["code"] == "NOT_ALLOWED_BY_RULEBOOK"
    portal.advance("2027-03-11 09:00")
    assert status(leaver, rulebook) == "WITHDRAWN"

    accounts = [{"kind": kind, "code": "1"} for kind in ("FR-PARTICIPATION-AGREEMENT", "BE-ARP-CONTRACT")]
    assert leaver.refused("applyForAdmission", rulebook=rulebook)["code"] == "INVALID"
    data = {"name": "Trader", "address": "Paris", "energyAccounts": accounts}
    change = leaver.do("changeStandingData", "change { id }", standingData=data)["change"]
    portal.operator.do("approveStandingData", **change)
    application = leaver.do("applyForAdmission", "application { id }", rulebook=rulebook)["application"]
    portal.operator.do("approveApplication", **application)
    assert admission_of(leaver, rulebook, "status ending mayUseRights") == {
        "status": "ADMITTED",
        "ending": None,
        "mayUseRights": True,
    }


@clause("ifa-2022", "LT 72")
@clause("ifa-2013", "F6.4.1")
@clause("britned", "E6.7")
def test_only_its_author_takes_back_a_notice_to_leave(start):
    portal = start(only=("IF1", "IF9", "BN"))
    firm = portal.firm()
    market = {"eic": firm.eic, "rulebook": "ifa-2022"}
    assert firm.do("withdrawFromMarket", ADMISSION, rulebook="ifa-2022")["admission"]["endsAt"] == at(
        "2027-04-14 00:00"
    )
    assert portal.operator.refused("callOffLeaving", **market)["code"] == "WRONG_STATE"
    firm.do("callOffLeaving", rulebook="ifa-2022")

    notice = firm.do("withdrawFromMarket", ADMISSION, rulebook="ifa-2022", breach="Payouts are overdue.")["admission"]
    assert (notice["ending"], notice["endsAt"]) == ("OPERATOR_BREACH", at("2027-03-31 00:00"))
    portal.operator.do("callOffLeaving", **market)

    for rulebook in ("ifa-2022", "ifa-2013", "britned"):
        notice = {"eic": firm.eic, "rulebook": rulebook, "reason": "Fraud.", "takesEffect": at("2027-03-01 09:30")}
        portal.operator.do("terminateParticipation", **notice)
        assert firm.refused("callOffLeaving", rulebook=rulebook)["code"] == "WRONG_STATE"
    portal.operator.do("callOffLeaving", **market)
    portal.advance("2027-03-01 09:30")
    assert [status(firm, each) for each in ("ifa-2022", "ifa-2013", "britned")] == ["ADMITTED", *["TERMINATED"] * 2]


@clause("ife", "Appendix 3", "7.05")
@clause("ifb", "3.02")
def test_each_rulebook_limits_who_may_act_for_a_firm(start):
    portal = start(only=("IFE", "IFB"))
    firm, *others = (portal.firm() for _ in range(7))
    for other in others[:5]:
        firm.do("grantMandate", rulebook="ife", kind="PROXY", holder=other.eic.lower())
    agent = {"rulebook": "ife", "kind": "NOMINATION_AGENT", "holder": others[0].eic}
    mandate = firm.do("grantMandate", "mandate { id }", **agent)["mandate"]
    for client, input, code in [
        (firm, {"kind": "PROXY", "holder": others[5].eic}, "LIMIT_EXCEEDED"),
        (firm, {}, "DUPLICATE"),
        (firm, {"holder": firm.eic}, "INVALID"),
        (firm, {"holder": "11XDANSKECOM---P"}, "NOT_ADMITTED"),
        (firm, {"rulebook": "ifb"}, "NOT_ALLOWED_BY_RULEBOOK"),
        (others[1], {}, "CONFLICT"),
    ]:
        assert client.refused("grantMandate", **agent | input)["code"] == code
    assert others[1].refused("endMandate", **mandate)["code"] == "NOT_FOUND"
    others[0].do("endMandate", **mandate)
    others[1].do("grantMandate", **agent)

    portal.operator.do("terminateParticipation", eic=firm.eic, rulebook="ife", reason="Fraud.")
    assert others[0].mine("mandates { principal }")["mandates"] == [{"principal": others[1].eic}]

import pytest

from tests.support.identity import mail_to
from tests.support.participants import (
    APPLICATION,
    BANK,
    DATA,
    EIC,
    admission_of,
    admitted,
    apply,
    fault,
    new_firm,
    status,
)
from tests.support.times import at

pytestmark = [pytest.mark.background, pytest.mark.without("calendar", "gates")]


def listed(portal, rulebook):
    reply = portal.public.query("query($r: String!) { listedParticipants(rulebook: $r) { nodes { eic } } }", r=rulebook)
    return [each["eic"] for each in reply["listedParticipants"]["nodes"]]


@pytest.mark.clause("ifa-2022", "LT 6", "LT 7", "LT 9", "DA 6")
def test_a_new_firm_applies_answers_a_question_and_is_admitted(portal):
    application = apply(portal.public, newFirm=new_firm(), timeframes=["DAY_AHEAD"], taxStatus="EXEMPT")
    assert application["reviewBy"] == at("2027-03-11 00:00")
    assert listed(portal, "ifa-2022") == []

    portal.operator.do("queryApplication", id=application["id"], question="Who owns the firm?")
    seen = portal.public.query("query($id: ID!) { application(id: $id) { status remark } }", id=application["id"])
    assert seen["application"] == {"status": "INCOMPLETE", "remark": "Who owns the firm?"}
    (mail,) = mail_to(portal, "admin@nordlys.example")
    assert (application["id"] in mail["Subject"], "Who owns the firm?" in mail.get_content()) == (True, True)
    portal.advance("2027-03-02 09:00")
    answered = portal.public.do("answerApplication", APPLICATION, id=application["id"], answer="Its founders.")
    assert answered["application"]["reviewBy"] == at("2027-03-12 00:00")

    portal.operator.do("approveApplication", id=application["id"], taxStatus="REVERSE_CHARGE")
    firm = portal.client("view", eic=EIC)
    assert admission_of(firm, "ifa-2022", "status terms { timeframes taxStatus }") == {
        "status": "ADMITTED",
        "terms": {"timeframes": ["DAY_AHEAD"], "taxStatus": "REVERSE_CHARGE"},
    }
    assert firm.mine("standingData { vatNumber } bankDetails { iban bic }") == {
        "standingData": {"vatNumber": "DK13585628"},
        "bankDetails": {"iban": "DK5000400440116243", "bic": "NDEADKKK"},
    }
    assert listed(portal, "ifa-2022") == [EIC]
    assert len(firm.events("user.invited")) == 1
    assert portal.operator.refused("approveApplication", id=application["id"])["code"] == "WRONG_STATE"
    again = portal.public.refused("applyForAdmission", rulebook="ifa-2022", newFirm=new_firm())
    assert fault(again) == ("DUPLICATE", ["newFirm", "eic"])


@pytest.mark.clause("ifa-2022", "LT 15")
def test_a_refused_applicant_learns_why_and_occupies_no_eic(portal):
    uid = apply(portal.public, newFirm=new_firm())["id"]
    assert portal.operator.refused("rejectApplication", id=uid, reason=" ")["code"] == "INVALID"
    portal.operator.do("rejectApplication", id=uid, reason="The register shows no such firm.")
    reply = portal.public.send("query($id: ID!) { application(id: $id) { remark bankDetails { iban } } }", id=uid)
    assert reply["data"]["application"] == {"remark": "The register shows no such firm.", "bankDetails": None}
    (mail,) = mail_to(portal, "admin@nordlys.example")
    assert "is refused: The register shows no such firm." in mail.get_content()
    assert status(admitted(portal), "ifa-2022") == "ADMITTED"


def test_a_bad_application_is_refused_and_leaves_nothing(start):
    portal = start(only=("IF1", "BN"), max_open_applications=1)
    data = ["newFirm", "standingData"]
    for input, expected in [
        ({"newFirm": new_firm(eic="11XDANSKECOM---Q")}, ("INVALID", ["newFirm", "eic"])),
        ({"newFirm": new_firm(bankDetails=None)}, ("INVALID", ["newFirm", "bankDetails"])),
        ({"newFirm": new_firm(administratorEmail="nobody")}, ("INVALID", ["newFirm", "administratorEmail"])),
        ({"newFirm": new_firm(standingData=DATA | {"acerCode": None})}, ("INVALID", [*data, "acerCode"])),
        ({"newFirm": new_firm(standingData=DATA | {"contacts": []})}, ("INVALID", [*data, "contacts"])),
        ({"newFirm": new_firm(standingData=DATA | {"name": "A\x00"})}, ("INVALID", [*data, "name"])),
        ({"newFirm": None}, ("INVALID", ["newFirm"])),
        ({"interconnectors": ["BN"]}, ("NOT_FOUND", ["interconnectors"])),
        ({"authorisedMw": [{"corridor": "IF1-FR-GB", "mw": 5}]}, ("NOT_ALLOWED_BY_RULEBOOK", ["authorisedMw"])),
        ({"rulebook": "britned", "transfersOnly": True}, ("NOT_ALLOWED_BY_RULEBOOK", ["transfersOnly"])),
    ]:
        input = {"rulebook": "ifa-2022", "newFirm": new_firm()} | input
        assert fault(portal.public.refused("applyForAdmission", **input)) == expected
    assert portal.operator.query("{ applications { nodes { id } } }")["applications"]["nodes"] == []
    apply(portal.public, newFirm=new_firm())
    assert (
        portal.public.refused("applyForAdmission", rulebook="britned", newFirm=new_firm())["code"] == "LIMIT_EXCEEDED"
    )


@pytest.mark.clause("britned", "A2.3", "A2.4", "A8.2", "A8.6", "A8.8")
@pytest.mark.clause("ifa-2013", "B3.8.1")
def test_a_participant_applies_for_further_markets(start):
    portal = start(only=("IF1", "BN", "IF9"))
    firm, other = admitted(portal), portal.firm()
    lacking = firm.refused("applyForAdmission", rulebook="ifa-2013")
    assert (lacking["rule"], lacking["field"]) == ("ifa-2013 B3.8.1", ["standingData", "energyAccounts"])
    assert portal.client("view", eic=EIC).refused("applyForAdmission", rulebook="britned")["code"] == "FORBIDDEN"

    uid = apply(firm, "britned")["id"]
    assert firm.refused("applyForAdmission", rulebook="britned")["code"] == "DUPLICATE"
    for stranger in (other, portal.public):
        assert stranger.query("query($id: ID!) { application(id: $id) { id } }", id=uid)["application"] is None
    portal.operator.do("approveApplication", id=uid)
    assert (status(firm, "britned"), listed(portal, "britned")) == ("NOTIFIED", [other.eic])
    firm.do("acknowledgeEligibility", rulebook="britned")
    assert (status(firm, "britned"), listed(portal, "britned")) == ("ADMITTED", [EIC, other.eic])

    firm.do("changeStandingData", standingData=DATA | {"listed": False})
    assert (listed(portal, "britned"), listed(portal, "ifa-2022")) == ([other.eic], [EIC, other.eic])


def test_applying_for_a_further_timeframe_keeps_the_other_terms(portal):
    firm = admitted(portal, timeframes=["DAY_AHEAD"], taxStatus="REVERSE_CHARGE")
    portal.operator.do("approveApplication", id=apply(firm, timeframes=["DAY_AHEAD", "INTRADAY"])["id"])
    assert admission_of(firm, "ifa-2022", "terms { timeframes taxStatus }")["terms"] == {
        "timeframes": ["DAY_AHEAD", "INTRADAY"],
        "taxStatus": "REVERSE_CHARGE",
    }


@pytest.mark.clause("ifa-2022", "LT 9")
def test_contacts_change_at_once_and_a_name_on_confirmation(portal):
    firm, change = admitted(portal), "change { id status reviewBy }"
    at_once = firm.do("changeStandingData", change, standingData=DATA | {"phone": "+45 11 11 11 11"})["change"]
    assert (at_once["status"], firm.mine("standingData { phone }")["standingData"]["phone"]) == (
        "APPROVED",
        "+45 11 11 11 11",
    )
    assert firm.refused("changeStandingData", standingData=DATA | {"vatNumber": None})["rule"] == "ifa-2022 LT 9"

    first = firm.do("changeStandingData", change, standingData=DATA | {"name": "Nordlys"})["change"]
    second = firm.do("changeStandingData", change, standingData=DATA | {"name": "Nordlys A/S"})["change"]
    assert (second["reviewBy"], firm.mine("name")["name"]) == (at("2027-03-11 00:00"), "Nordlys Energi")
    assert portal.operator.refused("approveStandingData", id=first["id"])["code"] == "WRONG_STATE"
    assert firm.refused("approveBankDetails", id=second["id"])["code"] == "NOT_FOUND"
    portal.operator.do("approveStandingData", id=second["id"])
    assert firm.mine("name")["name"] == "Nordlys A/S"

    third = firm.do("changeStandingData", change, standingData=DATA)["change"]
    portal.operator.do("rejectStandingData", id=third["id"], reason="No extract was sent.")
    assert firm.mine("name")["name"] == "Nordlys A/S"


def test_bank_details_need_a_second_person_by_setting(start):
    portal = start()
    firm = portal.firm()
    wrong = firm.refused("changeBankDetails", bankDetails=BANK | {"iban": "DK5000400440116244"})
    assert fault(wrong) == ("INVALID", ["bankDetails", "iban"])
    firm.do("changeBankDetails", bankDetails=BANK)

    portal = start(second_approval=True)
    firm, colleague = (portal.client("view", "finance", eic=firm.eic) for _ in range(2))
    new = BANK | {"iban": "GB82WEST12345698765432"}
    uid = firm.do("changeBankDetails", "change { id }", bankDetails=new)["change"]["id"]
    assert firm.refused("approveBankDetails", id=uid)["code"] == "FORBIDDEN"
    assert portal.firm().refused("approveBankDetails", id=uid)["code"] == "NOT_FOUND"
    assert firm.mine("bankDetails { iban }")["bankDetails"]["iban"] == "DK5000400440116243"
    colleague.do("approveBankDetails", id=uid)
    assert firm.mine("bankDetails { iban }")["bankDetails"]["iban"] == new["iban"]

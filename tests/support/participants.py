"""Firms' standing and collateral, through the API."""

from itertools import count

from portal.core import transactions
from portal.workflows import credit_audit

ADMISSION = "admission { status suspendedAt mayUseRights reinstatedAt terminableFrom ending endsAt }"
EIC = "11XDANSKECOM---P"
BANK = {"holder": "Nordlys Energi", "iban": "dk50 0040 0440 1162 43", "bic": "nDEAdkkk"}
DATA = {
    "name": "Nordlys Energi",
    "address": "Havnegade 1\n8000 Aarhus",
    "phone": "+45 00 00 00 00",
    "vatNumber": "DK 13585628",
    "acerCode": "A0000001X.DK",
    "ean": "8712345678906",
    "contacts": [
        {"role": role, "name": "Desk", "email": f"{role.lower()}@nordlys.example"}
        for role in ("COMMERCIAL", "OPERATIONAL", "FINANCIAL")
    ],
    "energyAccounts": [
        {"kind": kind, "code": "NORD1"}
        for kind in ("GB-PRODUCTION-BM-UNIT", "GB-CONSUMPTION-BM-UNIT", "NL-BALANCE-RESPONSIBLE-PARTY")
    ],
}
APPLICATION = "application { id status reviewBy remark }"
_references = count(1)


def new_firm(**changes):
    person = {"administratorName": "Administrator", "administratorEmail": "admin@nordlys.example"}
    return {"eic": " 11xdanskecom ---p", "standingData": DATA, "bankDetails": BANK, **person, **changes}


def apply(client, rulebook="ifa-2022", **input):
    return client.do("applyForAdmission", APPLICATION, rulebook=rulebook, **input)["application"]


def admitted(portal, rulebook="ifa-2022", **terms):
    portal.operator.do("approveApplication", id=apply(portal.public, rulebook, newFirm=new_firm(), **terms)["id"])
    return portal.client("view", "administer", "finance", "bid", eic=EIC)


def admission_of(firm, rulebook, selection="status"):
    admissions = firm.mine(f"admissions {{ rulebook {selection} }}")["admissions"]
    (own,) = (each for each in admissions if each.pop("rulebook") == rulebook)
    return own


def status(firm, rulebook):
    return admission_of(firm, rulebook)["status"]


def suspend(portal, firm, rulebook, **notice):
    notice = {"eic": firm.eic, "rulebook": rulebook, "reason": "An invoice is unpaid.", **notice}
    return portal.operator.do("suspendParticipant", ADMISSION, **notice)["admission"]


def guarantee_terms(account="ifa-2022", **terms):
    usual = {"reference": f"BG-{next(_references)}", "bankName": "Banco Norte", "bankCountry": "ES", "bankRating": "AA"}
    period = {"validFrom": "2027-01-01", "validUntil": "2028-12-31"}
    return {"creditAccount": account, **usual, "amount": "100000.00", **period, **terms}


def register(firm, account="ifa-2022", **terms):
    made = firm.do("registerBankGuarantee", "bankGuarantee { id }", **guarantee_terms(account, **terms))
    return made["bankGuarantee"]["id"]


def lodge(portal, firm, account="ifa-2022", **terms):
    """An approved guarantee's id."""
    uid = register(firm, account, **terms)
    portal.operator.do("approveBankGuarantee", id=uid)
    return uid


def deposit(portal, firm, amount, account="ifa-2022"):
    reference = f"Transfer {next(_references)}"
    portal.operator.do("recordCashDeposit", eic=firm.eic, creditAccount=account, amount=amount, reference=reference)


def credit(firm, account="ifa-2022", selection="collateral outstanding reserved available"):
    accounts = firm.mine(f"creditAccounts {{ code {selection} }}")["creditAccounts"]
    (own,) = (each for each in accounts if each.pop("code") == account)
    return own


def incidents(client, selection="cause status shortfall restoreBy"):
    return client.query(f"{{ collateralIncidents {{ nodes {{ {selection} }} }} }}")["collateralIncidents"]["nodes"]


def ask(firm, mutation, **input):
    """The id of a request to amend, release or refund."""
    return firm.do(mutation, "request { id }", **input)["request"]["id"]


def fault(error):
    return error["code"], error["field"]


def credit_differences(portal):
    return portal.inside(lambda call: transactions.atomically(lambda: credit_audit.differences(call)))

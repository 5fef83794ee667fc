"""Firms' standing and collateral, through the API."""

from itertools import count

ADMISSION = "admission { status suspendedAt mayUseRights reinstatedAt terminableFrom ending endsAt }"
_references = count(1)


def standing(firm, rulebook, selection="status"):
    admissions = firm.mine(f"admissions {{ rulebook {selection} }}")["admissions"]
    (own,) = (each for each in admissions if each.pop("rulebook") == rulebook)
    return own


def status(firm, rulebook):
    return standing(firm, rulebook)["status"]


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

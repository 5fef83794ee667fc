"""Holding, transferring and returning rights, through the API. By default on the last weekend of March 2027."""

import pytest

from portal.core import transactions
from portal.rights import audit
from tests.support.times import at, block

SATURDAY, SUNDAY, MONDAY = "2027-03-27", "2027-03-28", "2027-03-29"
BLOCKS = "blocks { start end mw }"
TRANSFER = f"transfer {{ id status acceptBy reason {BLOCKS} }}"
RETURN = f"rightsReturn {{ id status mw {BLOCKS} }}"


def under(rulebook, *values, clauses):
    """A test's parameters for one rulebook, marked with the clauses that they prove."""
    return pytest.param(*values, id=rulebook, marks=pytest.mark.clause(rulebook, *clauses))


def rights(firm, selection=BLOCKS, *, corridor="IF1-FR-GB", timeframe="LONG_TERM", period=(SATURDAY, MONDAY)):
    arguments = f'corridor: "{corridor}", timeframe: {timeframe}, start: "{at(period[0])}", end: "{at(period[1])}"'
    return firm.mine(f"rights({arguments}) {{ {selection} }}")["rights"]


def held(firm, **options):
    return rights(firm, **options)["blocks"]


def weekend(saturday_mw, sunday_mw):
    """As the API lists them: merged where equal, without zeros."""
    if saturday_mw == sunday_mw:
        return [block(SATURDAY, MONDAY, saturday_mw)] if saturday_mw else []
    return [each for each in (block(SATURDAY, SUNDAY, saturday_mw), block(SUNDAY, MONDAY, sunday_mw)) if each["mw"]]


def propose(firm, auction, to, *blocks, **more):
    return firm.do("proposeTransfer", TRANSFER, auction=auction, to=to.eic, blocks=list(blocks), **more)["transfer"]


def refused_transfer(firm, auction, to, *blocks):
    return firm.refused("proposeTransfer", auction=auction, to=getattr(to, "eic", to), blocks=list(blocks))


def transfer(firm, auction, to, *blocks):
    """Proposed and, where that is needed, accepted."""
    made = propose(firm, auction, to, *blocks)
    return to.do("acceptTransfer", TRANSFER, id=made["id"])["transfer"] if made["status"] == "PROPOSED" else made


def transfer_status(client, made):
    return client.query("query($id: ID!) { transfer(id: $id) { status } }", id=made["id"])["transfer"]["status"]


def return_rights(firm, origin, target, mw):
    return firm.do("returnRights", RETURN, fromAuction=origin, toAuction=target, mw=mw)["rightsReturn"]


def refused_return(firm, origin, target, mw):
    return firm.refused("returnRights", fromAuction=origin, toAuction=target, mw=mw)


def returns_of(firm, selection="status mw payment"):
    return firm.mine(f"returns {{ nodes {{ {selection} }} }}")["returns"]["nodes"]


def amounts(firm, kind, period=(SATURDAY, MONDAY)):
    arguments = f'start: "{at(period[0])}", end: "{at(period[1])}", kind: {kind}, first: 500'
    return [each["amount"] for each in firm.mine(f"charges({arguments}) {{ nodes {{ amount }} }}")["charges"]["nodes"]]


def cause(error):
    return error["code"], error["field"], error["rule"]


def differences(portal):
    return portal.inside(lambda call: transactions.atomically(lambda: audit.differences(call)))

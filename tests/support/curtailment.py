"""Curtailing and reading the outcome, through the API."""

from collections import Counter
from decimal import Decimal

from tests.support.auctions import advance_to, bid, calendar_auction, read_auction
from tests.support.times import at

SECURITY, EMERGENCY, FORCE_MAJEURE = "OPERATIONAL_SECURITY", "EMERGENCY", "FORCE_MAJEURE"
MARCH = ("2027-03-01", "2027-04-01")
OUTCOME = "curtailment { id deferred { start end } } warnings { code message }"


def curtail(portal, reason, *capability, corridor="IF1-FR-GB", **more):
    """Returns the curtailment's id and deferred periods, with the payload's warnings."""
    payload = portal.operator.do("curtail", OUTCOME, corridor=corridor, reason=reason, capability=capability, **more)
    return payload["curtailment"] | {"warnings": payload["warnings"]}


def correct(portal, curtailment, *capability):
    return portal.operator.do("correctCurtailment", OUTCOME, id=curtailment["id"], capability=capability)


def refused_curtailment(portal, reason, *capability, corridor="IF1-FR-GB"):
    return portal.operator.refused("curtail", corridor=corridor, reason=reason, capability=capability)


def charges(firm, selection="kind amount", period=MARCH):
    arguments = f'start: "{at(period[0])}", end: "{at(period[1])}", first: 500'
    page = firm.mine(f"charges({arguments}) {{ nodes {{ {selection} }} pageInfo {{ hasNextPage }} }}")["charges"]
    assert not page["pageInfo"]["hasNextPage"]
    return page["nodes"]


def totals(firm, period=MARCH):
    """Euros by kind of charge, without those that add up to nothing."""
    sums = Counter()
    for charge in charges(firm, period=period):
        sums[charge["kind"]] += Decimal(charge["amount"])
    return {kind: euros for kind, euros in sums.items() if euros}


def compensated(firm, period=MARCH):
    """The euros that the firm is paid, by clause."""
    sums = Counter()
    for charge in charges(firm, "kind amount clause", period):
        if charge["kind"] == "CURTAILMENT":
            sums[charge["clause"].partition(" ")[2]] -= Decimal(charge["amount"])
    return {clause: euros for clause, euros in sums.items() if euros}


def offered(portal, auction):
    return [each["offeredMw"] for each in read_auction(portal.public, auction, "products { offeredMw }")["products"]]


def buy_first_hour(portal, buyer, day, price, **options):
    """The buyer takes the whole offer of the first hour of a calendar auction, at the price. Returns its MW."""
    auction = calendar_auction(portal, day, **options)
    advance_to(portal, auction, "biddingOpens")
    mw = offered(portal, auction)[0]
    bid(buyer, auction, (price, mw))
    bid(portal.firm("Underbidder"), auction, ("0.01", 1))
    return mw

"""Nominating and reading the outcome, through the API. Unless a test says otherwise, delivery is on 10 March 2027."""

from datetime import timedelta

from tests.support.auctions import advance_to, bid, calendar_auction, read_auction, win_rights
from tests.support.times import at, instant

DAY = "2027-03-10"
BEFORE_THE_DOCUMENTS = "2027-03-08 16:00"
BLOCKS = "blocks { start end mw }"


def hours(start, end, mw, day=DAY):
    """A block of elapsed hours since the day's midnight."""
    midnight = instant(day)
    return {"start": at(midnight + timedelta(hours=start)), "end": at(midnight + timedelta(hours=end)), "mw": mw}


def nomination_input(*blocks, corridor="IF1-FR-GB", timeframe="LONG_TERM", **more):
    return {"corridor": corridor, "timeframe": timeframe, "blocks": list(blocks), **more}


def nominate(firm, *blocks, **options):
    """The nomination must be taken. Returns its receipt."""
    selection = "receipt { id registeredAt version digest }"
    return firm.do("nominate", selection, **nomination_input(*blocks, **options))["receipt"]


def refused_nomination(firm, *blocks, **options):
    return firm.refused("nominate", **nomination_input(*blocks, **options))


def nomination(firm, selection, corridor="IF1-FR-GB", timeframe="LONG_TERM", day=DAY):
    asked = f'nomination(corridor: "{corridor}", timeframe: {timeframe}, day: "{day}") {{ {selection} }}'
    return firm.mine(asked)["nomination"]


def in_force(firm, **options):
    return nomination(firm, BLOCKS, **options)["blocks"]


def documents(firm, selection=BLOCKS, corridor="IF1-FR-GB", day=DAY, all_versions=False):
    arguments = f'corridor: "{corridor}", day: "{day}", allVersions: {str(all_versions).lower()}'
    return firm.mine(f"rightsDocuments({arguments}) {{ {selection} }}")["rightsDocuments"]


def gates(client, selection="code", corridor="IF1-FR-GB", timeframe="LONG_TERM", day=DAY):
    text = f'{{ nominationGates(corridor: "{corridor}", day: "{day}") {{ kind: timeframe {selection} }} }}'
    return [gate for gate in client.query(text)["nominationGates"] if gate.pop("kind") == timeframe]


def charges_of_kind(firm, kind, selection="amount start end", day=DAY):
    period = f'start: "{at(day)}", end: "{at(instant(day) + timedelta(days=1))}"'
    nodes = firm.mine(f"charges({period}, first: 500) {{ nodes {{ kind {selection} }} }}")["charges"]["nodes"]
    return [charge for charge in nodes if charge.pop("kind") == kind]


def long_term_holders(portal, *mws, corridor="IF1-FR-GB", day=DAY, days=1):
    """New firms that have won these MW at 3.00."""
    firms = [portal.firm(f"Holder {number}") for number in range(len(mws))]
    end = (instant(day) + timedelta(days=days, hours=12)).date().isoformat()
    win_rights(portal, dict(zip(firms, mws, strict=True)), corridor=corridor, delivery=(day, end))
    return firms


def win_in_calendar(portal, firm, mw, *, day=DAY, timeframe="INTRADAY", **options):
    """Bids for every product of one of the calendar's auctions, and leaves the clock in its bidding window."""
    code = calendar_auction(portal, day, timeframe=timeframe, **options)
    advance_to(portal, code, "biddingOpens")
    products = read_auction(portal.public, code, "products { position }")["products"]
    price = "0.00" if options.get("corridor") in ("FR-BE", "BE-FR") else "1.00"
    bid(firm, code, *((product["position"], price, mw) for product in products))
    return code

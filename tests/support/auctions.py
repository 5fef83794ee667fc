"""Making auctions, bidding in them and winning rights, through the API."""

from datetime import timedelta

from tests.support.times import at, instant

RESULT = "marginalPrice requestedMw allocatedMw"


def now(portal):
    return instant(portal.public.query("{ now }")["now"])


def auction_input(
    portal,
    *,
    corridor="IF1-FR-GB",
    timeframe="LONG_TERM",
    delivery=("2027-03-27", "2027-03-29"),
    bidding=None,
    mw=100,
    **more,
):
    """By default the last weekend of March 2027, with bidding for an hour from now."""
    opens, closes = bidding or (now(portal), now(portal) + timedelta(hours=1))
    periods = {"deliveryStart": delivery[0], "deliveryEnd": delivery[1], "biddingOpens": opens, "biddingCloses": closes}
    times = {name: at(when) for name, when in periods.items()}
    return {"corridor": corridor, "timeframe": timeframe, "offeredMw": mw, **times, **more}


def create_auction(portal, **options):
    """Returns its code. Takes the options of `auction_input`."""
    return portal.operator.do("createAuction", "auction { code }", **auction_input(portal, **options))["auction"][
        "code"
    ]


def bids(*rows):
    """Each row is (price, MW) for the first product, or (position, price, MW)."""
    whole = (row if len(row) == 3 else (1, *row) for row in rows)
    return [{"productPosition": position, "price": price, "mw": mw} for position, price, mw in whole]


def bid(firm, auction, *rows, **more):
    """Submits the bids, which must be taken, and returns the receipt."""
    selection = "receipt { id registeredAt version digest }"
    return firm.do("submitBids", selection, auction=auction, bids=bids(*rows), **more)["receipt"]


def read_auction(client, code, selection):
    return client.query(f"query($code: String!) {{ auction(code: $code) {{ {selection} }} }}", code=code)["auction"]


def find_auctions(client, selection="code", **filter):
    """In order of closing. The filter's keys are those of `AuctionFilter`."""
    text = f"query($filter: AuctionFilter) {{ auctions(filter: $filter, first: 200) {{ nodes {{ {selection} }} }} }}"
    return client.query(text, filter=filter)["auctions"]["nodes"]


def calendar_auction(portal, day, *, corridor="IF1-FR-GB", timeframe="DAY_AHEAD", number=1):
    """The code of the timeframe's `number`th auction that delivers on the day."""
    return find_auctions(portal.public, corridor=corridor, timeframe=timeframe, deliveryDay=day)[number - 1]["code"]


def advance_to(portal, auction, deadline):
    """`deadline` is a field of `Auction`: biddingOpens, biddingCloses, publicResultsAt, finalResultsAt..."""
    found = portal.public.query(f"query($code: String!) {{ now auction(code: $code) {{ {deadline} }} }}", code=auction)
    portal.advance(max(instant(found["auction"][deadline]), instant(found["now"])))


def status(portal, auction):
    return read_auction(portal.public, auction, "status")["status"]


def outcomes(firm, auction):
    return [
        (each["outcome"], each["awardedMw"])
        for each in read_auction(firm, auction, "myBids { outcome awardedMw }")["myBids"]
    ]


def win_rights(portal, shares, *, price="3.00", until="finalResultsAt", **options):
    """Sells each firm of {firm: MW} its MW of every product at the price, and moves the clock to the final results.

    An extra firm makes the losing bid that keeps the price up. Returns the auction's code.
    """
    code = create_auction(portal, mw=sum(shares.values()), **options)
    advance_to(portal, code, "biddingOpens")
    positions = [each["position"] for each in read_auction(portal.public, code, "products { position }")["products"]]
    for firm, mw in shares.items():
        bid(firm, code, *((position, price, mw) for position in positions))
    if float(price):
        bid(portal.firm("Underbidder"), code, *((position, "0.00", 1) for position in positions))
    advance_to(portal, code, until)
    return code


async def awaited(query):
    """An ORM query as the coroutine that `portal.inside` wants."""
    return await query

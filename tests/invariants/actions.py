"""What can happen next. An action returns whether it took effect; to add one, give it a weight in ACTIONS."""

from tests.invariants.market import DAYS, END, HOUR, HOURS, OUTAGE, START, hourly
from tests.support.auctions import bid, create_auction, find_auctions, read_auction
from tests.support.nominations import nominate as enter_nomination
from tests.support.prices import load_prices
from tests.support.times import at, block, instant

# No rulebook issues a document for the weekend before this.
FIRST_DOCUMENTS = instant("2027-03-24")


def sell(market, delivery, *, opens):
    bidding = (opens, opens + HOUR)
    mw = market.chance.randint(40, 120)
    return create_auction(market.portal, corridor=market.corridor, delivery=delivery, bidding=bidding, mw=mw)


def compete(market, auction, positions):
    """Every firm wants most of the offer, so there is a price."""
    products = read_auction(market.portal.public, auction, "products { offeredMw }")["products"]
    offers = {position: products[position - 1]["offeredMw"] for position in positions}
    for firm in market.firms:
        rows = [
            (position, market.chance.choice(["0.37", "0.37", "1.01"]), market.chance.randint(mw * 2 // 5 + 1, mw))
            for position, mw in offers.items()
            if mw
        ]
        if rows:
            bid(firm, auction, *rows)


def announce(market):
    if market.now > FIRST_DOCUMENTS - 48 * HOUR or len(market.auctions) >= 4:
        return False
    delivery = market.chance.choice([(START, END), (START, DAYS[1]), (DAYS[1], END)])
    opens = market.now.replace(minute=0) + market.chance.randint(48, 200) * HOUR
    market.auctions.append(sell(market, delivery, opens=min(opens, FIRST_DOCUMENTS)))
    return True


def move_clock(market):
    """It stops when an auction for the weekend opens, and the firms mostly bid."""
    longest_minutes = 40 * 60 if market.now < FIRST_DOCUMENTS else 9 * 60
    until = market.now + market.chance.randint(1, longest_minutes) * HOUR / 60
    ahead = [
        (opens, each["code"], len(each["products"]))
        for day in DAYS
        for each in find_auctions(
            market.portal.public,
            "code biddingOpens products { position }",
            corridor=market.corridor,
            deliveryDay=day,
            status="SCHEDULED",
        )
        if (opens := instant(each["biddingOpens"])) <= until
    ]
    if not ahead:
        market.advance(until)
        return True
    opens, auction, count = min(ahead)
    market.advance(opens)
    if read_auction(market.portal.public, auction, "status")["status"] == "OPEN":
        compete(market, auction, range(1, min(count, 6) + 1))
    return True


def _some_hours(market, hours=HOURS):
    first = market.chance.randrange(len(hours))
    return hours[first], market.chance.choice(hours[first : first + 12]) + HOUR


def _some_holding(market):
    choices = [(firm, code) for firm in market.firms for code, each in market.holdings(firm).items() if each["final"]]
    return market.chance.choice(choices) if choices else (None, None)


def propose(market):
    firm, auction = _some_holding(market)
    if firm is None:
        return False
    wanted = block(*_some_hours(market), market.chance.randint(1, 30))
    to = market.chance.choice([other for other in market.firms if other is not firm])
    errors = firm.attempt("proposeTransfer", auction=auction, to=to.eic, blocks=[wanted])["errors"]
    free = market.unpromised(firm, auction)
    is_short = any(mw > free[hour] for hour, mw in hourly([wanted]).items())
    assert is_short == any(error["code"] == "INSUFFICIENT_RIGHTS" for error in errors), errors
    return not errors


def answer(market):
    choices = [
        (firm, each)
        for firm in market.firms
        for each in market.transfers(firm, "PROPOSED")
        if each["transferor"]["eic"] != firm.eic
    ]
    if not choices:
        return False
    firm, proposal = market.chance.choice(choices)
    firm.do(market.chance.choice(["acceptTransfer"] * 4 + ["rejectTransfer"]), id=proposal["id"])
    return True


def give_back(market):
    firm, origin = _some_holding(market)
    if firm is None:
        return False
    target, mw = market.chance.choice(market.auctions[-2:]), market.chance.choice([0, 2, 5, 9, 60])
    return not firm.attempt("returnRights", fromAuction=origin, toAuction=target, mw=mw)["errors"] and mw > 0


def nominate(market):
    text = '{ nominationGates(corridor: "%s", day: "%s") { timeframe opens closes deliveryStart deliveryEnd } }'
    if market.now < FIRST_DOCUMENTS:
        return False
    gates = [
        gate for day in DAYS for gate in market.portal.public.query(text % (market.corridor, day))["nominationGates"]
    ]
    choices = [
        (firm, gate["timeframe"], hours)
        for gate in gates
        if instant(gate["opens"]) <= market.now < instant(gate["closes"])
        for firm in market.firms
        if (
            hours := [
                hour
                for hour in market.documented(firm, gate["timeframe"])
                if instant(gate["deliveryStart"]) <= hour < instant(gate["deliveryEnd"])
            ]
        )
    ]
    if not choices:
        return False
    firm, timeframe, hours = market.chance.choice(choices)
    start, end = _some_hours(market, sorted(hours))
    allowed = market.documented(firm, timeframe)[start]
    blocks = [block(start, end, market.chance.choice([allowed, allowed, allowed // 2, allowed + 1]))]
    return not firm.attempt("nominate", corridor=market.corridor, timeframe=timeframe, blocks=blocks)["errors"]


def curtail(market):
    if not (ahead := [hour for hour in HOURS if hour > market.now + 2 * HOUR]):
        return False
    is_early = market.now < FIRST_DOCUMENTS
    (start, end), mw = _some_hours(market, ahead), market.chance.randint(0, 90)
    reason = "OPERATIONAL_SECURITY" if is_early else "FORCE_MAJEURE"
    market.portal.operator.do("curtail", corridor=market.corridor, reason=reason, capability=[block(start, end, mw)])
    for limits in [market.limits, *[market.early_limits] * is_early]:
        limits.update({hour: min(mw, limits.get(hour, mw)) for hour in HOURS if at(start) <= at(hour) < at(end)})
    return True


def give_away_outage_day(market):
    """One bidder alone pays nothing, so these rights add to the claims under a cap but not to the cap."""
    bidding = (market.now, market.now + HOUR)
    auction = create_auction(market.portal, corridor=market.corridor, delivery=OUTAGE, bidding=bidding, mw=200)
    bid(market.firms[0], auction, ("0.01", 200))
    source, sink = market.corridor.split("-")[-2:]
    load_prices(market.portal, OUTAGE[0], **{source: ["20.00"] * 24, sink: ["90.00"] * 24})


def lose_outage_day(market, *, is_firm):
    """After the weekend. Some rulebooks pay the spread only for rights that are nominated and firm."""
    if is_firm:
        market.advance("2027-03-29 17:00")
        enter_nomination(market.firms[0], block(*OUTAGE, 200), corridor=market.corridor)
        market.advance("2027-03-30 14:00")
    limit = block(*OUTAGE, 0)
    market.portal.operator.do("curtail", corridor=market.corridor, reason="OPERATIONAL_SECURITY", capability=[limit])


ACTIONS = {move_clock: 7, announce: 2, propose: 6, answer: 5, give_back: 4, nominate: 7, curtail: 1}

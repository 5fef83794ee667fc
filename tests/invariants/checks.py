"""What must hold. To add an invariant, list it in AFTER_EACH_ACTION or AFTER_INVOICING."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal

from portal.core import transactions
from portal.curtailment.caps import cap_use
from portal.nominations import audit as nominations_audit
from portal.rights import audit as rights_audit
from portal.settlement import audit as settlement_audit
from tests.invariants.market import HOUR, HOURS, OUTAGE, TIMEFRAMES, hourly
from tests.support.auctions import read_auction
from tests.support.times import at, instant

APRIL = instant("2027-04-01")


def no_holding_is_negative(market):
    for firm in market.firms:
        for auction in market.holdings(firm):
            assert min(market.unpromised(firm, auction).values(), default=0) >= 0


def mw_are_conserved(market):
    """Each holding is what was won, received, given, returned and curtailed, by the firm's own records."""
    for firm, seen in market.seen.items():
        expected = defaultdict(Counter)
        for movement in seen["rightsMovements"]["nodes"]:
            if movement["timeframe"] == "LONG_TERM" and movement["cause"] in ("ALLOCATION", "CURTAILMENT"):
                expected[movement["auction"]].update(hourly([movement]))
        for each in market.transfers(firm, "ACCEPTED"):
            mw = expected[each["auction"]]
            (mw.subtract if each["transferor"]["eic"] == firm.eic else mw.update)(hourly(each["blocks"]))
        for each in seen["returns"]["nodes"]:
            expected[each["fromAuction"]].subtract(hourly(each["blocks"]))
        held = {auction: hourly(each["blocks"]) for auction, each in market.holdings(firm).items()}
        for auction in {*expected, *held}:
            assert held.get(auction, Counter()) == expected[auction], auction


def nominations_stay_within_documents(market):
    for firm in market.firms:
        for timeframe in TIMEFRAMES:
            documented = market.documented(firm, timeframe)
            assert all(mw <= documented[hour] for hour, mw in market.nominated(firm, timeframe).items())


def rights_fit_the_capability(market):
    held = hourly(block for firm in market.firms for each in market.holdings(firm).values() for block in each["blocks"])
    assert {hour: held[hour] for hour, mw in market.early_limits.items() if held[hour] > mw} == {}


def delivered_power_fits_the_capability(market):
    """A cut may wait for a gate, so only hours that have begun are judged."""
    flow = sum((market.nominated(firm, timeframe) for firm in market.firms for timeframe in TIMEFRAMES), Counter())
    assert {hour: flow[hour] for hour, mw in market.limits.items() if hour <= market.now and flow[hour] > mw} == {}


def no_auction_sold_more_than_it_offered(market):
    movements = [each for seen in market.seen.values() for each in seen["rightsMovements"]["nodes"]]
    for auction in market.auctions:
        sold = hourly(each for each in movements if (each["auction"], each["cause"]) == (auction, "ALLOCATION"))
        selection = "products { offeredMw reductionPeriods { start end mw } }"
        (product,) = read_auction(market.portal.public, auction, selection)["products"]
        offered = dict.fromkeys(HOURS, product["offeredMw"]) | hourly(product["reductionPeriods"])
        assert all(mw <= offered[hour] for hour, mw in sold.items())


def _charges(firm):
    period = f'start: "{at("2027-03-01")}", end: "{at("2027-06-01")}", first: 500'
    nodes = "nodes { kind auction timeframe amount start invoiceNumber }"
    page = firm.mine(f"charges({period}) {{ {nodes} pageInfo {{ hasNextPage }} }}")
    assert not page["charges"]["pageInfo"]["hasNextPage"]
    return [each | {"amount": Decimal(each["amount"])} for each in page["charges"]["nodes"]]


def every_charge_is_invoiced_once(market):
    for firm in market.firms:
        charges, billed = _charges(firm), Counter()
        assert all(each["invoiceNumber"] for each in charges if instant(each["start"]) < APRIL)
        for each in charges:
            if each["invoiceNumber"]:
                billed[each["invoiceNumber"]] += each["amount"]
        invoices = firm.query("{ invoices { nodes { number kind net } } }")["invoices"]["nodes"]
        assert {each["number"]: abs(Decimal(each["net"])) for each in invoices} == {
            number: abs(amount) for number, amount in billed.items()
        }


def instalments_add_up(market):
    for firm in market.firms:
        selection = "products { start end result { marginalPrice myMw } }"
        (product,) = read_auction(firm, market.two_months, selection)["products"]
        hours, result = (instant(product["end"]) - instant(product["start"])) // HOUR, product["result"]
        due = Decimal(result["marginalPrice"]) * result["myMw"] * hours
        parts = [
            each for each in _charges(firm) if (each["auction"], each["kind"]) == (market.two_months, "ALLOCATION")
        ]
        assert (sum(each["amount"] for each in parts), len(parts)) == (due, 2 if due else 0)


def capped_compensation_stays_within_its_cap(market):
    def read(call):
        interconnector = call.markets.interconnector(call.markets.corridor(market.corridor).interconnector)
        return transactions.atomically(lambda: cap_use(interconnector, date(2027, 3, 1)))

    if use := market.portal.inside(read):
        charges = [each for firm in market.firms for each in _charges(firm) if instant(each["start"]) < APRIL]
        taken_back = sum(each["amount"] for each in charges if each["kind"] == "CAP_ADJUSTMENT")
        assert use.claimed_cents - 100 * taken_back <= use.cap_cents


def the_cap_has_bound(market):
    """From the charges alone, where the cap is the month's long-term income: the outage alone claims more."""
    charges = [each for firm in market.firms for each in _charges(firm) if instant(each["start"]) < APRIL]
    income = sum(each["amount"] for each in charges if (each["kind"], each["timeframe"]) == ("ALLOCATION", "LONG_TERM"))
    claimed = -sum(
        each["amount"] for each in charges if each["kind"] == "CURTAILMENT" and instant(each["start"]) >= OUTAGE[0]
    )
    taken_back = sum(each["amount"] for each in charges if each["kind"] == "CAP_ADJUSTMENT")
    assert claimed - taken_back <= income < claimed


def the_audits_find_nothing(market):
    for audit in (rights_audit, nominations_audit, settlement_audit):
        assert (
            market.portal.inside(lambda call, audit=audit: transactions.atomically(lambda: audit.differences(call)))
            == []
        )


AFTER_EACH_ACTION = (
    no_holding_is_negative,
    mw_are_conserved,
    nominations_stay_within_documents,
    rights_fit_the_capability,
    delivered_power_fits_the_capability,
)
AFTER_INVOICING = (
    no_auction_sold_more_than_it_offered,
    every_charge_is_invoiced_once,
    instalments_add_up,
    capped_compensation_stays_within_its_cap,
    the_audits_find_nothing,
)

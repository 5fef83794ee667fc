"""Reading invoices, paying them, and putting charges in the ledger without the trading behind them."""

from decimal import Decimal
from itertools import count

from portal.core import locks, transactions
from portal.ledgers import charges
from portal.rulebooks.accounts import charging_account
from portal.rules.invoicing import ChargeKind
from portal.rules.periods import HOUR, Timeframe
from portal.settlement import audit
from tests.support.times import instant

INVOICE = """number series kind purpose refersTo issuedOn dueOn net tax total openAmount status settledOn interest
    paymentMethod lines { position kind description corridor auction mwh price amount }"""
_references = count(1)


def charge(portal, firm, start, euros, kind="ALLOCATION", timeframe="DAY_AHEAD", corridor=None):
    """1 MW for the hour from `start`, by default on the server's first corridor."""

    async def post(call):
        way = call.markets.corridor(corridor or next(iter(call.markets.corridors)))
        frame, cents = Timeframe(timeframe), int(Decimal(euros) * 100)
        where = (firm.eic, charging_account(way, frame), ChargeKind(kind), way.code, frame, None)
        when = (instant(start), instant(start) + HOUR)
        await locks.participants(firm.eic)
        new = charges.NewCharge(*where, *when, 1, 60, abs(cents), cents, None, "1 MW × 1 h", "test")
        await charges.post(call, [new], at=await call.now())

    portal.inside(lambda call: transactions.atomically(lambda: post(call)))


def invoices(client, selection=INVOICE):
    """Oldest first."""
    return client.query(f"{{ invoices {{ nodes {{ {selection} }} }} }}")["invoices"]["nodes"][::-1]


def pay(portal, invoice, amount=None, **more):
    given = {"amount": amount or invoice["openAmount"], "reference": f"transfer {next(_references)}", **more}
    return portal.operator.do("recordPayment", "payment { id excess }", invoice=invoice["number"], **given)["payment"]


def differences(portal):
    return portal.inside(lambda call: transactions.atomically(lambda: audit.differences(call)))

"""A firm's holdings and charges as tables."""

from collections.abc import Iterator
from operator import attrgetter

from starlette.requests import Request
from starlette.responses import Response

from portal.core import sql
from portal.core.platform import Call
from portal.exchange import web
from portal.files.writing import Sheet, Value
from portal.ledgers import rights
from portal.ledgers.models import Charge
from portal.participants.access import readable_firm
from portal.rules.money import to_euros
from portal.rules.periods import DAY, Period, day_start
from portal.rules.refusals import ErrorCode, refusal

_MOST_DAYS = 366
_MOST_CHARGES = 100_000


async def holdings_table(call: Call, request: Request) -> Response:
    eic, period = _firm_and_period(call, request)
    held = await rights.held(corridors=list(call.markets.corridors), period=period, eic=eic)
    rows: Iterator[list[Value]] = (
        [holding.corridor, holding.timeframe, holding.auction, block.start, block.end, block.mw]
        for holding in sorted(held)
        for block in held[holding].blocks
    )
    sheet = Sheet("Holdings", ("corridor", "timeframe", "auction", "start", "end", "mw"), rows)
    return await web.table_response(request, sheet, name=f"holdings-{eic}")


async def charges_table(call: Call, request: Request) -> Response:
    eic, period = _firm_and_period(call, request)
    overlapping = Charge.filter(eic=eic, end__gt=period.start, start__lt=period.end)
    if await overlapping.count() > _MOST_CHARGES:
        message = f"A file holds at most {_MOST_CHARGES:,} charges. Ask for a shorter period."
        raise refusal(ErrorCode.LIMIT_EXCEEDED, message, "to")
    named = ("kind", "account", "corridor", "auction", "start", "end", "mw", "minutes", "clause", "working")
    statement = f'SELECT * FROM {Charge.table_name()} WHERE eic = $1 AND "end" > $2 AND start < $3 ORDER BY start, id'
    rows = (
        [*attrgetter(*named)(charge), to_euros(charge.price_cents), to_euros(charge.amount_cents)]
        for charge in await sql.fetch_rows(Charge, statement, eic, period.start, period.end)
    )
    return await web.table_response(request, Sheet("Charges", (*named, "price", "amount"), rows), name=f"charges-{eic}")


def _firm_and_period(call: Call, request: Request) -> tuple[str, Period]:
    """`from` and `to` are market days, both included."""
    eic = readable_firm(call.caller, request.query_params.get("eic"))
    first, last = web.day_parameter(request, "from"), web.day_parameter(request, "to")
    if not 0 <= (last - first).days < _MOST_DAYS:
        raise refusal(ErrorCode.INVALID, f"From {first} to {last} is not a period of 1 to {_MOST_DAYS} days.", "to")
    return eic, Period(day_start(first), day_start(last + DAY))

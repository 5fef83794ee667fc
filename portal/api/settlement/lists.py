"""What the lists of settlement share."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, Any

from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import argument
from portal.core.platform import Call
from portal.participants.access import readable_firm
from portal.rules.periods import market_day

Eic = Annotated[str | None, argument("Only this firm's. Without it an operator gets every firm's.")]


def conditions(info: Info, eic: str | None, **wanted: object) -> dict[str, Any]:
    """Those that are given, and always the caller's own firm unless it is an operator."""
    if eic is not None or not info.context.caller.is_operator:
        wanted["eic"] = readable_firm(info.context.caller, eic)
    return {name: value for name, value in wanted.items() if value is not None}


async def today(info: Info) -> date:
    """The clock is read once for a whole page."""
    day = await info.context.load(_today, None)
    assert day is not None
    return day


async def _today(call: Call, keys: Sequence[None]) -> dict[None, date]:
    return {None: market_day(await call.now())}

"""The ledger of rights."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from portal.core import sql
from portal.ledgers.models import MovementCause, RightsMovement
from portal.rules.periods import Timeframe
from portal.rules.profiles import Profile

_COLUMNS = ("eic", "corridor", "timeframe", "auction", "start", "end", "mw", "cause", "reference", "booked_at")


@dataclass(frozen=True, slots=True, kw_only=True)
class Movement:
    eic: str
    corridor: str
    timeframe: Timeframe
    auction: str
    mw: Profile


async def post(movements: Iterable[Movement], *, cause: MovementCause, reference: str, at: datetime) -> None:
    """The caller holds the participants' locks."""
    rows = (
        (each.eic, each.corridor, each.timeframe, each.auction, block.start, block.end, block.mw, cause, reference, at)
        for each in movements
        for block in each.mw.blocks
    )
    await sql.insert(RightsMovement, _COLUMNS, rows)

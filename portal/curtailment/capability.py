"""What a corridor can carry under the curtailments in force."""

from portal.core import sql
from portal.curtailment.models import Limit
from portal.rulebooks.markets import Corridor
from portal.rules.curtailment import limited
from portal.rules.periods import Period
from portal.rules.profiles import Block, Profile


async def limits_over(corridor: str, period: Period) -> list[Limit]:
    """The limits that overlap the period, oldest first. Plain SQL, since every offer and result comes through here."""
    statement = 'SELECT * FROM curtailment_limit WHERE corridor = $1 AND "end" > $2 AND start < $3'
    return sorted(await sql.fetch_rows(Limit, statement, corridor, period.start, period.end), key=lambda row: row.id)


async def capability(*, corridor: Corridor, period: Period, capacity: Profile) -> Profile:
    """The capacity, lowered to the strictest limit wherever there is one."""
    limits = [Block(row.start, row.end, row.mw) for row in await limits_over(corridor.code, period)]
    return limited(capacity, limits=limits) if limits else capacity

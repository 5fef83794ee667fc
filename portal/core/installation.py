"""The mark that makes a database a sandbox or live for good, and the interconnectors that it has run."""

from portal.core import locks, transactions
from portal.core.clock import wall_time
from portal.core.models import Installation
from portal.core.settings import Settings, SetupError
from portal.rulebooks.markets import Markets


async def claim(settings: Settings, markets: Markets) -> None:
    """Mark a new database as a sandbox or as live, and refuse one that the settings do not fit."""

    async def check() -> None:
        await locks.named("installation", [""])
        start = (settings.now or wall_time().replace(microsecond=0)) if settings.sandbox else None
        row = await Installation.first() or await Installation.create(sandbox_now=start, interconnectors="")
        if (row.sandbox_now is not None) != settings.sandbox:
            kind, advice = ("live", "without") if settings.sandbox else ("a sandbox", "with")
            raise SetupError(f"This database is {kind} for good. Start it {advice} --sandbox, or choose another.")
        if dropped := sorted(set(row.interconnectors.split()) - set(markets.interconnectors)):
            raise SetupError(f"This database has business on {', '.join(dropped)}, which must keep running.")
        await Installation.all().update(interconnectors=" ".join(markets.interconnectors))

    await transactions.atomically(check)

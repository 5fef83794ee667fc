"""The only readers of the time."""

from datetime import UTC, datetime
from typing import Protocol

from portal.core import sql, transactions
from portal.core.columns import from_micros


class Clock(Protocol):
    async def now(self) -> datetime: ...


def wall_time() -> datetime:
    """What tokens and retries live by, in a sandbox too."""
    return datetime.now(UTC)


class LiveClock:
    async def now(self) -> datetime:
        return wall_time()


class SandboxClock:
    """A row, so that every process and every restart sees the same time."""

    async def now(self) -> datetime:
        transaction = transactions.open_transaction()
        if transaction is not None and transaction.now is not None:
            return transaction.now
        (row,) = await sql.fetch("SELECT sandbox_now FROM installation")
        return from_micros(row["sandbox_now"])

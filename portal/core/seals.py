"""Ledger rows leave their digests in the event log, so that its hash chain covers them too."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from hashlib import blake2b

import orjson

from portal.core import events, sql
from portal.core.callers import SYSTEM
from portal.core.columns import SealedRow
from portal.core.models import LoggedEvent

KIND = "ledger.posted"


def sealed_tables() -> set[str]:
    return {model._meta.db_table for model in SealedRow.__subclasses__()}


def digest(stored: Iterable[object]) -> str:
    return blake2b(orjson.dumps(list(stored)), digest_size=12).hexdigest()


async def insert(
    model: type[SealedRow], columns: Sequence[str], rows: Iterable[Sequence[object]], *, at: datetime
) -> None:
    if stored := [sql.stored(row) for row in rows]:
        await sql.insert(model, columns, stored)
        payload = orjson.dumps({"columns": list(columns), "digests": [digest(row) for row in stored]}).decode()
        event = (KIND, 1, at, SYSTEM.actor, events.OPERATORS, model._meta.db_table, None, "", payload)
        await sql.insert(LoggedEvent, events.COLUMNS, [event])

"""Named locks that last until the transaction ends. Take them in this order: lane, auction, participants.

They are PostgreSQL's advisory locks, which queue fairly, so a stream of bids cannot starve a closure.
On SQLite a transaction already excludes every other.
"""

from collections.abc import Iterable
from hashlib import blake2b

from portal.core import sql, transactions


async def lane(code: str, *, shared: bool = False) -> None:
    """A rulebook's agenda steps hold its lane exclusively. Hold it shared to keep every one of them out."""
    await named("lane", [code], shared=shared)


async def auction(code: str, *, shared: bool = False) -> None:
    await named("auction", [code], shared=shared)


async def participants(*eics: str) -> None:
    await named("participant", eics)


async def named(kind: str, names: Iterable[str], *, shared: bool = False) -> None:
    held = transactions.current().locks
    if not sql.is_postgres():
        return
    keys = [_key(kind, name) for name in sorted(set(names))]
    if keys := [key for key in keys if (key, shared) not in held and (key, False) not in held]:
        function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
        await sql.fetch(f"SELECT {function}(key) FROM unnest($1::bigint[]) AS key", keys)
        held.update((key, shared) for key in keys)


def _key(kind: str, name: str) -> int:
    return int.from_bytes(blake2b(f"{kind} {name!r}".encode(), digest_size=8).digest(), signed=True)

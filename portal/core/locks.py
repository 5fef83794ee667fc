"""Named locks that last until the transaction ends. Take them in this order: lane, auction, participants.

They are PostgreSQL's advisory locks, which queue fairly, so a stream of bids cannot starve a closure.
On SQLite a transaction already excludes every other.
"""

from collections.abc import Iterable
from hashlib import blake2b

from portal.core import sql, transactions

# As text, because asyncpg looks up any other kind of array on each new connection, which is slow.
_TAKE = """SELECT CASE WHEN shared THEN pg_advisory_xact_lock_shared(key) ELSE pg_advisory_xact_lock(key) END
    FROM unnest($1::text[]::bigint[], $2::text[]::boolean[]) AS wanted (key, shared)"""


async def lane(code: str, *, shared: bool = False) -> None:
    """A rulebook's agenda steps hold its lane exclusively. Hold it shared to keep every one of them out."""
    await named("lane", [code], shared=shared)


async def auction(code: str, *, shared: bool = False) -> None:
    await named("auction", [code], shared=shared)


async def participants(*eics: str) -> None:
    await named("participant", eics)


async def bidder(eic: str, *, auction: str) -> None:
    """The auction shared and then the participant, in one round trip."""
    await _take([("auction", auction, True), ("participant", eic, False)])


async def named(kind: str, names: Iterable[str], *, shared: bool = False) -> None:
    await _take([(kind, name, shared) for name in sorted(set(names))])


async def _take(wanted: Iterable[tuple[str, str, bool]]) -> None:
    held = transactions.current().locks
    if not sql.is_postgres():
        return
    keyed = ((_key(kind, name), shared) for kind, name, shared in wanted)
    if lacking := [(key, shared) for key, shared in keyed if (key, shared) not in held and (key, False) not in held]:
        await sql.fetch(_TAKE, [str(key) for key, _ in lacking], [str(shared) for _, shared in lacking])
        held.update(lacking)


def _key(kind: str, name: str) -> int:
    return int.from_bytes(blake2b(f"{kind} {name!r}".encode(), digest_size=8).digest(), signed=True)

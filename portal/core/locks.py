"""Named locks that last until the transaction ends. Take them in this order: agenda, lane, auction, participants.

They are PostgreSQL's advisory locks. Steps and operators, which take a lane or an auction for themselves, queue for
theirs, so a stream of bids cannot starve a closure. A firm's request that finds one taken starts again later, and
holds no connection meanwhile. On SQLite a transaction already excludes every other.
"""

from collections.abc import Iterable
from hashlib import blake2b
from typing import NamedTuple

from portal.core import sql, transactions

# As text, because asyncpg looks up any other kind of array on each new connection, which is slow.
_WANTED = "FROM unnest($1::text[]::bigint[], $2::text[]::boolean[]) AS wanted (key, shared)"
_AWAIT = f"SELECT CASE WHEN shared THEN pg_advisory_xact_lock_shared(key) ELSE pg_advisory_xact_lock(key) END {_WANTED}"
_TRY = f"""SELECT bool_and(CASE WHEN shared THEN pg_try_advisory_xact_lock_shared(key)
    ELSE pg_try_advisory_xact_lock(key) END) AS got_all {_WANTED}"""


class _Lock(NamedTuple):
    kind: str
    name: str
    shared: bool = False


async def agenda(lane: str) -> None:
    """Lets one process at a time run a lane's steps."""
    transactions.current().is_patient = True
    await named("agenda", [lane])


async def lanes(codes: Iterable[str]) -> None:
    transactions.current().is_patient = True
    await named("lane", codes)


async def lane(code: str, *, shared: bool = False) -> None:
    """A rulebook's steps and operators hold its lane exclusively. Hold it shared to keep every one of them out."""
    transaction = transactions.current()
    transaction.has_lane = True
    transaction.is_patient |= not shared
    await _take([_Lock("lane", code, shared)])


async def auction(code: str, *, shared: bool = False) -> None:
    transactions.current().is_patient |= not shared
    await _take([_Lock("auction", code, shared)])


async def participants(*eics: str) -> None:
    await _take(_Lock("participant", eic) for eic in sorted(set(eics)))


async def bidder(eic: str, *, auction: str) -> None:
    """The auction shared and then the participant, in one round trip."""
    await _take([_Lock("auction", auction, shared=True), _Lock("participant", eic)])


async def request(actor: str, request_id: str) -> None:
    await _take([_Lock("request", f"{actor} {request_id}")])


async def named(kind: str, names: Iterable[str], *, shared: bool = False) -> None:
    """For what is held only briefly, so it is always waited for."""
    await _take((_Lock(kind, name, shared) for name in sorted(set(names))), wait=True)


async def _take(wanted: Iterable[_Lock], *, wait: bool = False) -> None:
    transaction = transactions.current()
    if not sql.is_postgres():
        return
    keyed, held = ((_key(each.kind, each.name), each.shared) for each in wanted), transaction.locks
    if lacking := [(key, shared) for key, shared in keyed if (key, shared) not in held and (key, False) not in held]:
        keys, modes = [str(key) for key, _ in lacking], [str(shared) for _, shared in lacking]
        if wait or transaction.is_patient:
            await sql.fetch(_AWAIT, keys, modes)
        elif not (await sql.fetch(_TRY, keys, modes))[0]["got_all"]:
            raise transactions.LockTaken
        held.update(lacking)


def _key(kind: str, name: str) -> int:
    return int.from_bytes(blake2b(f"{kind} {name!r}".encode(), digest_size=8).digest(), signed=True)

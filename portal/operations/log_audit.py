"""Checks the event log's hash chain, and the ledgers' rows against the digests that the log holds."""

from collections import defaultdict
from collections.abc import AsyncIterator

import orjson

from portal.core import seals, sequencer, sql


async def broken_links() -> AsyncIterator[str]:
    cursor, previous = 0, ""
    async for row in sql.every_row("event", key="cursor"):
        if row["cursor"] != cursor + 1:
            yield f"event: the cursors {cursor + 1} to {row['cursor'] - 1} are missing."
        elif row["chain_hash"] != sequencer.chain_hash(previous=previous, cursor=row["cursor"], stored=row):
            yield f"event row {row['id']} (cursor {row['cursor']}, {row['kind']}) does not match its hash."
        cursor, previous = row["cursor"], row["chain_hash"]


async def broken_seals() -> AsyncIterator[str]:
    # By table and columns: for each digest, the events that posted such a row.
    posted: dict[str, dict[tuple[str, ...], dict[str, list[int]]]] = defaultdict(lambda: defaultdict(dict))
    async for event in sql.every_row("event", condition=f"kind = '{seals.KIND}'"):
        try:
            payload = orjson.loads(event["payload"])
            for digest in payload["digests"]:
                posted[event["subject"]][tuple(payload["columns"])].setdefault(digest, []).append(event["id"])
        except (ValueError, KeyError, TypeError):
            yield f"event row {event['id']} does not list the digests of a posting."
    for table in sorted(seals.sealed_tables()):
        shapes = posted[table]
        async for row in sql.every_row(table):
            for columns, digests in shapes.items():
                if events := digests.get(seals.digest(row.get(column) for column in columns)):
                    events.pop(0)
                    break
            else:
                yield f"{table} row {row['id']} was altered or added: the log has no such posting."
        for event_id in sorted({each for digests in shapes.values() for events in digests.values() for each in events}):
            yield f"{table}: a row that event row {event_id} posted was altered or removed."

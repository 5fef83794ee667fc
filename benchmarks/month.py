"""How long a sandbox with IF1 alone and no bidders takes to advance a month."""

import time
from collections.abc import Iterator

from benchmarks import rig
from benchmarks.rig import Figure
from tests.support.databases import Databases


def a_quiet_month(databases: Databases) -> Iterator[Figure]:
    with rig.sandbox(databases) as server:
        before, started = int(server.operator.query("{ latestCursor }")["latestCursor"]), time.perf_counter()
        server.advance("2027-04-01 12:00")
        seconds = time.perf_counter() - started
        events = int(server.operator.query("{ latestCursor }")["latestCursor"]) - before
    yield Figure("A month of IF1, seconds", seconds, f"{events:,} events.", at_most=15)

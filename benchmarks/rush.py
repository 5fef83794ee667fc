"""The last seconds before closure: sets of 240 bids accepted per second."""

from collections.abc import Iterator
from statistics import median

from benchmarks import rig
from benchmarks.rig import Figure
from tests.support.databases import Databases
from tests.support.portal import run_portal

TURNS = 5
HISTORY_DAYS = 365


def against_a_bare_route(databases: Databases) -> Iterator[Figure]:
    with rig.sandbox(databases) as portal, rig.bare(databases) as bare:
        firms, auction = rig.firms_of(portal), rig.day_ahead_auction(portal)
        turns = []
        for _ in range(TURNS):
            plain, compact = (rig.bid_requests(firms, auction, rounds=3, compact=each) for each in (False, True))
            runs = ((portal, plain), (portal, compact), (bare, compact))
            turns.append([rig.requests_per_second(server, requests) for server, requests in runs])
    by_bids, by_columns, theirs = map(median, zip(*turns, strict=True))
    target = 0.3 if databases.kind == "sqlite" else 0.25
    yield Figure(
        "Rush by submitBidColumns", by_columns / theirs, f"{by_columns:.0f} against {theirs:.0f} a second.", target
    )
    detail = f"{by_bids:.0f} against {by_columns:.0f} a second."
    yield Figure("submitBids against submitBidColumns", by_bids / by_columns, detail, at_least=0.75)


def after_a_year(databases: Databases, backup: str) -> Iterator[Figure]:
    with databases.fresh(migrated=False) as url:
        restored = run_portal("restore", backup, "--database", url)
        if restored.returncode:
            raise RuntimeError(restored.stderr)
        with rig.sandbox(databases, url) as old, rig.sandbox(databases) as new:
            markets = [(server, rig.firms_of(server), rig.day_ahead_auction(server)) for server in (old, new)]
            turns = [
                [
                    rig.requests_per_second(server, rig.bid_requests(firms, auction, rounds=3, compact=True))
                    for server, firms, auction in markets
                ]
                for _ in range(TURNS)
            ]
    aged, empty = map(median, zip(*turns, strict=True))
    detail = f"{aged:.0f} against {empty:.0f} a second. {restored.stdout.partition(' from')[0]}."
    yield Figure("Rush after a year", aged / empty, detail, at_least=0.8)

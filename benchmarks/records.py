"""What ten times the stored records cost a request that depends on them."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

from benchmarks import rig
from benchmarks.rig import Figure
from portal.rules.periods import HOUR
from tests.support.auctions import win_rights
from tests.support.databases import Databases
from tests.support.portal import ServerProcess
from tests.support.rights import propose, rights
from tests.support.times import at, block, instant

TURNS = 5
YEAR_HOURS = 365 * 24
START = instant("2027-04-01")
Request = Callable[[], object]


def ten_times_the_records(databases: Databases) -> Iterator[Figure]:
    with rig.sandbox(databases, only="BN") as server:
        yield compared("capacity blocks", 800, partial(capacity_blocks, server))
        yield compared("outside flows", 240, partial(outside_flows, server))
    with rig.sandbox(databases) as server:
        yield compared("pending proposals", 12, partial(pending_proposals, server))
        # "No slower", with a tenth allowed for noise.
        yield compared("own deposits and bid sets", 30, partial(own_history, server), turns=41, at_most=1.1)


def compared(
    name: str, count: int, prepare: Callable[[int, int], Request], *, turns: int = TURNS, at_most: float = 12
) -> Figure:
    """`prepare` takes a side, 0 or 1, and a count. The sides take turns, so that a busy moment slows both."""
    requests = prepare(0, count), prepare(1, 10 * count)
    times = [[seconds(request) for request in requests] for _ in range(turns)]
    small, large = map(median, zip(*times, strict=True))
    detail = f"{large * 1000:.1f} ms with {10 * count:,} against {small * 1000:.1f} ms with {count:,}."
    return Figure(f"Ten times the {name}", large / small, detail, at_most=at_most)


def seconds(request: Request) -> float:
    started = time.perf_counter()
    request()
    return time.perf_counter() - started


def hourly(count: int, *, first: int = 0, mw: int = 1) -> list[dict[str, object]]:
    """Neighbours differ, so none are merged."""
    return [
        block(START + hour * HOUR, START + (hour + 1) * HOUR, mw + hour % 7) for hour in range(first, first + count)
    ]


def capacity_blocks(server: ServerProcess, side: int, count: int) -> Request:
    """Anybody reads the capacity. Each side has a year of its own."""
    first = side * YEAR_HOURS
    for done in range(0, count, 800):
        server.operator.do("setCapacity", corridor="BN-NL-GB", blocks=hourly(800, first=first + done, mw=500))
    period = f'start: "{at(START + first * HOUR)}", end: "{at(START + (first + count) * HOUR)}"'
    return partial(server.public.query, f"{{ corridors {{ capacity({period}) {{ mw }} }} }}")


def outside_flows(server: ServerProcess, side: int, count: int) -> Request:
    """An operator previews a curtailment, which reads the flows of its period. Each side has a year of its own."""
    first = side * YEAR_HOURS
    for done in range(0, count, 240):
        server.operator.do("setOutsideFlow", corridor="BN-NL-GB", blocks=hourly(240, first=first + done))
    limit = block(START + first * HOUR, START + (first + count) * HOUR, 900)
    given = {"corridor": "BN-NL-GB", "reason": "OPERATIONAL_SECURITY", "capability": [limit]}
    return partial(server.operator.do, "previewCurtailment", **given)


def pending_proposals(server: ServerProcess, side: int, count: int) -> Request:
    """A firm reads what it may still transfer."""
    firm, other, period = server.firm("Seller"), server.firm("Buyer"), ("2027-04-01", "2027-05-01")
    corridor = ("IF1-FR-GB", "IF1-GB-FR")[side]
    auction = win_rights(server, {firm: 50}, corridor=corridor, delivery=period, price="0.00")
    for number in range(count):
        propose(firm, auction, other, *hourly(5, first=5 * number))
    return partial(rights, firm, "byAuction { available { mw } }", corridor=corridor, period=period)


def own_history(server: ServerProcess, side: int, count: int) -> Request:
    """A firm sends a set of 240 bids."""
    firm, auction = server.firm("Bidder", "1000000000"), rig.day_ahead_auction(server, days_ahead=3 + side)
    for number in range(count):
        server.operator.do(
            "recordCashDeposit", eic=firm.eic, creditAccount="ifa-2022", amount="1", reference=str(number)
        )
    rig.requests_per_second(server, rig.bid_requests([firm], auction, rounds=count, compact=True, per_product=1))
    return lambda: rig.requests_per_second(server, rig.bid_requests([firm], auction, compact=True))

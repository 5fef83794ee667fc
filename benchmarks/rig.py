"""Servers, firms and a light load generator, all on loopback."""

import asyncio
import json
import re
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from random import Random

import uvloop

from tests.support.auctions import create_auction, now
from tests.support.client import Client
from tests.support.databases import Databases
from tests.support.portal import ServerProcess

FIRMS = 200
CONNECTIONS = 16
CONTRACT = "mutation($input: SubmitBidsInput!) { submitBids(input: $input) { receipt { id } errors { message } } }"
COMPACT = CONTRACT.replace("SubmitBidsInput", "SubmitBidColumnsInput").replace("submitBids", "submitBidColumns")


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    detail: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def is_met(self) -> bool:
        return (self.at_least or 0) <= self.value <= (self.at_most or float("inf"))

    def __str__(self) -> str:
        target = f"at least {self.at_least}" if self.at_least else f"at most {self.at_most}" if self.at_most else "none"
        return f"{self.name}: {self.value:.2f} (target {target}{'' if self.is_met else ', MISSED'}). {self.detail}"


@contextmanager
def sandbox(databases: Databases, url: str | None = None, *, only: str = "IF1") -> Iterator[ServerProcess]:
    """With one interconnector, unless it runs on a database that exists."""
    flags = ["--sandbox"] if url else ["--sandbox", "--only", only, "--now", "2027-03-01T12:00:00+01:00"]
    with databases.fresh() as fresh, ServerProcess(url or fresh, *flags, log=databases.folder / "log") as server:
        yield server


@contextmanager
def bare(databases: Databases) -> Iterator[ServerProcess]:
    with databases.fresh(migrated=False) as url:
        server = ServerProcess(url, log=databases.folder / "log")
        server.command = [sys.executable, "-m", "benchmarks.bare", url, str(server.http.base_url.port)]
        with server:
            yield server


def firms_of(server: ServerProcess) -> list[Client]:
    return [server.firm(f"Firm {number}", "1000000000") for number in range(FIRMS)]


def day_ahead_auction(
    server: ServerProcess, *, corridor: str = "IF1-FR-GB", days_ahead: int = 3, mw: int = 2000, seconds: int = 60
) -> str:
    """24 products, open from now."""
    start = now(server)
    day = start.date() + timedelta(days=days_ahead)
    delivery = (str(day), str(day + timedelta(days=1)))
    bidding = (start, start + timedelta(seconds=seconds))
    return create_auction(server, corridor=corridor, timeframe="DAY_AHEAD", delivery=delivery, bidding=bidding, mw=mw)


def bid_body(auction: str, random: Random, *, compact: bool, per_product: int = 10) -> bytes:
    bids = [
        (position, cents, random.randint(1, 10))
        for position in range(1, 25)
        for cents in random.sample(range(1, 5000), per_product)
    ]
    if compact:
        given = dict(zip(("productPositions", "pricesInCents", "mws"), zip(*bids, strict=True), strict=True))
    else:
        given = {"bids": [{"productPosition": p, "price": f"{c // 100}.{c % 100:02}", "mw": mw} for p, c, mw in bids]}
    variables = {"input": {"auction": auction, "requestId": random.randbytes(8).hex(), **given}}
    return json.dumps({"query": COMPACT if compact else CONTRACT, "variables": variables}).encode()


def bid_requests(firms: Sequence[Client], auction: str, *, rounds: int = 1, **shape: int) -> list[bytes]:
    random = Random(f"{auction} {time.time()}")
    return [post(firm, bid_body(auction, random, **shape)) for _ in range(rounds) for firm in firms]


def post(client: Client, body: bytes, path: str = "/graphql") -> bytes:
    head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    return f"{head}Authorization: Bearer {client.token}\r\nContent-Length: {len(body)}\r\n\r\n".encode() + body


async def exchange(port: int, requests: Iterator[bytes]) -> None:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    for request in requests:
        writer.write(request)
        head = await reader.readuntil(b"\r\n\r\n")
        body = await reader.readexactly(int(re.findall(rb"content-length: (\d+)", head)[0]))
        if b" 200 " not in head[:20] or b'"message"' in body:
            raise RuntimeError(f"A request was refused: {body!r}")
    writer.close()


def requests_per_second(server: ServerProcess, requests: Sequence[bytes]) -> float:
    async def send_all() -> float:
        waiting, started = iter(requests), time.perf_counter()
        await asyncio.gather(*(exchange(server.http.base_url.port, waiting) for _ in range(CONNECTIONS)))
        return len(requests) / (time.perf_counter() - started)

    return uvloop.run(send_all())


def megabytes(server: ServerProcess, kind: str = "VmRSS") -> float:
    """Linux only."""
    return int(re.findall(rf"{kind}:\s+(\d+)", Path(f"/proc/{server.process.pid}/status").read_text())[0]) / 1000

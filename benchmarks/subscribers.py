"""One result's public fields to the last of 1,000 subscribers, and the server's memory meanwhile."""

import asyncio
import json
import resource
import time
from collections.abc import Iterator
from contextlib import AsyncExitStack
from datetime import timedelta
from statistics import median

import uvloop
from websockets.asyncio.client import ClientConnection, connect

from benchmarks import rig
from benchmarks.rig import Figure
from tests.support.auctions import read_auction
from tests.support.databases import Databases
from tests.support.portal import ServerProcess
from tests.support.times import instant

SUBSCRIBERS = 1_000
RESULTS = 100
QUERY = """subscription { auctionResults { cursor auction { code
  products { position result { marginalPrice requestedMw allocatedMw } } } } }"""
MOVE = "mutation($to: DateTime!) { advanceClock(input: {to: $to}) { now } }"


async def _connected(stack: AsyncExitStack, server: ServerProcess, *, subscribe: bool) -> list[ClientConnection]:
    url, sockets = f"ws://127.0.0.1:{server.http.base_url.port}/graphql", []
    for _ in range(SUBSCRIBERS):
        socket = await stack.enter_async_context(connect(url, subprotocols=["graphql-transport-ws"], proxy=None))
        if subscribe:
            await socket.send(json.dumps({"type": "connection_init"}))
        await socket.recv()
        if subscribe:
            await socket.send(json.dumps({"id": "1", "type": "subscribe", "payload": {"query": QUERY}}))
        sockets.append(socket)
    return sockets


async def _to_the_last(server: ServerProcess, request: bytes, sockets: list[ClientConnection]) -> tuple[float, str]:
    started = time.perf_counter()
    sent = asyncio.create_task(rig.exchange(server.http.base_url.port, iter([request])))
    texts = {await socket.recv() for socket in sockets}
    seconds = time.perf_counter() - started
    await sent
    (text,) = texts
    return seconds, str(text)


async def _measure(portal: ServerProcess, bare: ServerProcess, corridor: str) -> list[tuple[float, float, float]]:
    firm, turns = portal.firm(cash="1000000000"), []
    # All close before the first result is out, so a move of the clock does one auction's step and no other.
    auctions = [rig.day_ahead_auction(portal, corridor=corridor, seconds=60 + 2 * each) for each in range(RESULTS)]
    for auction in auctions:
        await rig.exchange(portal.http.base_url.port, iter(rig.bid_requests([firm], auction, compact=True)))
    async with AsyncExitStack() as stack:
        ours, theirs = await _connected(stack, portal, subscribe=True), await _connected(stack, bare, subscribe=False)
        await asyncio.sleep(1)
        for auction in auctions:
            published = instant(read_auction(portal.public, auction, "publicResultsAt")["publicResultsAt"])
            portal.advance(published - timedelta(seconds=1))
            await asyncio.sleep(0.1)
            move = {"query": MOVE, "variables": {"to": published.isoformat()}}
            seconds, text = await _to_the_last(portal, rig.post(portal.operator, json.dumps(move).encode()), ours)
            if auction not in text:
                raise RuntimeError(f"{auction} was expected, not {text[:200]}")
            baseline, _ = await _to_the_last(bare, rig.post(bare.public, text.encode(), "/broadcast"), theirs)
            turns.append((seconds, baseline, rig.megabytes(portal)))
    return turns


def against_a_bare_broadcast(databases: Databases) -> Iterator[Figure]:
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 8192), most_files))
    # BritNed books rights and charges before its results are public; IFA does so in the step that publishes them.
    for name, corridor in (("A result", "BN-NL-GB"), ("Booking a result and sending it", "IF1-FR-GB")):
        with rig.sandbox(databases, only=corridor.partition("-")[0]) as portal, rig.bare(databases) as bare:
            ours, theirs, memory = zip(*uvloop.run(_measure(portal, bare, corridor)), strict=True)
        detail = f"{median(ours) * 1000:.0f} ms against {median(theirs) * 1000:.0f} ms."
        yield Figure(f"{name} to 1,000 subscribers", median(ours) / median(theirs), detail, at_most=1.7)
    detail = f"{memory[9]:.0f} MB after 10 results and {memory[-1]:.0f} MB after {RESULTS}."
    yield Figure("Memory with 1,000 subscribers, MB", max(memory), detail, at_most=400)
    yield Figure("Growth of that memory", memory[-1] / memory[9], detail, at_most=1.05)

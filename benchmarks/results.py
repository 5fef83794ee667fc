"""Reading a large result with its bid curves."""

import json
import socket
import time
from collections.abc import Iterator
from http.client import HTTPResponse
from statistics import median

from benchmarks import closure, rig
from benchmarks.rig import Figure
from tests.support.databases import Databases
from tests.support.portal import ServerProcess

AUCTIONS = 3
READS = 20
QUERY = """query($code: String!) { auction(code: $code) { code products { position offeredMw
    result { marginalPrice requestedMw allocatedMw bidCurve { price mw } } } } }"""


def read(server: ServerProcess, request: bytes) -> tuple[float, bytes]:
    """The seconds until the last byte, and the body."""
    with socket.create_connection(("127.0.0.1", server.http.base_url.port)) as connection:
        started = time.perf_counter()
        connection.sendall(request)
        with HTTPResponse(connection) as response:
            response.begin()
            body = response.read()
        return time.perf_counter() - started, body


def against_bare_json(databases: Databases) -> Iterator[Figure]:
    first, later, theirs = [], [], []
    with rig.sandbox(databases) as server, rig.bare(databases) as bare:
        firms = rig.firms_of(server)
        for _ in range(AUCTIONS):
            auction = closure.close(server, firms, per_product=10)[0]
            # The closure's events are handed out first, or the first read would share the server with that.
            server.operator.query("{ latestCursor }")
            time.sleep(1)
            asked = json.dumps({"query": QUERY, "variables": {"code": auction}}).encode()
            request = rig.post(firms[0], asked)
            seconds, body = read(server, request)
            if (points := body.count(b'"price"')) != 48_000:
                raise RuntimeError(f"The curves of {auction} have {points} points: {body[:300]!r}")
            first.append(seconds)
            bare.http.post("/keep", content=body)
            for _ in range(READS):
                later.append(read(server, request)[0])
                seconds, dumped = read(bare, rig.post(firms[0], asked, "/dump"))
                theirs.append(seconds)
                if dumped != body:
                    raise RuntimeError("The baseline sends other JSON.")
    baseline = median(theirs)
    for name, ours, target in (("", median(later), 5), (", first read", median(first), None)):
        detail = f"{ours * 1000:.1f} ms against {baseline * 1000:.1f} ms, for {len(body) / 1e6:.1f} MB."
        yield Figure(f"A result with its curves{name}, against bare JSON", ours / baseline, detail, at_most=target)

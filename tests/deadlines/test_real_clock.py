"""`portal serve` on the real clock. Stopping its process stands for any load, however heavy."""

import json
import os
import signal
import socket
import sys
import time
from contextlib import ExitStack, contextmanager
from http.client import HTTPResponse

import pytest

from portal.core.clock import wall_time
from tests.support.auctions import bids, outcomes, status
from tests.support.client import Client
from tests.support.live import (
    admitted_firm,
    at_the_machines_pace,
    auction_between,
    require_before,
    sleep_until,
    wait_for_opening,
)
from tests.support.portal import ServerProcess, eventually, start_in_thread
from tests.support.times import instant

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells when a socket's data came")
SUBMIT = "mutation($input: SubmitBidsInput!) { submitBids(input: $input) { receipt { registeredAt } errors { code } } }"


def admitted_firms(database, count):
    with start_in_thread(database=database, now=None, sandbox=False, only=["IF1"]) as first:
        return [admitted_firm(first) for _ in range(count)]


@contextmanager
def stopped(server):
    os.kill(server.process.pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(server.process.pid, signal.SIGCONT)


def one_mw(code):
    return {"query": SUBMIT, "variables": {"input": {"auction": code, "bids": bids(("1.00", 1))}}}


def request(firm, code):
    body = json.dumps(one_mw(code))
    head = f"POST /graphql HTTP/1.1\r\nHost: portal\r\nAuthorization: Bearer {firm.token}\r\n"
    return f"{head}Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()


def sent(stack, server, data):
    connection = stack.enter_context(socket.create_connection(("127.0.0.1", server.http.base_url.port), 60))
    connection.sendall(data)
    return connection


def payload(connection):
    with HTTPResponse(connection) as reply:
        reply.begin()
        return json.load(reply)["data"]["submitBids"]


def open_auction(server, tick):
    opens = wall_time() + tick
    code = auction_between(server, opens, closes := opens + 2 * tick)
    wait_for_opening(server, code, opens=opens, closes=closes)
    return code, closes


def test_what_reached_a_frozen_server_in_time_counts_and_a_late_last_byte_does_not(database, tmp_path):
    *firms, by_socket, late = admitted_firms(database, 22)
    with ServerProcess(database, "--only", "IF1", log=tmp_path / "log") as server:
        assert server.operator

        def rush(tick):
            code, closes = open_auction(server, tick)
            with ExitStack() as stack:
                websocket = stack.enter_context(Client(server.http, by_socket.token).socket())
                with stopped(server):
                    slow = sent(stack, server, request(late, code)[:-1])
                    waiting = [sent(stack, server, request(firm, code)) for firm in firms]
                    websocket.send(json.dumps({"id": "1", "type": "subscribe", "payload": one_mw(code)}))
                    require_before(closes - tick / 10)
                    sleep_until(closes)
                    slow.sendall(b"}")
                    time.sleep(0.3)
                over_socket = json.loads(websocket.recv(60))["payload"]["data"]["submitBids"]
                return code, closes, [*map(payload, waiting), over_socket], payload(slow)

        code, closes, in_time, too_late = at_the_machines_pace(rush)
        assert [each["errors"] for each in in_time] == [[]] * 21
        assert max(instant(each["receipt"]["registeredAt"]) for each in in_time) < closes
        assert too_late == {"receipt": None, "errors": [{"code": "GATE_CLOSED"}]}
        eventually(lambda: status(server, code) == "FINAL")
        won = [outcomes(Client(server.http, firm.token), code) for firm in (*firms, by_socket, late)]
        assert won == [[("ACCEPTED", 1)]] * 21 + [[]]


@pytest.mark.slow
@pytest.mark.parametrize("comes_back", [True, False], ids=["busy", "dead"])
def test_a_closure_waits_for_a_busy_server_and_not_for_a_dead_one(database, tmp_path, comes_back):
    if database.startswith("sqlite"):
        pytest.skip("SQLite serves one process")
    (firm,) = admitted_firms(database, 1)
    env = os.environ | {"PORTAL_HEARTBEAT_SECONDS": "60" if comes_back else "0.5", "PORTAL_GATE_WAIT_SECONDS": "300"}
    with (
        ServerProcess(database, "--only", "IF1", log=tmp_path / "a", env=env) as one,
        ServerProcess(database, "--only", "IF1", log=tmp_path / "b", env=env) as other,
    ):
        assert one.operator

        def bid_at_the_other(tick):
            code, closes = open_auction(one, tick)
            # It must not be stopped while it runs a step, and so holds the lane.
            time.sleep(tick.total_seconds() / 2)
            with ExitStack() as stack:
                with stopped(other):
                    waiting = sent(stack, other, request(firm, code))
                    require_before(closes - tick / 10)
                    sleep_until(closes + tick / 2)
                    if comes_back:
                        assert status(one, code) == "OPEN"
                    else:
                        eventually(lambda: status(one, code) == "FINAL", seconds=120)
                return code, payload(waiting)

        code, reply = at_the_machines_pace(bid_at_the_other)
        eventually(lambda: status(one, code) == "FINAL")
        assert (bool(reply["receipt"]), bool(one.operator.events("server.lost"))) == (comes_back, not comes_back)
        assert outcomes(Client(one.http, firm.token), code) == [("ACCEPTED", 1)] * comes_back

"""Nobody who waits stalls another."""

import asyncio
import json
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from portal.core import locks, sql, transactions
from tests.support.auctions import bid, bids, create_auction, status
from tests.support.databases import run_sql
from tests.support.nominations import hours, long_term_holders, nominate
from tests.support.portal import eventually

pytestmark = pytest.mark.without("calendar")


@pytest.fixture(autouse=True)
def postgres(database):
    if database.startswith("sqlite"):
        pytest.skip("SQLite has one writer and no pool")


@contextmanager
def holding(portal, take, *, times=1):
    """Transactions that stay open once `take` has returned."""
    taken, done = [], threading.Event()

    async def hold():
        await take()
        taken.append(True)
        while not done.is_set():
            await asyncio.sleep(0.01)

    async def hold_all(_):
        await asyncio.gather(*(transactions.atomically(hold) for _ in range(times)))

    with ThreadPoolExecutor(1) as pool:
        held = pool.submit(portal.inside, hold_all)
        try:
            yield taken
        finally:
            done.set()
        held.result()


def test_those_who_wait_for_one_firms_lock_hold_no_connection(portal):
    slow, other, code = portal.firm(), portal.firm(), create_auction(portal)
    with ThreadPoolExecutor(20) as pool:
        with holding(portal, lambda: locks.participants(slow.eic)) as taken:
            eventually(lambda: taken)
            waiting = [pool.submit(bid, slow, code, ("1.00", 1)) for _ in range(20)]
            time.sleep(1)
            assert bid(other, code, ("1.00", 1))["version"] == 1
            assert other.mine("eic") == {"eic": other.eic}
            assert not any(each.done() for each in waiting)
        assert sorted(each.result()["version"] for each in waiting) == list(range(1, 21))


def test_a_submission_finds_a_connection_when_other_work_has_all_that_it_may(portal):
    firm, code = portal.firm(), create_auction(portal)
    with holding(portal, lambda: sql.fetch("SELECT 1"), times=20) as taken:
        eventually(lambda: len(taken) >= 9)
        assert bid(firm, code, ("1.00", 1))["version"] == 1


def test_a_nomination_does_not_wait_for_a_clearing(portal, live):
    holders = long_term_holders(portal, 50)
    portal.advance("2027-03-08 17:00")
    code = create_auction(portal, timeframe="DAY_AHEAD", delivery=("2027-03-12", "2027-03-13"))
    (firm,) = live.begin(portal, *holders, deadline="2027-03-08 18:00")
    steps, clearing, done = live.portal.platform.steps, threading.Event(), threading.Event()
    close = steps["auction.close"]

    async def close_slowly(call, step):
        await close(call, step)
        clearing.set()
        await asyncio.to_thread(done.wait, 60)

    steps["auction.close"] = close_slowly
    live.pass_deadline()
    assert clearing.wait(60)
    nominate(firm, hours(0, 24, 10))
    assert status(live.portal, code) == "OPEN"
    done.set()
    eventually(lambda: status(live.portal, code) == "CLOSED")


@pytest.mark.own_database
def test_a_database_that_can_only_be_read_is_not_ready(portal):
    assert portal.http.get("/readyz").status_code == 200
    cluster, _, name = portal.database.rpartition("/")
    run_sql(f"{cluster}/postgres", f"ALTER DATABASE {name} SET default_transaction_read_only = on")
    try:
        portal.inside(lambda _: sql.connection()._pool.expire_connections())
        assert portal.public.query("{ now }")
        assert portal.http.get("/readyz").status_code == 503
    finally:
        run_sql(f"{cluster}/postgres", f"ALTER DATABASE {name} RESET default_transaction_read_only")


def test_a_firm_that_sends_requests_ahead_and_reads_no_reply_holds_up_no_closure(portal, live):
    firm, code = portal.firm(), create_auction(portal, timeframe="DAY_AHEAD", delivery=("2027-03-10", "2027-03-11"))
    (firm,) = live.begin(portal, firm, deadline="2027-03-01 10:00")
    # A megabyte of errors for each request, so that the replies soon fill the connection.
    query = f"mutation($input: SubmitBidsInput!) {{ submitBids(input: $input) {{ errors {{ {'x' * 5000}: code }} }} }}"
    body = json.dumps({"query": query, "variables": {"input": {"auction": code, "bids": bids(*[(99, "1", 1)] * 200)}}})
    head = f"POST /graphql HTTP/1.1\r\nHost: portal\r\nAuthorization: Bearer {firm.token}\r\n"
    request = f"{head}Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()
    with socket.create_connection(("127.0.0.1", live.portal.http.base_url.port), 60) as connection:
        connection.sendall(request * 12)
        assert b"xxxx" in eventually(lambda: connection.recv(2000, socket.MSG_PEEK).partition(b"errors")[2])
        time.sleep(0.5)
        live.pass_deadline()
        eventually(lambda: status(live.portal, code) != "OPEN")
        assert live.operator.events("submissions.turned-away") == []

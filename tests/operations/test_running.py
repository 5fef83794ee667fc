"""Logs, metrics, headers, and a database that goes away."""

import json
import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from prometheus_client.parser import text_string_to_metric_families
from websockets.exceptions import ConnectionClosed

from tests.support.databases import run_sql
from tests.support.portal import ServerProcess, eventually
from tests.support.relay import database_relay
from tests.support.times import at, instant

pytestmark = pytest.mark.background

IF1 = ("--sandbox", "--only", "IF1", "--now", "2027-03-01T09:00:00+01:00")
REPLAY = 'subscription { eventLog(after: "0") { cursor } }'
HOLIDAY = 'mutation { setHoliday(input: {rulebook: "ifb", day: "2099-01-05", requestId: "h"}) { errors { code } } }'


def metrics(portal):
    families = text_string_to_metric_families(portal.http.get("/metrics").text)
    return {sample.name: sample.value for family in families for sample in family.samples}


def test_metrics_show_the_schedulers_lag(portal):
    assert metrics(portal)["portal_scheduler_lag_seconds"] == 0
    due = int(instant("2027-03-01 08:58").timestamp()) * 10**6
    run_sql(portal.database, f"INSERT INTO step (kind, lane, subject, due, phase) VALUES ('x', '*', 'x', {due}, 1)")
    assert metrics(portal)["portal_scheduler_lag_seconds"] == 120
    portal.operator.do("advanceClock", to=at("2027-03-01 09:00"))
    assert (metrics(portal)["portal_scheduler_lag_seconds"], metrics(portal)["portal_parked_steps"]) == (0, 1)


def test_logs_are_json_with_request_ids_and_without_secrets(database, tmp_path):
    env = os.environ | {"PORTAL_LOG_LEVEL": "debug"}
    with ServerProcess(database, "--sandbox", "--only", "IFB", log=tmp_path / "log", env=env) as server:
        firm = server.firm(cash="7654.32")
        headers = firm.headers | {"X-Request-Id": "desk-17"}
        reply = server.http.get("/graphql", params={"query": "{ now } # 7654.32"}, headers=headers)
        assert reply.headers["x-request-id"] == "desk-17"
    text = (tmp_path / "log").read_text()
    (line,) = (line for line in map(json.loads, text.splitlines()) if line.get("request_id") == "desk-17")
    assert (line["route"], line["status"], line["actor"]) == ("/graphql", 200, firm.credentials["client_id"])
    assert [secret for secret in (firm.token, firm.credentials["client_secret"], "7654.32") if secret in text] == []


@pytest.mark.parametrize("trusted", ["", "127.0.0.1"])
def test_forwarded_headers_count_only_from_a_trusted_proxy(sqlite, tmp_path, trusted):
    env = os.environ | {"PORTAL_TRUSTED_PROXIES": trusted}
    with ServerProcess(sqlite, "--sandbox", "--only", "IFB", log=tmp_path / "log", env=env) as server:
        headers = server.http.get("/healthz", headers={"X-Forwarded-Proto": "https"}).headers
    assert ("strict-transport-security" in headers) == bool(trusted)
    assert (headers["x-content-type-options"], "server" in headers) == ("nosniff", False)


def test_a_lost_database_gives_a_retryable_error_and_the_server_recovers(database, tmp_path):
    if database.startswith("sqlite"):
        pytest.skip("SQLite has no connection to lose")
    with database_relay(database) as (relay, url), ServerProcess(url, "--only", "IFB", log=tmp_path / "log") as server:
        operator = server.operator
        query = 'subscription($after: String) { eventLog(kinds: ["holiday.set"], after: $after) { subject } }'
        with operator.subscribe(query) as subscription:
            eventually(lambda: metrics(server)["portal_subscriptions"])
            operator.query("{ latestCursor }")
            relay.cut()
            for _ in range(15):
                assert operator.send(HOLIDAY)["errors"][0]["extensions"] == {
                    "code": "UNAVAILABLE",
                    "retryable": True,
                }
            assert (server.http.get("/healthz").status_code, server.http.get("/readyz").status_code) == (200, 503)
            with pytest.raises(ConnectionClosed, match=r"1013.*Connect again"), operator.socket():
                pass
            relay.start()
            eventually(lambda: server.http.get("/readyz").status_code == 200)
            assert operator.query(HOLIDAY) == {"setHoliday": {"errors": []}}
            assert subscription.next() == {"subject": "ifb"}


def test_a_database_closed_for_maintenance_gives_a_retryable_error(database, tmp_path):
    if database.startswith("sqlite"):
        pytest.skip("SQLite has no connection to refuse")
    cluster, _, name = database.rpartition("/")
    with ServerProcess(database, "--only", "IFB", log=tmp_path / "log") as server:
        operator = server.operator
        run_sql(f"{cluster}/postgres", f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        run_sql(
            f"{cluster}/postgres", f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{name}'"
        )
        assert {operator.send(HOLIDAY)["errors"][0]["extensions"]["code"] for _ in range(15)} == {"UNAVAILABLE"}
        run_sql(f"{cluster}/postgres", f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        eventually(lambda: operator.send(HOLIDAY).get("data") == {"setHoliday": {"errors": []}})


@contextmanager
def unread_subscription(server):
    """Every message repeats its operation's id, so a replay of the log fills the socket's buffers."""
    subscribe = {"id": "x" * 2_000_000, "type": "subscribe", "payload": {"query": REPLAY}}
    server.advance("2027-03-02 09:00")
    with server.operator.socket(max_queue=1, ping_interval=None, close_timeout=0) as socket:
        socket.send(json.dumps(subscribe))
        eventually(lambda: metrics(server)["portal_subscriptions"] == 2)  # With the watch on its token.
        time.sleep(1)
        yield


@pytest.mark.slow
def test_a_subscriber_that_never_reads_again_is_cut_off(sqlite, tmp_path):
    env = os.environ | {"PORTAL_MAX_STALL_SECONDS": "5"}
    with (
        ServerProcess(sqlite, *IF1, log=tmp_path / "log", env=env) as server,
        unread_subscription(server),
    ):
        eventually(lambda: metrics(server)["portal_subscriptions"] == 0)


@pytest.mark.slow
def test_a_subscriber_that_does_not_read_lets_the_server_stop_cleanly(sqlite, tmp_path):
    with ServerProcess(sqlite, *IF1, log=tmp_path / "log") as server, unread_subscription(server):
        server.stop()
    lines = map(json.loads, (tmp_path / "log").read_text().splitlines())
    assert [line for line in lines if line["level"].lower() == "error"] == []


@pytest.mark.slow
def test_a_request_under_way_is_answered_before_the_server_stops(sqlite, tmp_path):
    with (
        ServerProcess(sqlite, *IF1, log=tmp_path / "log") as server,
        ThreadPoolExecutor(1) as pool,
    ):
        moving = pool.submit(server.operator.do, "advanceClock", "now", to=at("2027-03-11"))
        eventually(
            lambda: (
                run_sql(server.database, "SELECT sandbox_now FROM installation")
                != [(int(instant("2027-03-01 09:00").timestamp()) * 10**6,)]
            )
        )
        server.stop()
        assert moving.result() == {"now": at("2027-03-11")}

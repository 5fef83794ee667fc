"""Several servers and workers on one database, at once or one after another."""

import json
import os
import signal
import socket
from datetime import timedelta

import pytest

from tests.support.auctions import create_auction, now
from tests.support.client import Client
from tests.support.databases import run_sql
from tests.support.portal import ServerProcess, eventually, run_portal
from tests.support.relay import database_relay


@pytest.fixture
def postgres(database):
    if database.startswith("sqlite"):
        pytest.skip("SQLite serves one process")
    return database


@pytest.mark.slow
def test_a_subscriber_hears_what_happened_on_another_server(postgres, tmp_path):
    flags = ("--sandbox", "--only", "IF1", "--now", "2027-03-01T09:00:00+01:00")
    with (
        ServerProcess(postgres, *flags, "--workers", "2", log=tmp_path / "a") as one,
        ServerProcess(postgres, *flags, log=tmp_path / "b") as other,
    ):
        query = "subscription($after: String) { auctionResults(after: $after) { auction { code } } }"
        with other.public.subscribe(query) as results:
            code = create_auction(
                one,
                timeframe="INTRADAY",
                delivery=("2027-03-02 10:00", "2027-03-02 11:00"),
                bidding=(now(one), now(one) + timedelta(minutes=1)),
            )
            one.advance("2027-03-01 09:35")
            assert results.next() == {"auction": {"code": code}}
        assert Client(other.http, one.operator.token).query("{ now }") == one.public.query("{ now }")
        assert 'portal_request_seconds_count{route="/graphql"' in one.http.get("/metrics").text
    assert run_portal("verify", "--database", postgres).returncode == 0


def add_steps(database, count, *, due):
    """A step of an unknown kind is parked with one alarm, so the alarms count how often each was run."""
    rows = (f"('unknown', 'ifb', '{number:03}', {int(due.timestamp() * 10**6)}, 1)" for number in range(count))
    run_sql(database, f"INSERT INTO step (kind, lane, subject, due, phase) VALUES {', '.join(rows)}")


def parked(database):
    return run_sql(database, "SELECT count(failure) FROM step")[0][0]


def assert_each_ran_once(server, count):
    eventually(lambda: parked(server.database) == count, 120)
    alarms = [event["subject"] for event in server.operator.events("step.parked")]
    assert alarms == [f"{number:03}" for number in range(count)]


@pytest.mark.slow
def test_each_step_runs_once_among_several_live_processes(postgres, tmp_path):
    with (
        ServerProcess(postgres, "--only", "IFB", "--workers", "2", log=tmp_path / "a") as one,
        ServerProcess(postgres, "--only", "IFB", log=tmp_path / "b"),
    ):
        add_steps(postgres, 200, due=now(one) + timedelta(seconds=3))
        assert_each_ran_once(one, 200)


def test_the_next_live_process_takes_over_the_steps_of_one_that_is_killed(database, tmp_path):
    with ServerProcess(database, "--only", "IFB", log=tmp_path / "log") as server:
        add_steps(database, 490, due=now(server) + timedelta(seconds=1))
        eventually(lambda: parked(database))
        server.kill()
        assert parked(database) < 490
        server.start()
        assert_each_ran_once(server, 490)
    assert run_portal("verify", "--database", database).returncode == 0


def logged(server):
    return [json.loads(line) for line in server.log.read_text().split("\n")[:-1] if line.startswith("{")]


def workers(server):
    """The ids of all that have started, the oldest first."""
    return [line["process"] for line in logged(server) if line["message"] == "A worker is starting."]


@pytest.mark.slow
def test_killed_workers_are_logged_and_replaced_and_their_steps_run_once(postgres, tmp_path):
    with ServerProcess(postgres, "--only", "IFB", "--workers", "2", log=tmp_path / "log") as server:
        eventually(lambda: len(workers(server)) == 2)
        first_two = workers(server)
        add_steps(postgres, 490, due=now(server) + timedelta(seconds=1))
        eventually(lambda: parked(postgres))
        for worker in first_two:
            os.kill(worker, signal.SIGKILL)
        assert parked(postgres) < 490
        eventually(lambda: parked(postgres) == 490 and len(workers(server)) >= 4, 120)
        assert_each_ran_once(server, 490)
    assert {f"Child process [{worker}] died" for worker in first_two} <= {line["message"] for line in logged(server)}
    assert server.process.returncode == 0
    assert run_portal("verify", "--database", postgres).returncode == 0


@pytest.mark.slow
def test_a_server_that_cannot_replace_a_worker_exits_with_a_failure(postgres, tmp_path):
    with (
        database_relay(postgres) as (relay, url),
        ServerProcess(url, "--only", "IFB", "--workers", "2", log=tmp_path / "log") as server,
    ):
        os.kill(workers(server)[0], signal.SIGKILL)
        relay.cut()
        assert server.process.wait(120) == 1
    assert server.log.read_text().endswith("so the server has stopped. The log above has the cause.\n")
    assert any(line["level"] == "error" and line["process"] in workers(server) for line in logged(server))


@pytest.mark.slow
def test_the_workers_of_a_killed_supervisor_free_the_port(postgres, tmp_path):
    def is_free():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", server.http.base_url.port)) != 0

    with ServerProcess(postgres, "--only", "IFB", "--workers", "2", log=tmp_path / "log") as server:
        server.kill()
        eventually(is_free)
        assert server.start().http.get("/readyz").status_code == 200

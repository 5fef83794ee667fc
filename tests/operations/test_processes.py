"""Several servers, one of them with several workers, on one PostgreSQL database and the real clock."""

from datetime import timedelta

import pytest

from tests.support.auctions import create_auction, now
from tests.support.client import Client
from tests.support.databases import run_sql
from tests.support.portal import ServerProcess, eventually, run_portal


@pytest.fixture
def postgres(database):
    if database.startswith("sqlite"):
        pytest.skip("SQLite serves one process")
    return database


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


def test_each_step_runs_once_among_several_live_processes(postgres, tmp_path):
    with (
        ServerProcess(postgres, "--only", "IFB", "--workers", "2", log=tmp_path / "a") as one,
        ServerProcess(postgres, "--only", "IFB", log=tmp_path / "b"),
    ):
        # A step of an unknown kind is parked with one alarm, so the alarms count how often each was run.
        due = int((now(one) + timedelta(seconds=3)).timestamp() * 10**6)
        steps = f"SELECT 'unknown', 'ifb', n::text, {due}, 1 FROM generate_series(1, 200) AS n"
        run_sql(postgres, f"INSERT INTO step (kind, lane, subject, due, phase) {steps}")
        eventually(lambda: run_sql(postgres, "SELECT count(failure) FROM step") == [(200,)])
        alarms = [event["subject"] for event in one.operator.events("step.parked")]
    assert alarms == sorted(map(str, range(1, 201)))

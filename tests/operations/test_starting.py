"""What `portal serve` refuses, and where its settings come from."""

import os
import socket

import pytest

from portal.core.settings import SetupError, load_settings
from tests.support.databases import run_sql
from tests.support.portal import ServerProcess, run_portal
from tests.support.times import at


def refused_start(*flags):
    ended = run_portal("serve", "--port", 0, *flags)
    assert (ended.returncode, "Traceback" in ended.stderr) == (1, False), ended.stderr
    return ended.stderr


def test_flags_win_over_variables_and_those_over_the_file(tmp_path, monkeypatch):
    (config := tmp_path / "portal.toml").write_text('host = "file"\nport = 1\nmax_mw = 3\nonly = ["BN"]\n')
    monkeypatch.setenv("PORTAL_PORT", "2")
    monkeypatch.setenv("PORTAL_HOST", "variable")
    monkeypatch.setenv("PORTAL_UNIT_MINUTES", "IF1=15, BN=30")
    settings = load_settings(config, host="flag", only=[])
    assert (settings.host, settings.port, settings.max_mw, settings.only) == ("flag", 2, 3, ("BN",))
    assert settings.unit_minutes == {"IF1": 15, "BN": 30}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("prot = 1", "prot: is not a known key"),
        ("port = ", "portal.toml"),
        ("workers = 2", "SQLite serves one process"),
        ('now = "2027-03-01T09:00:00Z"', "Add --sandbox"),
        ('sandbox = true\nnow = "2027-03-01T09:00:00"', "now: Input should have timezone"),
        ("unit_minutes = { IF1 = 20 }", "unit_minutes.IF1"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, text, cause):
    (config := tmp_path / "portal.toml").write_text(text)
    with pytest.raises(SetupError, match=cause):
        load_settings(config)


def test_a_start_that_cannot_work_says_why(tmp_path):
    assert "sqlite://FILE" in refused_start("--database", "mysql://portal")
    assert "cannot be opened" in refused_start("--database", f"sqlite://{tmp_path}/missing/portal.db")
    assert "no interconnector 'IF7'" in refused_start("--database", f"sqlite://{tmp_path}/a.db", "--only", "IF7")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert "Cannot listen" in refused_start("--port", port)
    unreachable = refused_start("--database", f"postgres://me:hidden@127.0.0.1:{port}/portal")
    assert ("cannot be opened" in unreachable, "hidden" in unreachable) == (True, False)


def test_an_empty_database_is_migrated_and_then_keeps_its_mode_and_its_borders(databases, tmp_path):
    flags = ("--sandbox", "--now", "2027-03-01T09:00:00+01:00")
    with databases.fresh(migrated=False) as url:
        env = os.environ | {"PORTAL_ONLY": "IFB"}
        with ServerProcess(url, *flags, log=tmp_path / "log", env=env) as server:
            assert server.operator.query("{ now corridors { code } }") == {
                "now": at("2027-03-01 09:00"),
                "corridors": [{"code": "FR-BE"}, {"code": "BE-FR"}],
            }
        assert "a sandbox for good" in refused_start("--database", url)
        assert "IFB, which must keep running" in refused_start("--database", url, *flags, "--only", "BN")
        assert "up to date" in run_portal("migrate", "--database", url).stdout

        run_sql(url, "INSERT INTO tortoise_migrations (app, name, applied_at) VALUES ('core', '9999_x', '2040-01-01')")
        assert "newer version" in refused_start("--database", url, *flags)
        assert "newer version" in run_portal("migrate", "--database", url).stderr


@pytest.mark.own_database
def test_an_older_database_waits_for_portal_migrate(start, database, tmp_path):
    with ServerProcess(database, "--sandbox", "--only", "IFB", log=tmp_path / "log"):
        pass
    for table in ("exchange_rate", "market_day", "large_payment"):
        run_sql(database, f"DROP TABLE {table}")
    run_sql(database, "DELETE FROM tortoise_migrations WHERE app = 'prices'")
    assert "Run `portal migrate`" in refused_start("--database", database, "--sandbox")
    assert "Applied prices.0001_initial" in run_portal("migrate", "--database", database).stdout
    assert start(only=["IFB"]).public.query("{ isSandbox }")["isSandbox"]


def test_a_migration_that_fails_leaves_nothing_behind(databases):
    with databases.fresh(migrated=False) as url:
        run_sql(url, "CREATE TABLE participant (id INTEGER)")
        assert run_portal("migrate", "--database", url).returncode == 1
        run_sql(url, "DROP TABLE participant")
        assert "Applied core.0001_initial" in run_portal("migrate", "--database", url).stdout

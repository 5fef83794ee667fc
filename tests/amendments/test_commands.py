"""`portal rulebooks` beside running servers, and what the other commands make of stored rulebooks."""

import json
from asyncio import sleep
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from portal.core.rulebook_versions import digest_of
from portal.rulebooks.loader import BUILT_IN
from portal.wiring import background
from tests.support.amendments import NEMO, PRO_RATA, amend, edited, versions
from tests.support.auctions import bids, create_auction, find_auctions, read_auction, win_rights
from tests.support.databases import run_sql
from tests.support.nominations import gates
from tests.support.portal import ROOT, ServerProcess, eventually, run_portal
from tests.support.times import at

pytestmark = pytest.mark.background

IFA = (BUILT_IN / "ifa-2022.toml").read_text()
SKERRY = (ROOT / "examples" / "skerry-link.toml").read_text()


def said(database, *arguments, code=0):
    ended = run_portal(*arguments, "--database", database)
    assert (ended.returncode, "Traceback" in ended.stderr) == (code, False), ended.stdout + ended.stderr
    return ended.stdout + ended.stderr


@pytest.mark.without("gates")
def test_a_running_server_follows_the_command(start, tmp_path):
    portal = start(unit_minutes={"IF1": 30})
    url, file = portal.database, tmp_path / "new.toml"
    renumbered = ('hours = "20:00-24:00"', 'hours = "21:00-24:00"')
    file.write_text(edited(said(url, "rulebooks", "show", "ifa-2022"), *NEMO, renumbered))
    command = ("rulebooks", "amend", file, "--from", "2027-03-04")
    assert "2027-03-29 at the earliest" in said(url, *command, code=1)

    rehearsal = said(url, *command, "--required-by", "Decision 7", "--dry-run")
    assert 'daily.opens changes from "delivery -1d 09:40" to "delivery -1d 09:00".' in rehearsal
    assert '270304-01: "bidding opens" moves from 2027-03-03 09:40 CET to 2027-03-03 09:00 CET.' in rehearsal
    assert len(versions(portal.public)) == 1
    said(url, *command, "--required-by", "Decision 7")

    eventually(lambda: gates(portal.public, "closes", day="2027-03-04") == [{"closes": at("2027-03-03 08:45")}], 5)
    steps = json.loads(said(url, "timetable", "IF1-FR-GB", "2027-03-04", "--json"))["steps"]
    assert ("nomination closes", at("2027-03-03 08:45")) in [(each["step"], each["at"]) for each in steps]
    # The command planned the new auction with the server's half-hours, which it was not told of.
    intraday = {"corridor": "IF1-FR-GB", "timeframe": "INTRADAY", "deliveryDay": "2027-03-04"}
    assert len(find_auctions(portal.public, "products { position }", **intraday)[-1]["products"]) == 6
    listed = [line.split()[:5] for line in said(url, "rulebooks", "list").splitlines()[1:]]
    assert (listed[0][:4], listed[1]) == (
        ["ifa-2022", "1", "in", "force"],
        ["ifa-2022", "2", "2027-03-04", "to", "come"],
    )


@pytest.mark.without("calendar", "gates")
@pytest.mark.parametrize("first_to_act", ["operator", "bidder", "agenda"])
def test_a_server_that_has_not_heard_of_an_amendment_never_acts_by_the_old_text(
    start, monkeypatch, tmp_path, first_to_act
):
    monkeypatch.setattr(background, "rulebook_versions", SimpleNamespace(follow=lambda _: sleep(0)))
    portal = start()
    firm, window = portal.firm(), ("2027-03-05 09:00", "2027-03-05 10:00")
    announced = create_auction(portal, bidding=window)
    (file := tmp_path / "new.toml").write_text(edited(IFA, PRO_RATA))
    said(portal.database, "rulebooks", "amend", file, "--from", "2027-03-04", "--required-by", "Decision 7")

    if first_to_act == "operator":
        made = create_auction(portal, bidding=window)
        assert read_auction(firm, made, "rulebookVersion { number }") == {"rulebookVersion": {"number": 2}}
    elif first_to_act == "bidder":
        assert firm.refused("submitBids", auction=announced, bids=bids(("1.00", 1)))["code"] == "GATE_CLOSED"
    else:
        portal.advance("2027-03-04 00:00")
        assert [each["data"]["number"] for each in firm.events("rulebook.amendment-in-force")] == [2]


@pytest.mark.without("calendar", "gates")
def test_a_changed_file_is_not_applied_and_no_command_needs_one(start, serving, tmp_path):
    (file := tmp_path / "border.toml").write_text(SKERRY)
    portal = start(only=["SK"], rulebook_files=[file])
    url = portal.database
    win_rights(portal, {portal.firm(): 10}, corridor="SK-EAST-WEST", until="publicResultsAt")
    portal.operator.query("{ latestCursor }")
    serving.close()

    file.write_text(edited(SKERRY, PRO_RATA))
    with ServerProcess(url, "--sandbox", "--only", "SK", "--rulebook-file", str(file), log=tmp_path / "log") as server:
        assert versions(server.public, "text") == [{"text": SKERRY}]
    assert f"is not applied. To amend the rulebook, run: portal rulebooks amend {file}" in server.log.read_text()

    file.unlink()
    said(url, "backup", tmp_path / "backup")
    said(copy := f"sqlite://{tmp_path}/copy.db", "restore", tmp_path / "backup")
    assert "No differences" in said(copy, "verify")
    assert versions(start(only=["SK"]).public, "text") == [{"text": SKERRY}]
    run_sql(copy, "UPDATE rulebook_version SET text = replace(text, 'equal-shares', 'pro-rata')")
    found = said(copy, "verify", code=1)
    assert "rulebook_version skerry 1: it is not what was logged" in found
    assert "it was cleared by equal-shares, but version 1 has pro-rata" in found


@pytest.mark.without("calendar", "gates")
def test_migrate_stores_a_releases_correction_from_the_first_day_that_can_hold_it(start, serving):
    url = start(now="2027-03-01 17:00").database
    serving.close()
    earlier = edited(IFA, ("extends_after_failure = true", ""))
    quoted = earlier.replace("'", "''")
    run_sql(url, f"UPDATE rulebook_version SET text = '{quoted}', digest = '{digest_of(earlier)}'")

    # The documents for 3 March went out at 16:15.
    assert "Corrected ifa-2022 from 2027-03-04, as version 2" in said(url, "migrate")
    portal = start()
    assert versions(portal.public, "changes { key after }")[1]["changes"] == [
        {"key": "nominations.extends_after_failure", "after": "true"}
    ]
    amend(portal, "2027-03-10", PRO_RATA)
    assert said(url, "migrate") == "The database is up to date.\n"

    # As if no correction had come before the operator's own version, which lacks it.
    run_sql(url, "UPDATE rulebook_version SET text = replace(text, 'extends_after_failure = true', '')")
    assert "Version 3 is the operator's own" in (told := said(url, "migrate"))
    assert ("extends_after_failure changes from false to true" in told, "auctions.ties" in told) == (True, False)


def test_a_database_of_the_first_release_takes_its_rulebooks_in(tmp_path):
    url = f"sqlite://{tmp_path}/old.db"
    said(url, "restore", ROOT / "tests" / "releases" / "0.1.0.backup")
    corrected = said(url, "migrate")
    assert "nominations.extends_after_failure changes from false to true" in corrected
    assert "is not applied" not in corrected
    # Its past stays under the text that it was run by, and this release's text follows that.
    assert "extends_after_failure" not in said(url, "rulebooks", "show", "ifa-2022", "--version", 1)
    assert said(url, "rulebooks", "show", "ifa-2022", "--version", 2) == IFA
    assert said(url, "migrate") == "The database is up to date.\n"
    assert "No differences" in said(url, "verify")
    run_sql(url, "UPDATE installation SET interconnectors = interconnectors || ' SK'")
    assert "portal migrate --rulebook-file FILE" in said(url, "verify", code=1)
    assert "Stored skerry" in said(url, "migrate", "--rulebook-file", ROOT / "examples" / "skerry-link.toml")


@pytest.mark.slow
def test_live_servers_follow_each_other(databases, database, tmp_path):
    day = str(datetime.now(UTC).date() + timedelta(days=5))
    workers = "2" if databases.kind == "postgres" else "1"

    def opening():
        (auction,) = find_auctions(
            server.public, "biddingOpens", corridor="IF1-FR-GB", timeframe="DAY_AHEAD", deliveryDay=day
        )
        return auction["biddingOpens"]

    def closings():
        """From new connections, so that each worker answers some."""
        text = f'{{ nominationGates(corridor: "IF1-FR-GB", day: "{day}") {{ timeframe closes }} }}'
        replies = (
            server.http.post("/graphql", json={"query": text}, headers={"Connection": "close"}) for _ in range(8)
        )
        gates = (gate for reply in replies for gate in reply.json()["data"]["nominationGates"])
        return {gate["closes"] for gate in gates if gate["timeframe"] == "LONG_TERM"}

    eve = str(datetime.fromisoformat(day).date() - timedelta(days=1))
    with ServerProcess(database, "--only", "IF1", "--workers", workers, log=tmp_path / "log") as server:
        amend(server, day, *NEMO)
        assert opening() == at(f"{eve} 09:00")
        eventually(lambda: closings() == {at(f"{eve} 08:45")}, 10)
        assert "is withdrawn" in said(database, "rulebooks", "withdraw", "ifa-2022")
        assert opening() == at(f"{eve} 09:40")
        eventually(lambda: closings() == {at(f"{eve} 09:00")}, 10)

"""`requestId`."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from inspect import signature
from pathlib import Path

import pytest

from portal.core import outcomes, requests
from portal.core.fingerprints import Arguments, names_in_0_1_0
from portal.core.use_cases import USE_CASES
from tests.support.auctions import bids, create_auction
from tests.support.databases import run_sql
from tests.support.portal import run_portal, start_in_thread

pytestmark = pytest.mark.background

RELEASES = Path(__file__).parent.parent / "releases"
LOOPBACK = ("127.0.0.0/8",)
DAY_IN_MICROSECONDS = 86_400_000_000
FIRM = {"name": "A", "cash": "1.00", "requestId": "first"}


def test_a_repeated_request_returns_the_first_outcome_without_its_secret(portal):
    first = portal.operator.do("createSandboxParticipant", "eic clientSecret", **FIRM)
    again = portal.operator.do("createSandboxParticipant", "eic clientSecret", **FIRM)
    assert first["clientSecret"]
    assert again == {"eic": first["eic"], "clientSecret": None}


def test_concurrent_repeats_act_once(portal):
    operator = portal.operator
    with ThreadPoolExecutor(8) as pool:
        made = pool.map(lambda _: operator.do("createSandboxParticipant", "eic", **FIRM)["eic"], range(8))
    assert len(set(made)) == 1


def test_the_same_id_with_other_input_is_a_conflict(portal):
    portal.operator.do("createSandboxParticipant", **FIRM)
    error = portal.operator.refused("createSandboxParticipant", **FIRM | {"cash": "2.00"})
    assert (error["code"], error["field"]) == ("CONFLICT", ["requestId"])


def test_a_refusal_is_not_remembered(portal):
    assert portal.operator.refused("createSandboxParticipant", **FIRM | {"name": " "})["field"] == ["name"]
    assert portal.operator.do("createSandboxParticipant", "eic", **FIRM)["eic"]


def test_each_caller_has_its_own_ids(portal):
    callers = (portal.operator, portal.client("operator:market"))
    assert len({each.do("createSandboxParticipant", "eic", **FIRM)["eic"] for each in callers}) == 2


def test_a_receipt_and_its_warnings_come_again(portal):
    firm, auction = portal.firm(cash="1.00"), create_auction(portal)
    selection = "receipt { id registeredAt version digest } warnings { code message field rule }"
    request = {"auction": auction, "bids": bids(("3.00", 10)), "requestId": "set"}
    first = firm.do("submitBids", selection, **request)
    assert first["warnings"]
    portal.advance("2027-03-01 12:00")
    assert firm.do("submitBids", selection, **request) == first


def test_a_row_that_is_gone_comes_as_it_was_and_its_secret_is_kept_nowhere(start):
    portal = start(webhook_networks=LOOPBACK)
    firm, selection = portal.firm(), "webhook { id url kinds paused } secret"
    creating = {"url": "http://127.0.0.1:9/", "kinds": ["webhook.given-up"], "requestId": "create"}
    created = firm.do("createWebhook", selection, **creating)
    pausing = {"id": created["webhook"]["id"], "paused": True, "requestId": "pause"}
    paused = firm.do("changeWebhook", selection, **pausing)
    assert firm.do("createWebhook", selection, **creating) == paused
    firm.do("deleteWebhook", id=created["webhook"]["id"])
    assert firm.do("createWebhook", selection, **creating) == created | {"secret": None}
    assert firm.do("changeWebhook", selection, **pausing) == paused
    assert run_sql(portal.database, "SELECT id FROM webhook") == []
    assert created["secret"] not in str(run_sql(portal.database, "SELECT outcome FROM remembered_request"))


def test_a_request_is_forgotten_after_its_days(start):
    portal = start(request_id_days=10)

    def create(request_id):
        return portal.operator.do("createSandboxParticipant", "eic", **FIRM | {"requestId": request_id})

    first = {}
    for days in (11, 9):
        first[days] = create(str(days))
        aged = f"remembered_at = remembered_at - {days * DAY_IN_MICROSECONDS}"
        run_sql(portal.database, f"UPDATE remembered_request SET {aged} WHERE request_id = '{days}'")
    portal.inside(lambda call: requests.forget_old(call.settings))
    assert create("9") == first[9]
    assert create("11") != first[11]


def test_what_release_0_1_0_remembered_still_answers(databases, tmp_path):
    """The backup and the replies are those of that release."""
    recorded = json.loads((RELEASES / "0.1.0.resends.json").read_text())
    settings = {"now": "2027-03-05", "only": ["BN"], "webhook_networks": LOOPBACK, "mail_folder": tmp_path}
    with databases.fresh(migrated=False) as url:
        restored = run_portal("restore", RELEASES / "0.1.0.resends.gz", "--database", url)
        assert restored.returncode == 0, restored.stderr
        with start_in_thread(database=url, **settings) as portal:
            portal.inside(lambda call: requests.forget_old(call.settings))
            callers = {name: portal.sign_in(credentials) for name, credentials in recorded["clients"].items()}
            end_of_log = portal.operator.query("{ latestCursor }")
            for request in recorded["requests"]:
                kind = "application/json" if request["path"] == "/graphql" else "text/csv"
                headers = {**callers[request["by"]].headers, "Content-Type": kind}
                reply = portal.http.post(request["path"], content=request["body"], headers=headers).json()
                if "createWebhook" in request["body"]:
                    assert reply["data"]["createWebhook"] == {"webhook": None, "errors": [{"code": "NOT_FOUND"}]}
                else:
                    assert reply == request["reply"]
            assert portal.operator.query("{ latestCursor }") == end_of_log


def test_every_released_use_case_keeps_its_name_and_every_outcome_can_be_recalled(portal):
    released = [(name, len(parameters)) for name, (_, *parameters) in names_in_0_1_0().items()]
    released += [line.split() for file in RELEASES.glob("*.use-cases") for line in file.read_text().splitlines()]
    for name, parameter_count in released:
        declared = signature(USE_CASES[name])
        assert len(declared.parameters) > int(parameter_count), name
        assert outcomes._reader(declared.return_annotation)


def test_a_fingerprint_outlives_renames_and_new_parameters_but_not_other_values():
    @dataclass
    class Before:
        mw: int

    @dataclass
    class After:
        megawatts: int
        remark: str | None = None

    def before(*, uid, block): ...
    def after(*, transfer, part, reason=None): ...

    def arguments(function, **keywords):
        return Arguments("transfers.accept", "EIC", tuple(signature(function).parameters.values()), (), keywords)

    remembered = arguments(before, uid="1", block=Before(5)).fingerprint()
    assert arguments(after, part=After(5), transfer="1", reason=None).match(remembered)
    assert not arguments(after, transfer="1", part=After(6)).match(remembered)
    assert not arguments(after, transfer="1", part=After(5), reason="Other").match(remembered)


@pytest.mark.without("calendar", "gates")
def test_a_notice_to_leave_resent_after_readmission_leaves_the_new_admission_alone(start):
    portal = start(only=("IFE",))
    firm, selection = portal.firm(), "admission { status admittedAt ending endsAt terms { timeframes } }"
    notice = firm.do("withdrawFromMarket", selection, rulebook="ife", requestId="leave")
    portal.advance("2027-03-11 09:00")
    accounts = [{"kind": "FR-PARTICIPATION-AGREEMENT", "code": "1"}]
    data = {"name": "Trader", "address": "Paris", "energyAccounts": accounts}
    portal.operator.do(
        "approveStandingData", **firm.do("changeStandingData", "change { id }", standingData=data)["change"]
    )
    application = firm.do("applyForAdmission", "application { id }", rulebook="ife")["application"]
    portal.operator.do("approveApplication", **application)
    assert firm.do("withdrawFromMarket", selection, rulebook="ife", requestId="leave") == notice
    assert firm.mine("admissions { status ending }") == {"admissions": [{"status": "ADMITTED", "ending": None}]}

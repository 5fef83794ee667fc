"""Webhooks against receivers of the test's own, all on the loopback interface."""

import hmac
import json
import ssl
import threading
from base64 import b64decode, b64encode
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from standardwebhooks import Webhook

from tests.support.client import Client
from tests.support.databases import run_sql
from tests.support.portal import ServerProcess, eventually
from tests.support.receivers import receiver

pytestmark = pytest.mark.background

OPEN = {"webhook_networks": "127.0.0.0/8,::1/128", "webhook_retry_seconds": 0.05}
HISTORY = """query($id: ID!) { webhookDeliveries(webhook: $id) {
    nodes { id cursor kind status nextAttemptAt attempts { at httpStatus error } } } }"""


@pytest.fixture
def portal(start):
    return start(**OPEN)


def hook(firm, url, kinds=("client.added",), **more):
    made = firm.do("createWebhook", "webhook { id } secret", url=url, kinds=kinds, **more)
    return made["webhook"]["id"], made["secret"]


def cause_event(firm):
    """Returns the event's subject."""
    return firm.do("createClient", "client { id }", name="Bot", scopes=["VIEW"])["client"]["id"]


def history(firm, uid):
    return firm.query(HISTORY, id=uid)["webhookDeliveries"]["nodes"][::-1]


def settled(firm, uid, *statuses):
    eventually(lambda: tuple(each["status"] for each in history(firm, uid)) == statuses)
    return history(firm, uid)


def first_failure(firm, uid):
    return eventually(lambda: [attempt for each in history(firm, uid) for attempt in each["attempts"]])[0]


def subjects(server, count):
    eventually(lambda: len(server.requests) >= count)
    return [json.loads(each.body)["subject"] for each in server.requests]


def test_an_event_arrives_signed(portal):
    firm = portal.firm()
    with receiver() as desk:
        uid, secret = hook(firm, desk.url + "events?desk=7")
        subject = cause_event(firm)
        (delivery,) = settled(firm, uid, "DELIVERED")
    (request,) = desk.requests
    assert (request.path, request.query, request.headers["webhook-id"]) == ("/events", {"desk": "7"}, delivery["id"])
    signed = f"{delivery['id']}.{request.headers['webhook-timestamp']}.".encode() + request.body
    digest = hmac.digest(b64decode(secret.removeprefix("whsec_")), signed, "sha256")
    assert request.headers["webhook-signature"] == "v1," + b64encode(digest).decode()
    assert Webhook(secret).verify(request.body, request.headers) == {
        "type": "client.added",
        "timestamp": "2027-03-01T08:00:00+00:00",
        "cursor": delivery["cursor"],
        "version": 1,
        "audience": firm.eic,
        "subject": subject,
        "corridor": None,
        "message": None,
        "data": {"scopes": "view"},
    }
    assert secret not in str(portal.operator.events())


def test_a_replay_of_the_whole_log_gives_just_what_the_firm_may_read(portal):
    firm, other = portal.firm(), portal.firm("Other")
    with receiver() as desk:
        uid, _ = hook(firm, desk.url, kinds=None)
        cause_event(other)
        firm.do("replayWebhook", id=uid, after="0")
        cursors = firm.query("{ events(first: 500) { nodes { cursor } } }")["events"]["nodes"]
        assert [{"cursor": each["cursor"]} for each in settled(firm, uid, *["DELIVERED"] * len(cursors))] == cursors
    assert all(other.eic.encode() not in each.body for each in desk.requests)

    foreign = portal.operator.query(
        "query($eic: String) { events(filter: {audience: $eic}) { nodes { cursor } } }", eic=other.eic
    )
    assert firm.refused("replayWebhook", id=uid, cursor=foreign["events"]["nodes"][0]["cursor"])["code"] == "INVALID"
    unused = str(int(next(each["cursor"] for each in cursors[::-1] if each["cursor"].endswith("000000"))) - 1)
    assert firm.refused("replayWebhook", id=uid, cursor=unused)["code"] == "NOT_FOUND"
    for stranger in (other, portal.operator):
        assert stranger.query("{ webhooks { id } }") == {"webhooks": []}
        assert stranger.send(HISTORY, id=uid)["errors"][0]["extensions"]["code"] == "NOT_FOUND"
        for mutation in ("changeWebhook", "rotateWebhookSecret", "replayWebhook", "deleteWebhook"):
            assert stranger.refused(mutation, id=uid)["code"] == "NOT_FOUND"


def test_failures_are_retried_ever_later_with_the_same_id(start):
    firm, statuses = start(**OPEN | {"webhook_retry_seconds": 0.3}).firm(), iter([500, 429, 404, 204, 200])
    with receiver(lambda _: (next(statuses), {}, "")) as desk:
        uid, _ = hook(firm, desk.url)
        cause_event(firm)
        (delivery,) = settled(firm, uid, "DELIVERED")
        times = [datetime.fromisoformat(each["at"]) for each in delivery["attempts"]]
        waits = [(later - earlier).total_seconds() for earlier, later in pairwise(times)]
        assert [wait >= least for wait, least in zip(waits, (0.3, 0.6, 1.2), strict=True)] == [True] * 3

        firm.do("replayWebhook", id=uid, cursor=delivery["cursor"])
        (delivery,) = settled(firm, uid, "DELIVERED")
    assert [each["httpStatus"] for each in delivery["attempts"]] == [500, 429, 404, 204, 200]
    assert {(each.headers["webhook-id"], each.body) for each in desk.requests} == {
        (delivery["id"], desk.requests[0].body)
    }


def test_a_receiver_that_hangs_delays_no_other(start):
    firm, released = start(**OPEN, webhook_timeout_seconds=300).firm(), threading.Event()
    with receiver(lambda _: (released.wait(300) and 200, {}, "")) as stuck, receiver() as healthy:
        try:
            hook(firm, stuck.url)
            hook(firm, healthy.url)
            caused = [cause_event(firm) for _ in range(3)]
            assert subjects(healthy, 3) == caused
            assert subjects(stuck, 1) == caused[:1]
            # A stop gives the lease back, so the request that it cut off is made again at once.
            start(**OPEN, webhook_timeout_seconds=300)
            assert subjects(stuck, 2) == caused[:1] * 2
        finally:
            released.set()
        assert subjects(stuck, 4)[1:] == caused


def test_a_slow_answer_is_a_failure(start):
    firm, released = start(**OPEN, webhook_timeout_seconds=1).firm(), threading.Event()
    with receiver(lambda _: (released.wait(300) and 200, {}, "")) as slow:
        uid, _ = hook(firm, slow.url)
        cause_event(firm)
        failure = first_failure(firm, uid)
        released.set()
    assert failure["error"] in ("No answer came within 1 s (webhook_timeout_seconds).", "No connection was made.")


@pytest.mark.parametrize(("status", "attempts"), [(503, 3), (410, 1)])
def test_a_dead_receiver_is_paused_and_catches_up_when_resumed(start, status, attempts):
    firm = start(**OPEN, webhook_attempts=3).firm()
    with receiver(lambda _: (status, {}, "")) as desk:
        uid, _ = hook(firm, desk.url)
        caused = [cause_event(firm)]
        (notice,) = eventually(lambda: firm.events("webhook.given-up"))
        assert (uid in notice["message"], len(desk.requests)) == (True, attempts)
        assert firm.query("{ webhooks { paused } }") == {"webhooks": [{"paused": True}]}
        caused.append(cause_event(firm))
        desk.answer = lambda _: (200, {}, "")
        firm.do("changeWebhook", id=uid, paused=False)
        assert sorted(subjects(desk, attempts + 2)[attempts:]) == sorted(caused)


def test_a_receiver_that_dies_amid_a_backlog_loses_none_of_it(start):
    firm = start(**OPEN, webhook_attempts=2).firm()
    with receiver(lambda _: (200 if len(desk.requests) == 1 else 503, {}, "")) as desk:
        uid, _ = hook(firm, desk.url)
        firm.do("changeWebhook", id=uid, paused=True)
        for _ in range(3):
            cause_event(firm)
        firm.query("{ latestCursor }")
        firm.do("changeWebhook", id=uid, paused=False)
        eventually(lambda: firm.events("webhook.given-up"), 20)
        settled(firm, uid, "DELIVERED", "PENDING", "PENDING")


def test_one_refused_event_holds_back_no_other_and_old_history_is_dropped(start):
    portal = start(**OPEN, webhook_attempts=3)
    firm = portal.firm()
    with receiver() as desk:
        uid, _ = hook(firm, desk.url)
        firm.do("changeWebhook", id=uid, paused=True)
        poison, _ = cause_event(firm), cause_event(firm)
        desk.answer = lambda request: (400 if poison.encode() in request.body else 200, {}, "")
        firm.query("{ latestCursor }")
        firm.do("changeWebhook", id=uid, paused=False)
        failed, _ = settled(firm, uid, "FAILED", "DELIVERED")
    assert (len(failed["attempts"]), failed["nextAttemptAt"]) == (3, None)
    run_sql(portal.database, "UPDATE webhook_delivery SET queued_at = 0 WHERE status = 'FAILED'")
    settled(Client(start().http, firm.token), uid, "DELIVERED")


def test_a_redirect_is_not_followed(portal):
    firm = portal.firm()
    with receiver() as elsewhere, receiver(lambda _: (307, {"Location": elsewhere.url}, "")) as desk:
        uid, _ = hook(firm, desk.url)
        cause_event(firm)
        assert first_failure(firm, uid)["httpStatus"] == 307
        firm.do("deleteWebhook", id=uid)
    assert elsewhere.requests == []
    assert run_sql(portal.database, "SELECT count(*) FROM webhook_delivery") == [(0,)]


def test_a_loopback_receiver_is_refused_unless_allowed_also_at_delivery(start):
    with receiver() as desk:
        firm = start(**OPEN).firm()
        uid, _ = hook(firm, f"http://localhost:{desk.port}/")
        firm = Client(start().http, firm.token)
        for host in ("127.0.0.1", "localhost", "2130706433", "127.1", "[::ffff:127.0.0.1]"):
            url = f"https://{host}:{desk.port}/"
            for error in (firm.refused("createWebhook", url=url), firm.refused("changeWebhook", id=uid, url=url)):
                assert (error["code"], error["field"]) == ("FORBIDDEN", ["url"])
        cause_event(firm)
        assert "webhook_networks" in first_failure(firm, uid)["error"]
    assert desk.requests == []


def certificate_for_localhost(file):
    key, name, now = (
        ec.generate_private_key(ec.SECP256R1()),
        x509.Name.from_rfc4514_string("CN=Test"),
        datetime.now(UTC),
    )
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(days=1), now + timedelta(days=1))
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), critical=False)
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    file.write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(pem) + private)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(file)
    return context


def test_the_certificate_is_checked_against_the_name_although_the_address_is_pinned(start, tmp_path, monkeypatch):
    tls = certificate_for_localhost(tmp_path / "receiver.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "receiver.pem"))
    firm = start(**OPEN).firm()
    with receiver(tls=tls) as desk:
        by_name, _ = hook(firm, f"https://localhost:{desk.port}/")
        by_address, _ = hook(firm, f"https://127.0.0.1:{desk.port}/")
        cause_event(firm)
        settled(firm, by_name, "DELIVERED")
        assert first_failure(firm, by_address)["error"] == "The certificate was refused."
    assert [each.headers["host"] for each in desk.requests] == [f"localhost:{desk.port}"]


def test_after_a_rotation_both_secrets_sign_for_a_day(portal):
    firm = portal.firm()
    with receiver() as desk:
        uid, old = hook(firm, desk.url)
        new = firm.do("rotateWebhookSecret", "secret", id=uid, requestId="once")["secret"]
        assert firm.do("rotateWebhookSecret", "secret", id=uid, requestId="once") == {"secret": None}
        cause_event(firm)
        settled(firm, uid, "DELIVERED")
        run_sql(portal.database, "UPDATE webhook SET old_secret_until = old_secret_until - 86400000000")
        cause_event(firm)
        settled(firm, uid, "DELIVERED", "DELIVERED")
    during, after = desk.requests
    for secret, request in ((old, during), (new, during), (new, after)):
        assert Webhook(secret).verify(request.body, request.headers)["type"] == "client.added"
    assert len(after.headers["webhook-signature"].split()) == 1


def test_bad_webhooks_are_refused(start):
    firm = start(**OPEN, max_webhooks=1).firm()
    with receiver() as desk:
        assert firm.refused("createWebhook", url=desk.url, kinds=["client.added", "typo"])["field"] == ["kinds", "1"]
        assert firm.refused("createWebhook", url=desk.url, corridor="NOWHERE")["field"] == ["corridor"]
        uid, _ = hook(firm, desk.url)
        assert firm.refused("createWebhook", url=desk.url)["code"] == "LIMIT_EXCEEDED"
        for cursors in ({}, {"after": "0", "cursor": "1"}, {"after": "-1"}, {"after": "9" * 30}, {"cursor": "999999"}):
            assert firm.refused("replayWebhook", id=uid, **cursors)["code"] == "INVALID"


def test_two_processes_send_each_event_once_and_in_order(portal, tmp_path):
    firm, config = portal.firm(), tmp_path / "portal.toml"
    config.write_text('webhook_networks = ["127.0.0.0/8"]')
    flags = ("--sandbox", "--only", "IF1", "--config", str(config))
    with receiver() as desk, ServerProcess(portal.database, *flags, log=tmp_path / "log") as second:
        uid, _ = hook(firm, desk.url)
        caused = [cause_event(each) for each in [firm, Client(second.http, firm.token)] * 15]
        settled(firm, uid, *["DELIVERED"] * 30)
    assert subjects(desk, 30) == caused

"""The list of alarms, their gauges and their notices."""

import socket
from datetime import UTC, datetime, timedelta

import pytest

from portal.core import downtime, transactions
from portal.core.models import Step
from tests.support.curtailment import SECURITY, curtail
from tests.support.nominations import hours, long_term_holders
from tests.support.portal import eventually

pytestmark = [pytest.mark.background, pytest.mark.without("calendar", "gates")]


def alarms(portal, kind):
    listed = portal.operator.query("{ alarms { kind subject message } }")["alarms"]
    found = {each["subject"]: each["message"] for each in listed if each["kind"] == kind}
    assert f"portal_alarm_{kind.replace('-', '_')} {len(found)}.0\n" in portal.http.get("/metrics").text
    return found


def logged(portal, kind):
    text = f'{{ events(filter: {{kinds: ["{kind}"]}}) {{ nodes {{ subject }} }} }}'
    return [each["subject"] for each in portal.operator.query(text)["events"]["nodes"]]


def test_a_fresh_live_server_says_what_it_lacks_once_and_when_it_has_it(start, tmp_path):
    portal = start(sandbox=False, only=("BN",), alarm_seconds=0.2, operator_emails=("desk@example.org",))
    lacking = alarms(portal, "not-set-up")
    assert {"capacity BN-NL-GB", "capacity BN-GB-NL", "figure loss-factor", "setting smtp_host"} <= lacking.keys()
    assert "setting operator_emails" not in lacking
    assert any("no address, VAT number or IBAN" in message for message in lacking.values())
    eventually(lambda: any("Alarm raised" in each.read_text() for each in tmp_path.glob("mail/*.eml")))

    today = datetime.now(UTC).replace(minute=0, second=0, microsecond=0)
    year = {"start": today.isoformat(), "end": (today + timedelta(days=365)).isoformat(), "mw": 900}
    portal.operator.do("setCapacity", corridor="BN-NL-GB", blocks=[year])
    portal.operator.do("acknowledgeAlarm", kind="not-set-up", subject="capacity BN-GB-NL", note="1,000 MW is right.")
    assert lacking.keys() - alarms(portal, "not-set-up").keys() == {"capacity BN-NL-GB", "capacity BN-GB-NL"}
    assert eventually(lambda: logged(portal, "alarm.cleared")) == ["capacity BN-NL-GB"]
    assert sorted(logged(portal, "alarm.raised")) == sorted([*lacking, "GBP"])


def test_an_alarm_stands_until_its_cause_has_gone(start):
    portal = start(only=("BN", "IFE"), confirm_payments_above=100)
    assert alarms(portal, "not-set-up") == {}
    assert list(alarms(portal, "missing-rate")) == ["GBP"]
    portal.operator.do("setExchangeRates", currency="GBP", rates=[{"validFrom": "2027-03-01", "eurosPerUnit": "1.17"}])
    assert alarms(portal, "missing-rate") == {}

    long_term_holders(portal, 60, corridor="FR-ES")
    curtail(portal, SECURITY, hours(10, 11, 0), corridor="FR-ES")
    assert alarms(portal, "missing-prices") == {}
    portal.advance("2027-03-09 15:00")
    portal.operator.do("acknowledgeAlarm", kind="missing-prices", subject="FR-ES")
    assert "2027-03-10" in alarms(portal, "missing-prices")["FR-ES"]
    portal.operator.do("loadMarketPrices", csv="start,FR,ES\n2027-03-10T10:00+01:00,40.00,48.00")
    assert (alarms(portal, "missing-prices"), len(alarms(portal, "large-payment"))) == ({}, 1)

    async def fail(call):
        await Step.create(
            kind="auction.close", lane="britned", subject="X", due=await call.now(), phase=1, failure="No."
        )
        await downtime.report_missed(call, subject="X")

    portal.inside(lambda call: transactions.atomically(lambda: fail(call)))
    assert list(alarms(portal, "parked-step")) == ["auction.close X"]
    (missed,) = alarms(portal, "window-missed")
    portal.operator.do("acknowledgeAlarm", kind="window-missed", subject=missed)
    assert alarms(portal, "window-missed") == {}
    for kind, subject in (("window-missed", "Y"), ("fire", missed)):
        assert portal.operator.refused("acknowledgeAlarm", kind=kind, subject=subject)["code"] == "NOT_FOUND"


def test_mail_and_deliveries_that_do_not_get_through_are_alarms(start):
    # Bound but not listening, so every connection is refused.
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        port = deaf.getsockname()[1]
        portal = start(
            smtp_host="127.0.0.1",
            smtp_port=port,
            mail_retry_seconds=0.01,
            operator_emails=("desk@example.org",),
            webhook_networks=("127.0.0.0/8",),
            alarm_backlog_seconds=0.1,
        )
        made = portal.operator.do("createWebhook", "webhook { id }", url=f"http://127.0.0.1:{port}/")["webhook"]
        portal.inside(lambda call: transactions.atomically(lambda: downtime.report_missed(call, subject="X")))
        wanted = {("mail-backlog", "mail"), ("webhook-backlog", made["id"])}
        text = "{ alarms { kind subject } }"
        eventually(lambda: wanted <= {tuple(each.values()) for each in portal.operator.query(text)["alarms"]})


def test_an_administrator_who_could_approve_their_own_action_is_named(start):
    portal = start(sandbox=False, only=("BN",), second_approval=True)
    portal.client("operator:finance"), portal.client("operator:administer")
    named = [subject for subject in alarms(portal, "not-set-up") if subject.startswith("roles")]
    assert named == [f"roles {portal.operator.credentials['client_id']}"]

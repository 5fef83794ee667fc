"""A filter on events finds all that concerns its corridor, and points out what it does not know."""

import pytest

from tests.support.portal import eventually

pytestmark = pytest.mark.background

KINDS = ["gate.opened", "gate.closed", "loss-factor.announced", "schedule.issued"]
EVENTS = "query($filter: EventFilter) { events(filter: $filter, first: 500) { nodes { cursor kind subject } } }"
LOG = 'subscription($kinds: [String!], $way: String) { eventLog(kinds: $kinds, corridor: $way, after: "0") { cursor } }'


@pytest.mark.without("calendar")
def test_a_corridor_has_the_events_of_its_interconnector(start):
    portal = start(only=("IF1", "IF2"), webhook_networks=("127.0.0.0/8",))
    operator = portal.operator
    hook = operator.do("createWebhook", "webhook { id }", url=portal.url, kinds=KINDS, corridor="IF1-GB-FR")["webhook"]
    for each in ("IF1", "IF2"):
        operator.do("setFigure", name="loss-factor", scope=each, validFrom="2027-04-01", value="3")
    portal.advance("2027-03-01 15:00")

    everywhere = operator.query(EVENTS, filter={"kinds": KINDS})["events"]["nodes"]
    own = [each for each in everywhere if each["subject"].split("-")[0] == "IF1"]
    assert {each["kind"] for each in own} == set(KINDS)
    assert len(everywhere) == 2 * len(own)
    assert operator.query(EVENTS, filter={"kinds": KINDS, "corridor": "IF1-GB-FR"})["events"]["nodes"] == own
    cursors = [each["cursor"] for each in own]
    with operator.subscribe(LOG, kinds=KINDS, way="IF1-FR-GB") as log:
        assert [log.next()["cursor"] for _ in own] == cursors
    deliveries = "query($id: ID!) { webhookDeliveries(webhook: $id) { nodes { cursor } } }"
    eventually(
        lambda: (
            {each["cursor"] for each in operator.query(deliveries, **hook)["webhookDeliveries"]["nodes"]}
            == set(cursors)
        )
    )


@pytest.mark.without("calendar", "gates")
def test_an_unknown_kind_or_corridor_is_pointed_out(portal):
    firm = portal.firm()

    def fields(reply):
        return [(each["code"], each["field"]) for each in reply["extensions"]["warnings"]]

    reply = firm.send(EVENTS, filter={"kinds": ["cash.booked", "cash.boked"], "corridor": "IF1-FR-DE"})
    assert reply["data"] == {"events": {"nodes": []}}
    assert fields(reply) == [("NOT_FOUND", ["filter", "kinds", "1"]), ("NOT_FOUND", ["filter", "corridor"])]
    assert "cash.boked" in reply["extensions"]["warnings"][0]["message"]
    assert "extensions" not in firm.send(EVENTS, filter={"kinds": ["cash.booked"], "corridor": "IF1-FR-GB"})

    with firm.subscribe(LOG, kinds=["cash.boked", "cash.booked", "credit.changed"]) as log:
        first = log.message()["payload"]
        assert (bool(first["data"]), fields(first)) == (True, [("NOT_FOUND", ["kinds", "0"])])
        assert "extensions" not in log.message()["payload"]
    with firm.subscribe(LOG, kinds=["cash.boked"]) as log:
        assert fields(log.message()["payload"]) == [("NOT_FOUND", ["kinds", "0"])]

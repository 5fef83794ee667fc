"""Every kind of event has a documented shape, which a webhook's body keeps to."""

import json

import pytest

from tests.support.events import faults_of, published_schema
from tests.support.portal import eventually
from tests.support.receivers import receiver
from tests.support.settlement import charge

pytestmark = pytest.mark.background


@pytest.mark.without("calendar", "gates")
def test_a_webhook_keeps_to_the_published_schema(start):
    portal = start(webhook_networks=("127.0.0.0/8",))
    firm = portal.firm()
    with receiver() as desk:
        firm.do("createWebhook", url=desk.url, kinds=["charges.booked"], corridor="IF1-FR-GB")
        charge(portal, firm, "2027-03-10 10:00", "-12.50", kind="UIOSI")
        body = json.loads(eventually(lambda: desk.requests)[0].body)
    assert faults_of(body) == []
    (booked,) = body["data"]["charges"]
    assert (booked["kind"], booked["amount"], booked["mw"]) == ("UIOSI", "-12.50", 1)
    del booked["id"]
    assert faults_of(body) == ["'id' is a required property"]
    assert faults_of(body | {"type": "a-later.kind"}) == []


def test_every_kind_and_key_is_described_and_every_amount_has_its_sign():
    for name, shape in published_schema()["$defs"].items():
        assert shape.get("description"), name
        for key, each in shape.get("properties", {}).items():
            assert each.get("description"), (name, key)
            if key in ("amount", "total") and name != "guarantee.required":
                assert any(word in each["description"] for word in ("positive", "negative", "sign")), (name, key)

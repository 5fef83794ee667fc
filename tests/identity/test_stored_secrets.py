"""A second factor that a role requires, and secrets that the database alone does not give away."""

import re
from pathlib import Path

import pyotp
import pytest
import standardwebhooks

from portal.app import check_start
from portal.core.settings import Settings, SetupError
from tests.support.databases import run_async, run_sql
from tests.support.identity import PASSWORD, add_person, log_in, sign_in
from tests.support.portal import eventually
from tests.support.receivers import receiver

OLD_KEY, NEW_KEY = "A" * 43 + "=", "B+/" + "A" * 40 + "="
ANN, BEN = "ann@example.org", "ben@example.org"
pytestmark = [pytest.mark.background, pytest.mark.without("calendar", "gates")]


def test_a_role_needs_a_second_factor_whose_seed_outlasts_a_change_of_key(start, database, serving):
    def restart(*keys):
        serving.close()
        settings = {"secret_keys": keys, "second_factor_roles": ["bid"], "webhook_networks": ["127.0.0.0/8"]}
        run_async(check_start(Settings(database=database, sandbox=True, only=["IF1"], **settings)))
        return start(**settings)

    def stored():
        return str(run_sql(database, "SELECT totp_secret FROM person UNION ALL SELECT secret FROM webhook"))

    portal = start(second_factor_roles=["bid"], webhook_networks=["127.0.0.0/8"])
    firm = portal.firm()
    add_person(portal, ANN, "view", "bid", eic=firm.eic)
    add_person(portal, BEN, "view", eic=firm.eic)
    assert log_in(portal, BEN).status_code == 303
    assert "<code>" not in log_in(portal, ANN, "a wrong password").text
    asked = log_in(portal, ANN)
    seed = re.search("<code>(.*)</code>", asked.text)[1]
    wrong = log_in(portal, ANN, code="1234567")
    assert (asked.status_code, wrong.status_code, seed in wrong.text) == (200, 403, True)
    assert firm.events("user.totp-changed") == []

    with receiver() as desk:
        secret = firm.do("createWebhook", "secret", url=desk.url, kinds=["user.totp-changed"])["secret"]
        assert (seed in stored(), secret in stored()) == (True, True)
        restart(OLD_KEY)
        assert (seed in stored(), secret in stored()) == (False, False)
        for keys in ([], [NEW_KEY]):
            with pytest.raises(SetupError, match="secret_keys lacks"):
                restart(*keys)
        restart(NEW_KEY, OLD_KEY)
        portal = restart(NEW_KEY)

        ann = sign_in(portal, ANN, code=pyotp.TOTP(seed).now())
        (request, *_) = eventually(lambda: desk.requests)
        assert standardwebhooks.Webhook(secret).verify(request.body, dict(request.headers))["data"] == {"enabled": True}
    again = log_in(portal, ANN)
    assert (again.status_code, seed in again.text) == (403, False)
    assert ann.refused("disableTotp", password=PASSWORD, code="1")["code"] == "WRONG_STATE"
    uri = sign_in(portal, BEN).do("startTotp", "uri", password=PASSWORD)["uri"]
    assert pyotp.parse_uri(uri).secret not in stored()


def test_only_its_owner_can_read_an_sqlite_database(tmp_path):
    settings = Settings(database=f"sqlite://{tmp_path}/new.db", sandbox=True, only=["IF1"])
    for _ in ("made", "as release 0.1.0 left it"):
        run_async(check_start(settings))
        assert {file.stat().st_mode & 0o777 for file in tmp_path.glob("new.db*")} == {0o600}
        Path(tmp_path, "new.db").chmod(0o644)

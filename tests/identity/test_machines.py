"""Client credentials, and a firm's own clients."""

import json
from base64 import b64encode
from contextlib import suppress

import pytest
from authlib.integrations.requests_client import OAuth2Session, OAuthError
from websockets.exceptions import ConnectionClosed

from tests.support.client import Client
from tests.support.databases import run_sql
from tests.support.identity import is_in
from tests.support.portal import ServerProcess, eventually, run_portal

GRANT = {"grant_type": "client_credentials"}


def create(portal, administrator, *scopes, **more):
    made = administrator.do("createClient", "client { id } clientSecret", name="Bot", scopes=scopes, **more)
    return portal.sign_in({"client_id": made["client"]["id"], "client_secret": made["clientSecret"]})


def ask_token(portal, client, **changes):
    return portal.http.post("/oauth/token", data=GRANT | client.credentials | changes)


def closing_of(socket):
    with pytest.raises(ConnectionClosed) as closed:
        socket.recv(30)
    return closed.value.rcvd


@pytest.mark.parametrize("method", ["client_secret_basic", "client_secret_post"])
def test_a_stock_client_discovers_gets_introspects_and_revokes_a_token(portal, method):
    firm = portal.firm()
    server = portal.http.get("/.well-known/oauth-authorization-server").json()
    assert server["issuer"] == portal.url
    methods = {"token_endpoint_auth_method": method, "revocation_endpoint_auth_method": method}
    with OAuth2Session(**firm.credentials, **methods) as session:
        session.trust_env = False
        token = session.fetch_token(server["token_endpoint"], **GRANT)
        assert token["scope"] == "administer bid finance nominate transfer view"
        assert token["expires_in"] == 3600
        assert "refresh_token" not in token
        reply = session.post(f"{portal.url}/graphql", json={"query": "{ me { eic user { id } } }"})
        assert reply.json()["data"]["me"] == {"eic": firm.eic, "user": None}

        facts = session.introspect_token(server["introspection_endpoint"], token["access_token"]).json()
        assert (facts["active"], facts["eic"], facts["sub"]) == (True, firm.eic, firm.credentials["client_id"])
        assert session.revoke_token(server["revocation_endpoint"], token["access_token"]).status_code == 200
        after = session.introspect_token(server["introspection_endpoint"], token["access_token"])
        assert after.json() == {"active": False}
        assert not is_in(Client(portal.http, token["access_token"]))
        assert is_in(firm)

    with OAuth2Session(firm.credentials["client_id"], "wrong", **methods) as session:
        session.trust_env = False
        with pytest.raises(OAuthError, match="invalid_client"):
            session.fetch_token(server["token_endpoint"], **GRANT)


def test_bad_token_requests_get_oauth_errors(portal):
    firm = portal.firm()
    for changes, error in [
        ({"client_secret": ""}, "invalid_client"),
        ({"client_id": "unknown"}, "invalid_client"),
        ({"client_id": "portal-web", "client_secret": ""}, "invalid_client"),
        ({"client_id": "portal-web"}, "invalid_client"),
        ({"client_id": "a\x00b"}, "invalid_request"),
        ({"scope": "operator:market"}, "invalid_scope"),
        ({"scope": 'vi"éw'}, "invalid_scope"),
        ({"scope": ["view", "bid"]}, "invalid_request"),
        ({"grant_type": 'pass"wörd'}, "unsupported_grant_type"),
        ({"grant_type": ""}, "unsupported_grant_type"),
        ({"grant_type": "refresh_token", "refresh_token": firm.token}, "unauthorized_client"),
    ]:
        reply = ask_token(portal, firm, **changes)
        assert (reply.status_code in (400, 401), reply.json()["error"]) == (True, error), changes
    for header in (b"Basic \xe9", b"Basic " + b64encode(b"\xff:\xfe"), b"Basic " + b64encode(b"\x00:x"), b"Basic !"):
        reply = portal.http.post("/oauth/token", data=GRANT, headers={"Authorization": header})
        assert (reply.status_code, reply.json()["error"]) == (401, "invalid_client"), header
    assert portal.http.post("/oauth/token", json=GRANT | firm.credentials).json()["error"] == "invalid_request"


def test_a_token_has_only_the_scopes_asked_for(portal):
    viewer = portal.sign_in(portal.firm().credentials, scope="view")
    assert viewer.query("{ me { scopes } }")["me"] == {"scopes": ["VIEW"]}
    assert viewer.refused("createClient", name="Bot", scopes=["VIEW"])["code"] == "FORBIDDEN"
    assert portal.public.query("{ me { id } }") == {"me": None}


def test_neither_secrets_nor_tokens_are_stored(portal):
    firm = portal.firm()
    made = firm.do("createClient", "clientSecret", name="Bot", scopes=["VIEW"], requestId="once")
    tables = ("client", "access_token", "event", "remembered_request")
    stored = str([run_sql(portal.database, f"SELECT * FROM {table}") for table in tables])
    assert firm.credentials["client_id"] in stored
    for secret in (firm.token, firm.credentials["client_secret"], made["clientSecret"]):
        assert secret not in stored
    assert (
        firm.do("createClient", "clientSecret", name="Bot", scopes=["VIEW"], requestId="once")["clientSecret"] is None
    )
    assert len(firm.query("{ clients { nodes { id } } }")["clients"]["nodes"]) == 2


def test_an_administrator_scopes_rotates_and_revokes_a_client(portal):
    firm = portal.firm()
    bot = create(portal, firm, "VIEW", "BID")
    uid = bot.credentials["client_id"]

    firm.do("changeClient", id=uid, scopes=["VIEW", "BID", "NOMINATE"])
    assert is_in(bot)
    firm.do("changeClient", id=uid, scopes=["VIEW"])
    assert not is_in(bot)
    assert ask_token(portal, bot).json()["scope"] == "view"

    bot = portal.sign_in(bot.credentials)
    secret = firm.do("rotateClientSecret", "clientSecret", id=uid)["clientSecret"]
    assert not is_in(bot)
    assert ask_token(portal, bot).status_code == 401

    bot = portal.sign_in({"client_id": uid, "client_secret": secret})
    assert firm.do("revokeClient", "client { revoked }", id=uid) == {"client": {"revoked": True}}
    assert not is_in(bot)
    assert ask_token(portal, bot).json()["error"] == "invalid_client"


def test_a_client_cannot_get_what_its_owner_lacks(portal):
    firm = portal.firm()
    for who, more, field in [
        (firm, {"scopes": ["OPERATOR_MARKET"]}, "scopes"),
        (firm, {"scopes": ["OPERATOR_MARKET"], "redirectUris": ["https://desk.example/"]}, "scopes"),
        (firm, {"scopes": []}, "scopes"),
        (firm, {"scopes": ["TSO"], "zone": "FR"}, "zone"),
        (firm, {"scopes": ["VIEW"], "public": True}, "redirectUris"),
        (portal.operator, {"scopes": ["BID"]}, "scopes"),
        (portal.operator, {"scopes": ["TSO"]}, "scopes"),
        (portal.operator, {"scopes": ["TSO"], "zone": "XX"}, "zone"),
        (portal.operator, {"scopes": ["TSO"], "zone": ""}, "zone"),
    ]:
        assert who.refused("createClient", name="Bot", **more)["field"] == [field], more
    own = firm.credentials["client_id"]
    assert firm.refused("changeClient", id=own, scopes=["OPERATOR_AUDIT"])["code"] == "INVALID"
    assert create(portal, portal.operator, "TSO", zone="FR").query("{ me { zone } }")["me"] == {"zone": "FR"}


def test_only_the_firm_opens_its_clients_but_the_operator_can_shut_them(portal):
    firm, other = portal.firm(), portal.firm("Other")
    uid = firm.credentials["client_id"]
    for mutation in ("rotateClientSecret", "changeClient", "revokeClient"):
        assert other.refused(mutation, id=uid)["code"] == "NOT_FOUND"
        assert other.refused(mutation, id=portal.operator.credentials["client_id"])["code"] == "NOT_FOUND"
    assert portal.operator.refused("rotateClientSecret", id=uid)["code"] == "FORBIDDEN"

    about_the_token = {"token": firm.token}
    assert portal.http.post("/oauth/introspect", data=other.credentials | about_the_token).json() == {"active": False}
    assert portal.http.post("/oauth/introspect", data=portal.operator.credentials | about_the_token).json()["active"]
    assert portal.http.post("/oauth/introspect", data={"client_id": "portal-web"} | about_the_token).status_code == 401
    assert portal.http.post("/oauth/revoke", data=other.credentials | about_the_token).status_code == 400
    assert is_in(firm)
    portal.operator.do("revokeClient", id=uid)
    assert not is_in(firm)


def test_revoking_a_token_closes_its_websockets_and_no_others(portal):
    firm = portal.firm()
    twin = portal.sign_in(firm.credentials)
    with (
        firm.socket() as revoked,
        twin.subscribe("subscription($after: String) { eventLog(after: $after) { kind } }") as log,
    ):
        portal.http.post("/oauth/revoke", data=firm.credentials | {"token": firm.token})
        closing = closing_of(revoked)
        assert (closing.code, closing.reason) == (4403, "The access token is unknown or revoked.")
        assert log.next() == {"kind": "tokens.revoked"}
        twin.do("createClient", name="Bot", scopes=["VIEW"])
        assert log.next() == {"kind": "client.added"}


def test_a_revocation_closes_a_websocket_in_another_process(portal, tmp_path):
    firm = portal.firm()
    with (
        ServerProcess(portal.database, "--sandbox", "--only", "IF1", log=tmp_path / "log") as second,
        Client(second.http, firm.token).socket() as socket,
    ):
        portal.operator.do("revokeClient", id=firm.credentials["client_id"])
        assert closing_of(socket).code == 4403


def test_a_token_expires_by_the_wall_clock_and_takes_its_websocket_along(start):
    credentials = start().firm().credentials
    firm = start(token_seconds=5).sign_in(credentials)
    with firm.socket() as socket:
        assert "expired" in closing_of(socket).reason
    (error,) = eventually(lambda: firm.send("{ me { id } }").get("errors"))
    assert (error["extensions"]["code"], "expired" in error["message"]) == ("FORBIDDEN", True)


def test_a_live_server_takes_credentials_only_over_https_or_on_loopback(start):
    def status(portal):
        form = GRANT | portal.operator.credentials
        reply = portal.http.post("/oauth/token", data=form, headers={"Host": "portal.example"})
        return reply.json().get("error", "token")

    assert status(start(sandbox=False)) == "insecure_transport"
    behind_proxy = start(sandbox=False, public_url="https://portal.example/")
    assert status(behind_proxy) == "token"
    metadata = behind_proxy.http.get("/.well-known/oauth-authorization-server").json()
    assert metadata["token_endpoint"] == "https://portal.example/oauth/token"


def test_only_listed_origins_may_call_from_a_browser(start):
    portal = start(cors_origins="https://desk.example")
    for path in ("/graphql", "/oauth/token"):
        for origin, allowed in (("https://desk.example",) * 2, ("https://desk.example.net", None)):
            reply = portal.http.options(path, headers={"Origin": origin, "Access-Control-Request-Method": "POST"})
            assert reply.headers.get("access-control-allow-origin") == allowed


def test_the_command_adds_a_client_while_the_server_runs(portal):
    eic = portal.firm().eic
    made = run_portal("clients", "add", "--eic", eic.lower(), "--scope", "view", "--database", portal.database)
    assert portal.sign_in(json.loads(made.stdout)).query("{ me { eic scopes } }")["me"] == {
        "eic": eic,
        "scopes": ["VIEW"],
    }
    refused = run_portal("clients", "add", "--operator", "--scope", "bid", "--database", portal.database)
    assert (refused.returncode, refused.stdout, "operator:audit" in refused.stderr) == (1, "", True)


@pytest.mark.parametrize("text", ["5", "[5]"])
def test_json_that_is_no_request_is_refused(portal, text):
    assert portal.http.post("/graphql", content=text, headers={"Content-Type": "application/json"}).status_code == 400
    with portal.public.socket() as socket:
        socket.send(text)
        assert closing_of(socket).code == 4400


def test_a_websocket_message_with_a_wrong_type_in_it_is_refused(portal):
    good = {"id": "1", "type": "subscribe", "payload": {"query": "{ now }"}}
    payloads = [3, {"query": 5}, {"query": "{ now }", "variables": [1]}, {"query": "{ now }", "operationName": []}]
    for changes in [{"id": []}, {"id": {}, "type": "complete"}, *({"payload": each} for each in payloads)]:
        with portal.public.socket() as socket:
            socket.send(json.dumps(good | changes))
            assert closing_of(socket).code == 4400


def test_one_subscription_too_many_is_refused_with_a_code(start):
    with start(max_subscriptions=1).public.subscribe("subscription { auctionResults { cursor } }") as results:
        results.socket.send(json.dumps({"id": "2", "type": "subscribe", "payload": {"query": "{ now }"}}))
        (error,) = results.message()["payload"]
    assert (error["extensions"]["code"], "max_subscriptions is 1" in error["message"]) == ("LIMIT_EXCEEDED", True)


def test_a_revoked_subscriber_gets_no_further_event_and_logs_no_fault(start, caplog):
    portal = start()
    for _ in range(5):
        firm = portal.firm()
        with firm.subscribe("subscription($after: String) { eventLog(after: $after) { kind } }") as log:
            firm.do("createClient", name="Bot", scopes=["VIEW"])
            assert log.next() == {"kind": "client.added"}
            portal.operator.do("revokeClient", id=firm.credentials["client_id"])
            with suppress(ConnectionClosed):
                assert all('"data":{' not in message for message in log.socket)
            assert log.socket.close_code == 4403
    start()
    assert [record.message for record in caplog.records if record.levelname == "ERROR"] == []

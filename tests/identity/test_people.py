"""The authorization code flow, refresh tokens and logins."""

import time
from concurrent.futures import ThreadPoolExecutor
from secrets import token_urlsafe

import httpx
import pyotp
import pytest
from authlib.integrations.requests_client import OAuth2Session
from websockets.exceptions import ConnectionClosed

from tests.support.databases import run_sql
from tests.support.identity import (
    PASSWORD,
    VERIFIER,
    add_person,
    authorization_request,
    caller,
    code_in,
    is_in,
    log_in,
    redeem,
    refresh,
    sign_in,
)
from tests.support.portal import eventually, run_portal

ANN = "ann@trader.example"
CALLBACK = "https://desk.example/callback"


@pytest.fixture
def firm(portal):
    firm = portal.firm()
    firm.ann = add_person(portal, ANN, "view", "bid", eic=firm.eic)
    return firm


def application(administrator, scopes=("VIEW", "BID", "FINANCE")):
    made = administrator.do(
        "createClient", "client { id } clientSecret", name="<Desk>", scopes=scopes, redirectUris=[CALLBACK]
    )
    return {"client_id": made["client"]["id"], "client_secret": made["clientSecret"]}


def together(count, work):
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(lambda _: work(), range(count)))


@pytest.mark.parametrize("confidential", [False, True])
def test_a_stock_client_signs_a_person_in_refreshes_and_revokes(portal, firm, confidential):
    client = application(firm) if confidential else {"client_id": "portal-web"}
    back = CALLBACK if confidential else portal.url + "/"
    with OAuth2Session(**client, redirect_uri=back, code_challenge_method="S256") as session:
        session.trust_env, verifier = False, token_urlsafe(48)
        url, state = session.create_authorization_url(f"{portal.url}/oauth/authorize", code_verifier=verifier)
        returned = portal.http.post(url, data={"email": " Ann@Trader.example", "password": PASSWORD}).headers[
            "location"
        ]
        assert returned.startswith(back + "?")
        first = dict(
            session.fetch_token(
                f"{portal.url}/oauth/token", authorization_response=returned, state=state, code_verifier=verifier
            )
        )
        second = session.refresh_token(f"{portal.url}/oauth/token")
        assert first["scope"] == second["scope"] == "bid view"
        assert first["refresh_token"] != second["refresh_token"]

        def me():
            return session.post(f"{portal.url}/graphql", json={"query": "{ me { eic user { email } } }"}).json()

        assert me()["data"]["me"] == {"eic": firm.eic, "user": {"email": ANN}}
        session.revoke_token(f"{portal.url}/oauth/revoke", second["refresh_token"]).raise_for_status()
        assert me()["errors"][0]["extensions"]["code"] == "FORBIDDEN"


def test_every_client_must_use_pkce_with_s256(portal, firm):
    desk = application(firm)
    for client_id in ("portal-web", desk["client_id"]):
        for changes in (
            {"code_challenge": None, "code_challenge_method": None},
            {"code_challenge": VERIFIER, "code_challenge_method": "plain"},
            {"code_challenge_method": None},
            {"code_challenge": None},
            {"code_challenge": "short"},
        ):
            answer = httpx.URL(log_in(portal, ANN, client_id=client_id, **changes).headers["location"]).params
            assert (answer["error"], answer["state"], "code" in answer) == ("invalid_request", "xyz", False)
    code = code_in(log_in(portal, ANN, client_id=desk["client_id"]))
    assert redeem(portal, code, **desk, code_verifier="").json()["error"] == "invalid_request"
    assert redeem(portal, code, **desk, code_verifier="w" * 43).json()["error"] == "invalid_grant"
    assert redeem(portal, code, client_id=desk["client_id"]).json()["error"] == "invalid_client"
    assert redeem(portal, code).json()["error"] == "invalid_grant"
    assert redeem(portal, code, **desk).status_code == 200
    as_machine = portal.http.post("/oauth/token", data={"grant_type": "client_credentials", **desk})
    assert as_machine.json()["error"] == "unauthorized_client"


def test_redirect_uris_match_exactly(portal, firm):
    desk = application(firm)
    for uri in (CALLBACK + "/", CALLBACK + "?a=1", CALLBACK.upper(), CALLBACK.replace("https", "http"), '"é<script>'):
        for response_type in ("code", "token"):
            asked = authorization_request(client_id=desk["client_id"], redirect_uri=uri, response_type=response_type)
            reply = portal.http.get("/oauth/authorize", params=asked)
            assert (reply.status_code, "location" in reply.headers, "<script>" in reply.text) == (400, False, False)
    code = code_in(log_in(portal, ANN, client_id=desk["client_id"], redirect_uri=CALLBACK))
    assert redeem(portal, code, **desk, redirect_uri=CALLBACK + "/").json()["error"] == "invalid_grant"

    for uri in (
        "http://desk.example/",
        "https://*.example/",
        "https://desk.example/#x",
        "javascript:a.b",
        "/x",
        "",
        "//[",
        "https://[x",
        "https://desk.example:x/",
        "com.example.desk://[/",
    ):
        assert firm.refused("createClient", name="X", scopes=["VIEW"], redirectUris=[uri])["field"] == [
            "redirectUris",
            "0",
        ]
    firm.do("createClient", name="X", scopes=["VIEW"], redirectUris=["http://127.0.0.1:9/", "com.example.desk:/back"])


def test_a_loopback_redirect_takes_any_port_and_names_the_issuer(portal, firm):
    uris = ["http://127.0.0.1/back", "http://[::1]:9/back", "https://desk.example/back"]
    tool = firm.do("createClient", "client { id }", name="Tool", scopes=["VIEW"], redirectUris=uris, public=True)
    own = {"client_id": tool["client"]["id"]}
    issuer = portal.http.get("/.well-known/oauth-authorization-server").json()
    assert issuer["authorization_response_iss_parameter_supported"] is True
    for uri in ("http://127.0.0.1:51004/back", "http://[::1]:61023/back"):
        reply = log_in(portal, ANN, **own, redirect_uri=uri)
        assert reply.headers["location"].startswith(f"{uri}?")
        assert httpx.URL(reply.headers["location"]).params["iss"] == issuer["issuer"]
        assert redeem(portal, code_in(reply), **own, redirect_uri=uris[0]).json()["error"] == "invalid_grant"
        assert redeem(portal, code_in(reply), **own, redirect_uri=uri).status_code == 200
    for asked in (
        own | {"redirect_uri": "http://127.0.0.1:51004/other"},
        own | {"redirect_uri": "http://127.0.0.1:80@desk.example/back"},
        own | {"redirect_uri": "http://127.0.0.1:99999/back"},
        own | {"redirect_uri": "https://desk.example:8443/back"},
        {"redirect_uri": "http://127.0.0.1:1/"},
    ):
        assert portal.http.get("/oauth/authorize", params=authorization_request(**asked)).status_code == 400


def test_an_error_goes_to_the_application_only_after_the_login(portal, firm):
    for changes, error in [
        ({"scope": "nothing"}, "invalid_scope"),
        ({"response_type": "token"}, "unsupported_response_type"),
        ({"code_challenge": None}, "invalid_request"),
    ]:
        page = portal.http.get("/oauth/authorize", params=authorization_request(**changes))
        wrong = log_in(portal, ANN, "wrong", **changes)
        assert [(each.status_code, "location" in each.headers) for each in (page, wrong)] == [
            (200, False),
            (403, False),
        ]
        answer = httpx.URL(log_in(portal, ANN, **changes).headers["location"]).params
        assert (answer["error"], answer["state"], answer["iss"]) == (error, "xyz", portal.url)


def test_an_unknown_hint_still_revokes(portal, firm):
    ann = sign_in(portal, ANN)
    form = {"client_id": "portal-web", "token": ann.token, "token_type_hint": "other"}
    assert portal.http.post("/oauth/revoke", data=form).status_code == 200
    assert not is_in(ann)


def test_the_page_gets_its_code_at_the_loopback_name_that_it_was_opened_at(start, portal, firm):
    def returned_to(portal, host):
        form = {"email": ANN, "password": PASSWORD}
        reply = portal.http.post("/oauth/authorize", params=authorization_request(), data=form, headers={"Host": host})
        assert is_in(caller(portal, redeem(portal, code_in(reply))))
        return reply.headers["location"].partition("?")[0]

    assert returned_to(portal, "localhost:9000") == "http://localhost:9000/"
    assert returned_to(portal, "localhost.evil.example") == f"{portal.url}/"
    assert returned_to(start(public_url="https://portal.example"), "localhost:9000") == "https://portal.example/"


def test_a_code_works_once_however_many_redeem_it_together(portal, firm):
    code = code_in(log_in(portal, ANN))
    replies = together(5, lambda: redeem(portal, code))
    assert sorted(reply.status_code for reply in replies) == [200, 400, 400, 400, 400]
    assert not is_in(caller(portal, next(reply for reply in replies if reply.status_code == 200)))


def test_a_refresh_token_works_once_however_many_use_it_together(portal, firm):
    token = sign_in(portal, ANN).credentials["refresh_token"]
    assert sorted(reply.status_code for reply in together(5, lambda: refresh(portal, token))) == [
        200,
        400,
        400,
        400,
        400,
    ]


def test_a_refresh_token_used_again_ends_that_sign_in_alone(portal, firm):
    first, elsewhere = sign_in(portal, ANN), sign_in(portal, ANN)
    assert refresh(portal, first.token).json()["error"] == "invalid_grant"
    assert refresh(portal, first.credentials["refresh_token"], scope="finance").json()["error"] == "invalid_scope"
    second = caller(portal, refresh(portal, first.credentials["refresh_token"], scope="view"))
    assert second.query("{ me { scopes } }")["me"] == {"scopes": ["VIEW"]}

    assert refresh(portal, first.credentials["refresh_token"]).json()["error"] == "invalid_grant"
    assert [is_in(each) for each in (first, second, elsewhere)] == [False, False, True]
    assert refresh(portal, second.credentials["refresh_token"]).json()["error"] == "invalid_grant"
    assert [event["data"] for event in firm.events("tokens.revoked")] == [{"reason": "reuse-detected"}]


@pytest.mark.background
def test_codes_and_sign_ins_expire_and_are_cleared_away(start, portal, firm):
    code, token = code_in(log_in(portal, ANN)), sign_in(portal, ANN).credentials["refresh_token"]
    run_sql(portal.database, "UPDATE sign_in SET expires_at = expires_at - 61000000")
    assert redeem(portal, code).json()["error"] == "invalid_grant"
    token = refresh(portal, token).json()["refresh_token"]
    run_sql(portal.database, "UPDATE sign_in SET expires_at = expires_at - 43140000000")
    assert refresh(portal, token).json()["error"] == "invalid_grant"

    run_sql(portal.database, "UPDATE sign_in SET expires_at = 0")
    portal = start()
    eventually(lambda: run_sql(portal.database, "SELECT count(*) FROM refresh_token") == [(0,)])


def test_a_token_has_the_roles_that_both_person_and_application_have(portal, firm):
    assert sign_in(portal, ANN, scope="view finance operator:market").credentials["scope"] == "view"
    assert log_in(portal, ANN, scope="finance").status_code == 403
    foreign = application(portal.firm("Other"))
    assert "another organisation" in log_in(portal, ANN, client_id=foreign["client_id"]).text
    common = application(portal.operator, ["VIEW", "OPERATOR_AUDIT"])
    ann = caller(portal, redeem(portal, code_in(log_in(portal, ANN, client_id=common["client_id"])), **common))
    assert ann.credentials["scope"] == "view"
    portal.operator.do("revokeClient", id=common["client_id"])
    assert not is_in(ann)


def test_failed_logins_are_limited_alike_for_known_and_unknown_addresses(start):
    portal = start(max_failed_logins=3)
    add_person(portal, ANN, "operator:audit")
    assert [log_in(portal, ANN, password).status_code for password in ("a", "b", PASSWORD)] == [403, 403, 303]
    for address in (ANN, "nobody@trader.example", "\x00"):
        replies = together(5, lambda address=address: log_in(portal, address, "wrong"))
        assert sorted(reply.status_code for reply in replies) == [403, 403, 403, 429, 429]
    assert "max_failed_logins" in log_in(portal, ANN.upper()).text
    run_sql(portal.database, "UPDATE failed_login SET at = at - 900000000")
    assert log_in(portal, ANN).status_code == 303


def test_an_authenticator_is_enrolled_required_and_reset(portal, firm):
    ann = sign_in(portal, ANN)
    assert ann.refused("startTotp", password="wrong")["field"] == ["password"]
    assert firm.refused("startTotp", password=PASSWORD)["code"] == "WRONG_STATE"
    app = pyotp.parse_uri(ann.do("startTotp", "uri", password=PASSWORD)["uri"])
    assert ann.refused("confirmTotp", code="abcdéf")["field"] == ["code"]
    assert log_in(portal, ANN).status_code == 303

    first, second = app.at(now := time.time()), app.at(now + 30)
    ann.do("confirmTotp", code=first)
    assert ann.refused("startTotp", password=PASSWORD)["code"] == "WRONG_STATE"
    assert ann.refused("disableTotp", password=PASSWORD, code=first)["field"] == ["code"]
    for password, code in ((PASSWORD, ""), (PASSWORD, first), (PASSWORD, app.at(now + 600)), ("wrong", second)):
        assert log_in(portal, ANN, password, code).status_code == 403
    assert [log_in(portal, ANN, code=second).status_code for _ in range(2)] == [303, 403]

    assert firm.do("resetUserTotp", "user { usesTotp }", id=firm.ann) == {"user": {"usesTotp": False}}
    assert not is_in(ann)
    ann = sign_in(portal, ANN)
    app = pyotp.parse_uri(ann.do("startTotp", "uri", password=PASSWORD)["uri"])
    ann.do("confirmTotp", code=app.now())
    ann.do("disableTotp", password=PASSWORD, code=app.at(time.time() + 30))
    assert log_in(portal, ANN).status_code == 303


def test_changing_the_password_signs_the_person_out(portal, firm):
    ann = sign_in(portal, ANN)
    assert ann.refused("changePassword", password=PASSWORD, newPassword="short")["field"] == ["newPassword"]
    assert ann.refused("changePassword", password="wrong", newPassword="long enough now")["field"] == ["password"]
    ann.do("changePassword", password=PASSWORD, newPassword="caf\u00e9 long enough")
    assert (is_in(ann), log_in(portal, ANN).status_code) == (False, 403)
    assert is_in(sign_in(portal, ANN, "cafe\u0301 long enough"))
    assert run_sql(portal.database, "SELECT password_hash FROM person")[0][0].startswith("$argon2id$")


def test_a_request_id_used_before_does_not_swallow_a_new_password(portal, firm):
    for old, new in [(PASSWORD, "the second password"), ("the second password", "the third password")]:
        sign_in(portal, ANN, old).do("changePassword", password=old, newPassword=new, requestId="same")
    assert is_in(sign_in(portal, ANN, "the third password"))


@pytest.mark.parametrize(("mutation", "more"), [("removeUser", {}), ("setUserRoles", {"roles": ["VIEW"]})])
def test_a_person_who_is_removed_or_loses_a_role_is_out_at_once(portal, firm, mutation, more):
    ann, pending_code = sign_in(portal, ANN), code_in(log_in(portal, ANN))
    assert portal.firm("Other").refused(mutation, id=firm.ann, **more)["code"] == "NOT_FOUND"
    with ann.socket() as socket:
        firm.do(mutation, id=firm.ann, **more)
        assert not is_in(ann)
        with pytest.raises(ConnectionClosed, match="4403"):
            socket.recv(30)
    assert refresh(portal, ann.credentials["refresh_token"]).status_code == 400
    assert redeem(portal, pending_code).status_code == 400
    if more:
        assert sign_in(portal, ANN).credentials["scope"] == "view"
    else:
        assert log_in(portal, ANN).status_code == 403


def test_a_firm_keeps_an_administrator(portal, firm):
    assert firm.refused("setUserRoles", id=firm.ann, roles=["OPERATOR_MARKET"])["field"] == ["roles"]
    assert portal.operator.refused("setUserRoles", id=firm.ann, roles=["VIEW"])["code"] == "FORBIDDEN"
    firm.do("setUserRoles", id=firm.ann, roles=["ADMINISTER"])
    ann = sign_in(portal, ANN)
    ann.do("revokeClient", id=firm.credentials["client_id"])
    assert ann.refused("removeUser", id=firm.ann)["code"] == "WRONG_STATE"
    assert ann.refused("setUserRoles", id=firm.ann, roles=["VIEW"])["code"] == "WRONG_STATE"
    add_person(portal, "bob@trader.example", "administer", eic=firm.eic)
    ann.do("removeUser", id=firm.ann)


def test_the_login_page_keeps_text_as_text_and_takes_no_form_from_elsewhere(portal, firm):
    reply = log_in(portal, '"><b>', client_id=application(firm)["client_id"])
    assert ("&lt;Desk&gt;" in reply.text, "<b>" in reply.text) == (True, False)
    policy = reply.headers["content-security-policy"]
    assert ("default-src 'none'" in policy, "frame-ancestors 'none'" in policy, "unsafe" in policy) == (
        True,
        True,
        False,
    )
    form, elsewhere = {"email": ANN, "password": PASSWORD}, {"Sec-Fetch-Site": "cross-site"}
    assert (
        portal.http.post("/oauth/authorize", params=authorization_request(), data=form, headers=elsewhere).status_code
        == 403
    )


def test_the_command_adds_a_person(portal):
    made = run_portal(
        "users", "add", "tso@grid.example", "--zone", "FR", "--database", portal.database, input=PASSWORD + "\n"
    )
    assert made.returncode == 0, made.stderr
    assert sign_in(portal, "tso@grid.example").query("{ me { zone scopes } }")["me"] == {
        "zone": "FR",
        "scopes": ["TSO"],
    }

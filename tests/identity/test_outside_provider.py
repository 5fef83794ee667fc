"""Signing in at a local OpenID Connect provider."""

import time
from base64 import b64encode
from functools import cache
from urllib.parse import parse_qsl, urlencode

import httpx
import pytest
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from joserfc import jwt
from joserfc.jwk import ECKey, OctKey, RSAKey

from portal.core.settings import SetupError, load_settings
from tests.support.identity import PASSWORD, authorization_request, caller, code_in, link_in, log_in, mail_to, redeem
from tests.support.receivers import receiver

pytestmark = pytest.mark.background

BOB = "bob@trader.example"


@cache
def usual_key():
    return RSAKey.generate_key(2048, {"kid": "1"})


class Provider:
    """Signs in whoever `claims` says, and checks the portal's side of the exchange."""

    def __init__(self):
        self.key = usual_key()
        self.signing, self.claims, self.down = ("RS256", self.key), {}, False
        self.user_info = {"sub": "42"}

    def __call__(self, request):
        if self.down:
            return 500, {}, "down"
        if request.path == "/.well-known/openid-configuration":
            paths = {"authorization_endpoint": "authorize", "token_endpoint": "token", "jwks_uri": "keys", "issuer": ""}
            return 200, {}, {name: self.url + path for name, path in (paths | {"userinfo_endpoint": "me"}).items()}
        if request.path == "/me":
            assert request.headers["authorization"] == "Bearer access"
            return 200, {}, self.user_info
        if request.path == "/keys":
            return 200, {}, {"keys": [self.key.as_dict(private=False)]}
        if request.path == "/authorize":
            self.asked = request.query
            back = urlencode({"code": "granted", "state": self.asked["state"]})
            return 302, {"Location": f"{self.asked['redirect_uri']}?{back}"}, ""
        form = dict(parse_qsl(request.body.decode()))
        assert request.headers["authorization"] == "Basic " + b64encode(b"portal:sesame").decode()
        assert (form["code"], form["redirect_uri"]) == ("granted", self.asked["redirect_uri"])
        assert create_s256_code_challenge(form["code_verifier"]) == self.asked["code_challenge"]
        claims = {"iss": self.url, "aud": "portal", "sub": "42", "exp": int(time.time()) + 300}
        claims |= {"nonce": self.asked["nonce"], "email": BOB.title(), "email_verified": True, **self.claims}
        algorithm, key = self.signing
        given = {name: value for name, value in claims.items() if value is not None}
        return 200, {}, {"access_token": "access", "id_token": jwt.encode({"alg": algorithm, "kid": "1"}, given, key)}


@pytest.fixture
def provider():
    with receiver(made := Provider()) as server:
        made.url = server.url
        yield made


@pytest.fixture
def portal(start, provider):
    portal = start(oidc_issuer=provider.url, oidc_client_id="portal", oidc_client_secret="sesame")
    portal.trader = portal.firm()
    portal.trader.do("inviteUser", email=BOB, name="Bob", roles=["VIEW"])
    page, _, key = link_in(mail_to(portal, BOB)[0]).partition("#")
    assert portal.http.post(page, data={"key": key}).status_code == 200
    return portal


def way_back(portal):
    sent_out = portal.http.post("/oauth/authorize", params=authorization_request())
    return httpx.get(sent_out.headers["location"], trust_env=False).headers["location"]


def visit(portal):
    return portal.http.get(way_back(portal))


def test_the_provider_says_who_a_person_is_and_the_portal_what_they_may_do(portal, provider):
    bob = caller(portal, redeem(portal, code_in(visit(portal))))
    assert bob.query("{ me { eic scopes } }")["me"] == {"eic": portal.trader.eic, "scopes": ["VIEW"]}

    provider.claims = {"email": "renamed@trader.example", "aud": ["portal"]}
    assert visit(portal).status_code == 303
    provider.claims = {"sub": "someone who got the address later"}
    assert visit(portal).status_code == 403
    provider.claims = {}
    portal.trader.do("removeUser", id=bob.query("{ me { id } }")["me"]["id"])
    assert visit(portal).status_code == 403


def test_an_id_token_is_checked_in_full(portal, provider):
    for claims in (
        {"exp": int(time.time()) - 300},
        {"exp": None},
        {"iss": provider.url + "other"},
        {"aud": "other"},
        {"aud": ["portal", "other"], "azp": "other"},
        {"nonce": "other"},
        {"nonce": None},
        {"sub": None},
        {"email_verified": False},
        {"email_verified": "false"},
        {"email": "stranger@trader.example"},
    ):
        provider.claims = claims
        assert visit(portal).status_code == 403, claims
    provider.claims = {}
    for signing in (
        ("RS256", RSAKey.generate_key(2048)),
        ("ES256", ECKey.generate_key()),
        ("HS256", OctKey.generate_key()),
    ):
        provider.signing = signing
        assert visit(portal).status_code == 403, signing


@pytest.mark.without("calendar", "gates")
@pytest.mark.parametrize("claims", [{"email_verified": "true"}, {"email_verified": None, "xms_edov": True}])
def test_other_ways_to_say_that_an_address_is_verified(portal, provider, claims):
    provider.claims = claims
    assert visit(portal).status_code == 303


@pytest.mark.without("calendar", "gates")
def test_an_unverified_address_is_never_trusted_and_the_log_says_why(portal, provider, caplog):
    verified = {"email": BOB, "email_verified": True}
    for claims, user_info, status, cause in [
        ({"email_verified": None}, {"email": BOB}, 403, "add the optional claim xms_edov"),
        ({"email_verified": None, "xms_edov": False}, verified, 403, "has not verified"),
        ({"email_verified": False, "xms_edov": True}, verified, 403, "has not verified"),
        ({"email_verified": None}, {"email_verified": True}, 403, "gives no address"),
        ({"email": None}, {"email": BOB}, 403, "sends no email_verified"),
        ({"email_verified": None}, verified | {"email": "eve@trader.example"}, 403, "no invitation"),
        ({"email": None}, verified | {"sub": "43"}, 503, "another subject"),
    ]:
        provider.claims, provider.user_info = claims, {"sub": "42", **user_info}
        caplog.clear()
        assert (visit(portal).status_code, cause in caplog.text) == (status, True), cause
    provider.user_info = {"sub": "42", **verified}
    assert visit(portal).status_code == 303


def test_a_return_counts_only_in_the_browser_that_set_out(portal, provider):
    back = way_back(portal)
    assert httpx.get(back, trust_env=False).status_code == 400
    assert portal.http.get(back + "x").status_code == 400
    provider.down = True
    assert portal.http.get(back).status_code == 503
    provider.down = False
    assert portal.http.get(back).status_code == 303


def test_passwords_are_off(portal, provider):
    assert "password" not in portal.http.get("/oauth/authorize", params=authorization_request()).text
    assert log_in(portal, BOB, PASSWORD).headers["location"].startswith(provider.url)
    assert portal.http.post("/account/forgotten", data={"email": BOB}).status_code == 400


def test_settings_that_cannot_work_stop_the_start():
    for settings, cause in [
        ({"oidc_issuer": "https://id.example"}, "go together"),
        ({"oidc_issuer": "http://id.example", "oidc_client_id": "a", "oidc_client_secret": "b"}, "https"),
        ({"public_url": "https://portal.example/path"}, "public_url"),
        ({"cors_origins": "*"}, "cors_origins"),
    ]:
        with pytest.raises(SetupError, match=cause):
            load_settings(**settings)

"""Signing in at oidc-provider, a certified OpenID Connect provider. It gives the address only at UserInfo."""

import logging
import socket
import subprocess

import httpx
import pytest

from tests.support.identity import authorization_request, caller, code_in, link_in, mail_to, redeem
from tests.support.programs import script_with

pytestmark = pytest.mark.background

BOB = "bob@trader.example"
PROVIDER = """
import Provider from "oidc-provider";
const [port, callback] = process.argv.slice(2);
const provider = new Provider(`http://127.0.0.1:${port}`, {
  clients: [{ client_id: "portal", client_secret: "open sesame+/", redirect_uris: [callback] }],
  claims: { email: ["email", "email_verified"] },
  findAccount: (_, sub) => ({
    accountId: sub,
    claims: () => ({ sub, email: "bob@trader.example", email_verified: sub === "bob" }),
  }),
});
provider.listen(Number(port), "127.0.0.1", () => console.log("listening"));
"""


def sign_in_as(portal, account):
    """Goes through the provider's pages for login and consent, and returns the portal's answer to the return."""
    with httpx.Client(trust_env=False) as browser:
        reply = browser.post(f"{portal.url}/oauth/authorize", params=authorization_request())
        forms = [{"prompt": "login", "login": account, "password": "any"}, {"prompt": "consent"}]
        while reply.url.path != "/oauth/callback":
            assert reply.status_code in (200, 303), reply.text
            reply = (
                browser.send(reply.next_request) if reply.is_redirect else browser.post(reply.url, data=forms.pop(0))
            )
        return reply


@pytest.mark.slow
@pytest.mark.without("calendar", "gates")
def test_only_a_verified_address_from_userinfo_lets_a_person_in(start, tmp_path, caplog):
    command = script_with("oidc-provider@8.8.1", PROVIDER, tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    portal = start(oidc_issuer=f"http://127.0.0.1:{port}", oidc_client_id="portal", oidc_client_secret="open sesame+/")
    firm = portal.firm()
    firm.do("inviteUser", email=BOB, name="Bob", roles=["VIEW"])
    page, _, key = link_in(mail_to(portal, BOB)[0]).partition("#")
    portal.http.post(page, data={"key": key}).raise_for_status()

    with subprocess.Popen([*command, str(port), f"{portal.url}/oauth/callback"], stdout=subprocess.PIPE) as provider:
        try:
            assert b"listening\n" in provider.stdout
            with caplog.at_level(logging.WARNING):
                assert sign_in_as(portal, "impostor").status_code == 403
            assert "has not verified" in caplog.text
            bob = caller(portal, redeem(portal, code_in(sign_in_as(portal, "bob"))))
        finally:
            provider.terminate()
    assert bob.query("{ me { eic user { email } } }")["me"] == {"eic": firm.eic, "user": {"email": BOB}}

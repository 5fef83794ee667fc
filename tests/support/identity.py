"""People, their mail, and signing in without a browser."""

import email
import email.policy
import re
from base64 import urlsafe_b64encode
from hashlib import sha256

import httpx

from portal.core.callers import Scope
from portal.identity.users import add_user
from tests.support.client import Client
from tests.support.portal import eventually

PASSWORD = "correct horse battery"
VERIFIER = "v" * 43
CHALLENGE = urlsafe_b64encode(sha256(VERIFIER.encode()).digest()).decode().rstrip("=")


def add_person(portal, address, *roles, eic=None, zone=None):
    """The id of a new person whose password is PASSWORD."""
    person = {"email": address, "name": "Test", "password": PASSWORD, "scopes": [Scope(role) for role in roles]}
    return portal.inside(lambda call: add_user(call, **person, eic=eic, zone=zone)).uid


def authorization_request(**changes):
    asked = {"response_type": "code", "client_id": "portal-web", "state": "xyz"}
    asked |= {"code_challenge": CHALLENGE, "code_challenge_method": "S256", **changes}
    return {name: value for name, value in asked.items() if value is not None}


def log_in(portal, address, password=PASSWORD, code="", **changes):
    """The reply to the login form."""
    form = {"email": address, "password": password, "code": code}
    return portal.http.post("/oauth/authorize", params=authorization_request(**changes), data=form)


def code_in(reply):
    assert reply.status_code == 303, reply.text
    return httpx.URL(reply.headers["location"]).params["code"]


def redeem(portal, code, **changes):
    form = {"grant_type": "authorization_code", "client_id": "portal-web", "code": code, "code_verifier": VERIFIER}
    return portal.http.post("/oauth/token", data=form | changes)


def refresh(portal, refresh_token, **changes):
    form = {"grant_type": "refresh_token", "client_id": "portal-web", "refresh_token": refresh_token}
    return portal.http.post("/oauth/token", data=form | changes)


def caller(portal, reply):
    """A caller whose `credentials` are the token endpoint's reply."""
    assert reply.status_code == 200, reply.text
    return Client(portal.http, reply.json()["access_token"], credentials=reply.json())


def sign_in(portal, address, password=PASSWORD, code="", **changes):
    return caller(portal, redeem(portal, code_in(log_in(portal, address, password, code, **changes))))


def is_in(client):
    return "errors" not in client.send("{ me { id } }")


def read_mail(raw):
    return email.message_from_bytes(raw, policy=email.policy.default)


def mail_to(portal, address, count=1):
    """Waits for so many messages in the server's mail folder, and returns all that the address has."""

    def look():
        files = sorted(portal.platform.settings.mail_folder.glob("*.eml"))
        messages = [each for each in (read_mail(file.read_bytes()) for file in files) if each["To"] == address]
        return messages if len(messages) >= count else None

    return eventually(look)


def link_in(message):
    return re.search(r"http\S+#\S+", message.get_content())[0]


def use_link(portal, link, password=PASSWORD, repeated=None):
    page, _, key = link.partition("#")
    return portal.http.post(page, data={"key": key, "password": password, "repeated": repeated or password})

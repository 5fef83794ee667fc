"""The pages in Chromium, found by their labels as a screen reader finds them."""

import pytest
from playwright.sync_api import expect

from tests.support.identity import PASSWORD, authorization_request, caller, link_in, mail_to, redeem
from tests.support.receivers import receiver

pytestmark = pytest.mark.background

BOB = "bob@trader.example"


def test_a_person_accepts_an_invitation_and_signs_in(portal, page):
    violations, requested = [], []
    page.on("console", lambda line: "Content Security Policy" in line.text and violations.append(line.text))
    page.on("request", lambda request: requested.append(request.url.partition("#")[0] + str(request.headers)))
    firm = portal.firm()
    firm.do("inviteUser", email=BOB, name="Bob", roles=["VIEW"])
    page.goto(link := link_in(mail_to(portal, BOB)[0]))
    page.get_by_label("New password").fill(PASSWORD)
    page.get_by_label("The same again").fill(PASSWORD)
    page.get_by_role("button", name="Confirm").click()
    expect(page.get_by_role("heading")).to_have_text("Your account is ready", timeout=60_000)
    page.goto("about:blank")
    page.goto(link)
    expect(page.get_by_text("used or expired")).to_be_visible(timeout=60_000)
    expect(page.get_by_label("New password")).to_be_hidden()
    assert link.partition("#")[2] not in str(requested)

    with receiver() as desk:
        made = firm.do(
            "createClient", "client { id }", name="Desk", scopes=["VIEW"], redirectUris=[desk.url], public=True
        )
        client_id = made["client"]["id"]
        page.goto(
            str(
                portal.http.build_request(
                    "GET", "/oauth/authorize", params=authorization_request(client_id=client_id)
                ).url
            )
        )
        assert page.evaluate("getComputedStyle(document.querySelector('label')).display") == "block"
        page.get_by_label("E-mail address").fill(BOB)
        page.get_by_label("Password").fill("not the password")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("is wrong", timeout=60_000)
        expect(page.get_by_label("E-mail address")).to_have_value(BOB)
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        page.wait_for_url(f"{desk.url}?*")
        assert (desk.requests[0].method, desk.requests[0].query["state"]) == ("GET", "xyz")

    bob = caller(portal, redeem(portal, desk.requests[0].query["code"], client_id=client_id))
    assert bob.query("{ me { eic user { email } } }")["me"] == {"eic": firm.eic, "user": {"email": BOB}}
    assert violations == []

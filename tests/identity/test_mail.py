"""Invitations, password resets and notices."""

import re
import socket
from contextlib import contextmanager
from dataclasses import dataclass

import aiosmtplib
import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from portal.core import events, transactions
from portal.identity.events import ResetRequested
from portal.identity.smtp_replies import is_final_refusal
from tests.support.databases import run_sql
from tests.support.identity import add_person, is_in, link_in, log_in, mail_to, read_mail, sign_in, use_link
from tests.support.participants import DATA, admitted
from tests.support.portal import ServerProcess, eventually

pytestmark = pytest.mark.background

BOB = "bob@trader.example"
DESK = "desk@operator.example"


@dataclass(frozen=True, kw_only=True)
class Notice(events.Event):
    kind = "test.notice-given"


def notify(portal, audience, *messages):
    notices = [Notice(audience=audience, subject="A\r\nBcc: x@y.example", message=message) for message in messages]
    portal.inside(lambda call: transactions.atomically(lambda: events.append(call, *notices)))


def invite(administrator, address=BOB, roles=("VIEW",), **more):
    return administrator.do("inviteUser", "user { id }", email=address, name="Bob", roles=roles, **more)["user"]["id"]


def all_sent(portal):
    return eventually(lambda: run_sql(portal.database, "SELECT count(*) FROM mail") == [(0,)])


def numbered(messages):
    return [text for each in messages for text in re.findall(r"Notice \d+", each.get_content())]


class Mailbox:
    """An SMTP server's handler. It defers the first `busy` recipients, and knows nobody called "gone"."""

    def __init__(self, busy=0):
        self.messages, self.busy, self.asked = [], busy, []

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.asked.append(address)
        if address.startswith("gone@"):
            return "550 No such user"
        if len(self.asked) <= self.busy:
            return "451 Try later"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(read_mail(envelope.content))
        return "250 OK"


@contextmanager
def smtp_server(mailbox):
    """Yields the settings that reach it."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    controller = Controller(
        mailbox,
        "127.0.0.1",
        port,
        ready_timeout=60,
        auth_require_tls=False,
        authenticator=lambda *given: AuthResult(success=tuple(given[-1]) == (b"portal", b"sesame")),
    )
    controller.start()
    try:
        yield {"smtp_host": "127.0.0.1", "smtp_port": port, "smtp_security": "none", "mail_retry_seconds": 0.05}
    finally:
        controller.stop()


def test_an_invitation_works_once_and_only_the_mailbox_holds_its_link(portal):
    firm = portal.firm()
    invite(firm, " Bob@Trader.example", ["VIEW", "NOMINATE"])
    link = link_in(mail_to(portal, BOB)[0])
    assert link.startswith(f"{portal.url}/account/invitation#")
    stored = str([run_sql(portal.database, f"SELECT * FROM {table}") for table in ("event", "mail", "one_time_link")])
    assert link.partition("#")[2] not in stored
    assert all(file.stat().st_mode & 0o077 == 0 for file in portal.platform.settings.mail_folder.iterdir())

    assert log_in(portal, BOB).status_code == 403
    assert portal.http.get(link).status_code == 200
    assert "12 to 200" in use_link(portal, link, "short").text
    assert "differ" in use_link(portal, link, repeated="something else").text
    assert use_link(portal, link.replace("invitation", "reset")).status_code == 400
    assert use_link(portal, link).status_code == 200
    assert use_link(portal, link, "another password").status_code == 400
    me = sign_in(portal, BOB).query("{ me { eic user { status roles } } }")["me"]
    assert me == {"eic": firm.eic, "user": {"status": "ACTIVE", "roles": ["NOMINATE", "VIEW"]}}


def test_a_link_ends_when_it_is_replaced_expires_or_is_withdrawn(portal):
    firm = portal.firm()
    uid = invite(firm)
    first = link_in(mail_to(portal, BOB)[0])
    firm.do("resendInvitation", id=uid)
    second = link_in(mail_to(portal, BOB, 2)[1])
    assert use_link(portal, first).status_code == 400
    run_sql(portal.database, "UPDATE one_time_link SET expires_at = expires_at - 604800000000")
    assert use_link(portal, second).status_code == 400
    firm.do("resendInvitation", id=uid)
    third = link_in(mail_to(portal, BOB, 3)[2])
    firm.do("removeUser", id=uid)
    assert use_link(portal, third).status_code == 400


def test_inviting_an_address_neither_reserves_it_nor_tells_whether_it_is_known(portal):
    squatter, firm, late = portal.firm("Squatter"), portal.firm(), portal.firm("Late")
    invite(squatter)
    invite(firm)
    assert use_link(portal, link_in(mail_to(portal, BOB, 2)[1])).status_code == 200
    invite(late)
    assert "already has an account" in use_link(portal, link_in(mail_to(portal, BOB, 3)[2])).text
    assert sign_in(portal, BOB).query("{ me { eic } }")["me"] == {"eic": firm.eic}


def test_bad_invitations_are_refused(portal):
    firm, other = portal.firm(), portal.firm("Other")
    invite(firm)
    good = {"email": "eve@trader.example", "name": "Eve", "roles": ["VIEW"]}
    for who, changes, code, field in [
        (firm, {"email": BOB.upper()}, "DUPLICATE", "email"),
        (firm, {"email": "eve"}, "INVALID", "email"),
        (firm, {"email": "eve@trader.example\nBcc: x@y.example"}, "INVALID", "email"),
        (firm, {"name": " "}, "INVALID", "name"),
        (firm, {"roles": ["OPERATOR_AUDIT"]}, "INVALID", "roles"),
        (firm, {"eic": other.eic}, "FORBIDDEN", "eic"),
        (portal.operator, {"eic": "11XDANSKECOM---P"}, "NOT_FOUND", "eic"),
        (portal.operator, {}, "INVALID", "roles"),
    ]:
        error = who.refused("inviteUser", **good | changes)
        assert (error["code"], error["field"]) == (code, [field])
    assert firm.query("{ users { nodes { email status } } }")["users"]["nodes"] == [{"email": BOB, "status": "INVITED"}]


def test_a_firm_is_told_when_the_operator_invites_someone_into_it(portal):
    firm = portal.firm()
    add_person(portal, "admin@trader.example", "administer", eic=firm.eic)
    invite(portal.operator, roles=["ADMINISTER"], eic=firm.eic)
    notice = mail_to(portal, "admin@trader.example")[0].get_content()
    assert (BOB in notice, "#" in notice) == (True, False)
    assert use_link(portal, link_in(mail_to(portal, BOB)[0])).status_code == 200


def test_a_password_is_reset_by_one_link_that_also_lifts_the_login_limit(start):
    portal = start(max_failed_logins=1)
    add_person(portal, BOB, "operator:audit")
    before = sign_in(portal, BOB)
    assert [log_in(portal, BOB, "wrong").status_code for _ in range(2)] == [403, 429]
    replies = [
        portal.http.post("/account/forgotten", data={"email": each}) for each in (BOB, BOB, "no@one.example", "\0")
    ]
    assert len({(reply.status_code, reply.text) for reply in replies}) == 1
    assert len(portal.operator.events("user.reset-requested")) == 1

    link = link_in(mail_to(portal, BOB)[0])
    assert is_in(before)
    assert use_link(portal, link, "a brand new password").status_code == 200
    assert use_link(portal, link).status_code == 400
    assert not is_in(before)
    assert is_in(sign_in(portal, BOB, "a brand new password"))


def test_notices_go_by_smtp_to_their_audience_and_are_retried(start):
    mailbox = Mailbox(busy=2)
    with smtp_server(mailbox) as settings:
        portal = start(**settings, smtp_user="portal", smtp_password="sesame", operator_emails=f"{DESK},gone@x.example")
        add_person(portal, "fr@grid.example", "tso", zone="FR")
        add_person(portal, "gb@grid.example", "tso", zone="GB")
        notify(portal, events.OPERATORS, "Échéance: EUR 5.00", "")
        notify(portal, events.tso_audience("FR"), "For France")
        eventually(lambda: len(mailbox.messages) == 2)
        all_sent(portal)
    first_lines = {each["To"]: each.get_content().splitlines()[0] for each in mailbox.messages}
    assert first_lines == {DESK: "Échéance: EUR 5.00", "fr@grid.example": "For France"}
    assert mailbox.messages[0]["Subject"] == "[Capacity Portal sandbox] Test notice given: A Bcc: x@y.example"
    assert mailbox.asked.count("gone@x.example") == 1


class Misconfigured(Mailbox):
    """Refuses to relay twice, and refuses for good any message that speaks of spam."""

    def __init__(self):
        super().__init__()
        self.refusals, self.spam = ["530 5.7.0 Authentication required", "554 5.7.1 Relay access denied"], 0

    async def handle_RCPT(self, *given):
        return self.refusals.pop() if self.refusals else await super().handle_RCPT(*given)

    async def handle_DATA(self, server, session, envelope):
        if b"spam" in envelope.content:
            self.spam += 1
            return "554 5.6.0 Message refused"
        return await super().handle_DATA(server, session, envelope)


@pytest.mark.without("calendar", "gates")
def test_a_wrong_setting_loses_no_mail_and_a_refused_message_is_sent_once(start):
    mailbox = Misconfigured()
    with smtp_server(mailbox) as settings:
        portal = start(**settings, operator_emails=DESK)
        notify(portal, events.OPERATORS, "Notice 1")
        eventually(lambda: numbered(mailbox.messages) == ["Notice 1"])
        notify(portal, events.OPERATORS, "spam")
        eventually(lambda: mailbox.spam)
        all_sent(portal)
    assert (mailbox.refusals, mailbox.spam) == ([], 1)


@pytest.mark.parametrize(
    ("command", "code", "text", "is_final"),
    [
        ("RCPT", 550, "5.1.1 <a@b.example>: User unknown in relay recipient table", True),
        ("RCPT", 550, "Unrouteable address", True),
        ("RCPT", 552, "5.2.2 Mailbox full", True),
        ("RCPT", 450, "4.2.0 Greylisted", False),
        ("RCPT", 530, "Authentication required", False),
        ("RCPT", 554, "Relay access denied", False),
        ("RCPT", 550, "relay not permitted", False),
        ("RCPT", 550, "5.7.1 Client host blocked", False),
        ("RCPT", 553, "5.1.8 Domain does not exist", False),
        ("RCPT", 550, "5.1.0 Sender address rejected: User unknown", False),
        ("DATA", 554, "Transaction failed", True),
        ("DATA", 552, "5.3.4 Message too big", True),
        ("DATA", 554, "Message rejected: Email address is not verified.", False),
        ("DATA", 451, "4.3.0 Try again", False),
        ("MAIL", 550, "5.1.1 No", False),
    ],
)
def test_only_a_refusal_of_the_mailbox_or_the_message_is_final(command, code, text, is_final):
    errors = {
        "MAIL": aiosmtplib.SMTPSenderRefused(code, text, DESK),
        "RCPT": aiosmtplib.SMTPRecipientsRefused([aiosmtplib.SMTPRecipientRefused(code, text, BOB)]),
        "DATA": aiosmtplib.SMTPDataError(code, text),
    }
    assert is_final_refusal(errors[command]) is is_final


def test_two_processes_and_a_restart_send_each_notice_once(start, tmp_path):
    mailbox, texts = Mailbox(), [f"Notice {number:02}" for number in range(30)]
    with smtp_server(mailbox) as settings:
        settings["operator_emails"] = DESK
        portal, config = start(**settings), tmp_path / "portal.toml"
        config.write_text("".join(f'{name} = "{value}"\n' for name, value in settings.items()))
        with ServerProcess(
            portal.database, "--sandbox", "--only", "IF1", "--config", str(config), log=tmp_path / "log"
        ):
            for text in texts[:-1]:
                notify(portal, events.OPERATORS, text)
            eventually(lambda: len(numbered(mailbox.messages)) >= len(texts) - 1)
        portal = start(**settings)
        notify(portal, events.OPERATORS, texts[-1])
        eventually(lambda: len(numbered(mailbox.messages)) >= len(texts))
        all_sent(portal)
    assert sorted(numbered(mailbox.messages)) == texts


def test_a_firms_contacts_get_its_notices_and_the_public_ones_in_few_messages(portal):
    firm, other = admitted(portal), portal.firm("Other")
    add_person(portal, "admin@other.example", "administer", eic=other.eic)
    add_person(portal, "bidder@other.example", "bid", eic=other.eic)
    public = [f"Notice {number}" for number in range(2, 152)]
    notify(portal, firm.eic, "Notice 0")
    notify(portal, other.eic, "Notice 1")
    notify(portal, events.PUBLIC, *public)
    for address in (contact["email"] for contact in DATA["contacts"]):
        eventually(lambda address=address: numbered(mail_to(portal, address)) == ["Notice 0", *public])
        assert len([each for each in mail_to(portal, address) if numbered([each])]) <= 3
    eventually(lambda: numbered(mail_to(portal, "admin@other.example")) == ["Notice 1", *public])
    all_sent(portal)
    files = portal.platform.settings.mail_folder.glob("*.eml")
    assert "bidder@other.example" not in {read_mail(file.read_bytes())["To"] for file in files}


def test_a_password_reset_overtakes_a_backlog_and_shares_no_message(start):
    portal = start(operator_emails=BOB)
    uid = add_person(portal, BOB, "operator:audit")
    notice = Notice(audience=events.OPERATORS, subject="All", message="Notice 1")
    reset = ResetRequested(audience=events.OPERATORS, subject=uid, email=BOB)
    portal.inside(lambda call: transactions.atomically(lambda: events.append(call, notice, reset)))
    first, second = mail_to(portal, BOB, 2)
    assert ("/account/reset#" in link_in(first), numbered([first]), numbered([second])) == (True, [], ["Notice 1"])


def test_an_operator_names_a_firm_however_its_eic_is_typed(portal):
    firm = portal.firm()
    invite(portal.operator, eic=(typed := f" {firm.eic.lower()} "))
    listed = portal.operator.query("query($eic: String) { users(eic: $eic) { nodes { email eic } } }", eic=typed)
    assert listed["users"]["nodes"] == [{"email": BOB, "eic": firm.eic}]

"""Nominations by schedule and by upload, and the documents around them."""

import pytest

from tests.support.auctions import advance_to
from tests.support.files import (
    BRITAIN,
    FRANCE,
    assert_valid,
    download,
    period,
    schedule,
    schedule_series,
    send,
    texts,
    upload,
    workbook,
)
from tests.support.nominations import documents, gates, hours, in_force, long_term_holders, nominate, win_in_calendar
from tests.support.plans import TENTH_OF_MARCH
from tests.support.times import block

pytestmark = TENTH_OF_MARCH

DAY = ("2027-03-10", "2027-03-11")
LONG_TERM = "/nominations/IF1-FR-GB/long-term"


def holder_at_the_gate(portal):
    (firm,) = long_term_holders(portal, 50)
    portal.advance(gates(portal.public, "opens")[0]["opens"])
    return firm


def intraday_holder(start, **settings):
    """A firm with 30 MW, at the day's first gate."""
    portal = start(now="2027-03-09 15:00", **settings)
    firm = portal.firm()
    advance_to(portal, win_in_calendar(portal, firm, 30), "publicResultsAt")
    portal.advance(gates(portal.public, "opens", timeframe="INTRADAY")[0]["opens"])
    return portal, firm


def curve(points, span=DAY, resolution="PT60M", contract="A06", **options):
    return schedule_series(period(span, points, resolution), contract=contract, curve="A03", **options)


@pytest.mark.without("calendar")
def test_revisions_of_a_schedule(portal):
    firm = holder_at_the_gate(portal)

    def revision(number, *series):
        return send(firm, schedule(firm.eic, DAY, *series, revision=number))

    assert revision(1, curve({1: 20, 13: 30}), curve({1: 5}, id="2", contract="A03")) == ["A01"]
    assert in_force(firm) == [hours(0, 12, 25), hours(12, 24, 35)]
    assert revision(1, curve({1: 1})) == ["A02", "A51"]
    assert revision(2, curve({1: 51})) == ["A02", "A27"]
    assert revision(2, curve({1: -1})) == ["A02", "A46"]
    assert revision(2, curve({1: 1, 2: 2}, resolution="PT15M")) == ["A02", "A41"]
    assert revision(2, curve({1: 1}), curve({1: 1}, id="2", areas=(BRITAIN, FRANCE))) == ["A02", "A27"]
    assert revision(2, curve({1: 1}, areas=(FRANCE, FRANCE))) == ["A02", "A23"]
    assert in_force(firm) == [hours(0, 12, 25), hours(12, 24, 35)]

    assert revision(2, curve({1: 40, 5: 10}, ("2027-03-10 06:00", "2027-03-10 08:00"), "PT15M")) == ["A01"]
    assert in_force(firm) == [hours(6, 7, 40), hours(7, 8, 10)]
    assert revision(3) == ["A01"]
    assert in_force(firm) == []
    portal.advance(gates(portal.public, "closes")[0]["closes"])
    assert revision(4, curve({1: 1})) == revision(4, curve({1: 0})) == ["A02", "A57"]


def test_a_schedule_names_one_of_several_interconnectors(start):
    _, firm = intraday_holder(start, only=["IF1", "IF2"])
    (document,) = documents(firm, "id")
    (agreement,) = texts(download(firm, f"/rights-documents/{document['id']}.xml"), "TimeSeries/marketAgreement.mRID")

    def sent(mw, parameters=None, **options):
        series = curve({1: mw, 2: 0}, contract="A07", **options)
        return send(firm, schedule(firm.eic, DAY, series, revision=mw), **parameters or {})

    assert sent(1) == sent(1, agreement="IF1-GB-FR-ID") == sent(1, agreement=agreement, line="IF2") == ["A02", "A76"]
    assert sent(1, agreement=agreement) == sent(2, line="IF1") == sent(3, {"corridor": "IF1-FR-GB"}) == ["A01"]
    assert in_force(firm, timeframe="INTRADAY") == [hours(0, 1, 3)]


def test_a_whole_day_can_be_sent_again_at_an_intraday_gate(start):
    portal, firm = intraday_holder(start)

    def revision(number, points):
        return send(firm, schedule(firm.eic, DAY, curve(points, contract="A07"), revision=number))

    assert revision(1, {1: 10, 2: 0}) == ["A01"]
    portal.advance(gates(portal.public, "opens", timeframe="INTRADAY")[1]["opens"])
    assert revision(2, {1: 11, 2: 20, 3: 0}) == ["A02", "A57"]
    assert revision(2, {1: 10, 2: 20, 3: 0}) == ["A01"]
    assert in_force(firm, timeframe="INTRADAY") == [hours(0, 1, 10), hours(1, 2, 20)]

    template = download(firm, "/nominations/IF1-FR-GB/intraday/2027-03-10/template.csv")
    assert upload(firm, "/nominations/IF1-FR-GB/intraday", template.replace(b",20\r", b",25\r")).status_code == 200
    assert in_force(firm, timeframe="INTRADAY") == [hours(0, 1, 10), hours(1, 2, 25)]


@pytest.mark.without("calendar")
@pytest.mark.delivering("2027-10-31", "2027-11-01")
def test_graphql_xml_and_xlsx_nominate_alike_on_the_25_hour_day(start):
    portal, day = start(now="2027-10-20 09:00"), "2027-10-31"
    firms = by_graphql, by_xml, by_xlsx = long_term_holders(portal, 50, 50, 50, day=day)
    portal.advance(gates(portal.public, "opens", day=day)[0]["opens"])
    expected = [hours(hour - 1, hour, hour, day) for hour in range(1, 26)]
    long_day, by_hour = (day, "2027-11-01"), {hour: hour for hour in range(1, 26)}

    nominate(by_graphql, *expected)
    series = schedule_series(period(long_day, by_hour), contract="A06")
    assert send(by_xml, schedule(by_xml.eic, long_day, series, version="5:0")) == ["A01"]
    assert upload(by_xlsx, LONG_TERM, workbook([["Hour", "MW"], *by_hour.items()]), day=day).status_code == 200
    assert [in_force(firm, day=day) for firm in firms] == [expected] * 3


@pytest.mark.without("calendar")
def test_an_upload_is_refused_whole_with_its_lines(portal):
    firm = holder_at_the_gate(portal)

    def errors(content):
        return [(each["code"], *each["field"]) for each in upload(firm, LONG_TERM, content).json()["errors"]]

    assert errors("day,hour,mw\n2027-03-10,1,5\n2027-03-10,2,51") == [("INSUFFICIENT_RIGHTS", "file", "3", "mw")]
    assert errors("day,hour,mw\n2027-03-10,1,5\n2027-03-10,1,6") == [("INVALID", "file", "3", "start")]
    assert errors("day,hour,mw\n2027-03-10,1,5\n2027-03-20,1,6") == [("GATE_CLOSED", "file", "3")]
    assert errors("start,end,mw\n2027-03-10,2127-03-10,0") == [("INVALID", "file")]
    assert in_force(firm) == []


@pytest.mark.without("calendar")
def test_a_skipped_row_of_totals_is_reported_also_on_a_resend(portal):
    firm = holder_at_the_gate(portal)
    for _ in range(2):
        reply = upload(firm, LONG_TERM, "hour,mw\n1,5\n2,6\nTotal,11", day=DAY[0], requestId="once").json()
        assert [each["field"] for each in reply["warnings"]] == [["file", "4"]]
    assert in_force(firm) == [hours(0, 1, 5), hours(1, 2, 6)]


@pytest.mark.without("calendar")
def test_rights_document_and_confirmation(portal, shared):
    firm = holder_at_the_gate(portal)
    path = f"/rights-documents/{documents(firm, 'id')[0]['id']}.xml"
    rights = download(firm, path)
    assert texts(rights, "TimeSeries/Period/Point/quantity") == ["50"] * 24
    assert portal.http.get(path, headers=portal.firm("Other").headers).status_code == 404

    nominate(firm, hours(0, 2, 40))
    interim = download(firm, f"{LONG_TERM}/2027-03-10/confirmation.xml")
    portal.advance(gates(portal.public, "closes")[0]["closes"])
    capability = [block("2027-03-10 01:00", "2027-03-10 02:00", 0)]
    portal.operator.do("curtail", corridor="IF1-FR-GB", reason="EMERGENCY", capability=capability)
    final = download(firm, f"{LONG_TERM}/2027-03-10/confirmation.xml")
    for document, codes, mws in ((interim, ["A07", "A85"], ["40", "40"]), (final, ["A08", "A86"], ["40", "0"])):
        assert texts(document, "type") + texts(document, "Confirmed_TimeSeries/Reason/code") == codes
        assert texts(document, "Confirmed_TimeSeries/Period/Point/quantity") == mws + ["0"] * 22
    for document in (rights, interim, final):
        assert_valid(shared, document)


def test_an_agent_downloads_its_principals_documents(portal):
    holder, agent, stranger = holder_at_the_gate(portal), portal.firm("Agent"), portal.firm("Stranger")
    holder.do("grantMandate", holder=agent.eic, rulebook="ifa-2022", kind="NOMINATION_AGENT")
    only_viewing = portal.sign_in(agent.credentials, agent.eic, scope="view")
    nominate(holder, hours(0, 2, 40))
    for path, refused in (
        (f"/rights-documents/{documents(holder, 'id')[0]['id']}.xml", 404),
        (f"{LONG_TERM}/2027-03-10/template.csv", 403),
        (f"{LONG_TERM}/2027-03-10/confirmation.xml", 403),
    ):
        assert download(agent, path, eic=holder.eic) == download(holder, path)
        for other in (stranger, only_viewing):
            assert portal.http.get(path, params={"eic": holder.eic}, headers=other.headers).status_code == refused

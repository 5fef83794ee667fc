import pytest

from tests.support.times import at

pytestmark = pytest.mark.without("calendar", "gates")
BOARD = "{ noticeBoard%s { nodes { author { name } interest mw price text } } }"
NOTICE = {"corridor": "IF1-FR-GB", "interest": "SELL", "start": at("2027-03-02"), "end": at("2027-03-03"), "mw": 25}


def post(firm, **changes):
    return firm.do("postBoardNotice", "notice { id }", **NOTICE | changes)["notice"]["id"]


def board(client, arguments=""):
    return client.query(BOARD % arguments)["noticeBoard"]["nodes"]


@pytest.mark.clause("ifa-2022", "LT 44")
def test_firms_see_each_others_notices_until_they_are_withdrawn_or_over(portal):
    seller, buyer = portal.firm("Énergie <b>SA</b>"), portal.firm("Buyer")
    post(seller, price="4.5", text="Call the desk.\n=1+1")
    bought = post(buyer, interest="BUY", corridor="IF1-GB-FR")
    expected = {"author": {"name": "Énergie <b>SA</b>"}, "interest": "SELL", "mw": 25, "price": "4.50"}
    assert board(buyer, "(interest: SELL)") == [expected | {"text": "Call the desk.\n=1+1"}]
    assert [each["interest"] for each in board(seller, '(corridor: "IF1-GB-FR")')] == ["BUY"]
    assert portal.public.send(BOARD % "")["errors"][0]["extensions"]["code"] == "FORBIDDEN"

    assert seller.refused("withdrawBoardNotice", id=bought)["code"] == "NOT_FOUND"
    buyer.do("withdrawBoardNotice", id=bought)
    assert buyer.refused("withdrawBoardNotice", id=bought)["code"] == "WRONG_STATE"
    assert len(board(buyer)) == 1
    portal.advance("2027-03-03")
    assert board(buyer) == []


@pytest.mark.clause("ifa-2022", "LT 44")
def test_the_operator_removes_a_notice_and_only_its_author_learns_why(portal):
    author, reader = portal.firm("Author"), portal.firm("Reader")
    uid = post(author, text="Used cars.")
    assert reader.refused("removeBoardNotice", id=uid, reason="No.")["code"] == "FORBIDDEN"
    assert portal.operator.refused("removeBoardNotice", id=uid, reason=" ")["field"] == ["reason"]
    portal.operator.do("removeBoardNotice", id=uid, reason="Not about rights.")
    assert board(reader) == reader.events("board.notice-removed") == []
    assert author.events("board.notice-removed")[0]["message"].endswith("Not about rights.")
    with reader.subscribe('subscription { boardUpdates(after: "0") { status notice { text } } }') as stream:
        assert [stream.next(), stream.next()] == [{"status": each, "notice": None} for each in ("POSTED", "REMOVED")]


def test_bad_notices_are_refused_and_a_suspension_clears_a_firms_own(start):
    portal = start(only=["IF1", "BN"])
    firm = portal.firm()
    for changes, code, field in [
        ({"mw": 0}, "INVALID", "mw"),
        ({"price": "1.234"}, "INVALID", "price"),
        ({"text": "x" * 1001}, "INVALID", "text"),
        ({"end": NOTICE["start"]}, "INVALID", "end"),
        ({"start": at("2027-02-01"), "end": at("2027-02-02")}, "INVALID", "end"),
        ({"start": at("2027-03-02 00:10")}, "INVALID", "start"),
        ({"corridor": "none"}, "NOT_FOUND", "corridor"),
        ({"corridor": "BN-NL-GB"}, "NOT_ALLOWED_BY_RULEBOOK", "corridor"),
    ]:
        error = firm.refused("postBoardNotice", **NOTICE | changes)
        assert (error["code"], error["field"]) == (code, [field])
    for _ in range(100):
        post(firm)
    assert firm.refused("postBoardNotice", **NOTICE)["code"] == "LIMIT_EXCEEDED"
    portal.operator.do("suspendParticipant", eic=firm.eic, rulebook="ifa-2022", reason="Unpaid.")
    assert board(portal.operator) == []
    assert firm.refused("postBoardNotice", **NOTICE)["code"] == "SUSPENDED"

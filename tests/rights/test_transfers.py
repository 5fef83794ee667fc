"""The life of a transfer, under ifa-2022. Results are final at the start of Saturday 13 March."""

import pytest

from tests.support.auctions import advance_to
from tests.support.databases import run_sql
from tests.support.rights import (
    BLOCKS,
    MONDAY,
    SATURDAY,
    SUNDAY,
    amounts,
    cause,
    differences,
    held,
    propose,
    refused_transfer,
    rights,
    transfer,
    transfer_status,
    weekend,
)
from tests.support.times import at, block

pytestmark = pytest.mark.without("calendar")


@pytest.mark.clause("ifa-2022", "LT 41", "LT 42", "LT 43")
def test_rights_move_on_acceptance_and_the_first_buyer_still_pays(market):
    m = market()
    hour = block("2027-03-28 03:00", "2027-03-28 04:00", 1)
    made = propose(m.a, m.auction, m.c, hour)
    assert (made["status"], made["blocks"]) == ("PROPOSED", [hour])
    assert (held(m.a), held(m.c)) == (weekend(60, 60), [])

    m.c.do("acceptTransfer", id=made["id"])
    assert held(m.c) == [hour]
    assert held(m.a) == [block(SATURDAY, hour["start"], 60), hour | {"mw": 59}, block(hour["end"], MONDAY, 60)]
    transfer(m.c, m.auction, m.b, hour)
    assert held(m.c) == []
    assert (amounts(m.a, "ALLOCATION"), amounts(m.c, "ALLOCATION")) == ([f"{60 * 47 * 3}.00"], [])

    period = f'start: "{at(SUNDAY)}", end: "{at(MONDAY)}"'
    history = m.a.mine(f"rightsMovements({period}) {{ nodes {{ cause reference mw }} }}")["rightsMovements"]["nodes"]
    assert history == [
        {"cause": "ALLOCATION", "reference": m.auction, "mw": 60},
        {"cause": "TRANSFER", "reference": made["id"], "mw": -1},
    ]
    assert m.a.refused("withdrawTransfer", id=made["id"])["code"] == "WRONG_STATE"
    assert m.a.refused("requestTransferCancellation", id=made["id"])["code"] == "NOT_ALLOWED_BY_RULEBOOK"


@pytest.mark.clause("ifa-2022", "LT 41")
@pytest.mark.without("gates")
def test_provisional_rights_are_shown_but_cannot_move(market):
    m = market(until="publicResultsAt")
    (position,) = rights(m.a, f"byAuction {{ auction final available {{ mw }} {BLOCKS} }}")["byAuction"]
    assert position == {"auction": m.auction, "final": False, "available": [], "blocks": weekend(60, 60)}
    error = refused_transfer(m.a, m.auction, m.b, *weekend(1, 1))
    assert cause(error) == ("GATE_CLOSED", ["auction"], "ifa-2022 LT 41")
    advance_to(m.portal, m.auction, "finalResultsAt")
    propose(m.a, m.auction, m.b, *weekend(1, 1))


@pytest.mark.clause("ifa-2022", "LT 42")
def test_a_proposal_reserves_its_mw_until_it_ends_in_any_way(market):
    m = market()
    everything = weekend(60, 60)
    endings = [
        ("REJECTED", lambda uid: m.b.do("rejectTransfer", id=uid)),
        ("WITHDRAWN", lambda uid: m.a.do("withdrawTransfer", id=uid)),
        ("CANCELLED", lambda uid: m.operator.do("cancelTransfer", id=uid, reason="Asked by both.")),
        ("EXPIRED", lambda uid: m.portal.advance("2027-03-13 04:00")),
    ]
    for status, end in endings:
        made = propose(m.a, m.auction, m.b, *everything)
        assert rights(m.a, "byAuction { available { mw } }") == {"byAuction": [{"available": []}]}
        assert refused_transfer(m.a, m.auction, m.c, *weekend(0, 1))["code"] == "INSUFFICIENT_RIGHTS"
        end(made["id"])
        assert transfer_status(m.b, made) == status
        late = m.b.refused("acceptTransfer", id=made["id"])
        assert late["code"] == ("GATE_CLOSED" if status == "EXPIRED" else "WRONG_STATE")
    assert held(m.a) == everything
    assert len(m.b.mine("transfers(status: EXPIRED) { nodes { id } }")["transfers"]["nodes"]) == 1


@pytest.mark.clause("ifa-2022", "LT 42")
@pytest.mark.without("gates")
def test_the_answer_is_due_in_four_hours_and_by_noon_two_days_ahead(market):
    m = market(delivery=("2027-03-16", "2027-03-18"))
    tuesday, wednesday = block("2027-03-16", "2027-03-17", 5), block("2027-03-17", "2027-03-18", 5)
    m.portal.advance("2027-03-14 10:00")
    assert propose(m.a, m.auction, m.b, wednesday)["acceptBy"] == at("2027-03-14 14:00")
    both = propose(m.a, m.auction, m.b, tuesday, wednesday)
    assert both["acceptBy"] == at("2027-03-14 12:00")
    m.portal.advance("2027-03-14 12:00")
    assert transfer_status(m.a, both) == "EXPIRED"
    assert cause(refused_transfer(m.a, m.auction, m.b, tuesday)) == ("GATE_CLOSED", ["blocks"], "ifa-2022 LT 42")


def test_bad_input_is_named_and_changes_nothing(market):
    m = market()
    transfer(m.a, m.auction, m.b, block("2027-03-27 18:00", "2027-03-27 19:00", 45))
    before, day = held(m.a), block(SATURDAY, SUNDAY, 5)
    cases = [
        (m.b, [block(SATURDAY, MONDAY, 16)], "INSUFFICIENT_RIGHTS", ["blocks"], "03-27 18:00 CET to 2027-03-27 19:00"),
        (m.b, [block(SATURDAY, MONDAY, 16)], "INSUFFICIENT_RIGHTS", ["blocks"], "15 MW are available"),
        (m.b, [block(SUNDAY, "2100-01-01", 1)], "INSUFFICIENT_RIGHTS", ["blocks"], "0 MW are available"),
        (m.b, [day, block("2027-03-27 23:00", MONDAY, 1)], "INVALID", ["blocks", "1", "start"], "overlaps"),
        (m.b, [block("2027-03-27 10:30", SUNDAY, 1)], "INVALID", ["blocks", "0", "start"], "60-minute"),
        (m.b, [block(SUNDAY, SATURDAY, 1)], "INVALID", ["blocks", "0", "end"], "after its start"),
        (m.b, [day | {"mw": -5}], "INVALID", ["blocks", "0", "mw"], "-5 MW"),
        (m.b, [day | {"mw": 0}], "INVALID", ["blocks"], "at least 1 MW"),
        (m.b, [], "INVALID", ["blocks"], "at least 1 MW"),
        (m.a, [day], "INVALID", ["to"], "itself"),
        (m.a.eic.lower(), [day], "INVALID", ["to"], ""),
        ("10XFR-RTE------Q", [day], "NOT_FOUND", ["to"], "10XFR-RTE------Q"),
        ("nobody", [day], "INVALID", ["to"], ""),
    ]
    for to, blocks, code, field, words in cases:
        error = refused_transfer(m.a, m.auction, to, *blocks)
        assert (error["code"], error["field"], words in error["message"]) == (code, field, True), error
    assert cause(refused_transfer(m.a, "nothing", m.b, day)) == ("NOT_FOUND", ["auction"], None)
    assert held(m.a) == before
    assert len(m.a.mine("transfers { nodes { id } }")["transfers"]["nodes"]) == 1
    backwards = f'corridor: "IF1-FR-GB", timeframe: LONG_TERM, start: "{at(SUNDAY)}", end: "{at(SATURDAY)}"'
    (error,) = m.a.send(f"{{ participant {{ rights({backwards}) {{ {BLOCKS} }} }} }}")["errors"]
    assert error["extensions"]["code"] == "INVALID"


def test_only_its_parties_know_of_a_transfer_and_each_has_its_own_part(market):
    m = market()
    uid = propose(m.a, m.auction, m.b, *weekend(5, 0))["id"]
    for mutation in ("acceptTransfer", "rejectTransfer", "withdrawTransfer"):
        assert m.c.refused(mutation, id=uid)["code"] == "NOT_FOUND"
    assert m.a.refused("acceptTransfer", id=uid)["code"] == "FORBIDDEN"
    assert m.b.refused("withdrawTransfer", id=uid)["code"] == "FORBIDDEN"
    assert m.portal.client("view", "bid", eic=m.b.eic).refused("acceptTransfer", id=uid)["code"] == "FORBIDDEN"
    asked = "query($id: ID!) { transfer(id: $id) { transferor { name } transferee { eic } } }"
    assert m.c.query(asked, id=uid) == {"transfer": None}
    assert m.b.query(asked, id=uid)["transfer"] == {"transferor": {"name": "A"}, "transferee": {"eic": m.b.eic}}
    assert m.c.events("transfer.changed") == []


@pytest.mark.clause("ifa-2022", "LT 49")
def test_an_operator_enters_a_transfer_for_a_firm_and_a_resent_request_books_once(market):
    m = market()
    first, again = (
        propose(m.operator, m.auction, m.b, *weekend(5, 0), onBehalfOf=m.a.eic, requestId="fax 1") for _ in range(2)
    )
    assert first == again
    m.operator.do("acceptTransfer", id=first["id"], onBehalfOf=m.b.eic)
    assert held(m.a) == weekend(55, 60)
    logged = m.a.query('{ events(filter: {kinds: ["transfer.changed"]}) { nodes { actor } } }')["events"]["nodes"]
    assert [m.operator.credentials["client_id"] in each["actor"] for each in logged] == [True, True]


def test_a_subscriber_resumes_from_its_cursor(market):
    m = market()
    updates = "subscription($after: String) { transferUpdates(after: $after) { cursor status transfer { id } } }"
    with m.b.subscribe(updates) as stream:
        propose(m.a, m.auction, m.c, *weekend(1, 0))
        made = propose(m.a, m.auction, m.b, *weekend(5, 0))
        proposed = stream.next()
    assert (proposed["status"], proposed["transfer"]["id"]) == ("PROPOSED", made["id"])
    m.portal.advance("2027-03-13 04:00")
    with m.b.subscribe(updates, after=proposed["cursor"]) as stream:
        assert stream.next()["status"] == "EXPIRED"


def test_the_audit_names_a_movement_that_was_altered(market):
    m = market()
    made = transfer(m.a, m.auction, m.b, *weekend(5, 0))
    run_sql(m.portal.database, "UPDATE rights_movement SET mw = -65 WHERE mw = -5")
    assert differences(m.portal) == [
        f"rights_movement: {m.a.eic} holds -5 MW of {m.auction} from 2027-03-27 00:00 CET",
        f"rights_movement: transfer {made['id']} changes the total by -60 MW from 2027-03-27 00:00 CET",
        f"transfer {made['id']}: its movements differ from its blocks",
    ]
    run_sql(m.portal.database, "UPDATE rights_movement SET mw = -5 WHERE mw = -65")

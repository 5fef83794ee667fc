"""Malformed and oversized requests get a coded error that names the cause."""

import json
from contextlib import suppress
from socket import create_connection

import pytest
from websockets.exceptions import ConnectionClosed

from portal.core import working_days
from tests.support.databases import run_sql
from tests.support.portal import eventually
from tests.support.queries import OVERSIZED_QUERIES
from tests.support.times import at

CREATE = "mutation($input: CreateSandboxParticipantInput!) { createSandboxParticipant(input: $input) { eic } }"
ADVANCE = "mutation($input: AdvanceClockInput!) { advanceClock(input: $input) { now } }"


def only_error(reply):
    (error,) = reply["errors"]
    return error["extensions"]["code"], error["extensions"].get("field"), error["message"]


def test_a_decimal_is_digits_and_a_point(portal):
    for cash in ("NaN", "sNaN", "Infinity", "1e999", "1_0", " 1 ", "١٢", "", "1.", 1.5, True, [1]):
        assert only_error(portal.operator.send(CREATE, input={"name": "A", "cash": cash}))[:2] == ("INVALID", ["cash"])
    for cash, cause in (("1.005", "two decimals"), ("-1", "negative"), ("9" * 30, "above the limit")):
        assert cause in portal.operator.refused("createSandboxParticipant", name="A", cash=cash)["message"]


def test_a_decimal_literal_never_passes_through_a_float(portal):
    query = (
        'mutation { createSandboxParticipant(input: {name: "A", cash: 1.0000000000000000001}) { errors { message } } }'
    )
    assert "two decimals" in portal.operator.query(query)["createSandboxParticipant"]["errors"][0]["message"]


def test_an_instant_needs_an_offset_and_a_plausible_year(portal):
    for to in ("2027-03-01T10:00:00", "2027-03-01", "2027-02-30T10:00:00Z", "9999-12-31T23:00:00-05:00", 5):
        assert only_error(portal.operator.send(ADVANCE, input={"to": to}))[:2] == ("INVALID", ["to"])
    moved = portal.operator.query(ADVANCE, input={"to": "2027-03-01T04:30:00-05:00"})
    assert moved["advanceClock"]["now"] == at("2027-03-01 10:30")


def test_text_that_postgresql_cannot_hold_is_refused_on_both_databases(portal):
    reply = portal.operator.send(
        "query($text: String) { events(filter: {subject: $text}) { nodes { kind } } }", text="a\0"
    )
    assert only_error(reply)[0] == "INVALID"


def test_a_fault_shows_nothing_of_the_server(portal, monkeypatch):
    async def fail(*_, **__):
        raise KeyError("the vault's combination")

    monkeypatch.setattr(working_days, "set_holiday", fail)
    reply = portal.operator.send(
        'mutation { setHoliday(input: {rulebook: "a", day: "2030-01-01"}) { errors { code } } }'
    )
    assert only_error(reply)[0] == "INTERNAL"
    assert "vault" not in str(reply)


def test_a_mutation_cannot_come_by_get(portal):
    query = 'mutation { advanceClock(input: {to: "2027-03-02T00:00:00Z"}) { now } }'
    assert "POST" in portal.http.get("/graphql", params={"query": query}, headers=portal.operator.headers).text
    assert portal.http.get("/graphql", params={"query": "{ now }"}).json()["data"]["now"] == at("2027-03-01 09:00")


def test_each_query_limit_is_named_also_the_second_time(portal):
    for limit, query in [*OVERSIZED_QUERIES.items()] * 2:
        code, _, message = only_error(portal.operator.send(query))
        assert (code, limit in message) == ("INVALID" if "itself" in limit else "LIMIT_EXCEEDED", True), message


def test_cost_counts_the_page_size_in_a_variable(start):
    operator = start(max_query_cost=100).operator
    query = "query($n: Int) { events(first: $n) { nodes { kind } } }"
    assert "errors" not in operator.send(query, n=49)
    assert "cost is 101" in only_error(operator.send(query, n=50))[2]


def test_a_large_body_is_refused_with_or_without_a_length(start):
    http = start(max_body_bytes=1000).http
    for content in (b" " * 1001, iter([b" " * 600] * 2)):
        reply = http.post("/graphql", content=content, headers={"content-type": "application/json"})
        assert (reply.status_code, "max_body_bytes" in only_error(reply.json())[2]) == (413, True)


@pytest.mark.parametrize("body", [b"{", b"[]", b"5", b'{"query": 5}', b'{"query": "{now}", "variables": []}', b"\xff"])
def test_a_body_that_is_no_graphql_request_gets_400(portal, body):
    assert portal.http.post("/graphql", content=body, headers={"content-type": "application/json"}).status_code == 400


def test_one_socket_has_a_limited_number_of_subscriptions(start):
    with start(max_subscriptions=2).operator.socket() as socket:
        for number in range(3):
            payload = {"query": "subscription { notices { kind } }"}
            socket.send(json.dumps({"id": str(number), "type": "subscribe", "payload": payload}))
        refusal = json.loads(socket.recv(30))
    assert (refusal["id"], refusal["type"]) == ("2", "error")
    assert "limit" in refusal["payload"][0]["message"]


def test_a_socket_that_sends_no_json_is_closed(portal):
    with portal.public.socket() as socket:
        socket.send("{")
        with pytest.raises(ConnectionClosed, match="4400"):
            socket.recv(30)


def test_each_client_has_its_own_allowance_of_requests(start):
    portal = start(sandbox=False, requests_per_second=1, request_burst=3)
    operator = portal.operator
    replies = [portal.http.post("/graphql", json={"query": "{ now }"}) for _ in range(30)]
    assert replies[0].status_code == 200
    refused = next(reply for reply in replies if reply.status_code == 429)
    assert (refused.headers["retry-after"], "request_burst is 3" in refused.text) == ("1", True)
    assert operator.query("{ isSandbox }") == {"isSandbox": False}


def test_a_list_of_integers_holds_nothing_else(portal):
    query = "mutation($input: SubmitBidColumnsInput!) { submitBidColumns(input: $input) { errors { code } } }"
    given = {"auction": "none", "productPositions": [1], "mws": [1]}
    firm = portal.firm()
    for prices in (1, [1.5], ["1"], [True], [None], [[1]], [2**31]):
        reply = firm.send(query, input=given | {"pricesInCents": prices})
        assert only_error(reply)[:2] == ("INVALID", ["pricesInCents"])
    literal = 'mutation { submitBidColumns(input: {auction: "", productPositions: [1], pricesInCents: [2], mws: [3]})'
    assert portal.firm().query(literal + " { errors { code } } }")["submitBidColumns"]["errors"] == [
        {"code": "NOT_FOUND"}
    ]


def test_a_slow_request_is_judged_by_its_token_when_it_is_whole_and_refused_if_it_never_is(start):
    portal = start(max_body_seconds=3)
    body = b'{"query": "{ participant { eic } }"}'
    head = f"POST /graphql HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nContent-Length: {len(body)}\r\n"
    head = f"{head}Connection: close\r\nAuthorization: Bearer {portal.firm().token}\r\n\r\n".encode()
    with (
        create_connection(address := ("127.0.0.1", portal.http.base_url.port)) as late,
        create_connection(address) as silent,
    ):
        late.sendall(head)
        silent.sendall(head)
        portal.public.query("{ now }")
        run_sql(portal.database, "DELETE FROM access_token")
        late.sendall(body)
        assert b"unknown or revoked" in late.makefile("rb").read()
        assert b"max_body_seconds is 3" in silent.makefile("rb").read()


def test_sockets_without_a_token_are_limited_and_leave_room_for_firms(start):
    portal = start(max_anonymous_websockets=1)
    with portal.public.socket():
        for _ in range(2):
            with (
                pytest.raises(ConnectionClosed, match=r"1013.*max_anonymous_websockets is 1\."),
                portal.public.socket(),
            ):
                pass
        with portal.firm().subscribe("{ now }") as answer:
            assert answer.next() == at("2027-03-01 09:00")

    def connects():
        with suppress(ConnectionClosed), portal.public.socket():
            return True

    eventually(connects)


def test_the_longest_silent_socket_makes_room_for_a_new_one(start):
    portal = start(max_opening_websockets=2)
    firm = portal.firm()
    with firm.socket() as settled, firm.silent_socket() as oldest, firm.silent_socket() as newer:
        with firm.subscribe("{ now }") as answer:
            assert answer.next() == at("2027-03-01 09:00")
        with pytest.raises(ConnectionClosed, match=r"1013.*max_opening_websockets is 2\."):
            oldest.recv(30)
        for socket in (settled, newer):
            socket.send('{"type": "ping"}')
            assert socket.recv(30) == '{"type":"pong"}'

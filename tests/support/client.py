"""A caller of the public API, over real sockets."""

import json
from contextlib import contextmanager
from functools import cache

from graphql import get_named_type
from websockets.sync.client import connect

from portal.api.schema import build_schema

ERRORS = "errors { code message field rule }"


@cache
def _input_type(mutation):
    return get_named_type(build_schema()._schema.mutation_type.fields[mutation].args["input"].type).name


class Client:
    def __init__(self, http, token=None, eic=None, credentials=None):
        self.http, self.token, self.eic, self.credentials = http, token, eic, credentials
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}

    def send(self, query, **variables):
        """The whole reply, errors included."""
        return self.http.post("/graphql", json={"query": query, "variables": variables}, headers=self.headers).json()

    def query(self, query, **variables):
        reply = self.send(query, **variables)
        assert "errors" not in reply, reply["errors"]
        return reply["data"]

    def attempt(self, mutation, selection="", /, **input):
        """The payload, refused or not."""
        text = f"mutation($input: {_input_type(mutation)}!) {{ {mutation}(input: $input) {{ {selection} {ERRORS} }} }}"
        return self.query(text, input=input)[mutation]

    def do(self, mutation, selection="", /, **input):
        payload = self.attempt(mutation, selection, **input)
        errors = payload.pop("errors")
        assert errors == [], errors
        return payload

    def refused(self, mutation, /, **input):
        """The first error of a mutation that must be refused."""
        errors = self.attempt(mutation, **input)["errors"]
        assert errors, f"{mutation} was not refused"
        return errors[0]

    def mine(self, selection):
        """Fields of the caller's own participant."""
        return self.query(f"{{ participant {{ {selection} }} }}")["participant"]

    def events(self, *kinds):
        text = "query($kinds: [String!]) { events(filter: {kinds: $kinds}, first: 500) { nodes { %s } } }"
        return self.query(text % "kind at audience subject message data", kinds=kinds or None)["events"]["nodes"]

    def silent_socket(self, **options):
        url = str(self.http.base_url.copy_with(scheme="ws", path="/graphql"))
        # With many messages unread, a client never gets to the server's goodbye, and would wait ten seconds for it.
        options.setdefault("close_timeout", 1)
        return connect(url, subprotocols=["graphql-transport-ws"], proxy=None, max_size=None, **options)

    @contextmanager
    def socket(self, **options):
        with self.silent_socket(**options) as socket:
            socket.send(json.dumps({"type": "connection_init", "payload": self.headers}))
            assert json.loads(socket.recv(30))["type"] == "connection_ack"
            yield socket

    @contextmanager
    def subscribe(self, query, **variables):
        """Declare `$after: String`, and it defaults to the log's end, so that nothing done afterwards is missed."""
        if "$after" in query and "after" not in variables:
            variables["after"] = self.query("{ latestCursor }")["latestCursor"]
        with self.socket() as socket:
            socket.send(
                json.dumps({"id": "1", "type": "subscribe", "payload": {"query": query, "variables": variables}})
            )
            yield Subscription(socket)


class Subscription:
    def __init__(self, socket):
        self.socket = socket

    def message(self, timeout=30):
        return json.loads(self.socket.recv(timeout))

    def next(self, timeout=30):
        """The value of the subscription's one field."""
        message = self.message(timeout)
        assert message["type"] == "next", message
        assert not message["payload"].get("errors"), message
        (value,) = message["payload"]["data"].values()
        return value

"""A small client of the public API, for the demo and the simulation."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import httpx
import orjson
from websockets import Subprotocol
from websockets.asyncio.client import connect

from portal.api.schema import graphql_schema

Json = dict[str, Any]


class Rejected(Exception):
    """A mutation was refused."""

    def __init__(self, errors: list[Json]) -> None:
        super().__init__(errors[0]["message"])
        self.code: str = errors[0]["code"]


class Failed(Exception):
    """The server did not behave."""


@dataclass(slots=True, eq=False)
class Client:
    http: httpx.AsyncClient
    client_id: str
    client_secret: str
    name: str = "Operator"
    eic: str | None = None
    _token: str | None = None

    async def _headers(self) -> dict[str, str]:
        if self._token is None:
            credentials = (self.client_id, self.client_secret)
            reply = await self.http.post("/oauth/token", data={"grant_type": "client_credentials"}, auth=credentials)
            self._token = reply.raise_for_status().json()["access_token"]
        return {"Authorization": f"Bearer {self._token}"}

    async def query(self, text: str, **variables: object) -> Json:
        body = orjson.dumps({"query": text, "variables": variables})
        headers = {"Content-Type": "application/json", **await self._headers()}
        reply = (await self.http.post("/graphql", content=body, headers=headers)).json()
        if "errors" in reply:
            raise Failed(f"{reply['errors'][0]['message']} The request was: {text}")
        data: Json = reply["data"]
        return data

    async def do(self, mutation: str, selection: str = "", /, **input: object) -> Json:
        root = graphql_schema().mutation_type
        assert root is not None
        kind, errors = root.fields[mutation].args["input"].type, "errors { code message }"
        text = f"mutation($input: {kind}) {{ {mutation}(input: $input) {{ {selection} {errors} }} }}"
        payload: Json = (await self.query(text, input=input))[mutation]
        if payload["errors"]:
            raise Rejected(payload["errors"])
        return payload

    async def mine(self, selection: str) -> Json:
        participant: Json = (await self.query(f"{{ participant {{ {selection} }} }}"))["participant"]
        return participant

    async def new_firm(self, name: str, *, cash: int) -> "Client":
        made = await self.do("createSandboxParticipant", "eic clientId clientSecret", name=name, cash=str(cash))
        return Client(self.http, made["clientId"], made["clientSecret"], name, made["eic"])

    async def advance(self, to: datetime) -> None:
        await self.do("advanceClock", to=to)
        if parked := (await self.query("{ agenda(parked: true) { nodes { kind subject failure } } }"))["agenda"][
            "nodes"
        ]:
            raise Failed(f"A step is parked: {parked[0]}")

    @asynccontextmanager
    async def subscribe(self, text: str) -> AsyncIterator[Callable[[], Awaitable[Json]]]:
        """`text` takes `$after`. Yields a function that waits for the next event."""
        variables = {"after": (await self.query("{ latestCursor }"))["latestCursor"]}
        url = str(self.http.base_url.copy_with(scheme="ws", path="/graphql"))
        async with connect(
            url, subprotocols=[Subprotocol("graphql-transport-ws")], proxy=None, max_queue=None
        ) as socket:

            async def send(message: Json) -> None:
                await socket.send(orjson.dumps(message), text=True)

            async def next_event() -> Json:
                event: Json = orjson.loads(await socket.recv())["payload"]["data"]
                return event

            await send({"type": "connection_init", "payload": await self._headers()})
            await socket.recv()
            await send({"id": "1", "type": "subscribe", "payload": {"query": text, "variables": variables}})
            yield next_event

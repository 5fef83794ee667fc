"""The baseline server: Starlette and stock Tortoise, checking nothing. `python -m benchmarks.bare URL PORT`."""

import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import orjson
import uvicorn
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route, WebSocketRoute
from starlette.websockets import WebSocket
from tortoise import Tortoise, fields
from tortoise.models import Model
from tortoise.transactions import in_transaction

listeners: set[WebSocket] = set()
kept: dict[str, object] = {}


class Body(Model):
    text = fields.TextField()


async def commit(request: Request) -> Response:
    text = (await request.body()).decode()
    async with in_transaction():
        await Body.create(text=text)
    return Response('{"data": {"now": "stored"}}', media_type="application/json")


async def broadcast(request: Request) -> Response:
    text = (await request.body()).decode()
    for listener in list(listeners):
        await listener.send_text(text)
    return Response()


async def keep(request: Request) -> Response:
    kept.update(orjson.loads(await request.body()))
    return Response()


async def dump(_: Request) -> Response:
    return Response(orjson.dumps(kept), media_type="application/json")


async def listen(socket: WebSocket) -> None:
    await socket.accept("graphql-transport-ws")
    listeners.add(socket)
    await socket.send_text("ready")
    async for _ in socket.iter_text():
        pass
    listeners.discard(socket)


@asynccontextmanager
async def lifespan(_: Starlette) -> AsyncIterator[None]:
    # As many connections as the portal has.
    url = sys.argv[1] + "?maxsize=10" * sys.argv[1].startswith("postgres")
    await Tortoise.init(db_url=url, modules={"bare": ["__main__"]}, _enable_global_fallback=True)
    await Tortoise.generate_schemas()
    yield
    await Tortoise.close_connections()


if __name__ == "__main__":
    routes = [
        Route("/graphql", commit, methods=["POST"]),
        Route("/broadcast", broadcast, methods=["POST"]),
        Route("/keep", keep, methods=["POST"]),
        Route("/dump", dump, methods=["POST"]),
        WebSocketRoute("/graphql", listen),
    ]
    app = Starlette(routes=routes, lifespan=lifespan)
    uvicorn.run(app, port=int(sys.argv[2]), log_level="warning", ws_per_message_deflate=False)

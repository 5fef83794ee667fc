"""/graphql, over HTTP and over a websocket."""

from datetime import timedelta
from typing import Any, cast

import orjson
from starlette.requests import Request
from starlette.responses import Response
from starlette.websockets import WebSocket
from strawberry.asgi import GraphQL
from strawberry.exceptions import ConnectionRejectionError
from strawberry.schema import BaseSchema
from strawberry.subscriptions import GRAPHQL_TRANSPORT_WS_PROTOCOL
from strawberry.types.unset import UNSET, UnsetType

from portal.api.plumbing.execution import Operations
from portal.api.schema import build_schema
from portal.core.feed import Feed
from portal.core.platform import Platform
from portal.identity.tokens import authenticate


class Endpoint(GraphQL[dict[str, Any], None]):
    def __init__(self, platform: Platform, feed: Feed) -> None:
        super().__init__(
            cast(BaseSchema, Operations(build_schema(), platform, feed)),
            graphql_ide=None,
            subscription_protocols=[GRAPHQL_TRANSPORT_WS_PROTOCOL],
            connection_init_wait_timeout=timedelta(seconds=10),
            max_subscriptions_per_connection=platform.settings.max_subscriptions,
        )

    async def get_context(self, request: Request | WebSocket, response: Response | WebSocket) -> dict[str, Any]:
        return {"request": request, "authorization": request.headers.get("authorization")}

    async def on_ws_connect(self, context: dict[str, Any]) -> UnsetType:
        for name, value in (context.get("connection_params") or {}).items():
            if name.lower() == "authorization":
                context["authorization"] = str(value)
        if (await authenticate(context["authorization"])).fault:
            raise ConnectionRejectionError
        return cast(UnsetType, UNSET)

    def encode_json(self, data: object) -> str:
        return orjson.dumps(data).decode()

    def decode_json(self, data: str | bytes) -> object:
        return orjson.loads(data)

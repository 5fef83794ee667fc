"""What every HTTP request passes first: its id, its caller, the limits, the security headers and the log."""

import asyncio
import logging
import re
import secrets
from time import perf_counter

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from portal.api.plumbing.errors import presented
from portal.core import transactions
from portal.core.platform import Platform
from portal.core.settings import Settings
from portal.identity.tokens import authenticate
from portal.operations import monitoring
from portal.rules.refusals import ErrorCode, Refused, refusal

log = logging.getLogger("portal.requests")
_GIVEN_ID = re.compile(r"[A-Za-z0-9_.-]{1,64}")
# A route that serves a page sets its own policy.
_HEADERS = {
    "content-security-policy": "default-src 'none'; frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}


class Front:
    def __init__(self, app: ASGIApp, platform: Platform) -> None:
        self._app, self._platform = app, platform

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        headers, started, status = Headers(scope=scope), perf_counter(), 0
        given = headers.get("x-request-id", "")
        transactions.request_id.set(request_id := given if _GIVEN_ID.fullmatch(given) else secrets.token_hex(8))

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, sent = message["status"], MutableHeaders(scope=message)
                for name, value in {**_HEADERS, "x-request-id": request_id}.items():
                    sent.setdefault(name, value)
                if scope["scheme"] == "https":
                    sent["strict-transport-security"] = "max-age=31536000"
            await send(message)

        try:
            await self._admit(scope, headers, receive, send_with_headers)
        except Exception as error:
            if status:
                raise
            await _failure(error, 503 if transactions.is_transient(error) else 500)(scope, receive, send_with_headers)
        finally:
            self._record(scope, status, perf_counter() - started)

    async def _admit(self, scope: Scope, headers: Headers, receive: Receive, send: Send) -> None:
        if scope["path"] in monitoring.PATHS:
            await self._app(scope, receive, send)
            return
        # The body first: a token must still be good when the request is whole, however slowly that came.
        try:
            body = [await _whole_body(headers, receive, self._platform.settings)]
        except Refused as refused:
            await _failure(refused, 408 if isinstance(refused.__cause__, TimeoutError) else 413)(scope, receive, send)
            return
        scope["caller"] = await authenticate(headers.get("authorization"))
        try:
            self._platform.throttle.spend(scope["caller"], address=(scope.get("client") or [""])[0])
        except Refused as refused:
            await _failure(refused, 429)(scope, receive, send)
            return

        async def replay() -> Message:
            return body.pop() if body else await receive()

        if body[0]["type"] == "http.request":
            await self._app(scope, replay, send)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # The route's pattern and not the path, which can hold a one-time link.
        route = getattr(scope.get("route"), "path", "unknown")
        monitoring.REQUEST_SECONDS.labels(route, status).observe(seconds)
        if "caller" in scope:
            facts = {"method": scope["method"], "route": route, "status": status, "ms": round(seconds * 1000, 1)}
            log.info("request", extra={"facts": {**facts, "actor": scope["caller"].actor}})


async def _whole_body(headers: Headers, receive: Receive, settings: Settings) -> Message:
    try:
        async with asyncio.timeout(settings.max_body_seconds):
            return await _read_body(headers, receive, settings.max_body_bytes)
    except TimeoutError as late:
        message = f"The request came too slowly: max_body_seconds is {settings.max_body_seconds:g}."
        raise refusal(ErrorCode.LIMIT_EXCEEDED, message) from late


async def _read_body(headers: Headers, receive: Receive, limit: int) -> Message:
    too_large = refusal(ErrorCode.LIMIT_EXCEEDED, f"The request is too large: max_body_bytes is {limit:,}.")
    if int(headers.get("content-length", 0)) > limit:
        raise too_large
    body = bytearray()
    while (message := await receive())["type"] == "http.request":
        body += message.get("body", b"")
        if len(body) > limit:
            raise too_large
        if not message.get("more_body"):
            return {"type": "http.request", "body": bytes(body)}
    return message


def _failure(error: Exception, status: int) -> Response:
    """In the shape of GraphQL's errors, with the code also where the other routes have it."""
    shown = presented(error).formatted
    body = {"errors": [{**shown, "code": shown["extensions"]["code"]}]}
    return JSONResponse(body, status, {"Retry-After": "1"} if status in (429, 503) else None)

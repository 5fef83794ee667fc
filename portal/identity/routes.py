"""The token endpoint."""

import secrets
from datetime import timedelta

from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import BaseRoute, Route

from portal.core.clock import wall_time
from portal.core.platform import Platform
from portal.identity.clients import hashed
from portal.identity.models import AccessToken, Client


def routes(platform: Platform) -> list[BaseRoute]:
    async def token(request: Request) -> Response:
        form = await request.form()
        client = await Client.get_or_none(uid=form.get("client_id"), secret_hash=hashed(str(form.get("client_secret"))))
        if client is None:
            return JSONResponse({"error": "invalid_client"}, 401)
        text = secrets.token_urlsafe(32)
        await AccessToken.create(
            token_hash=hashed(text),
            actor=client.uid,
            eic=client.eic,
            zone=client.zone,
            scopes=" ".join(set(client.scopes.split()) & set(str(form.get("scope") or client.scopes).split())),
            expires_at=wall_time() + timedelta(seconds=platform.settings.token_seconds),
        )
        return JSONResponse({"access_token": text, "token_type": "Bearer"})

    return [Route("/oauth/token", token, methods=["POST"])]

"""The reference page at /, and its files."""

from pathlib import Path

from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import BaseRoute, Route

from portal.core.platform import Platform

_FOLDER = Path(__file__).parent / "static"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS = {
    # Trusted Types make the browser refuse any attempt to turn a string into markup.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "Cache-Control": "no-cache",
    # The address holds the authorization code for a moment after a login.
    "Referrer-Policy": "no-referrer",
}


def routes(platform: Platform) -> list[BaseRoute]:
    files = {file.relative_to(_FOLDER).as_posix(): file for file in _FOLDER.rglob("*") if file.suffix in _TYPES}

    async def page(request: Request) -> Response:
        if (file := files.get(request.path_params.get("name", "index.html"))) is None:
            return PlainTextResponse("Not Found", 404)
        return FileResponse(file, media_type=_TYPES[file.suffix], headers=_HEADERS)

    return [Route("/", page), Route("/page/{name:path}", page)]

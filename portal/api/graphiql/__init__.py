"""GraphiQL at /graphiql, from files on this machine. They are its makers' own, and come from npm once."""

import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import BaseRoute, Route

from portal.core.platform import Platform
from portal.core.settings import Settings, SetupError

_OURS = Path(__file__).parent
_PACKAGES = {
    "graphiql@3.8.3": ("graphiql.min.js", "graphiql.min.css"),
    "react@18.3.1": ("umd/react.production.min.js",),
    "react-dom@18.3.1": ("umd/react-dom.production.min.js",),
    "graphql-ws@5.16.2": ("umd/graphql-ws.min.js",),
}
_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; font-src data:; img-src data:; frame-ancestors 'none'"


def _folder(settings: Settings) -> Path:
    return settings.graphiql_folder or Path(sys.prefix, "share", "graphiql")


def install(settings: Settings) -> Path:
    folder = _folder(settings)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for package, files in _PACKAGES.items():
            with TemporaryDirectory() as scratch:
                subprocess.run(["npm", "pack", "--silent", package], cwd=scratch, check=True, capture_output=True)
                with tarfile.open(next(Path(scratch).iterdir())) as archive:
                    for file in files:
                        content = archive.extractfile(f"package/{file}")
                        assert content is not None
                        (folder / Path(file).name).write_bytes(content.read())
    except (OSError, subprocess.CalledProcessError) as error:
        raise SetupError(f"GraphiQL could not be installed, which needs npm and its registry: {error}") from None
    return folder


def routes(platform: Platform) -> list[BaseRoute]:
    theirs = [_folder(platform.settings) / Path(file).name for files in _PACKAGES.values() for file in files]
    files = {"": _OURS / "index.html", **{file.name: file for file in (_OURS / "start.js", *theirs)}}

    async def serve(request: Request) -> Response:
        if not all(file.exists() for file in theirs):
            return PlainTextResponse("GraphiQL is not installed. Run `portal graphiql` on the server.", 404)
        if (file := files.get(request.path_params.get("name", ""))) is None:
            return PlainTextResponse("Not Found", 404)
        return FileResponse(file, headers={"Content-Security-Policy": _POLICY})

    return [Route("/graphiql", serve), Route("/graphiql/{name}", serve)]

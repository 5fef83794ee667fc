"""A sandbox server on loopback, inside this process."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import uvicorn

from portal.app import check_start, create_app
from portal.core.callers import OPERATOR_SCOPES, SYSTEM
from portal.core.platform import Call
from portal.core.settings import Settings, SetupError
from portal.identity.clients import add_client, new_secret
from portal.operations.server import check_address
from portal.sandbox.client import Client

_TOKEN_SECONDS = 24 * 3600


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Ctrl-C is for the program that runs the site."""
        yield


class Site:
    call: Call
    operator: Client

    def __init__(self, settings: Settings, http: httpx.AsyncClient) -> None:
        self.settings, self.http = settings, http

    async def start(self) -> None:
        app = create_app(self.settings)
        self.call = Call(app.state.platform, SYSTEM)
        # The clients are in this process and may be busy for long, so their connections must not time out.
        config = uvicorn.Config(app, port=self.settings.port, log_config=None, timeout_keep_alive=_TOKEN_SECONDS)
        self._server = _Server(config)
        self._serving = asyncio.create_task(self._server.serve())
        while not self._server.started:
            if self._serving.done():
                raise SetupError("The sandbox did not start.")
            await asyncio.sleep(0.01)

    async def stop(self) -> None:
        self._server.should_exit = True
        await self._serving


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


@asynccontextmanager
async def open_site(
    *, now: datetime, only: tuple[str, ...] = (), seed: int | None = None, database: str | None = None, port: int = 0
) -> AsyncIterator[Site]:
    """Without a database it uses one that is deleted afterwards. `PORTAL_*` variables play no part."""
    with TemporaryDirectory(prefix="portal-") as folder:
        settings = Settings.model_construct(
            sandbox=True,
            now=now,
            only=only,
            seed=seed,
            database=database or f"sqlite://{folder}/sandbox.db",
            port=port or _free_port(),
            mail_folder=Path(folder, "mail"),
            token_seconds=_TOKEN_SECONDS,
        )
        check_address(settings)
        await check_start(settings)
        async with httpx.AsyncClient(
            base_url=f"http://127.0.0.1:{settings.port}", timeout=None, trust_env=False
        ) as http:
            site = Site(settings, http)
            await site.start()
            try:
                if await site.call.now() != now:
                    raise SetupError("The database has been used. Choose an empty one.")
                secret = new_secret()
                made = await add_client(site.call, name="Operator", scopes=OPERATOR_SCOPES, secret=secret)
                site.operator = Client(http, made.uid, secret.text)
                yield site
            finally:
                await site.stop()

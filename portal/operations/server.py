"""Runs the application under uvicorn, in one process or several."""

import socket
from contextlib import suppress

import uvicorn

from portal.core.settings import Settings, SetupError
from portal.operations import workers
from portal.operations.uvicorn_internals import HttpProtocol, ImpatientProtocol

_SHUTDOWN_SECONDS = 20
# A worker that is only busy must not be killed with the submissions that it holds. A dead one is noticed at once.
_HUNG_SECONDS = 300


def check_address(settings: Settings) -> None:
    try:
        family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
        socket.create_server((settings.host, settings.port), family=family).close()
    except OSError as error:
        raise SetupError(f"Cannot listen on {settings.host}:{settings.port}: {error.strerror}") from None


def run(factory: str, settings: Settings) -> None:
    config = uvicorn.Config(
        factory,
        factory=True,
        host=settings.host,
        port=settings.port,
        workers=settings.workers,
        lifespan="on",
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=bool(settings.trusted_proxies),
        forwarded_allow_ips=list(settings.trusted_proxies),
        http=HttpProtocol,
        ws=ImpatientProtocol,
        ws_ping_timeout=settings.max_stall_seconds,
        ws_max_size=settings.max_body_bytes,
        # Compressing a result once for each subscriber doubles the time to the last of them.
        ws_per_message_deflate=False,
        timeout_worker_healthcheck=_HUNG_SECONDS,
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
    if settings.workers > 1:
        workers.supervise(config, settings.log_level)
        return
    config.load_app()
    server = uvicorn.Server(config)
    with suppress(KeyboardInterrupt):
        server.run()
    if not server.started:
        raise SetupError("The server could not start. The log above has the cause.")

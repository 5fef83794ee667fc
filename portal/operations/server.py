"""Runs the application under uvicorn, in one process or several."""

import os
import socket
from tempfile import TemporaryDirectory

import uvicorn

from portal.core.settings import Settings, SetupError
from portal.operations.monitoring import SHARED_FOLDER
from portal.operations.sockets import ImpatientProtocol

_SHUTDOWN_SECONDS = 20


def check_address(settings: Settings) -> None:
    try:
        family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
        socket.create_server((settings.host, settings.port), family=family).close()
    except OSError as error:
        raise SetupError(f"Cannot listen on {settings.host}:{settings.port}: {error.strerror}") from None


def run(factory: str, settings: Settings) -> None:
    with TemporaryDirectory(prefix="portal-metrics-") as metrics:
        if settings.workers > 1:
            os.environ[SHARED_FOLDER] = metrics
        uvicorn.run(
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
            ws=ImpatientProtocol,
            ws_ping_timeout=settings.max_stall_seconds,
            ws_max_size=settings.max_body_bytes,
            # Compressing a result once for each subscriber doubles the time to the last of them.
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
        )

"""All that relies on parts of uvicorn which it does not document.

Lint keeps such parts out of every other module, and `tests/core/test_library_internals.py` names one that has moved.
"""

import asyncio
from typing import cast

from starlette.types import Scope
from uvicorn.config import STARTUP_FAILURE, Config
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol
from uvicorn.supervisors import Multiprocess

from portal.api.plumbing.arrivals import ARRIVED, last_data_at


class _Supervisor(Multiprocess):
    def keep_subprocess_alive(self) -> None:
        # With the worker's end of the pipe open here too, a ping would not notice its death until it timed out.
        for worker in self.processes:
            worker.child_conn.close()
        super().keep_subprocess_alive()


def run_workers(config: Config) -> bool:
    """Until they are stopped. False if that was because one could not start."""
    supervisor = _Supervisor(config, sockets=[config.bind_socket()])
    supervisor.run()
    return all(worker.exitcode != STARTUP_FAILURE for worker in supervisor.processes)


class HttpProtocol(HttpToolsProtocol):
    """Notes when a request's bytes came."""

    def data_received(self, data: bytes) -> None:
        self._arrived = last_data_at(self.transport)
        super().data_received(data)

    def on_body(self, body: bytes) -> None:
        cast(Scope, self.scope)[ARRIVED] = self._arrived
        super().on_body(body)

    def on_message_complete(self) -> None:
        cast(Scope, self.scope)[ARRIVED] = self._arrived
        super().on_message_complete()


class ImpatientProtocol(WebSocketsSansIOProtocol):
    """Notes when a message came, and gives a client as long to read as to answer a ping.

    uvicorn sends what is buffered before it closes a websocket, and so never lets go of a client that does not read.
    """

    _cut_off: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        # So that any byte which the kernel will not take starts the timer.
        self.transport.set_write_buffer_limits(0)

    def data_received(self, data: bytes) -> None:
        arrived = last_data_at(self.transport)
        super().data_received(data)
        if scope := cast(Scope | None, getattr(self, "scope", None)):
            # Messages keep their order, whichever way the kernel's ticks round.
            scope[ARRIVED] = max(arrived, scope.get(ARRIVED, arrived))

    def pause_writing(self) -> None:
        super().pause_writing()
        self._cut_off = self.loop.call_later(self.ping_timeout or 0, self.transport.abort)

    def resume_writing(self) -> None:
        super().resume_writing()
        self._stop_timer()

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        self._stop_timer()

    def shutdown(self) -> None:
        super().shutdown()
        if self._cut_off:
            self.transport.abort()

    def _stop_timer(self) -> None:
        if self._cut_off:
            self._cut_off.cancel()
            self._cut_off = None

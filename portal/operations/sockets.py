"""uvicorn sends what is buffered before it closes a websocket, and so never lets go of a client that does not read."""

import asyncio

from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol


class ImpatientProtocol(WebSocketsSansIOProtocol):
    """Gives a client as long to read as to answer a ping."""

    _cut_off: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        # So that any byte which the kernel will not take starts the timer.
        self.transport.set_write_buffer_limits(0)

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

"""A TCP relay on loopback that a test can cut, as a network would."""

import socket
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit


class Relay:
    def __init__(self, host, port):
        self.target, self.port, self.open = (host, port), 0, []

    def start(self):
        listener = socket.create_server(("127.0.0.1", self.port))
        self.port = listener.getsockname()[1]
        self.open.append(listener)
        threading.Thread(target=self._accept, args=[listener], daemon=True).start()
        return self

    def cut(self):
        while self.open:
            with suppress(OSError), self.open.pop(0) as each:
                each.shutdown(socket.SHUT_RDWR)

    __enter__ = start

    def __exit__(self, *_):
        self.cut()

    def _accept(self, listener):
        with suppress(OSError):
            while True:
                ends = [listener.accept()[0], socket.create_connection(self.target)]
                self.open += ends
                for source, sink in (ends, ends[::-1]):
                    sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._copy, args=[source, sink], daemon=True).start()

    def _copy(self, source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)


@contextmanager
def database_relay(database):
    """A relay to a PostgreSQL database, and the URL that goes through it."""
    parts = urlsplit(database)
    with Relay(parts.hostname, parts.port or 5432) as relay:
        yield relay, f"postgres://{parts.netloc.rpartition('@')[0]}@127.0.0.1:{relay.port}{parts.path}"

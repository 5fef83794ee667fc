"""A running server, and the callers that tests need."""

import asyncio
import json
import os
import socket
import ssl
import subprocess
import sys
import threading
import time
import weakref
from contextlib import contextmanager, nullcontext, suppress
from contextvars import Context
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import uvicorn

from portal.app import create_app
from portal.core import sql
from portal.core.callers import OPERATOR_SCOPES, SYSTEM, Scope
from portal.core.platform import Call
from portal.core.settings import Settings
from portal.identity.clients import add_client, new_secret
from tests.support.client import Client
from tests.support.processes import PORTAL, launch
from tests.support.processes import ROOT as ROOT
from tests.support.times import at, instant

# No test speaks TLS through these clients, and httpx would load the system's certificates for each.
_NO_CERTIFICATES = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def run_portal(*arguments, input="", env=os.environ):
    """Runs the `portal` command to its end."""
    command = [*PORTAL, *map(str, arguments)]
    with TemporaryDirectory() as folder:
        stdin, stdout, stderr = (Path(folder, name) for name in ("stdin", "stdout", "stderr"))
        stdin.write_text(input)
        process = launch(command, env=env, stdin=stdin, stdout=stdout, stderr=stderr)
        try:
            return subprocess.CompletedProcess(command, process.wait(500), stdout.read_text(), stderr.read_text())
        finally:
            process.kill()


class Portal:
    def __init__(self, url, database):
        self.url, self.database = url, database
        self.http = httpx.Client(base_url=url, timeout=300, trust_env=False, verify=_NO_CERTIFICATES)
        self.public = Client(self.http)

    @cached_property
    def operator(self):
        made = run_portal("clients", "add", "--operator", "--database", self.database)
        assert made.returncode == 0, made.stderr
        return self.sign_in(json.loads(made.stdout))

    def sign_in(self, credentials, eic=None, scope=None):
        form = {"grant_type": "client_credentials", **credentials, **({"scope": scope} if scope else {})}
        reply = self.http.post("/oauth/token", data=form)
        assert reply.status_code == 200, reply.text
        return Client(self.http, reply.json()["access_token"], eic, credentials)

    def firm(self, name="Trader", cash="1000000.00"):
        made = self.operator.do("createSandboxParticipant", "eic clientId clientSecret", name=name, cash=cash)
        return self.sign_in({"client_id": made["clientId"], "client_secret": made["clientSecret"]}, made["eic"])

    def advance(self, to):
        """Moves the clock, and fails if that parked a step."""
        self.operator.do("advanceClock", to=at(to))
        assert (parked := self._parked_steps()) == [], parked

    def _parked_steps(self):
        return self.operator.query("{ agenda(parked: true) { nodes { kind subject failure } } }")["agenda"]["nodes"]


class InProcessPortal(Portal):
    platform = loop = server = None

    def inside(self, work):
        """Runs `work(call)` in the server, for the little that the API does not offer."""
        return asyncio.run_coroutine_threadsafe(work(Call(self.platform, SYSTEM)), self.loop).result(300)

    def _parked_steps(self):
        return self.inside(lambda _: sql.fetch("SELECT kind, subject, failure FROM step WHERE failure IS NOT NULL"))

    def client(self, *scopes, eic=None, zone=None):
        """A caller with just these scopes."""
        secret, scopes = new_secret(), [Scope(scope) for scope in scopes]
        made = self.inside(lambda call: add_client(call, name="Test", scopes=scopes, secret=secret, eic=eic, zone=zone))
        return self.sign_in({"client_id": made.uid, "client_secret": secret.text}, eic)

    @cached_property
    def operator(self):
        return self.client(*OPERATOR_SCOPES)


class _GivenSettings(Settings):
    """Without the environment's, which would differ between machines and take long to look up."""

    @classmethod
    def settings_customise_sources(cls, _, init_settings, **__):
        return (init_settings,)


@contextmanager
def start_in_thread(*, now, sandbox=True, runner=None, **settings):
    """`runner` is an `asyncio.Runner` that outlasts the server. By default the server has its own."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        settings = _GivenSettings(sandbox=sandbox, now=instant(now) if sandbox else None, port=port, **settings)
        app = create_app(settings)
        config = uvicorn.Config(
            app, log_config=None, lifespan="on", timeout_graceful_shutdown=5, ws_per_message_deflate=False
        )
        server = uvicorn.Server(config)
        portal = InProcessPortal(f"http://127.0.0.1:{port}", settings.database)
        portal.server = server
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

        async def serve():
            portal.platform, portal.loop = app.state.platform, asyncio.get_running_loop()
            try:
                await server.serve([listener.dup()])
            finally:
                await _end_other_tasks()

        def run():
            with nullcontext(runner) if runner else asyncio.Runner(loop_factory=config.get_loop_factory()) as running:
                running.run(serve(), context=Context())

        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        try:
            while not server.started:
                assert thread.is_alive(), "the server did not start; see the log"
                time.sleep(0.01)
            yield portal
        finally:
            portal.http.close()
            server.should_exit = True
            thread.join(60)


async def _end_other_tasks():
    others = asyncio.all_tasks() - {asyncio.current_task()}
    for task in others:
        task.cancel()
    await asyncio.gather(*others, return_exceptions=True)


def _reserve_port(owner):
    """Keeps it from other tests while no server listens there. Only Linux lets a server bind it meanwhile."""
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    port, release = holder.getsockname()[1], weakref.finalize(owner, holder.close)
    if sys.platform != "linux":
        release()
    return port


class ServerProcess(Portal):
    """`portal serve` as an operator runs it. `start` again after `kill` or `stop` keeps the address and the tokens."""

    def __init__(self, database, *flags, log, env=None):
        port = _reserve_port(self)
        super().__init__(f"http://127.0.0.1:{port}", database)
        self.command = [*PORTAL, "serve", "--database", database, "--port", str(port), *flags]
        self.log, self.env = log, {"PORTAL_MAIL_FOLDER": str(log.parent / "mail"), **(env or os.environ)}

    def start(self):
        self.log.touch()
        self.process = launch(self.command, env=self.env, stdout=self.log, stderr=self.log)
        try:
            eventually(self._answers, 180)
        except BaseException:
            self.kill()
            raise
        return self

    def _answers(self):
        assert self.process.poll() is None, self.log.read_text()
        # A bare connection first, since a refused request costs far more.
        with socket.socket() as probe, suppress(httpx.TransportError):
            return probe.connect_ex(("127.0.0.1", self.http.base_url.port)) == 0 and self.public.query("{ now }")

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)

    __enter__ = start

    def __exit__(self, *_):
        self.http.close()
        self.stop()


def eventually(look, seconds=60):
    """Waits until `look` returns something true."""
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.05)
    return found

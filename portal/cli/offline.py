"""For commands that work on a database, whether or not a server runs on it."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import replace
from typing import TypeVar

from portal.core import database
from portal.core.callers import Caller
from portal.core.clock import LiveClock, SandboxClock
from portal.core.models import Installation
from portal.core.platform import Call
from portal.core.settings import Settings
from portal.wiring.platform import build_platform

T = TypeVar("T")


def on_database(settings: Settings, work: Callable[[Call], Awaitable[T]], *, tables: database.Tables = "create") -> T:
    async def run() -> T:
        async with database.connect(settings.database, tables=tables):
            is_sandbox = await Installation.exists(sandbox_now__isnull=False)
            platform = replace(build_platform(settings), clock=SandboxClock() if is_sandbox else LiveClock())
            return await work(Call(platform, Caller("command-line")))

    return asyncio.run(run())

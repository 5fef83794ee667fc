"""/healthz, /readyz and /metrics."""

import asyncio
import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from prometheus_client import CONTENT_TYPE_LATEST, REGISTRY, CollectorRegistry, Histogram, generate_latest, multiprocess
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import BaseRoute, Route

from portal.alarms import watching
from portal.core import runner, sequencer, sql, transactions
from portal.core.callers import SYSTEM
from portal.core.clock import wall_time
from portal.core.feed import Feed
from portal.core.models import LoggedEvent, Step
from portal.core.platform import Call, Platform
from portal.wiring.alarms import ALARMS

PATHS = ("/healthz", "/readyz", "/metrics")
SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
REQUEST_SECONDS = Histogram("portal_request_seconds", "Time to answer an HTTP request.", ["route", "status"])
_READY_SECONDS = 3


@dataclass(frozen=True, eq=False)
class _Gauges(Collector):
    values: dict[str, tuple[str, float]]

    def collect(self) -> Iterator[GaugeMetricFamily]:
        for name, (meaning, value) in self.values.items():
            yield GaugeMetricFamily(f"portal_{name}", meaning, value)


async def _gauges(platform: Platform, feed: Feed) -> _Gauges:
    step, now = await runner.next_step(), await platform.clock.now()
    lag = max((now - step.due).total_seconds(), 0) if step else 0
    alarms = Counter(each.kind for each in await watching.findings(Call(platform, SYSTEM), ALARMS))
    return _Gauges(
        {
            **{f"alarm_{kind.name.replace('-', '_')}": (kind.meaning, alarms[kind]) for kind in ALARMS},
            "scheduler_lag_seconds": ("How long the oldest step that can run has been due.", lag),
            "parked_steps": ("Steps that failed.", await Step.filter(failure__isnull=False).count()),
            "events": ("Events in the log.", (await sequencer.head())[0]),
            "unsequenced_events": ("Events without a cursor.", await LoggedEvent.filter(cursor__isnull=True).count()),
            "subscriptions": ("Followers of the log in the process that answered.", feed.follower_count),
        }
    )


async def _write_probe() -> object:
    return await transactions.atomically(lambda: sql.fetch("UPDATE installation SET probed_at = $1", wall_time()))


def routes(platform: Platform, feed: Feed) -> list[BaseRoute]:
    async def health(_: Request) -> Response:
        return JSONResponse({"status": "ok"})

    probe: asyncio.Task[object] | None = None

    async def readiness(_: Request) -> Response:
        nonlocal probe
        # Callers share a write, so that this open route cannot crowd out submissions.
        if probe is None or probe.done():
            probe = transactions.spawn(_write_probe())
        try:
            async with asyncio.timeout(_READY_SECONDS):
                await asyncio.shield(probe)
        except Exception:
            return JSONResponse({"status": "The database is unavailable, or cannot be written."}, 503)
        return JSONResponse({"status": "ok"})

    async def metrics(_: Request) -> Response:
        registry = CollectorRegistry()
        registry.register(await _gauges(platform, feed))
        if SHARED_FOLDER in os.environ:
            multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        else:
            registry.register(REGISTRY)
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

    return [Route(path, handler) for path, handler in zip(PATHS, (health, readiness, metrics), strict=True)]

"""Collects what each feature's module in this package declares.

STEPS      {StepKind: handler(call, step)}          which use case a step of the agenda runs
REACTIONS  [(Event class, handler(call, event))]    run inside the transaction that logs the event
AT_START   [handler(call)]                          run at every start, each in a transaction
WORKERS    [worker(platform, feed)]                 run for as long as the server does
"""

from collections import defaultdict
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any

from portal.core.feed import Feed
from portal.core.platform import Call, Platform, Reaction, StepHandler
from scheduler import (
    auctions,
    collateral,
    curtailment,
    identity,
    nominations,
    participants,
    prices,
    rights,
    settlement,
    webhooks,
)

# Reactions to one event run in this order.
_FEATURES = (
    identity,
    webhooks,
    participants,
    prices,
    collateral,
    auctions,
    rights,
    nominations,
    curtailment,
    settlement,
)


def _declared(name: str) -> list[Any]:
    return [getattr(module, name) for module in _FEATURES if hasattr(module, name)]


def step_handlers() -> dict[str, StepHandler]:
    return {kind.name: handler for steps in _declared("STEPS") for kind, handler in steps.items()}


def reactions() -> dict[type, tuple[Reaction, ...]]:
    by_event: dict[type, tuple[Reaction, ...]] = defaultdict(tuple)
    for pairs in _declared("REACTIONS"):
        for event, handler in pairs:
            by_event[event] += (handler,)
    return dict(by_event)


def at_start() -> list[Callable[[Call], Awaitable[object]]]:
    return [handler for handlers in _declared("AT_START") for handler in handlers]


def workers() -> list[Callable[[Platform, Feed], Coroutine[Any, Any, None]]]:
    return [worker for each in _declared("WORKERS") for worker in each]

"""Firms and auctions on a live server, by the real clock."""

import time
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

from portal.core.clock import wall_time
from portal.identity.clients import new_secret
from portal.rules.periods import DAY, day_start, market_day
from portal.workflows import sandbox_participants
from tests.support.auctions import (
    auction_input,
    status,
)
from tests.support.portal import eventually

SECOND = timedelta(seconds=1)


def admitted_firm(portal, cash_cents=10**8):
    """Admission has tests of its own, so this borrows the sandbox's short cut."""
    secret = new_secret()

    async def admit(call):
        lenient = replace(call.platform, settings=call.settings.model_copy(update={"sandbox": True}))
        return await sandbox_participants.create(
            replace(call, platform=lenient), name="Trader", cash_cents=cash_cents, secret=secret
        )

    made = portal.inside(admit)
    return portal.sign_in({"client_id": made.uid, "client_secret": secret.text}, made.eic)


class TooSlowError(Exception):
    """The machine, not the portal, let a window pass."""


def at_the_machines_pace(scenario):
    """Runs `scenario(tick)` with ever longer ticks, until the machine keeps up. Any other failure is final."""
    for seconds in (1, 3, 9):
        with suppress(TooSlowError):
            return scenario(seconds * SECOND)
    return scenario(27 * SECOND)


def require_before(deadline):
    if wall_time() >= deadline:
        raise TooSlowError


def sleep_until(when):
    time.sleep(max(0, (when - wall_time()).total_seconds()))


def auction_between(portal, opens, closes, *, timeframe="INTRADAY"):
    """An auction that needs no notice, for a day next week."""
    day = market_day(opens) + 7 * DAY
    terms = auction_input(
        portal, timeframe=timeframe, delivery=(day_start(day), day_start(day + DAY)), bidding=(opens, closes)
    )
    reply = portal.operator.attempt("createAuction", "auction { code }", **terms)
    if reply["errors"]:
        require_before(opens)
    assert reply["errors"] == []
    return reply["auction"]["code"]


def wait_for_opening(portal, code, *, opens, closes):
    sleep_until(opens)
    eventually(lambda: status(portal, code) != "SCHEDULED")
    found = status(portal, code)
    require_before(closes)
    assert found == "OPEN"

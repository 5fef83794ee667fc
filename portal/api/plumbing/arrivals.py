"""When a request arrived, and how it then waits for its turn. GraphQL and the uploads both come through here."""

import socket
import struct
import sys
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import datetime, timedelta

from starlette.types import Scope as Connection

from portal.core import servers
from portal.core.callers import Caller, Scope
from portal.core.clock import wall_time
from portal.core.line import Ticket
from portal.core.platform import Platform
from portal.core.tortoise_internals.postgres import urgent
from portal.core.transactions import is_transient
from portal.identity.tokens import authenticate

# Where `portal serve` puts a request's transport.
TRANSPORT = "portal.transport"
_SUBMITTING = frozenset([Scope.BID, Scope.TRANSFER, Scope.NOMINATE])
_OPERATING = frozenset([Scope.OPERATOR_MARKET, Scope.OPERATOR_FINANCE])
# `tcpi_last_data_recv` in Linux's `struct tcp_info`: the milliseconds since data came.
_SINCE_DATA = struct.Struct("52xI")
# The kernel counts in ticks of up to this. It is allowed for, so that a late request never passes for an early one.
_TICK_MILLISECONDS = 10


def last_byte_at(connection: Connection) -> datetime:
    """By the kernel's record on Linux, which holds however long the process was busy. Elsewhere it is now."""
    waited, transport = 0, connection.get(TRANSPORT)
    if sys.platform == "linux" and transport and not transport.is_closing():
        with suppress(OSError):
            info = transport.get_extra_info("socket").getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _SINCE_DATA.size)
            waited = max(_SINCE_DATA.unpack(info)[0] - _TICK_MILLISECONDS, 0)
    arrived = wall_time() - timedelta(milliseconds=waited)
    # A websocket's messages keep their order, whichever way the ticks round.
    connection["portal.arrived"] = arrived = max(arrived, connection.get("portal.arrived", arrived))
    return arrived


async def identify(ticket: Ticket, authorization: str | None) -> Caller:
    urgent.set(True)
    caller = await authenticate(authorization)
    urgent.set(False)
    if caller.scopes.isdisjoint(_SUBMITTING | _OPERATING):
        ticket.line.let_go(ticket)
    else:
        ticket.line.identify(ticket, caller.eic or caller.actor)
    return caller


async def take_turn(
    platform: Platform, ticket: Ticket, caller: Caller, *, actions: Iterable[Collection[Scope]] = ()
) -> datetime | None:
    """`actions` has the scopes of each thing that the request does. Returns its stamp, if it is judged as of that.

    An operator's action first waits for every submission that came before it, as a step does: it would otherwise take
    a gate for closed whose last nominations are still in line.
    """
    # What even `view` may do concerns the caller's own account.
    scopes = {scope for each in actions if Scope.VIEW not in each for scope in each}
    operates = bool(scopes & _OPERATING & caller.scopes)
    submits = bool(scopes & _SUBMITTING) and bool(caller.scopes & (scopes & _SUBMITTING | {Scope.OPERATOR_MARKET}))
    if not (operates or submits):
        platform.line.let_go(ticket)
    elif operates and ticket.is_held:
        await servers.wait_for_earlier(platform, ticket.stamp)
    await platform.line.wait_for_turn(ticket)
    urgent.set(submits)
    return ticket.stamp if ticket.is_held else None


def note_failure(ticket: Ticket, authorization: str | None, error: BaseException) -> None:
    if ticket.is_held and authorization and is_transient(error):
        ticket.line.turn_away(authorization, ticket.stamp)

"""Tells a long-lived connection when its token has stopped counting."""

import asyncio
from contextlib import aclosing, suppress

from portal.core import sequencer
from portal.core.clock import wall_time
from portal.core.events import Selection
from portal.core.feed import Feed
from portal.identity.events import TokensRevoked
from portal.identity.owners import Owner
from portal.identity.tokens import authenticate, authenticate_until


async def until_void(feed: Feed, authorization: str) -> str:
    """Wait until the token expires or any process revokes it, and return which of the two happened."""
    # The cursor is read before the token is looked up, so that no revocation falls between the two.
    cursor = str((await sequencer.head())[0])
    while True:
        caller, expires_at = await authenticate_until(authorization)
        if expires_at is None:
            return caller.fault or ""
        selection = Selection(frozenset([Owner.of(caller).audience]), frozenset([TokensRevoked.kind]))
        follower = await feed.follower(after=cursor)
        with suppress(TimeoutError):
            async with (
                asyncio.timeout((expires_at - wall_time()).total_seconds()),
                aclosing(feed.follow(selection, follower)) as revocations,
            ):
                async for event in revocations:
                    if event.subject == caller.actor and (fault := (await authenticate(authorization)).fault):
                        return fault

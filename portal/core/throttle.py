"""Requests per client: a token bucket for each, in this process."""

from time import monotonic

from portal.core.callers import NOBODY, Caller
from portal.core.settings import Settings
from portal.rules.refusals import ErrorCode, refusal

_MOST_CLIENTS = 100_000


class Throttle:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        # When each client's bucket will be full again. The least recently seen come first.
        self._full_at: dict[str, float] = {}

    def spend(self, caller: Caller, *, address: str) -> None:
        """Callers without a valid token share the allowance of their address."""
        if self._settings.sandbox:
            return
        rate, burst, now = self._settings.requests_per_second, self._settings.request_burst, monotonic()
        client = address if caller.actor == NOBODY.actor else caller.actor
        full_at = max(self._full_at.pop(client, now), now)
        is_allowed = full_at - now <= (burst - 1) / rate
        self._full_at[client] = full_at + is_allowed / rate
        if len(self._full_at) > _MOST_CLIENTS:
            del self._full_at[next(iter(self._full_at))]
        if not is_allowed:
            message = f"Too many requests: requests_per_second is {rate}, and request_burst is {burst}."
            raise refusal(ErrorCode.LIMIT_EXCEEDED, message)

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from portal.core import clock
from tests.support.databases import run_sql
from tests.support.portal import eventually
from tests.support.times import instant

MINUTE = timedelta(minutes=1)


class Live:
    """A market that was played in a sandbox, and goes on as a live one. Its clock runs, and can be put forward."""

    def __init__(self, start, monkeypatch):
        self._start, self._ahead = start, timedelta()

        class Shifted(datetime):
            @staticmethod
            def now(zone):
                return datetime.now(zone) + self._ahead

        monkeypatch.setattr(clock, "datetime", Shifted)

    def begin(self, sandbox, *firms, deadline, **settings):
        """A minute before the deadline. Returns the firms as clients of the live server."""
        self.deadline, only = instant(deadline), sandbox.platform.settings.only
        sandbox.advance(self.deadline - MINUTE)
        self.put_to(self.deadline - MINUTE)
        run_sql(sandbox.database, "UPDATE installation SET sandbox_now = NULL")
        self.portal = self._start(only=only, sandbox=False, heartbeat_seconds=0.1, token_seconds=10**7, **settings)
        self.operator = self.portal.operator
        return [self.portal.sign_in(firm.credentials, firm.eic) for firm in firms]

    def put_to(self, when):
        self._ahead = when - datetime.now(UTC)

    def pass_deadline(self):
        self.put_to(self.deadline + timedelta(seconds=1))

    def held_over_the_deadline(self, *requests, meanwhile=lambda: time.sleep(0.5)):
        """Sends them one after the other in time, to a server too busy to begin any before the deadline."""
        line = self.portal.platform.line

        async def add_turns(count):
            line.free_turns += count
            line._give_turns()

        eventually(lambda: line.free_turns == self.portal.platform.settings.requests_at_once)
        self.portal.inside(lambda _: add_turns(-line.free_turns))
        with ThreadPoolExecutor(len(requests)) as pool:
            try:
                replies = []
                for request in requests:
                    replies.append(pool.submit(request))
                    eventually(lambda: len(line._held) == len(replies))
                self.pass_deadline()
                meanwhile()
            finally:
                self.portal.inside(lambda _: add_turns(self.portal.platform.settings.requests_at_once))
            return [reply.result() for reply in replies]


@pytest.fixture
def live(start, monkeypatch):
    return Live(start, monkeypatch)

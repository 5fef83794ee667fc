"""What the simulation's bots share."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime
from random import Random

from portal.rulebooks.markets import Corridor, Markets
from portal.rules.periods import DAY, market_day
from portal.sandbox.client import Client, Json, Rejected


@dataclass(slots=True)
class Stage:
    operator: Client
    markets: Markets
    random: Random
    now: datetime
    tally: Counter[tuple[str, str]] = field(default_factory=Counter)

    def happens(self, likelihood: float) -> bool:
        return self.random.random() < likelihood

    def any_corridor(self) -> Corridor:
        return self.random.choice(list(self.markets.corridors.values()))

    def day(self, days_ahead: int) -> date:
        return market_day(self.now) + days_ahead * DAY

    async def attempt(self, client: Client, mutation: str, selection: str = "", /, **input: object) -> Json | None:
        """A refusal is part of the game, and is only counted."""
        try:
            payload = await client.do(mutation, selection, **input)
        except Rejected as rejected:
            self.tally[mutation, f"refused: {rejected.code}"] += 1
            return None
        self.tally[mutation, ""] += 1
        return payload

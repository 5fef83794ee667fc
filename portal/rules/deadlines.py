"""The instants that one auction passes through."""

from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

from portal.rules.periods import Period


@dataclass(frozen=True, slots=True, kw_only=True)
class Deadlines:
    provisional_specification: datetime | None
    returns_close: datetime | None
    final_specification: datetime
    bidding_opens: datetime
    revised_specification: datetime | None
    bidding_closes: datetime
    preliminary_results: datetime | None
    public_results: datetime
    contest_closes: datetime | None
    results_final: datetime

    @property
    def bidding(self) -> Period:
        return Period(self.bidding_opens, self.bidding_closes)

    def by_name(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(Deadlines)}

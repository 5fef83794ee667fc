"""Interest on money that is paid late."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from portal.rules.money import euro_text, round_half_away
from portal.rules.periods import DAY


@dataclass(frozen=True, slots=True)
class Accrued:
    amount_cents: int
    working: str


def yearly_percent(*, reference: Decimal, margin: Decimal, round_up_to: Decimal | None) -> Decimal:
    percent = max(reference + margin, Decimal(0))
    return math.ceil(percent / round_up_to) * round_up_to if round_up_to else percent


def late_interest(
    *,
    owed_cents: int,
    due_on: date,
    payments: Sequence[tuple[date, int]],
    until: date,
    percent_on: Callable[[date], Decimal],
    days_per_year: int,
    minimum_cents: int,
) -> Accrued | None:
    """Simple interest for each day after `due_on` up to `until`, on what was unpaid when that day began."""
    days = (due_on + count * DAY for count in range(1, (until - due_on).days + 1))
    daily = ((owed_cents - sum(cents for paid_on, cents in payments if paid_on < day), percent_on(day)) for day in days)
    runs = [(unpaid, percent, len(list(run))) for (unpaid, percent), run in groupby(daily) if unpaid > 0]
    if not runs:
        return None
    cents = round_half_away(
        sum(unpaid * Fraction(percent) * n for unpaid, percent, n in runs) / Fraction(100 * days_per_year)
    )
    terms = (f"{euro_text(unpaid)} × {percent.normalize():f}% × {n}/{days_per_year}" for unpaid, percent, n in runs)
    working = f"{' + '.join(terms)} = {euro_text(cents)}"
    if cents < minimum_cents:
        return Accrued(minimum_cents, f"{working}, raised to the minimum of {euro_text(minimum_cents)}")
    return Accrued(cents, working)

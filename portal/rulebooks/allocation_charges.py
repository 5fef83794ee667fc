"""What a winner owes for one product, cut into charges that each lie within one month."""

from portal.rulebooks.rulebook import Rulebook
from portal.rules.instalments import MonthlyPart, cut_into_months
from portal.rules.periods import Period, Timeframe
from portal.rules.profiles import Profile

__all__ = ["MonthlyPart", "allocation_clause", "monthly_parts"]


def monthly_parts(*, rulebook: Rulebook, won: Profile, price_cents: int, delivery: Period) -> tuple[MonthlyPart, ...]:
    """The parts add up to the amount due. `won` lies within `delivery`, with any reduction periods taken off."""
    equal = rulebook.settlement.instalments == "equal"
    return cut_into_months(won=won, price_cents=price_cents, delivery=delivery, equal_instalments=equal)


def allocation_clause(rulebook: Rulebook, timeframe: Timeframe | None = None) -> str | None:
    """The clause that sets the amount due, as a charge cites it: "britned B2.1"."""
    rules = rulebook.settlement
    own = rules.allocation_clauses.get(timeframe) if timeframe else None
    return rulebook.cite(own or rules.allocation_clause)

"""A rulebook's invoicing rules, read against its calendar."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from portal.core import locks, working_days
from portal.core.agenda import Phase, StepKind
from portal.core.callers import SYSTEM
from portal.core.platform import Call
from portal.rulebooks.rulebook import Rulebook
from portal.rulebooks.sections.settlement import Invoicing
from portal.rules.calendars import Calendar
from portal.rules.moments import Moment
from portal.rules.periods import MINUTE, day_start, market_day, month_start
from portal.rules.refusals import ErrorCode, quoted, refusal
from portal.settlement.models import Invoice

START_MONTH = StepKind("invoicing.start", Phase.INVOICE)
INVOICE_ACCOUNT = StepKind("invoicing.account", Phase.INVOICE)
COLLECT = StepKind("invoice.collect", Phase.INVOICE)
REMIND = StepKind("invoice.remind", Phase.REMIND)
REGISTER_INCIDENT = StepKind("invoice.incident", Phase.REMIND)
ESCALATE = StepKind("dispute.escalate", Phase.REMIND)


@dataclass(frozen=True, slots=True)
class Billing:
    rulebook: Rulebook
    rules: Invoicing
    calendar: Calendar

    def instant(self, moment: Moment, day: date) -> datetime:
        """The moment, counted from the start of the day that is its anchor."""
        return moment.resolve(self.calendar, **{moment.anchor: day_start(day)})

    def day(self, moment: Moment, day: date) -> date:
        return market_day(self.instant(moment, day))

    def last_day(self, deadline: Moment, day: date) -> date:
        return day_before(self.instant(deadline, day))

    def next_run(self, now: datetime) -> tuple[date, datetime]:
        """The month of the next monthly invoices, and when they are issued."""
        month = month_start(market_day(now))
        while (issued := self.instant(self.rules.issued, month)) <= now:
            month = month_start(month, 1)
        return month, issued

    def due_on(self, *, series: str, issued_on: date, total_cents: int) -> date:
        terms = self.rules.terms_of(series)
        return self.day(terms.payout_due if total_cents < 0 and terms.payout_due else terms.due, issued_on)


def day_before(deadline: datetime) -> date:
    """The last day that is in time: a deadline of 24:00 belongs to the day that it ends."""
    return market_day(deadline - MINUTE)


async def billing_of(call: Call, code: str, field: str = "rulebook") -> Billing:
    rulebook = call.markets.rulebook(code, field)
    if rulebook.settlement.invoicing is None:
        raise refusal(ErrorCode.NOT_ALLOWED_BY_RULEBOOK, f"Nothing is invoiced under {code}.", field)
    return Billing(rulebook, rulebook.settlement.invoicing, await working_days.calendar_of(rulebook))


async def lock_firm(call: Call, *, rulebook: str, eic: str) -> Billing:
    """Lock the rulebook's lane and the firm.

    Holding the lane exclusively keeps document numbers gapless. A firm's own actions issue no document, so they share
    the lane.
    """
    await locks.lane(rulebook, shared=call.caller.eic is not None)
    await locks.participants(eic)
    return await billing_of(call, rulebook)


def visible_to(call: Call) -> dict[str, Any]:
    """The condition on rows that the caller may see: a firm its own, operators and the scheduler all."""
    caller = call.caller
    return {} if caller.eic is None and (caller.is_operator or caller is SYSTEM) else {"eic": caller.firm}


async def readable_invoice(call: Call, number: str, field: str = "invoice") -> Invoice:
    """Another firm's invoice is refused like one that does not exist."""
    if (invoice := await Invoice.get_or_none(number=number, **visible_to(call))) is None:
        raise refusal(ErrorCode.NOT_FOUND, f"There is no invoice or credit note {quoted(number)}.", field)
    return invoice


async def lock_invoice(call: Call, number: str, field: str = "invoice") -> tuple[Billing, Invoice]:
    seen = await readable_invoice(call, number, field)
    billing = await lock_firm(call, rulebook=seen.rulebook, eic=seen.eic)
    return billing, await Invoice.get(id=seen.id)

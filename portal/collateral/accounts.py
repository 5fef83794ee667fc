"""One firm's credit account, locked for a change of its collateral."""

from dataclasses import dataclass
from datetime import datetime

from portal.collateral.models import Requirement
from portal.collateral.positions import Position, positions
from portal.core import locks
from portal.core.platform import Call
from portal.core.working_days import calendar_of
from portal.participants.models import Admission
from portal.participants.standing import GONE
from portal.rulebooks.accounts import rulebook_of_account
from portal.rulebooks.rulebook import Rulebook
from portal.rulebooks.sections.collateral import Cash, CollateralRules, CreditCheck, Guarantees
from portal.rules.calendars import Calendar
from portal.rules.refusals import ErrorCode, Refused, refusal


@dataclass(frozen=True, slots=True)
class OpenAccount:
    call: Call
    eic: str
    code: str
    rulebook: Rulebook
    calendar: Calendar
    now: datetime

    @property
    def rules(self) -> CollateralRules:
        return self.rulebook.collateral

    @property
    def guarantee_rules(self) -> Guarantees:
        if self.rules.guarantees is None:
            raise self._not_taken("guarantees")
        return self.rules.guarantees

    def cash_rules(self) -> Cash:
        if self.rules.cash is None:
            raise self._not_taken("cash")
        return self.rules.cash

    def _not_taken(self, form: str) -> Refused:
        message, rule = f"{self.rulebook.code} takes no {form}.", self.rulebook.cite(self.rules.clauses.forms)
        return refusal(ErrorCode.NOT_ALLOWED_BY_RULEBOOK, message, "creditAccount", rule=rule)

    async def position(self) -> Position:
        found = await positions(self.call, rulebook=self.rulebook, account=self.code, eics=[self.eic], now=self.now)
        return found[self.eic]

    async def shortfall_cents(self) -> int:
        """By how much the collateral that will last misses what must be secured. Open bids are not yet debts."""
        position = await self.position()
        needed = await required_guarantee(self.rulebook, eic=self.eic, account=self.code)
        return max((position.outstanding_cents if needed is None else needed) - position.lasting_cents, 0)


async def open_account(call: Call, *, eic: str, code: str) -> OpenAccount:
    rulebook = rulebook_of_account(call.markets, code)
    await locks.lane(rulebook.code)
    await locks.participants(eic)
    return OpenAccount(call, eic, code, rulebook, await calendar_of(rulebook), await call.now())


async def required_guarantee(rulebook: Rulebook, *, eic: str, account: str) -> int | None:
    """In cents, where the rulebook asks for a set amount instead of holding bids against a limit."""
    rules = rulebook.collateral
    if rules.check is not CreditCheck.GUARANTEES_IN_PLACE or rules.guarantees is None:
        return None
    if not await Admission.filter(eic=eic, rulebook=rulebook.code).exclude(status__in=GONE).exists():
        return None
    newest = await Requirement.filter(eic=eic, account=account).order_by("-id").first()
    return newest.amount_cents if newest else rules.guarantees.least_amount

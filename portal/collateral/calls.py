"""Taking collateral for a debt. Settlement books what is taken as a payment."""

from portal.collateral import cash, guarantees, incidents
from portal.collateral.accounts import OpenAccount, open_account
from portal.collateral.models import BankGuaranteeStatus, CollateralIncidentCause, Guarantee, PaymentLapse
from portal.core.agenda import Phase, StepKind
from portal.core.models import Step
from portal.core.platform import Call
from portal.rules.money import euro_text

# The review is a step of its own, so that the shortfall is judged after the money has paid the debt.
REVIEW_AFTER_CALL = StepKind("collateral.review-after-call", Phase.REMIND)


async def debit_cash(call: Call, *, eic: str, account: str, up_to_cents: int, reference: str) -> int:
    """Collect an invoice from the deposit. Returns the cents taken."""
    return await _take_cash(await open_account(call, eic=eic, code=account), up_to_cents, reference)


async def call_collateral(call: Call, *, eic: str, account: str, up_to_cents: int, reference: str) -> int:
    """Draw cash, then the guarantees that end first. Returns the cents drawn."""
    opened = await open_account(call, eic=eic, code=account)
    drawn = await _take_cash(opened, up_to_cents, reference)
    in_force = Guarantee.filter(
        eic=eic,
        account=account,
        status=BankGuaranteeStatus.ACTIVE,
        starts_at__lte=opened.now,
        expires_at__gt=opened.now,
    )
    for guarantee in await in_force.order_by("expires_at", "id"):
        if (part := min(guarantee.amount_cents - guarantee.drawn_cents, up_to_cents - drawn)) > 0:
            drawn += part
            guarantee.drawn_cents += part
            if guarantee.drawn_cents == guarantee.amount_cents:
                guarantee.status = BankGuaranteeStatus.CALLED
            await guarantees.record(opened, guarantee, f"is called for {euro_text(part)}: {reference}")
    if drawn:
        await PaymentLapse.create(eic=eic, account=account, called=True, at=opened.now)
        await incidents.suspend_if_prescribed(opened, f"Collateral in {account} was called.")
        await REVIEW_AFTER_CALL.schedule(call, lane=opened.rulebook.code, subject=f"{eic} {account}", due=opened.now)
    return drawn


async def review_after_call(call: Call, step: Step) -> None:
    eic, account = step.subject.split()
    await incidents.review(await open_account(call, eic=eic, code=account), CollateralIncidentCause.CALLED)


async def note_late_payment(call: Call, *, eic: str, account: str) -> None:
    await PaymentLapse.create(eic=eic, account=account, called=False, at=await call.now())


async def _take_cash(account: OpenAccount, up_to_cents: int, reference: str) -> int:
    taken = max(min((await account.balance()).cash_cents, up_to_cents), 0)
    if taken:
        await cash.move(account, cents=-taken, reference=reference)
    return taken

"""The way back from a deposit that never came, and from a call on collateral that should not have been made."""

from portal.collateral import calls, cash, incidents
from portal.collateral.accounts import OpenAccount, open_account
from portal.collateral.models import CollateralIncidentCause, Drawing
from portal.core.checks import clean_text
from portal.core.platform import Call
from portal.core.use_cases import use_case
from portal.ledgers.credit import AccountKey
from portal.participants import directory
from portal.rules.money import euro_text
from portal.rules.refusals import ErrorCode, quoted, refusal
from portal.settlement import payments
from portal.settlement.models import Payment, PaymentMethod
from portal.settlement.terms import Billing, lock_firm


@use_case("collateral.reverse-deposit")
async def reverse_deposit(call: Call, *, eic: str, account: str, reference: str, reason: str) -> AccountKey:
    """If too little of the cash is left, what it has paid since is reversed too, newest first."""
    reference, reason = clean_text(reference, "reference"), clean_text(reason, "reason", longest=500)
    opened = await open_account(call, eic=(await directory.named(eic)).eic, code=account)
    billing = await lock_firm(call, rulebook=opened.market.code, eic=opened.eic)
    if (deposit := await cash.unreversed_deposit(opened, reference)) is None:
        message = f"{opened.eic} has no deposit {quoted(reference)} in {account}, or it is already reversed."
        raise refusal(ErrorCode.NOT_FOUND, message, "reference")
    since = Payment.filter(eic=opened.eic, account=account, reversed_at=None, booked_at__gte=deposit.booked_at)
    for payment in await since.order_by("-id"):
        if (await opened.balance()).cash_cents >= deposit.amount_cents:
            break
        if payment.method is PaymentMethod.CASH_DEPOSIT or await Drawing.exists(payment=payment.uid, guarantee=None):
            await _give_back(opened, billing, payment, reason=reason)
    if (left := (await opened.balance()).cash_cents) < deposit.amount_cents:
        message = (
            f"Only {euro_text(left)} of the {euro_text(deposit.amount_cents)} can be taken back, because the rest has "
            "left the account. Record the firm's repayment as a deposit first."
        )
        raise refusal(ErrorCode.INSUFFICIENT_COLLATERAL, message, "reference")
    await cash.move(opened, cents=-deposit.amount_cents, reference=cash.REVERSAL + reference, reason=reason)
    await incidents.review(opened, CollateralIncidentCause.SHORTFALL)
    return opened.eic, account


@use_case("collateral.reverse-call")
async def reverse_call(call: Call, *, uid: str, reason: str) -> Payment:
    reason = clean_text(reason, "reason", longest=500)
    seen = await Payment.named(uid, noun="payment")
    opened = await open_account(call, eic=seen.eic, code=seen.account)
    billing, payment = await payments.lock_payment(call, uid)
    if payment.reversed_at or payment.method is not PaymentMethod.COLLATERAL_CALL:
        raise refusal(ErrorCode.WRONG_STATE, "This payment is no call on collateral, or is already reversed.", "id")
    if not await Drawing.exists(payment=uid):
        message = "Release 0.1.0 made this call, and did not record what it drew on. Give the money back as a deposit."
        raise refusal(ErrorCode.WRONG_STATE, message, "id")
    await _give_back(opened, billing, payment, reason=reason)
    await incidents.review(opened)
    return payment


async def _give_back(account: OpenAccount, billing: Billing, payment: Payment, *, reason: str) -> None:
    invoice, _, _ = payment.reference.rpartition("/")
    if payment.method is PaymentMethod.CASH_DEPOSIT:
        await cash.move(account, cents=payment.amount_cents, reference=cash.REVERSAL + invoice)
    else:
        drawings = await Drawing.filter(payment=payment.uid).order_by("id")
        await calls.give_back(account, drawings, called_at=payment.booked_at, reference=invoice)
    await payments.undo(account.call, billing, payment, reason=reason)

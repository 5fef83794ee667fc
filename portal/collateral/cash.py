"""Cash on deposit."""

from portal.collateral import incidents
from portal.collateral.accounts import OpenAccount, open_account
from portal.collateral.events import CashMoved
from portal.core import events
from portal.core.checks import clean_text
from portal.core.platform import Call
from portal.core.use_cases import use_case
from portal.ledgers import credit
from portal.ledgers.models import CashMovement
from portal.participants import directory
from portal.rules.money import euro_text, to_euros
from portal.rules.refusals import ErrorCode, quoted, refusal

# Before the reference of the movement that another one takes back.
REVERSAL = "reversal of "


@use_case("cash.record-deposit")
async def record_deposit(call: Call, *, eic: str, account: str, cents: int, reference: str) -> credit.AccountKey:
    opened = await open_account(call, eic=(await directory.named(eic)).eic, code=account)
    opened.cash_rules()
    require_positive(cents)
    reference = clean_text(reference, "reference")
    if await unreversed_deposit(opened, reference):
        raise refusal(ErrorCode.DUPLICATE, f"The deposit {quoted(reference)} is already booked.", "reference")
    await move(opened, cents=cents, reference=reference)
    await incidents.review(opened)
    return opened.eic, account


async def unreversed_deposit(account: OpenAccount, reference: str) -> CashMovement | None:
    """The deposit with that reference, unless it has been reversed."""
    own = CashMovement.filter(eic=account.eic, account=account.code)
    deposit = await own.filter(reference=reference, amount_cents__gt=0).order_by("-id").first()
    if (
        deposit is None
        or await own.filter(reference=REVERSAL + reference, amount_cents__lt=0, id__gt=deposit.id).exists()
    ):
        return None
    return deposit


def require_positive(cents: int) -> None:
    if cents <= 0:
        raise refusal(ErrorCode.INVALID, "The amount must be more than zero.", "amount")


async def move(account: OpenAccount, *, cents: int, reference: str, reason: str | None = None) -> None:
    call, eic, code = account.call, account.eic, account.code
    message = f"{euro_text(abs(cents))} in cash was {'paid into' if cents > 0 else 'taken from'} {code}: {reference}"
    message += f". {reason}" if reason else ""
    await events.append(
        call, CashMoved(audience=eic, subject=eic, eic=eic, account=code, amount=to_euros(cents), message=message)
    )
    await credit.move_cash(call, eic=eic, account=code, cents=cents, reference=reference)

"""Credit accounts."""

from collections.abc import Mapping

from portal.core import sql
from portal.core.platform import Call
from portal.ledgers.models import CashMovement


async def add_to_balances(call: Call, cents: Mapping[tuple[str, str], int]) -> None:
    """Keyed by EIC and account. Positive: the participant owes more."""
    await sql.execute_many(
        "INSERT INTO credit_account (eic, code, balance_cents) VALUES ($1, $2, $3) ON CONFLICT (eic, code) "
        "DO UPDATE SET balance_cents = credit_account.balance_cents + excluded.balance_cents",
        [(*key, amount) for key, amount in sorted(cents.items())],
    )


async def deposit_cash(call: Call, *, eic: str, account: str, cents: int, reference: str) -> None:
    await CashMovement.create(
        eic=eic, account=account, amount_cents=cents, reference=reference, booked_at=await call.now()
    )

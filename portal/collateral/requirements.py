"""Revising the guarantee that is required of a firm, where the rulebook asks for a set amount (ife 3.02)."""

from portal.collateral import incidents
from portal.collateral.accounts import OpenAccount, open_account
from portal.collateral.events import GuaranteeRequired
from portal.collateral.models import CollateralIncidentCause, PaymentLapse, Requirement
from portal.core import events
from portal.core.platform import Call
from portal.core.use_cases import use_case
from portal.participants import directory
from portal.rulebooks.sections.collateral import Revision
from portal.rules.money import euro_text, to_euros
from portal.rules.periods import day_start, market_day, month_start
from portal.rules.refusals import ErrorCode, refusal


@use_case("requirements.revise")
async def revise(call: Call, *, eic: str, account: str) -> Requirement:
    opened = await open_account(call, eic=(await directory.named(eic)).eic, code=account)
    revision = opened.rules.incidents.revision if opened.rules.incidents else None
    if revision is None:
        message = f"{opened.rulebook.code} requires no set amount of guarantee."
        raise refusal(ErrorCode.NOT_ALLOWED_BY_RULEBOOK, message, "creditAccount")
    owed = (await opened.balance()).outstanding_cents
    cents = max(opened.guarantee_rules.least_amount, owed, await _after_lapses(opened, revision))
    raised = cents > (await opened.required_cents() or 0)
    requirement = await Requirement.create(eic=opened.eic, account=account, amount_cents=cents, set_at=opened.now)
    required = GuaranteeRequired(
        audience=opened.eic,
        subject=opened.eic,
        eic=opened.eic,
        account=account,
        amount=to_euros(cents),
        message=f"The guarantee required of {opened.eic} in {account} is now {euro_text(cents)}.",
    )
    await events.append(call, required)
    if raised:
        await incidents.restart(opened, CollateralIncidentCause.REQUIREMENT_RAISED)
    await incidents.review(opened, CollateralIncidentCause.REQUIREMENT_RAISED)
    return requirement


async def _after_lapses(account: OpenAccount, revision: Revision) -> int:
    """The guarantee in cents that a call or repeated late payment calls for, or 0 without either.

    It is the least amount plus that again for each month with a lapse, and no less than the highest recent requirement.
    """
    today, own = market_day(account.now), {"eic": account.eic, "account": account.code}
    lapses = await PaymentLapse.filter(**own, at__gte=day_start(month_start(today, 1 - revision.incident_months)))
    if len(lapses) < revision.late_payments and not any(lapse.called for lapse in lapses):
        return 0
    months = {month_start(market_day(lapse.at)) for lapse in lapses}
    earlier = await Requirement.filter(**own, set_at__lt=day_start(month_start(today))).order_by("-id")
    since, highest = day_start(month_start(today, -revision.highest_of_months)), 0
    for requirement in earlier:
        highest = max(highest, requirement.amount_cents)
        if requirement.set_at <= since:
            break
    return max(account.guarantee_rules.least_amount * (1 + len(months)), highest)

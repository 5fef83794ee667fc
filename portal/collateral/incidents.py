"""A shortfall of collateral, the time to make it good, and what follows if that runs out."""

from datetime import datetime

from portal.collateral.accounts import OpenAccount, open_account
from portal.collateral.events import IncidentChanged
from portal.collateral.models import CollateralIncident
from portal.collateral.models import CollateralIncidentCause as Cause
from portal.collateral.models import CollateralIncidentStatus as Status
from portal.core import events
from portal.core.agenda import Phase, StepKind
from portal.core.models import Step
from portal.core.platform import Call
from portal.participants import suspension
from portal.participants.models import Admission, AdmissionStatus
from portal.rules.money import euro_text
from portal.rules.periods import market_text

DEADLINE = StepKind("collateral-incident.deadline", Phase.EXPIRE)
UNRESOLVED = (Status.OPEN, Status.OVERDUE)
_CAUSES = {
    Cause.SHORTFALL: "the unpaid charges exceed the collateral",
    Cause.NOT_RENEWED: "a guarantee was not renewed in time",
    Cause.CALLED: "collateral was called",
    Cause.DOWNGRADED: "a bank is rated too low",
    Cause.REQUIREMENT_RAISED: "a higher guarantee is required",
}


async def review(account: OpenAccount, cause: Cause | None = None, *, restore_by: datetime | None = None) -> None:
    """Resolve the account's incidents if nothing is missing. Otherwise open one for the cause, if one is given."""
    rules, shortfall = account.rules.incidents, await account.shortfall_cents()
    unresolved = await CollateralIncident.filter(eic=account.eic, account=account.code, status__in=UNRESOLVED)
    if not shortfall:
        for incident in unresolved:
            incident.status, incident.resolved_at = Status.RESOLVED, account.now
            await incident.save()
            await DEADLINE.cancel(lane=account.rulebook.code, subject=incident.uid)
            await _tell(account, incident, f"The collateral of {account.eic} in {account.code} is restored.")
    elif rules and cause and all(each.cause is not cause for each in unresolved):
        incident = await CollateralIncident.create(
            uid=account.call.chance.id(),
            eic=account.eic,
            account=account.code,
            cause=cause,
            status=Status.OPEN,
            shortfall_cents=shortfall,
            opened_at=account.now,
            restore_by=restore_by or rules.restore_by.resolve(account.calendar, notice=account.now),
        )
        await _demand(account, incident)
        if cause is Cause.NOT_RENEWED:
            await suspend_if_prescribed(account, _lack(account, incident, shortfall))


async def restart(account: OpenAccount, cause: Cause) -> None:
    """Give an open incident the rulebook's whole time again, because a further demand was made."""
    running = await CollateralIncident.get_or_none(
        eic=account.eic, account=account.code, cause=cause, status=Status.OPEN
    )
    if running and account.rules.incidents and (shortfall := await account.shortfall_cents()):
        running.shortfall_cents = shortfall
        running.restore_by = account.rules.incidents.restore_by.resolve(account.calendar, notice=account.now)
        await running.save()
        await _demand(account, running)


async def _demand(account: OpenAccount, incident: CollateralIncident) -> None:
    await DEADLINE.schedule(account.call, lane=account.rulebook.code, subject=incident.uid, due=incident.restore_by)
    lack = _lack(account, incident, incident.shortfall_cents)
    await _tell(account, incident, f"{lack} It must be made good by {market_text(incident.restore_by)}.")


async def pass_deadline(call: Call, step: Step) -> None:
    incident = await CollateralIncident.get(uid=step.subject)
    account = await open_account(call, eic=incident.eic, code=incident.account)
    if not (shortfall := await account.shortfall_cents()):
        await review(account)
        return
    incident.status, incident.shortfall_cents = Status.OVERDUE, shortfall
    await incident.save()
    await _tell(account, incident, f"{_lack(account, incident, shortfall)} The time to make it good has run out.")
    await suspend_if_prescribed(account, _lack(account, incident, shortfall))


async def suspend_if_prescribed(account: OpenAccount, reason: str) -> None:
    """Suspend the firm if the rulebook demands it. Otherwise the operator, who has had a notice, decides."""
    if not (account.rules.incidents and account.rules.incidents.suspends):
        return
    admission = await Admission.get_or_none(eic=account.eic, rulebook=account.rulebook.code)
    if admission and (admission.status is AdmissionStatus.ADMITTED or admission.reinstated_at):
        await suspension.suspend(account.call, eic=account.eic, rulebook=account.rulebook.code, reason=reason)


def _lack(account: OpenAccount, incident: CollateralIncident, shortfall: int) -> str:
    clause = account.rulebook.cite(account.rules.clauses.incident)
    text = f"{account.eic} lacks {euro_text(shortfall)} in {account.code}: {_CAUSES[incident.cause]}"
    return f"{text} ({clause})." if clause else f"{text}."


async def _tell(account: OpenAccount, incident: CollateralIncident, message: str) -> None:
    told = (
        IncidentChanged(
            audience=audience,
            subject=incident.uid,
            eic=account.eic,
            account=account.code,
            cause=incident.cause,
            status=incident.status,
            message=message,
        )
        for audience in (account.eic, events.OPERATORS)
    )
    await events.append(account.call, *told)

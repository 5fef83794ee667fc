"""Firms by their EIC."""

from collections.abc import Collection
from dataclasses import asdict

from tortoise.expressions import Subquery

from portal.participants.data import BankDetails, StandingData
from portal.participants.eligibility import GONE
from portal.participants.models import Admission, Participant
from portal.rules.identifiers import read_eic
from portal.rules.refusals import ErrorCode, refusal


async def add(*, eic: str, data: StandingData, bank: BankDetails | None = None) -> Participant:
    return await Participant.create(
        eic=eic, name=data.name, listed=data.listed, standing_data=data.stored(), bank_details=bank and asdict(bank)
    )


async def named(eic: str, field: str = "eic") -> Participant:
    eic = read_eic(eic, field)
    if (firm := await Participant.get_or_none(eic=eic)) is None:
        raise refusal(ErrorCode.NOT_FOUND, f"There is no participant {eic}.", field)
    return firm


async def names(eics: Collection[str]) -> dict[str, str]:
    return dict(await Participant.filter(eic__in=list(eics)).values_list("eic", "name"))


async def notice_addresses(eics: Collection[str] | None) -> dict[str, list[str]]:
    """Where each firm's mail goes. None asks for every firm that still takes part in a market."""
    current = Subquery(Admission.exclude(status__in=GONE).values("eic"))
    found = {}
    for firm in await Participant.filter(eic__in=current if eics is None else list(eics)):
        data = StandingData.load(firm.standing_data)
        found[firm.eic] = sorted(filter(None, {data.email, *(contact.email for contact in data.contacts)}))
    return found

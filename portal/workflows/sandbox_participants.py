"""A firm that is ready to trade, in one step."""

from portal.core.callers import FIRM_SCOPES
from portal.core.checks import clean_text
from portal.core.platform import Call
from portal.core.use_cases import use_case
from portal.identity import clients
from portal.identity.models import Client
from portal.ledgers import credit
from portal.participants.models import Participant
from portal.rulebooks.accounts import account_codes
from portal.rules.refusals import ErrorCode, refusal


@use_case
async def create(call: Call, *, name: str, cash_cents: int, secret: clients.Secret) -> Client:
    if not call.settings.sandbox:
        raise refusal(ErrorCode.FORBIDDEN, "Only a sandbox makes up participants.")
    firm = await Participant.create(eic=call.chance.eic(), name=clean_text(name, "name"))
    for rulebook in call.markets.rulebooks.values():
        for account in account_codes(rulebook):
            await credit.deposit_cash(call, eic=firm.eic, account=account, cents=cash_cents, reference="sandbox")
    return await clients.add_client(call, name="Sandbox client", eic=firm.eic, scopes=FIRM_SCOPES, secret=secret)

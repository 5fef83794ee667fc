"""The flags with which `portal clients` and `portal users` say whose account it is."""

from typing import Annotated

import typer

from portal.core.callers import Scope

Operator = Annotated[bool, typer.Option("--operator", help="For the operator.")]
Firm = Annotated[str | None, typer.Option("--eic", metavar="EIC", help="For this participant.")]
Zone = Annotated[str | None, typer.Option("--zone", metavar="ZONE", help="For this zone's TSO.")]
Scopes = Annotated[list[Scope] | None, typer.Option("--scope", help="Repeatable; by default all that the owner has.")]


def require_one_owner(operator: bool, eic: str | None, zone: str | None) -> None:
    if [operator, bool(eic), bool(zone)].count(True) != 1:
        raise typer.BadParameter("Give exactly one of --operator, --eic and --zone.")


async def known_firm(eic: str | None) -> str | None:
    from portal.participants.models import Participant
    from portal.rules.identifiers import read_eic
    from portal.rules.refusals import ErrorCode, refusal

    if eic and not await Participant.exists(eic=(eic := read_eic(eic, "eic"))):
        raise refusal(ErrorCode.NOT_FOUND, f"There is no participant {eic}.", "eic")
    return eic or None

from typing import Annotated, Self

from strawberry import Private

from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import FIRM_OR_OPERATOR, about, argument, output_type, query
from portal.participants import access, models


@output_type
class Participant:
    """A firm's private side. Only the firm itself and operators can reach it."""

    row: Private[models.Participant]
    eic: str = about("Its Energy Identification Code.")
    name: str = about("Its company name.")

    @classmethod
    def of(cls, row: models.Participant) -> Self:
        return cls(row=row, eic=row.eic, name=row.name)


@query(*FIRM_OR_OPERATOR)
async def participant(
    info: Info, eic: Annotated[str | None, argument("Operators name the firm.")] = None
) -> Participant | None:
    """The caller's own firm or, for an operator, the one named."""
    row = await models.Participant.get_or_none(eic=access.readable_firm(info.context.caller, eic))
    return Participant.of(row) if row else None

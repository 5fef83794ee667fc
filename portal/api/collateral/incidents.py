from datetime import datetime
from decimal import Decimal
from typing import Annotated, Self

from strawberry import ID

from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import FIRM_OR_OPERATOR, about, argument, output_type, query
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.collateral import models
from portal.collateral.models import CollateralIncidentCause, CollateralIncidentStatus
from portal.participants.access import own_rows
from portal.rules.money import to_euros


@output_type
class CollateralIncident:
    """A shortfall of a firm's collateral, which the firm must make good by a deadline."""

    id: ID = about("The collateral incident's id.")
    eic: str = about("The EIC of the firm whose collateral falls short.")
    credit_account: str = about("The code of the credit account whose collateral falls short.")
    cause: CollateralIncidentCause = about("What made the collateral fall short.")
    status: CollateralIncidentStatus = about(
        "Whether the shortfall is still to be made good, is overdue, or is resolved."
    )
    shortfall: Decimal = about("The collateral that was missing when the firm was last told, in EUR.")
    opened_at: datetime = about("When the incident was opened and the firm was told.")
    restore_by: datetime = about("The deadline for making the shortfall good.")
    resolved_at: datetime | None = about("When the shortfall was found to be made good. Null until then.")

    @classmethod
    def of(cls, row: models.CollateralIncident) -> Self:
        return cls(
            id=ID(row.uid),
            eic=row.eic,
            credit_account=row.account,
            cause=row.cause,
            status=row.status,
            shortfall=to_euros(row.shortfall_cents),
            opened_at=row.opened_at,
            restore_by=row.restore_by,
            resolved_at=row.resolved_at,
        )


@query(*FIRM_OR_OPERATOR)
async def collateral_incidents(
    info: Info,
    status: Annotated[CollateralIncidentStatus | None, argument("Only collateral incidents with this status.")] = None,
    first: First = None,
    after: After = None,
) -> Connection[CollateralIncident]:
    """The collateral incidents of the caller's firm or, for an operator, of every firm; oldest first."""
    rows = models.CollateralIncident.filter(**own_rows(info.context.caller))
    rows = rows.filter(status=status) if status else rows
    return await paginate(info, rows, CollateralIncident.of, first=first, after=after)

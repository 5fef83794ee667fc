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
    """A time in which a firm's collateral falls short."""

    id: ID = about("Its id.")
    eic: str = about("The firm's Energy Identification Code.")
    credit_account: str = about("A `CreditAccount.code`.")
    cause: CollateralIncidentCause = about("What led to it.")
    status: CollateralIncidentStatus = about("Where it stands.")
    shortfall: Decimal = about("EUR that were missing when the firm was last told.")
    opened_at: datetime = about("When the firm was told.")
    restore_by: datetime = about("When the shortfall must have been made good.")
    resolved_at: datetime | None = about("When it was found to be made good.")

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
    status: Annotated[CollateralIncidentStatus | None, argument("Only those that stand so.")] = None,
    first: First = None,
    after: After = None,
) -> Connection[CollateralIncident]:
    """The firm's incidents or, for an operator, every firm's. Oldest first."""
    rows = models.CollateralIncident.filter(**own_rows(info.context.caller))
    rows = rows.filter(status=status) if status else rows
    return await paginate(info, rows, CollateralIncident.of, first=first, after=after)

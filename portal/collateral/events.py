"""What is logged about collateral."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from portal.collateral.models import (
    BankGuaranteeStatus,
    CollateralIncidentCause,
    CollateralIncidentStatus,
    CollateralRequestKind,
)
from portal.core.events import Event
from portal.participants.models import ReviewStatus


@dataclass(frozen=True, kw_only=True)
class _OnAccount(Event):
    eic: str
    account: str


@dataclass(frozen=True, kw_only=True)
class GuaranteeChanged(_OnAccount):
    kind = "guarantee.changed"
    status: BankGuaranteeStatus


@dataclass(frozen=True, kw_only=True)
class GuaranteeExpiring(_OnAccount):
    kind = "guarantee.expiring"
    renew_by: datetime


@dataclass(frozen=True, kw_only=True)
class CashMoved(_OnAccount):
    kind = "cash.moved"
    amount: Decimal


@dataclass(frozen=True, kw_only=True)
class RequestChanged(_OnAccount):
    kind = "collateral-request.changed"
    request: CollateralRequestKind
    status: ReviewStatus


@dataclass(frozen=True, kw_only=True)
class IncidentChanged(_OnAccount):
    kind = "collateral-incident.changed"
    cause: CollateralIncidentCause
    status: CollateralIncidentStatus


@dataclass(frozen=True, kw_only=True)
class GuaranteeRequired(_OnAccount):
    kind = "guarantee.required"
    amount: Decimal

"""What curtailments do. The subject is the curtailment's id, unless an event says otherwise."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from portal.core.events import Event
from portal.rules.curtailment import CurtailmentReason
from portal.rules.periods import Timeframe
from portal.rules.profiles import Block


@dataclass(frozen=True, kw_only=True)
class CapabilityEvent(Event):
    reason: CurtailmentReason
    capability: tuple[Block, ...]


@dataclass(frozen=True, kw_only=True)
class CurtailmentAnnounced(CapabilityEvent):
    kind = "curtailment.announced"


@dataclass(frozen=True, kw_only=True)
class CurtailmentCorrected(CapabilityEvent):
    kind = "curtailment.corrected"


@dataclass(frozen=True, kw_only=True)
class RightsCurtailed(Event):
    """One holder's loss in one timeframe. The subject is the auction if its final result was cancelled."""

    kind = "rights.curtailed"
    timeframe: Timeframe
    auctions: list[str]
    lost: tuple[Block, ...]
    remaining: tuple[Block, ...]


@dataclass(frozen=True, kw_only=True)
class RightsReinstated(Event):
    kind = "rights.reinstated"
    blocks: tuple[Block, ...]


@dataclass(frozen=True, kw_only=True)
class ShortageRemains(Event):
    """The rulebook allows no cut that would remove it."""

    kind = "curtailment.shortage-remains"
    blocks: tuple[Block, ...]


@dataclass(frozen=True, kw_only=True)
class CompensationBooked(Event):
    """Its subject is what caused the compensation. Negative: the firm is paid."""

    kind = "compensation.booked"
    amount: Decimal


@dataclass(frozen=True, kw_only=True)
class CompensationHeldBack(Event):
    """Its subject is what caused the compensation."""

    kind = "compensation.held-back"


@dataclass(frozen=True, kw_only=True)
class CapApplied(Event):
    """Its subject is the interconnector. Positive: the firm pays back."""

    kind = "compensation.cap-applied"
    month: date
    amount: Decimal


@dataclass(frozen=True, kw_only=True)
class ImbalanceCharged(Event):
    """Its subject is the reference of the TSO's bill. Positive: the firm pays."""

    kind = "imbalance.charged"
    amount: Decimal

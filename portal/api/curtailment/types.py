from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Self

from strawberry import ID, Private

from portal.api.platform.markets import Corridor
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import FIRM_OR_OPERATOR, PUBLIC, about, field, output_type
from portal.api.rights.firms import Counterparty, counterparty
from portal.core.platform import Call
from portal.curtailment import effects, models
from portal.curtailment.compensation import shown_price
from portal.curtailment.models import CompensationCause
from portal.rules.compensation import PriceBasis
from portal.rules.curtailment import CurtailmentReason, Stage
from portal.rules.money import to_euros
from portal.rules.periods import Period, Timeframe


@output_type
class CapabilityLimit:
    """What a corridor can still carry from `start` up to `end`."""

    start: datetime = about("Included.")
    end: datetime = about("Excluded.")
    mw: int = about("Whole MW, which can be 0.")


@output_type
class DeferredPeriod:
    """A period whose cut waits for a nomination gate to close."""

    start: datetime = about("Included.")
    end: datetime = about("Excluded.")

    @classmethod
    def all_of(cls, periods: Sequence[Period]) -> list[Self]:
        return [cls(start=period.start, end=period.end) for period in periods]


@output_type
class Cut:
    """Rights from one auction that a curtailment took."""

    timeframe: Timeframe = about("Of the rights.")
    auction: str = about("The code of the auction in which they were first sold.")
    stage: Stage = about("How far they had come when they were cut.")
    start: datetime = about("Included.")
    end: datetime = about("Excluded.")
    mw: int = about("The MW lost.")


@output_type
class Compensation:
    """Lost rights at one price, before tax and before any monthly cap."""

    eic: str = about("The holder.")
    corridor: str = about("The corridor's code.")
    timeframe: Timeframe = about("Of the rights.")
    cause: CompensationCause = about("Why they were lost.")
    start: datetime = about("Included.")
    end: datetime = about("Excluded.")
    mw: int = about("The MW lost.")
    basis: PriceBasis = about("Which price is paid.")
    price: Decimal | None = about("EUR/MWh. Null while it is held back.")
    amount: Decimal | None = about("The EUR that the holder is paid. Null while it is held back.")
    capped: bool = about("Whether the monthly cap can lower it.")
    rule: str = about("The rulebook and its clause.")

    @classmethod
    def of(cls, row: models.Compensation) -> Self:
        return cls(
            eic=row.eic,
            corridor=row.corridor,
            timeframe=row.timeframe,
            cause=row.cause,
            start=row.start,
            end=row.end,
            mw=row.mw,
            basis=row.basis,
            price=None if row.held_back else shown_price(row),
            amount=None if row.held_back else to_euros(row.amount_cents),
            capped=row.capped,
            rule=row.clause,
        )


@output_type
class CurtailmentEffect:
    """What one firm loses, and what it is paid."""

    eic: Private[str]
    cuts: list[Cut] = about("In order of delivery.")
    compensation: list[Compensation] = about("In order of delivery.")
    amount: Decimal = about("The sum of the compensation that is not held back, in EUR.")

    @classmethod
    def of(cls, effect: effects.Effect) -> Self:
        cuts = [
            Cut(timeframe=cut.timeframe, auction=cut.auction, stage=cut.stage, start=cut.start, end=cut.end, mw=cut.mw)
            for cut in effect.cuts
        ]
        compensation = [Compensation.of(row) for row in effect.compensation]
        return cls(eic=effect.eic, cuts=cuts, compensation=compensation, amount=to_euros(effect.paid_cents))

    @field(*FIRM_OR_OPERATOR)
    async def holder(self, info: Info) -> Counterparty:
        """The firm."""
        return await counterparty(info, self.eic)


@output_type
class Curtailment:
    """An operator's statement of what a corridor can still carry."""

    corridor_code: Private[str]
    id: ID = about("Unique among curtailments.")
    reason: CurtailmentReason = about("Why.")
    note: str = about("The operator's public explanation.")
    recorded_at: datetime = about("When it was stated.")
    corrected_at: datetime | None = about("When it was last corrected.")

    @classmethod
    def of(cls, row: models.Curtailment) -> Self:
        return cls(
            corridor_code=row.corridor,
            id=ID(row.uid),
            reason=row.reason,
            note=row.note,
            recorded_at=row.recorded_at,
            corrected_at=row.corrected_at,
        )

    @field(PUBLIC)
    def corridor(self, info: Info) -> Corridor:
        """The direction that is curtailed."""
        return Corridor.of(info.context.call.markets.corridor(self.corridor_code))

    @field(PUBLIC)
    async def capability(self, info: Info) -> list[CapabilityLimit]:
        """As last corrected. Empty if it was withdrawn."""
        return await info.context.load(_limits, str(self.id)) or []

    @field(PUBLIC)
    async def deferred(self, info: Info) -> list[DeferredPeriod]:
        """The periods in which nothing is cut until a gate has closed."""
        return DeferredPeriod.all_of(await info.context.load(_deferred, str(self.id)) or ())

    @field(*FIRM_OR_OPERATOR)
    async def effects(self, info: Info) -> list[CurtailmentEffect]:
        """On the caller's own firm or, for an operator, on every firm."""
        return await info.context.load(_effects, str(self.id)) or []


async def _limits(call: Call, curtailments: Sequence[str]) -> dict[str, list[CapabilityLimit]]:
    limits = defaultdict(list)
    for row in await models.Limit.filter(curtailment__in=curtailments).order_by("start"):
        limits[row.curtailment].append(CapabilityLimit(start=row.start, end=row.end, mw=row.mw))
    return limits


async def _deferred(call: Call, curtailments: Sequence[str]) -> dict[str, tuple[Period, ...]]:
    return await effects.deferred_of(curtailments)


async def _effects(call: Call, curtailments: Sequence[str]) -> dict[str, list[CurtailmentEffect]]:
    found = await effects.effects_of(curtailments, eic=None if call.caller.is_operator else call.caller.firm)
    return {curtailment: [CurtailmentEffect.of(each) for each in own] for curtailment, own in found.items()}

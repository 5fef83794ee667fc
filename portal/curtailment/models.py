"""Cuts and compensation are stored as they are now. Their history is in the ledgers of rights and charges."""

from enum import StrEnum
from fractions import Fraction
from typing import Self

from tortoise import fields

from portal.core.columns import Instant, NamedRow, Row, Text
from portal.rules.compensation import PriceBasis
from portal.rules.curtailment import CurtailmentReason, Stage
from portal.rules.money import round_half_away
from portal.rules.periods import Period, Timeframe
from portal.rules.profiles import Block


class CompensationCause(StrEnum):
    """Why a firm is compensated for rights that it could neither use nor have sold on."""

    CURTAILMENT = "CURTAILMENT"
    """A curtailment cut the rights."""
    NOT_RESOLD = "NOT_RESOLD"
    """The firm left long-term rights unused, and they were not offered to the day-ahead market."""
    CANCELLED_GATE = "CANCELLED_GATE"
    """The last gate at which the rights could be nominated was cancelled."""
    FROZEN_NOMINATION = "FROZEN_NOMINATION"
    """Intraday rights could no longer be nominated, because a curtailment had frozen the nominations for their hours.
    """
    CANCELLED_RESULT = "CANCELLED_RESULT"
    """The final results of the auction that sold the rights were cancelled."""


class OnCorridor(Row):
    corridor = Text()
    start = Instant()
    end = Instant()

    class Meta:
        abstract = True

    @property
    def period(self) -> Period:
        return Period(self.start, self.end)

    def over(self, period: Period, **changes: object) -> Self:
        """A copy for another period, not yet stored."""
        values = {name: getattr(self, name) for name in self.columns().keys() - {"id"}}
        return type(self)(**values | {"start": period.start, "end": period.end} | changes)


class Curtailment(NamedRow, OnCorridor):
    """An operator's statement that a corridor carries less. `start` and `end` enclose every `Limit` that it has had."""

    reason = fields.CharEnumField(CurtailmentReason, max_length=24)
    note = Text()
    recorded_at = Instant()
    corrected_at = Instant(null=True)

    class Meta:
        table = "curtailment"
        indexes = (("corridor", "end"),)


class CurtailmentBlock(OnCorridor):
    curtailment = Text(db_index=True)
    mw = fields.IntField()

    class Meta:
        abstract = True

    @property
    def block(self) -> Block:
        return Block(self.start, self.end, self.mw)


class Limit(CurtailmentBlock):
    """The MW that a curtailment lets its corridor still carry in one period."""

    class Meta:
        table = "curtailment_limit"
        indexes = (("corridor", "end"),)


class Deferral(OnCorridor):
    """A period whose cut waits for a nomination gate to close."""

    curtailment = Text(db_index=True)

    class Meta:
        table = "curtailment_deferral"


class FirmLowering(OnCorridor):
    """A period whose capability a correction lowered after the firmness deadline."""

    curtailment = Text(db_index=True)

    class Meta:
        table = "curtailment_firm_lowering"


class Cut(CurtailmentBlock):
    eic = Text()
    timeframe = fields.CharEnumField(Timeframe, max_length=16)
    auction = Text(db_index=True)
    stage = fields.CharEnumField(Stage, max_length=16)

    class Meta:
        table = "curtailment_cut"
        indexes = (("corridor", "end"),)


class Compensation(OnCorridor):
    """Lost MW within one month, at one price. `reference` is the curtailment, gate or auction that caused it."""

    eic = Text()
    timeframe = fields.CharEnumField(Timeframe, max_length=16)
    # Null for rights from several auctions that are paid at their average price.
    auction = Text(null=True, db_index=True)
    mw = fields.IntField()
    cause = fields.CharEnumField(CompensationCause, max_length=24)
    reference = Text(db_index=True)
    clause = Text()
    basis = fields.CharEnumField(PriceBasis, max_length=16)
    # Cents per MW and hour, as an exact fraction. While the row is held back, this is the rights' original price.
    price = Text()
    held_back = fields.BooleanField(db_index=True)
    capped = fields.BooleanField()
    lowers_cap = fields.BooleanField()

    class Meta:
        table = "compensation"
        indexes = (("corridor", "end"), ("eic", "end"))

    @property
    def price_cents(self) -> Fraction:
        return Fraction(self.price)

    @property
    def amount_cents(self) -> int:
        return round_half_away(self.price_cents * self.mw * self.period.minutes / 60)

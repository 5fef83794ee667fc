"""Cuts and compensation say how things stand now. Their history is in the ledgers of rights and charges."""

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
    """Why rights could be neither used nor sold on."""

    CURTAILMENT = "CURTAILMENT"
    NOT_RESOLD = "NOT_RESOLD"
    CANCELLED_GATE = "CANCELLED_GATE"
    FROZEN_NOMINATION = "FROZEN_NOMINATION"
    CANCELLED_RESULT = "CANCELLED_RESULT"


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
    """`start` and `end` enclose every limit that it has had."""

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
    """What the corridor can still carry."""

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
    # An exact fraction of cents. While it is held back, the original price.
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

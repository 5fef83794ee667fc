"""[curtailment]: when rights may be cut, in which order, and what their holders are paid."""

from collections.abc import Collection, Sequence
from itertools import combinations
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from portal.rulebooks.values import Euros, Section, anchored
from portal.rules.compensation import CapIncome, PriceBasis
from portal.rules.curtailment import CurtailmentReason, OfferedReturns, Rounding, Stage, Tier
from portal.rules.moments import Moment
from portal.rules.periods import Timeframe

DeliveryMoment = Annotated[Moment, anchored("delivery")]


class Occasion(Section):
    """Which curtailments an entry is for. A key that is left out matches all."""

    reasons: tuple[CurtailmentReason, ...] = tuple(CurtailmentReason)
    when: Literal["before-firmness", "after-firmness"] | None = None

    def matches(self, reason: CurtailmentReason, *, firm: bool) -> bool:
        return reason in self.reasons and self.when in (None, "after-firmness" if firm else "before-firmness")


class TierEntry(Section):
    """Rights that are cut together, pro rata."""

    timeframes: tuple[Timeframe, ...] = tuple(Timeframe)
    # HELD: no document yet. DOCUMENTED: a gate is still to close. NOMINATED or UNUSED: after the last gate.
    stages: tuple[Stage, ...] = (Stage.HELD, Stage.DOCUMENTED, Stage.NOMINATED)
    shortest_product_first: bool = False
    # Spare what the same participant nominated the other way in these timeframes.
    netted: bool = False


class Procedure(Occasion):
    clause: str
    # A tier is touched only when those before it have nothing left.
    order: tuple[TierEntry, ...] = Field(min_length=1)
    rounding: Rounding = Rounding.PER_PARTICIPANT
    # While a document of one of these timeframes is out and its gate has not closed, the cut waits for the gate.
    waits_for_gates: tuple[Timeframe, ...] = ()

    @property
    def tiers(self) -> Sequence[Tier]:
        return [Tier(each.timeframes, each.stages, each.shortest_product_first, each.netted) for each in self.order]

    @model_validator(mode="after")
    def _cuts_nothing_twice(self) -> Self:
        for one, other in combinations(self.order, 2):
            if set(one.timeframes) & set(other.timeframes) and set(one.stages) & set(other.stages):
                raise ValueError("two tiers of the order name the same timeframe and stage")
        return self


class Payment(Section):
    clause: str
    price: PriceBasis
    # Whether the monthly cap limits the payment, and whether it is taken off the income that makes the cap.
    capped: bool = False
    lowers_cap: bool = False


class Compensation(Occasion, Payment):
    timeframes: tuple[Timeframe, ...] = tuple(Timeframe)
    stages: tuple[Stage, ...] = tuple(Stage)


class NotResold(Payment):
    """The payment for unused long-term rights that no day-ahead auction offered."""

    # If a curtailment lowered the offer, pay for the unused rights as that curtailment pays for its cuts.
    follows_curtailment: bool = False


class MonthlyCap(Section):
    clause: str
    income: CapIncome
    # Whether the cap also limits the UIOSI that is paid after a long-term gate was cancelled.
    covers_cancelled_gates: bool = False


class CurtailmentRules(Section):
    # The clause that a refusal cites when no procedure allows a curtailment.
    clause: str
    # The deadline that `when` refers to. Without one, nothing is ever firm.
    firmness: DeliveryMoment | None = None
    # Until when a curtailment can be recorded after the event. Without it, until its period ends.
    recorded_until: DeliveryMoment | None = None
    # The first procedure that matches a curtailment applies. A curtailment that none matches is refused.
    procedures: tuple[Procedure, ...] = ()
    # The first entry that matches a cut says what is paid. A cut that none matches is not paid.
    compensation: tuple[Compensation, ...] = ()
    # Where the markets are coupled: on which occasions unused long-term rights are cut to what is left for them.
    cuts_unused_rights: Occasion | None = None
    # Whether a correction gives rights back to their holders while they are not yet firm.
    reinstates_before_firmness: bool = False
    # What a cut does to returns that are on offer. Earlier ones follow [rights.returns].
    offered_returns: OfferedReturns = OfferedReturns.CANCELLED
    # The highest spread that is compensated, in EUR per MWh by corridor, until an operator sets the figure.
    spread_caps: dict[str, Euros] = Field(default_factory=dict)
    monthly_cap: MonthlyCap | None = None
    not_resold: NotResold | None = None
    # The payment, by timeframe, for rights whose last nomination gate is cancelled.
    cancelled_gates: dict[Timeframe, Payment] = Field(default_factory=dict)
    # The payment for intraday rights that could not be nominated because a curtailment froze their hours.
    frozen_nominations: Payment | None = None
    # The payment, by timeframe, when final results are cancelled. Those of a timeframe without one cannot be.
    cancelled_results: dict[Timeframe, Payment] = Field(default_factory=dict)
    # The clause under which a TSO's imbalance costs are passed on to those whose nominations were cut.
    imbalance_clause: str | None = None

    def procedure(self, reason: CurtailmentReason, *, firm: bool) -> Procedure | None:
        return next((each for each in self.procedures if each.matches(reason, firm=firm)), None)

    def payment(self, reason: CurtailmentReason, *, firm: bool, timeframe: Timeframe, stage: Stage) -> Payment | None:
        matching = (each for each in self.compensation if each.matches(reason, firm=firm))
        return next((each for each in matching if timeframe in each.timeframes and stage in each.stages), None)

    def check_names(self, *, corridors: Collection[str]) -> None:
        """Raises ValueError for a cap on a corridor that the file does not have."""
        if unknown := set(self.spread_caps) - set(corridors):
            raise ValueError(f"curtailment.spread_caps: {min(unknown)!r} is not a corridor of this file")

    @model_validator(mode="after")
    def _has_what_its_entries_refer_to(self) -> Self:
        occasions = (*self.procedures, *self.compensation, self.cuts_unused_rights)
        if self.firmness is None and any(each and each.when for each in occasions):
            raise ValueError("an entry has `when`, so `firmness` is needed")
        by_timeframe = (*self.cancelled_gates.values(), *self.cancelled_results.values())
        payments = (*self.compensation, *by_timeframe, self.not_resold, self.frozen_nominations)
        if self.monthly_cap is None and any(each and each.capped for each in payments):
            raise ValueError("a payment is `capped`, so `monthly_cap` is needed")
        return self

"""[rights]: the secondary market, what a firm's default does to its rights, and how offers are found."""

from typing import Annotated

from pydantic import Field

from portal.rulebooks.values import Section, anchored
from portal.rules.moments import Moment
from portal.rules.periods import Timeframe
from portal.rules.returns import ReductionPolicy, SalePolicy
from portal.rules.transfers import Window

OnDeliveryDay = Annotated[Moment, anchored("delivery")]


class TransferWindow(Section):
    """When the rights for some hours of a delivery day may change hands. `delivery` is the start of that day."""

    first_hour: OnDeliveryDay = Moment.parse("delivery")
    end: OnDeliveryDay = Moment.parse("delivery 24:00")
    # Left out, the window opens as soon as the auction's results are final.
    opens: OnDeliveryDay | None = None
    closes: OnDeliveryDay


class TransferTimetable(Section):
    clause: str
    windows: tuple[TransferWindow, ...] = Field(min_length=1)
    # The transferee answers by then, and in any case before the window closes.
    accept_by: Annotated[Moment, anchored("proposed")] | None = None

    @property
    def plain_windows(self) -> list[Window]:
        return [Window(**dict(window)) for window in self.windows]


class TransferRules(Section):
    """A key that ends in `_clause` switches a rule on, and names the clause that refusals cite."""

    # The clauses cited when results are not final, when the rights are not held, and when a party may not trade.
    final_results_clause: str
    holding_clause: str
    parties_clause: str
    # Rights of a timeframe that is left out cannot be transferred.
    timeframes: dict[Timeframe, TransferTimetable]
    # If false, a transfer takes effect as soon as it is notified.
    needs_acceptance: bool = True
    # The transferor cannot withdraw a proposal on its own.
    no_withdrawal_clause: str | None = None
    # A transfer lies within one calendar month.
    one_month_clause: str | None = None
    # A transfer has the same MW profile on each of its days.
    same_each_day_clause: str | None = None
    # Hours that have been curtailed cannot be transferred.
    not_curtailed_clause: str | None = None
    # Long-term transfers pause from a long-term auction's return deadline until its results are final.
    auction_pause_clause: str | None = None
    # The two firms together may undo a transfer while its window is open.
    undo_clause: str | None = None
    # The operator may end a transfer to a firm that is suspended or has left.
    termination_clause: str | None = None
    # Rights from a day-ahead auction that was run beside market coupling cannot be transferred.
    not_beside_coupling_clause: str | None = None


class ReturnRules(Section):
    """Long-term rights offered again in a later long-term auction. The deadline is in that auction's timetable."""

    clause: str
    deadline_clause: str
    payment_clause: str
    sale: SalePolicy
    reduction_periods: ReductionPolicy = ReductionPolicy.BAND
    # A curtailment reduces a return that is not yet on offer pro rata, instead of cancelling it.
    reduced_by_curtailment: bool = False
    # Horizons under [auctions] that rights may come from and go to. Left out: any long-term one.
    from_horizons: tuple[str, ...] = ()
    to_horizons: tuple[str, ...] = ()


class OfferPolicy(Section):
    clause: str
    # Final nominations in the opposite direction add to the offer.
    netting: bool = False
    # Flows that were scheduled outside the portal, as by market coupling, count like final nominations.
    outside_flows: bool = False


class RightsRules(Section):
    transfers: TransferRules | None = None
    returns: ReturnRules | None = None
    # A firm whose agreement has ended loses its rights unpaid, and they are offered again.
    forfeiture_clause: str | None = None
    # The operator may take a suspended firm's long-term rights and offer them in a long-term auction.
    resale_on_suspension_clause: str | None = None
    # Firms may post their interest in buying or selling rights.
    notice_board_clause: str | None = None
    offers: dict[Timeframe, OfferPolicy] = {}

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Annotated, Self

from portal.api.participants.types import Participant
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import FIRM_OR_OPERATOR, OPERATOR, about, argument, extends, field, output_type, query
from portal.api.settlement.lists import today
from portal.core.platform import Call
from portal.curtailment.caps import cap_use
from portal.rules.invoicing import ChargeKind
from portal.rules.money import to_euros
from portal.rules.periods import month_start
from portal.settlement import reports

Month = Annotated[date | None, argument("Any day of the month of delivery; this month by default.")]


async def _first_day(info: Info, month: date | None) -> date:
    return month_start(month or await today(info))


@output_type
class ChargeTotal:
    """A firm's charges of one kind on one corridor in one month, added up."""

    credit_account: str = about("The code of the credit account that the charges are booked to.")
    corridor: str | None = about("The code of the corridor that the charges concern. Null for interest and fees.")
    kind: ChargeKind = about("What the charges are for.")
    amount: Decimal = about(
        "The sum of the charges, in EUR before tax. Positive if the firm pays, negative if it is paid."
    )
    invoiced: Decimal = about(
        "The part of `amount` that is on an issued invoice or credit note, in EUR before tax. Positive if the firm "
        "pays, negative if it is paid."
    )


@output_type
class MonthSoFar:
    """All the charges that have been booked to a firm for a month of delivery, also for days that are still to come."""

    month: date = about("The first day of the month of delivery.")
    totals: list[ChargeTotal] = about("The month's charges, added up by credit account, corridor and kind.")
    net: Decimal = about(
        "The sum of all the month's charges, in EUR before tax. Positive if the firm pays, negative if it is paid."
    )
    not_yet_invoiced: Decimal = about(
        "The part of `net` that is on no invoice or credit note yet, in EUR before tax. Positive if the firm pays, "
        "negative if it is paid."
    )


async def _totals(call: Call, keys: Sequence[tuple[str, date]]) -> dict[tuple[str, date], list[reports.Total]]:
    found = defaultdict(list)
    for month in {month for _, month in keys}:
        for total in await reports.totals_of_firms(eics=[eic for eic, each in keys if each == month], month=month):
            found[total.eic, month].append(total)
    return found


@extends(Participant, *FIRM_OR_OPERATOR)
async def month_so_far(root: Participant, info: Info, month: Month = None) -> MonthSoFar:
    """The firm's charges and credits for one month, added up."""
    first_day = await _first_day(info, month)
    totals = await info.context.load(_totals, (root.eic, first_day)) or []
    return MonthSoFar(
        month=first_day,
        totals=[
            ChargeTotal(
                credit_account=each.account,
                corridor=each.corridor,
                kind=each.kind,
                amount=to_euros(each.cents),
                invoiced=to_euros(each.invoiced_cents),
            )
            for each in totals
        ],
        net=to_euros(sum(each.cents for each in totals)),
        not_yet_invoiced=to_euros(sum(each.cents - each.invoiced_cents for each in totals)),
    )


@output_type
class CorridorIncome:
    """What a corridor earned and cost in a month, in EUR before tax. A long product counts by its instalments."""

    corridor: str = about("The code of the corridor whose income this is.")
    congestion_income: Decimal = about(
        "What firms were charged for the capacity allocated to them for the month, in EUR before tax."
    )
    returns: Decimal = about(
        "What firms were credited for returned rights, in EUR before tax. Positive is a cost to the operator."
    )
    uiosi: Decimal = about(
        "What firms were credited for unused rights that were sold on, in EUR before tax. Positive is a cost to the "
        "operator."
    )
    compensation: Decimal = about(
        "What firms were credited for lost rights, less what the monthly cap took back, in EUR before tax. Positive "
        "is a cost to the operator."
    )
    withheld_by_cap: Decimal = about(
        "The compensation that the monthly cap took back from firms, in EUR before tax. It is 0 until the cap is "
        "applied at the month's end."
    )
    payouts: Decimal = about(
        "The sum of `returns`, `uiosi` and `compensation`, in EUR before tax. Positive is a cost to the operator."
    )
    net_income: Decimal = about(
        "The corridor's `congestionIncome` less its `payouts`, in EUR before tax. Negative if the payouts are larger."
    )
    imbalance: Decimal = about(
        "The TSO's imbalance costs that were passed on to firms, in EUR before tax. Positive if the firms pay. They "
        "are no part of `netIncome`."
    )

    @classmethod
    def of(cls, corridor: str, cents: Counter[ChargeKind]) -> Self:
        compensation = -cents[ChargeKind.CURTAILMENT] - cents[ChargeKind.CAP_ADJUSTMENT]
        payouts = compensation - cents[ChargeKind.RETURN] - cents[ChargeKind.UIOSI]
        return cls(
            corridor=corridor,
            congestion_income=to_euros(cents[ChargeKind.ALLOCATION]),
            returns=to_euros(-cents[ChargeKind.RETURN]),
            uiosi=to_euros(-cents[ChargeKind.UIOSI]),
            compensation=to_euros(compensation),
            withheld_by_cap=to_euros(cents[ChargeKind.CAP_ADJUSTMENT]),
            payouts=to_euros(payouts),
            net_income=to_euros(cents[ChargeKind.ALLOCATION] - payouts),
            imbalance=to_euros(cents[ChargeKind.IMBALANCE]),
        )


@output_type
class CapUse:
    """The use of an interconnector's monthly cap on compensation, which both directions share.

    A running month counts as if it ended now.
    """

    cap: Decimal = about(
        "The most that may be paid for the month as compensation that falls under the cap, in EUR before tax."
    )
    claimed: Decimal = about(
        "The month's compensation that falls under the cap, before the cap lowers it, in EUR before tax."
    )
    paid: Decimal = about(
        "The month's compensation that falls under the cap, after the cap has lowered it, in EUR before tax."
    )


@output_type
class IncomeReport:
    """What one interconnector earned and cost in one month of delivery."""

    interconnector: str = about("The code of the interconnector that the report is for.")
    month: date = about("The first day of the month of delivery that the report is for.")
    corridors: list[CorridorIncome] = about("The income and payouts of each of the interconnector's two directions.")

    @field(*OPERATOR)
    async def cap(self, info: Info) -> CapUse | None:
        """The use of the interconnector's monthly cap on compensation. Null where the rulebook has no such cap."""
        use = await cap_use(info.context.call.markets.interconnector(self.interconnector), self.month)
        if use is None:
            return None
        return CapUse(cap=to_euros(use.cap_cents), claimed=to_euros(use.claimed_cents), paid=to_euros(use.paid_cents))


@query(*OPERATOR)
async def income_reports(
    info: Info,
    month: Month = None,
    interconnector: Annotated[str | None, argument("Only the report of the interconnector with this code.")] = None,
) -> list[IncomeReport]:
    """Each interconnector's congestion income, payouts and use of its cap in a month of delivery, as booked so far."""
    markets, first_day = info.context.call.markets, await _first_day(info, month)
    wanted = markets.interconnectors.values() if interconnector is None else [markets.interconnector(interconnector)]
    cents = {corridor.code: Counter[ChargeKind]() for each in wanted for corridor in each.corridors}
    for total in await reports.totals_of_corridors(corridors=list(cents), month=first_day):
        cents[total.corridor or ""][total.kind] += total.cents
    return [
        IncomeReport(
            interconnector=each.code,
            month=first_day,
            corridors=[CorridorIncome.of(corridor.code, cents[corridor.code]) for corridor in each.corridors],
        )
        for each in wanted
    ]

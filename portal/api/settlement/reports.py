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
    """A firm's charges of one kind on one corridor."""

    credit_account: str = about("The account's code.")
    corridor: str | None = about("The corridor's code. Interest and fees have none.")
    kind: ChargeKind = about("What they are for.")
    amount: Decimal = about("EUR before tax. Positive: the participant pays.")
    invoiced: Decimal = about("The part of the amount that is on an issued document, in EUR.")


@output_type
class MonthSoFar:
    """All that has been posted for a month of delivery, also for its days that are still to come."""

    month: date = about("Its first day.")
    totals: list[ChargeTotal] = about("By account, corridor and kind.")
    net: Decimal = about("EUR before tax. Positive: the participant pays.")
    not_yet_invoiced: Decimal = about("The part of `net` that is on no document yet, in EUR.")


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

    corridor: str = about("The corridor's code.")
    congestion_income: Decimal = about("EUR charged for allocated capacity.")
    returns: Decimal = about("EUR paid for returned rights.")
    uiosi: Decimal = about("EUR paid for unused rights.")
    compensation: Decimal = about("EUR paid as compensation, after the monthly cap.")
    withheld_by_cap: Decimal = about("EUR of compensation that the monthly cap took back.")
    payouts: Decimal = about("EUR: returns, UIOSI and compensation together.")
    net_income: Decimal = about("EUR: congestion income less payouts.")
    imbalance: Decimal = about("EUR of imbalance charges passed on. They are no income.")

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
    """The monthly cap on compensation, which both directions share. A running month counts as if it ended now."""

    cap: Decimal = about("EUR that may be paid at most.")
    claimed: Decimal = about("EUR of compensation that falls under the cap.")
    paid: Decimal = about("EUR of that which is left after the cap.")


@output_type
class IncomeReport:
    """One interconnector in one month of delivery."""

    interconnector: str = about("Its code.")
    month: date = about("The first day.")
    corridors: list[CorridorIncome] = about("Both directions.")

    @field(*OPERATOR)
    async def cap(self, info: Info) -> CapUse | None:
        """Null where the rulebook has no monthly cap."""
        use = await cap_use(info.context.call.markets.interconnector(self.interconnector), self.month)
        if use is None:
            return None
        return CapUse(cap=to_euros(use.cap_cents), claimed=to_euros(use.claimed_cents), paid=to_euros(use.paid_cents))


@query(*OPERATOR)
async def income_reports(
    info: Info, month: Month = None, interconnector: Annotated[str | None, argument("Only this one.")] = None
) -> list[IncomeReport]:
    """Congestion income, payouts and the use of caps, as posted so far."""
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

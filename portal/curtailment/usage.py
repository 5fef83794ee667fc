"""How a corridor is used: who holds what, how far each right has come, and what flows the other way."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from portal.auctions import results
from portal.auctions.models import Auction
from portal.core.platform import Call
from portal.ledgers import rights as ledger
from portal.ledgers.rights import Holding
from portal.nominations import gates, in_force
from portal.nominations.entitlements import shared_among_rounds
from portal.rights import outside_flows
from portal.rulebooks.markets import Corridor
from portal.rules.curtailment import Claim, Lot, Stage, Usage, with_nomination
from portal.rules.periods import Period, Timeframe, market_day, month_period
from portal.rules.profiles import Block, Profile, slices, totals_by_key

# Power that is scheduled outside the portal, as by market coupling, is cut like a day-ahead nomination.
OUTSIDE = Claim(Lot("", "", Timeframe.DAY_AHEAD), Stage.NOMINATED)

ByNominator = Mapping[tuple[str, Timeframe], Profile]


@dataclass(frozen=True, slots=True)
class Interval:
    """A period in which nothing changes. `prices` are in cents, by auction."""

    period: Period
    usage: Usage
    prices: Mapping[str, int]


@dataclass(frozen=True, slots=True)
class Snapshot:
    """Among `rights`, all whose gates have closed count as unused until `nominated` is spread over them."""

    rights: Mapping[Claim, Profile]
    prices: Mapping[str, Profile]
    nominated: ByNominator = field(default_factory=dict)
    opposite: ByNominator = field(default_factory=dict)

    def intervals(self, over: Period) -> Iterator[Interval]:
        profiles = [*self.rights.values(), *self.prices.values(), *self.nominated.values(), *self.opposite.values()]
        for period, values in slices(profiles, over=over):
            rest = iter(values)
            claims: dict[tuple[str, Timeframe], dict[Claim, int]] = defaultdict(dict)
            for claim in self.rights:
                if mw := next(rest):
                    claims[claim.lot.eic, claim.lot.timeframe][claim] = mw
            prices = {auction: next(rest) for auction in self.prices}
            nominated = {key: next(rest) for key in self.nominated}
            opposite = {key: next(rest) for key in self.opposite}
            marked: dict[Claim, int] = {}
            for key, own in claims.items():
                marked |= with_nomination(own, nominated_mw=nominated.get(key, 0))
            yield Interval(period, Usage(marked, opposite), prices)


async def corridor_snapshot(call: Call, corridor: Corridor, period: Period) -> Snapshot:
    held = await ledger.held(corridors=[corridor.code], period=period)
    lots, prices = await _origins(held)
    staged = await _staged(call, corridor, period, held)
    rights = {Claim(lots[holding], stage): mw for (holding, stage), mw in staged.items()}
    both = [corridor.code, corridor.opposite]
    firm: dict[str, dict[tuple[str, Timeframe], Profile]] = {code: {} for code in both}
    for nominator, mw in (await in_force.firm_nominations(call, corridors=both, period=period)).items():
        firm[nominator.corridor][nominator.eic, nominator.timeframe] = mw
    rights[OUTSIDE], against = await outside_flows.both_ways(corridor=corridor, period=period)
    firm[corridor.opposite][OUTSIDE.lot.eic, OUTSIDE.lot.timeframe] = against
    return Snapshot(rights, prices, firm[corridor.code], firm[corridor.opposite])


async def holder_snapshot(corridor: Corridor, period: Period, *, eic: str, timeframe: Timeframe) -> Snapshot:
    """One firm's rights, to find the price of some that it did not use."""
    held = await ledger.held(corridors=[corridor.code], period=period, eic=eic, timeframe=timeframe)
    lots, prices = await _origins(held)
    return Snapshot({Claim(lots[holding], Stage.UNUSED): mw for holding, mw in held.items()}, prices)


async def price_profiles(auctions: Sequence[Auction]) -> dict[str, Profile]:
    """Each auction's marginal prices over its delivery, with cents in the place of MW."""
    cleared = await results.cleared_products([auction.code for auction in auctions])
    return {
        auction.code: Profile.of(
            Block(period.start, period.end, result.price_cents)
            for product, result in zip(auction.products, cleared[auction.code], strict=True)
            for period in product.periods
        )
        for auction in auctions
    }


async def _origins(held: Collection[Holding]) -> tuple[dict[Holding, Lot], dict[str, Profile]]:
    auctions = await Auction.filter(code__in=sorted({holding.auction for holding in held}))
    lengths = {auction.code: _length(auction.delivery) for auction in auctions}
    lots = {each: Lot(each.eic, each.auction, each.timeframe, *lengths[each.auction]) for each in held}
    return lots, await price_profiles(auctions)


def _length(delivery: Period) -> tuple[int, int]:
    """A delivery's length in months, or 0 unless it is whole months, and its length in days."""
    months = list(delivery.months())
    whole = all(month == month_period(market_day(month.start)) for month in months)
    return len(months) if whole else 0, len(list(delivery.days()))


async def _staged(
    call: Call, corridor: Corridor, period: Period, held: Mapping[Holding, Profile]
) -> dict[tuple[Holding, Stage], Profile]:
    """The held rights by stage.

    It goes round by round, since one auction's gate can have closed while another's, for the same hour, has not.
    """
    now = await call.now()
    staged = [((holding, Stage.HELD), mw) for holding, mw in held.items()]
    near = Period(period.start, min(period.end, now + gates.HORIZON))
    for gate_day in await gates.gate_days_over(call.markets, corridors=[corridor], period=near):
        own = {holding: mw for holding, mw in held.items() if holding.timeframe is gate_day.timeframe}
        if not own:
            continue
        by_round = await shared_among_rounds(gate_day, own)
        for plan in await in_force.documented_rounds(gate_day, corridor=corridor.code, now=now):
            for holder, by_auction in by_round[plan.number].items():
                for auction, mw in by_auction.items():
                    holding = Holding(holder.eic, corridor.code, gate_day.timeframe, auction)
                    closed = mw.within(*gate_day.closed(plan, now))
                    staged.append(((holding, Stage.HELD), -mw))
                    staged.append(((holding, Stage.DOCUMENTED), mw - closed))
                    staged.append(((holding, Stage.UNUSED), closed))
    return {key: mw for key, mw in totals_by_key(staged).items() if mw}

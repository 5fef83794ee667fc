"""A corridor's capacity, and its day-ahead fallback to market coupling."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Annotated

from strawberry import Private

from portal.api.auctions.types import Auction
from portal.api.platform.markets import Corridor
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import PUBLIC, about, argument, extends, field, input_type, output_type
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.shapes import Block, BlockInput, Payload, RequestInput, domain_blocks
from portal.auctions import capacity as capacities
from portal.auctions import coupling, models
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.rules.periods import Period
from portal.rules.profiles import Profile
from portal.rules.refusals import ErrorCode, refusal


async def _capacities(call: Call, keys: Sequence[tuple[str, Period]]) -> dict[tuple[str, Period], Profile]:
    found = {}
    for period in {period for _, period in keys}:
        corridors = [call.markets.corridor(code) for code, each in keys if each == period]
        for code, profile in (await capacities.capacities_of(corridors, period)).items():
            found[code, period] = profile
    return found


@extends(Corridor, PUBLIC)
async def capacity(
    root: Corridor,
    info: Info,
    start: Annotated[datetime, argument("Included.")],
    end: Annotated[datetime, argument("Excluded.")],
) -> list[Block]:
    """What it can carry (the net transfer capacity), before any curtailment."""
    if end <= start:
        raise refusal(ErrorCode.INVALID, f"The period {Period(start, end)} must end after its start.", "end")
    return Block.all_of(await info.context.load(_capacities, (root.corridor.code, Period(start, end))) or Profile())


@input_type
class SetCapacityInput(RequestInput):
    """A corridor's capacity in some periods. Other periods keep theirs."""

    corridor: str = about("The corridor's code.")
    blocks: list[BlockInput] = about("What it can carry.")


@mutation(Scope.OPERATOR_MARKET)
async def set_capacity(call: Call, input: SetCapacityInput) -> Payload:
    """Sets the capacity that offers are worked out from, and revises those that are out. Sold rights stay."""
    await capacities.set_capacity(call, corridor=input.corridor, blocks=domain_blocks(input.blocks))
    return Payload()


@input_type
class CouplingDayInput(RequestInput):
    """One delivery day of a border with market coupling."""

    interconnector: str = about("The interconnector's code.")
    day: date = about("The delivery day.")


@input_type
class InvokeFallbackInput(CouplingDayInput):
    """When the fallback is invoked, and with which products."""

    during_coupling: bool = about(
        "The coupling is still being tried: bidding opens shortly, and results wait for `declareCoupling`.",
        default=False,
    )
    hour_groups: list[list[str]] | None = about(
        'Sells each group of hours as one product, as in [["00:00-08:00", "20:00-24:00"], ["08:00-20:00"]]. '
        "Together they cover the day. By default the products are those of the rulebook's calendar.",
        default=None,
    )


@input_type
class DeclareCouplingInput(CouplingDayInput):
    """How the coupling ended."""

    failed: bool = about("True releases the fallback auctions' results; false cancels those auctions.")


@output_type
class FallbackPayload(Payload):
    """The outcome of an action on a day's fallback."""

    codes: Private[tuple[str, ...]] = ()

    @field(PUBLIC)
    async def auctions(self) -> list[Auction]:
        """The fallback auctions, as they now stand."""
        return [Auction.of(row) for row in await models.Auction.filter(code__in=self.codes).order_by("code")]


@mutation(Scope.OPERATOR_MARKET)
async def invoke_fallback(call: Call, input: InvokeFallbackInput) -> FallbackPayload:
    """Holds the day's explicit day-ahead auctions. A sandbox does so by itself."""
    codes = await coupling.invoke_fallback(
        call,
        interconnector=input.interconnector,
        day=input.day,
        during_coupling=input.during_coupling,
        hour_groups=input.hour_groups or (),
    )
    return FallbackPayload(codes=codes)


@mutation(Scope.OPERATOR_MARKET)
async def declare_coupling(call: Call, input: DeclareCouplingInput) -> FallbackPayload:
    """Says whether a day's market coupling has failed."""
    codes = await coupling.declare_coupling(
        call, interconnector=input.interconnector, day=input.day, failed=input.failed
    )
    return FallbackPayload(codes=codes)

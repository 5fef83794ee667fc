from datetime import datetime

from portal.api.auctions.types import Auction
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import PUBLIC, about, extends, input_type, output_type
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.shapes import BlockInput, Payload, RequestInput, domain_blocks
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.rights import offer_workings, outside_flows
from portal.rules.profiles import slices


@output_type
class OfferLine:
    """The terms of an offer over a period in which all of them are constant."""

    start: datetime = about("Included.")
    end: datetime = about("Excluded.")
    capability_mw: int = about("The corridor's capacity after curtailments.")
    sold_mw: int = about("Rights of every timeframe that firms held when the offer was worked out.")
    elsewhere_mw: int = about("On offer in, or returned to, other auctions without results.")
    outside_mw: int = about("Scheduled outside the portal, as by market coupling.")
    unused_mw: int = about("The part of `soldMw` whose last gate had closed without a nomination.")
    netted_mw: int = about("Firm flows in the opposite direction, where the rulebook nets them.")
    room_mw: int = about("capability − sold − elsewhere − outside + unused + netted, and at least 0.")
    own_mw: int = about("The operator's own: all the room, a long-term horizon's share, or a figure that it set.")
    released_mw: int = about("Rights forfeited by firms that are suspended or have left.")
    returned_mw: int = about("Rights returned by their holders.")
    offered_mw: int = about("own + released + returned.")


@output_type
class OfferWorking:
    """How an auction's offer was found."""

    rule: str | None = about("The rulebook and its clause.")
    lines: list[OfferLine] = about("In order, over the whole delivery.")


@extends(Auction, PUBLIC)
async def offer_working(root: Auction, info: Info) -> OfferWorking | None:
    """The sum behind the newest specification. Null before the first, and while that only repeats an operator's MW."""
    auction, terms = root.row, await info.context.load(offer_workings.of_auctions, root.code)
    if terms is None or terms.offer != auction.offer:
        return None
    columns = terms._asdict() | {"room": terms.room, "offered": terms.offer.own + terms.offer.returned}
    lines = [
        OfferLine(
            start=period.start, end=period.end, **{f"{name}_mw": mw for name, mw in zip(columns, mws, strict=True)}
        )
        for period, mws in slices(list(columns.values()), over=auction.delivery)
    ]
    rulebook = info.context.call.markets.rulebook(auction.rulebook)
    policy = rulebook.rights.offers.get(auction.timeframe)
    return OfferWorking(rule=rulebook.cite(policy.clause if policy else None), lines=lines)


@input_type
class SetOutsideFlowInput(RequestInput):
    """Power scheduled along one corridor by market coupling, or in timeframes that the portal does not run."""

    corridor: str = about("The corridor's code.")
    blocks: list[BlockInput] = about("They replace earlier figures in their periods; 0 clears one.")


@mutation(Scope.OPERATOR_MARKET)
async def set_outside_flow(call: Call, input: SetOutsideFlowInput) -> Payload:
    """Lowers intraday offers along the corridor and raises those against it, also in auctions that are open."""
    await outside_flows.set_flow(call, corridor=input.corridor, blocks=domain_blocks(input.blocks))
    return Payload()

"""An auction has one step on the agenda at a time, and each step schedules the next."""

from datetime import datetime

from portal.auctions.models import Auction, AuctionStatus, SpecificationStage
from portal.core.agenda import Phase, StepKind
from portal.core.platform import Call

PLAN = StepKind("calendar.plan", Phase.PLAN)
SPECIFY = StepKind("auction.specify", Phase.SPECIFY)
OPEN = StepKind("auction.open", Phase.OPEN)
CLOSE = StepKind("auction.close", Phase.CLOSE_BIDDING)
DISCLOSE = StepKind("auction.disclose", Phase.PUBLISH_RESULTS)
PUBLISH = StepKind("auction.publish", Phase.PUBLISH_RESULTS)
FINALISE = StepKind("auction.finalise", Phase.FINALISE)
LAPSE = StepKind("auction.lapse", Phase.PUBLISH_RESULTS)
# The one step that stands beside the others.
REVISE = StepKind("auction.revise", Phase.SPECIFY)


async def schedule_next(call: Call, auction: Auction) -> None:
    kind, due = _next_step(auction)
    await kind.schedule(call, lane=auction.rulebook, subject=auction.code, due=due)


def _next_step(auction: Auction) -> tuple[StepKind, datetime]:
    match auction.status, auction.specification:
        case AuctionStatus.SCHEDULED, SpecificationStage.NONE if auction.provisional_specification:
            return SPECIFY, auction.provisional_specification
        case AuctionStatus.SCHEDULED, SpecificationStage.FINAL:
            return OPEN, auction.bidding_opens
        case AuctionStatus.SCHEDULED, _:
            return SPECIFY, auction.final_specification
        case AuctionStatus.OPEN, _:
            return CLOSE, auction.bidding_closes
        case AuctionStatus.CLOSED, _ if auction.lapses:
            return LAPSE, auction.lapses
        case AuctionStatus.CLOSED, _ if auction.preliminary_results and not auction.posted_at:
            return DISCLOSE, auction.preliminary_results
        case AuctionStatus.CLOSED, _:
            return PUBLISH, auction.public_results
    return FINALISE, auction.results_final

from collections.abc import Awaitable, Callable
from functools import partial

from portal.auctions import coupling, gates, planning, publication, specifications, steps, store
from portal.auctions.models import Auction
from portal.core.models import Step
from portal.core.platform import Call, StepHandler
from portal.core.working_days import HolidaySet
from portal.participants.events import ParticipantSuspended, ParticipationEnded
from portal.workflows.offers import offer_for


def _on_auction(action: Callable[[Call, Auction], Awaitable[None]]) -> StepHandler:
    async def handle(call: Call, step: Step) -> None:
        await action(call, await store.locked(step.subject))

    return handle


async def _plan(call: Call, step: Step) -> None:
    await planning.plan_day(call, corridor=call.markets.corridor(step.subject), due=step.due)


STEPS = {
    steps.PLAN: _plan,
    steps.SPECIFY: _on_auction(partial(specifications.specify, offer_for=offer_for)),
    steps.REVISE: _on_auction(partial(specifications.respecify, offer_for=offer_for)),
    steps.OPEN: _on_auction(gates.open_bidding),
    steps.CLOSE: _on_auction(gates.close_bidding),
    steps.DISCLOSE: _on_auction(publication.disclose),
    steps.PUBLISH: _on_auction(publication.publish),
    steps.FINALISE: _on_auction(publication.finalise),
    steps.LAPSE: _on_auction(coupling.lapse),
}
REACTIONS = [
    (HolidaySet, planning.follow_holiday),
    (ParticipantSuspended, gates.void_bids_of),
    (ParticipationEnded, gates.void_bids_of),
]
AT_START = [planning.plan_at_start]

"""Which use cases the steps of documents, gates and UIOSI run, and which events they follow."""

from portal.auctions.events import AuctionCancelled, CouplingDecided, ResultsFinal, ResultsPosted
from portal.core.working_days import HolidaySet
from portal.nominations import gate_steps, reminders, revisions, timetable, uiosi
from portal.participants.events import ParticipantReinstated, ParticipantSuspended, ParticipationEnded
from portal.prices.events import MarketDataLoaded

STEPS = {
    timetable.PLAN: timetable.plan_day,
    timetable.DOCUMENT: gate_steps.issue_documents,
    timetable.OPEN: gate_steps.open_gate,
    reminders.REMIND: reminders.remind,
    timetable.CLOSE: gate_steps.close_gate,
    timetable.SETTLE: gate_steps.settle_unused,
}
REACTIONS = [
    (ResultsPosted, revisions.follow_posted_results),
    (ResultsFinal, revisions.follow_decided_results),
    (AuctionCancelled, revisions.follow_decided_results),
    (ParticipantSuspended, revisions.follow_admission),
    (ParticipantReinstated, revisions.follow_admission),
    (ParticipationEnded, revisions.follow_admission),
    (MarketDataLoaded, uiosi.follow_market_data),
    (CouplingDecided, uiosi.follow_coupling),
    (HolidaySet, timetable.follow_holiday),
]
AT_START = [timetable.start]

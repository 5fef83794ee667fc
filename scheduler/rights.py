from portal.auctions.events import AuctionCancelled, ResultsFinal, ResultsPosted, SpecificationPublished
from portal.participants.events import ParticipantSuspended, ParticipationEnded
from portal.rights import board, forfeiture, return_sales, transfer_states, transfers
from portal.rights.events import ReturnChanged

STEPS = {transfer_states.EXPIRE: transfer_states.expire}

REACTIONS = [
    (SpecificationPublished, return_sales.put_on_offer),
    (ResultsPosted, return_sales.pay),
    (ResultsFinal, forfeiture.forfeit_late_wins),
    (AuctionCancelled, return_sales.give_back),
    (AuctionCancelled, transfers.cancel_proposals_from),
    (ReturnChanged, forfeiture.forfeit_given_back),
    (ParticipantSuspended, forfeiture.cancel_proposals),
    (ParticipantSuspended, board.remove_all_of),
    (ParticipationEnded, forfeiture.cancel_proposals),
    (ParticipationEnded, board.remove_all_of),
    (ParticipationEnded, forfeiture.forfeit_on_leaving),
]

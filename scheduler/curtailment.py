from portal.auctions.events import AuctionCancelled, CouplingDecided, ResultsFinal, ResultsPosted
from portal.curtailment import caps, following, undoing, unusable
from portal.nominations.events import GateCancelled, GateClosed, RightsLostWithGate, RightsUnused, UnusedRightsNotResold
from portal.prices.events import MarketDataLoaded

STEPS = {caps.APPLY_CAP: caps.apply_cap}

REACTIONS = [
    (GateClosed, following.cut_deferred),
    (ResultsPosted, following.cut_new_rights),
    (CouplingDecided, following.cut_unused_rights),
    (ResultsFinal, following.pay_at_auction_price),
    (AuctionCancelled, following.pay_at_auction_price),
    (AuctionCancelled, undoing.follow_reversal),
    (MarketDataLoaded, following.pay_at_spread),
    (GateCancelled, following.cap_cancelled_gate),
    (RightsLostWithGate, unusable.pay_for_cancelled_gate),
    (UnusedRightsNotResold, unusable.pay_for_not_resold),
    (RightsUnused, unusable.pay_for_frozen),
]

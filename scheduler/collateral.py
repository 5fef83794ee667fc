from portal.collateral import calls, guarantees, incidents, upkeep

STEPS = {
    guarantees.WATCH: upkeep.watch_guarantee,
    incidents.DEADLINE: incidents.pass_deadline,
    calls.REVIEW_AFTER_CALL: calls.review_after_call,
    upkeep.DAILY_REVIEW: upkeep.review_market,
}
AT_START = [upkeep.plan_reviews]

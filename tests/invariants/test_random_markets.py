"""Three firms trade a weekend at random, and the invariants hold after every action. A seed replays its run.

Set INVARIANT_SEEDS to a list such as "2,3,4" to try others.
"""

import os

import pytest

from tests.invariants.actions import ACTIONS, compete, give_away_outage_day, lose_outage_day, sell
from tests.invariants.checks import AFTER_EACH_ACTION, AFTER_INVOICING, the_cap_has_bound
from tests.invariants.market import END, HOURS, START, Market
from tests.support.prices import load_prices, set_pound

# Under this seed every action succeeds at least once, so that no invariant holds for want of trading.
THOROUGH_SEED = 1
SEEDS = [int(seed) for seed in os.environ.get("INVARIANT_SEEDS", str(THOROUGH_SEED)).split(",")]
# Where a cap limits compensation at the spread, the run ends with an outage, before or after firmness, that exceeds it.
OUTAGE_IS_FIRM = {"BN": True, "IFE": False}


def set_prices(market):
    """The importing zone is dearer, so there is a spread to pay."""
    zones = dict(zip(market.corridor.split("-")[-2:], (20, 60), strict=True))
    prices = {zone: [f"{lowest + market.chance.randint(0, 30)}.00" for _ in HOURS] for zone, lowest in zones.items()}
    load_prices(market.portal, START, **prices)
    if "GB" in zones:
        set_pound(market.portal, "1.17")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("interconnector", "corridor", "invoiced", "never"),
    [
        pytest.param("IF1", "IF1-FR-GB", "2027-04-15", set(), id="ifa-2022"),
        pytest.param("IF9", "IF9-FR-GB", "2027-04-16", set(), id="ifa-2013"),
        pytest.param("BN", "BN-NL-GB", "2027-04-16", set(), id="britned"),
        # Transfers need no answer, and only annual rights can be returned.
        pytest.param("IFE", "FR-ES", "2027-05-01", {"answer", "give_back"}, id="ife"),
    ],
)
@pytest.mark.slow
def test_the_invariants_hold_all_through_a_random_run(start, interconnector, corridor, invoiced, never, seed):
    market = Market(start(now="2027-03-08 09:00", only=[interconnector]), corridor, seed)
    set_prices(market)
    market.auctions.append(sell(market, (START, END), opens=market.now))
    market.two_months = sell(market, ("2027-04-01", "2027-06-01"), opens=market.now)
    for auction in (market.auctions[0], market.two_months):
        compete(market, auction, [1])
    if interconnector in OUTAGE_IS_FIRM:
        give_away_outage_day(market)

    while market.now < END:
        (action,) = market.chance.choices(list(ACTIONS), weights=ACTIONS.values())
        if action(market):
            market.done[action.__name__] += 1
            market.look()
            for check in AFTER_EACH_ACTION:
                check(market)

    if interconnector in OUTAGE_IS_FIRM:
        lose_outage_day(market, is_firm=OUTAGE_IS_FIRM[interconnector])
    market.advance(invoiced)
    market.look()
    for check in (*AFTER_EACH_ACTION, *AFTER_INVOICING):
        check(market)
    if interconnector in OUTAGE_IS_FIRM:
        the_cap_has_bound(market)
    if seed == THOROUGH_SEED:
        assert {action.__name__ for action in ACTIONS} - set(market.done) == never, market.done

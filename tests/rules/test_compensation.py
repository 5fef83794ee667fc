from datetime import UTC, date, datetime
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portal.rules.compensation import average_price, cap_reductions
from portal.rules.metering import metered_volumes
from portal.rules.periods import HOUR, MINUTE, Period, day_period
from portal.rules.profiles import Block, Profile
from portal.rules.shares import apportion
from portal.rules.spreads import MarketEnd, positive_spread_cents


def test_an_average_price_is_weighted_and_exact():
    assert average_price([(100, 10), (200, 20)]) == Fraction(500, 3)


@pytest.mark.clause("ifa-2022", "LT 59")
@pytest.mark.parametrize(
    ("cap_cents", "reductions"),
    [
        (300, {}),
        (80, {("A", "out"): 110, ("A", "back"): 37, ("B", "out"): 74}),  # A keeps 53.3, B 26.7.
        (-5, {("A", "out"): 150, ("A", "back"): 50, ("B", "out"): 100}),
    ],
)
def test_a_cap_is_shared_pro_rata_and_rounded_down(cap_cents, reductions):
    claimed = {("A", "out"): 150, ("A", "back"): 50, ("B", "out"): 100}
    assert cap_reductions(claimed, cap_cents=cap_cents) == reductions


@settings(derandomize=True, deadline=None)
@given(st.integers(-(10**6), 10**6), st.dictionaries(st.integers(), st.integers(1, 999), min_size=1))
def test_apportioned_parts_add_up_and_stay_within_one_of_their_share(total, weights):
    parts = apportion(total, weights)
    assert sum(parts.values()) == total
    assert all(abs(parts[key] - Fraction(total * each, sum(weights.values()))) < 1 for key, each in weights.items())


@pytest.mark.clause("britned", "D6.3")
@pytest.mark.parametrize(
    ("exporting", "importing", "charge", "spread"),
    [
        (4000, 6000, 0, 1850),  # 60.00 × 0.985 − 40.00 × 1.015
        (4000, 6000, 250, 1600),
        (-1000, 2000, 0, 2985),  # 19.70 + 10.15
        (5000, 5100, 0, 0),  # The losses eat it.
        (6000, 4000, 0, 0),
        (-5000, -5000, 0, 0),
    ],
)
def test_the_spread_after_losses_and_charges_is_never_negative(exporting, importing, charge, spread):
    loss = Fraction(15, 1000)
    ends = {
        "exporting": MarketEnd(Fraction(exporting), loss),
        "importing": MarketEnd(Fraction(importing), loss, Fraction(charge)),
    }
    assert positive_spread_cents(**ends) == spread


@pytest.mark.clause("ifa-2013", "Schedule 5")
def test_quarter_hours_are_netted_over_a_settlement_period():
    start = datetime(2027, 3, 28, 8, tzinfo=UTC)
    flow = Profile.of([Block(start, start + 15 * MINUTE, 100), Block(start + 15 * MINUTE, start + HOUR, -20)])
    volumes = metered_volumes(
        net_export=flow, over=day_period(date(2027, 3, 28)), settlement_minutes=30, loss_at=lambda _: Fraction(1, 100)
    )
    assert [(each.period, each.exports, each.mid_cable_kwh, each.kwh) for each in volumes] == [
        (Period(start, start + 30 * MINUTE), True, 20_000, 20_200),
        (Period(start + 30 * MINUTE, start + HOUR), False, 10_000, 9_900),
    ]

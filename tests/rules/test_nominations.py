from datetime import UTC, datetime

import pytest

from portal.rules.nominations import Breach, first_breach, joined, lowest, uncovered
from portal.rules.periods import HOUR, Period
from portal.rules.profiles import Block, Profile
from portal.rules.uiosi import Sale, priced, resold_shares

MIDNIGHT = datetime(2027, 3, 10, 23, tzinfo=UTC)


def hours(start: int, end: int) -> Period:
    return Period(MIDNIGHT + start * HOUR, MIDNIGHT + end * HOUR)


def hourly(*mws: int) -> Profile:
    return Profile.total(Profile.band(hours(hour, hour + 1), mw) for hour, mw in enumerate(mws))


@pytest.mark.parametrize(
    ("mw", "breach"),
    [
        (5, None),
        (8, Breach(hours(1, 2), 8, 0, 7)),
        (11, Breach(hours(0, 1), 11, 0, 10)),
        (0, Breach(hours(2, 3), 0, 3, 5)),
    ],
)
def test_the_first_period_out_of_bounds_is_named(mw, breach):
    blocks = [Block(MIDNIGHT, MIDNIGHT + 3 * HOUR, mw)]
    assert first_breach(blocks=blocks, floor=hourly(0, 0, 3), ceiling=hourly(10, 7, 5)) == breach


def test_the_lower_side_stands_in_each_hour():
    assert lowest(hourly(10, 4, 0), hourly(6, 9, 3)) == hourly(6, 4, 0)
    assert lowest(hourly(10, 4)) == hourly(10, 4)


def test_periods_are_joined_and_taken_out():
    assert joined([hours(5, 6), hours(0, 2), hours(1, 3), hours(3, 4)]) == (hours(0, 4), hours(5, 6))
    assert uncovered(hours(0, 8), by=[hours(1, 3), hours(2, 4), hours(7, 9)]) == (hours(0, 1), hours(4, 7))


@pytest.mark.clause("ife", "8.01")
def test_a_small_offer_is_shared_pro_rata_and_rounded_down():
    unused = {"A": hourly(20, 20, 20, 0), "B": hourly(10, 10, 10, 0)}
    assert resold_shares(unused=unused, offered=hourly(100, 20, 0, 0)) == {"A": hourly(20, 13), "B": hourly(10, 6)}


def test_a_missing_price_is_not_a_price_of_zero():
    prices = {hours(0, 1): 700, hours(1, 2): 700, hours(2, 3): 0, hours(3, 4): None, hours(4, 5): 700}
    sales, unpriced = priced(hourly(5, 5, 5, 5, 2), prices=prices)
    assert sales == (Sale(hours(0, 2), 5, 700), Sale(hours(4, 5), 2, 700))
    assert [sale.value_cents for sale in sales] == [7000, 1400]
    assert unpriced == hourly(0, 0, 0, 5)

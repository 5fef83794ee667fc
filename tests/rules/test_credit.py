from datetime import date, time
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portal.rulebooks.loader import load_markets
from portal.rulebooks.validity import required_validity
from portal.rules.credit import (
    Exposure,
    ProductTime,
    excluded_bids,
    maximum_payment_obligation,
    secured_instalments,
    secured_share,
)
from portal.rules.periods import Period, Timeframe, day_start, local_instant

HOURS = {position: ProductTime(60) for position in (1, 2, 3)}


def days(first: str, end: str) -> Period:
    return Period(day_start(date.fromisoformat(first)), day_start(date.fromisoformat(end)))


@pytest.mark.clause("ifa-2022", "LT 34", "DA 31")
def test_products_add_up_and_tax_is_rounded_once():
    # Hour 1: max(10.01 × 5, 4.00 × 15) = 60.00. Hour 2: 0.03. With 19.6 %: 71.79588.
    bids = [(1, 400, 10), (2, 3, 1), (1, 1001, 5)]
    assert maximum_payment_obligation(bids=bids, exposure=Exposure(HOURS, tax_rate=Fraction(196, 1000))) == 7180


@pytest.mark.clause("ifa-2022", "LT 34")
def test_reduced_hours_count_no_more_than_the_reduced_offer():
    # 48 hours, 24 of them at 60 MW. 10.00 × 50 × 48 = 24,000 beats 4.00 × (150 + 60) × 24 = 20,160.
    exposure = Exposure({1: ProductTime(48 * 60, ((24 * 60, 60),))})
    assert maximum_payment_obligation(bids=[(1, 1000, 50), (1, 400, 100)], exposure=exposure) == 2_400_000
    assert maximum_payment_obligation(bids=[(1, 400, 150)], exposure=exposure) == 2_016_000


@pytest.mark.parametrize(
    ("first", "end", "instalments", "share"),
    [
        pytest.param("2027-01-01", "2028-01-01", 1, Fraction(1, 12), marks=pytest.mark.clause("ifa-2013", "C3.7")),
        pytest.param("2027-04-01", "2027-07-01", 2, Fraction(2, 3), marks=pytest.mark.clause("ifa-2022", "LT 34")),
        ("2027-10-01", "2027-11-01", 2, 1),
        ("2027-07-31", "2027-08-02", 1, 1),
    ],
)
def test_only_some_instalments_of_a_long_product_are_secured(first, end, instalments, share):
    assert secured_share(delivery=days(first, end), instalments=instalments) == share


@pytest.mark.clause("ifa-2022", "LT 34")
def test_among_equal_bids_the_later_product_goes_first():
    bids = [(1, 500, 10), (3, 500, 10), (2, 500, 10)]
    assert excluded_bids(bids=bids, exposure=Exposure(HOURS), limit_cents=10_000) == {1}


def dearest_outcome(bids):
    """Each price that could become marginal, with all that is then won."""
    return sum(
        max(
            (price * sum(mw for at, other, mw in bids if at == hour and other >= price) for _, price, _ in bids),
            default=0,
        )
        for hour in HOURS
    )


@settings(derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.integers(1, 3), st.integers(0, 9), st.integers(1, 9)), max_size=12, unique_by=lambda b: b[:2]
    ),
    st.integers(0, 200),
)
def test_exclusion_equals_dropping_bids_one_by_one(bids, limit):
    assert maximum_payment_obligation(bids=bids, exposure=Exposure(HOURS)) == dearest_outcome(bids)
    left = list(bids)
    while dearest_outcome(left) > limit:
        left.remove(min(left, key=lambda bid: (bid[1] * bid[2], bid[1], -bid[0])))
    excluded = excluded_bids(bids=bids, exposure=Exposure(HOURS), limit_cents=limit)
    assert [bid for at, bid in enumerate(bids) if at not in excluded] == left


@pytest.mark.clause("ifa-2022", "LT 22", "DA 20", "ID 21")
@pytest.mark.clause("ifa-2013", "C3.3")
@pytest.mark.clause("britned", "B7.2")
@pytest.mark.parametrize(
    ("code", "timeframe", "first", "end", "closes", "until"),
    [
        ("ifa-2022", "LONG_TERM", "2027-04-01", "2027-07-01", "2027-03-10", "2027-05-30"),
        ("ifa-2022", "LONG_TERM", "2027-05-01", "2027-06-01", "2027-04-10", "2027-06-30"),
        ("ifa-2022", "LONG_TERM", "2027-03-27", "2027-03-29", "2027-03-01", "2027-05-27"),
        ("ifa-2022", "DAY_AHEAD", "2027-03-02", "2027-03-03", "2027-03-01", "2027-04-30"),
        ("ifa-2022", "INTRADAY", "2027-03-31", "2027-04-01", "2027-03-30", "2027-04-30"),
        # The 11th working days: 15 April, 15 March and 15 June. Each invoice is due 14 days later.
        ("ifa-2013", "DAY_AHEAD", "2027-03-02", "2027-03-03", "2027-03-01", "2027-05-29"),
        ("ifa-2013", "LONG_TERM", "2027-04-01", "2027-05-01", "2027-03-02", "2027-04-30"),
        ("britned", "LONG_TERM", "2027-06-01", "2027-07-01", "2027-05-12", "2027-07-29"),
    ],
)
def test_how_long_a_guarantee_must_run(code, timeframe, first, end, closes, until):
    rulebook = load_markets().rulebook(code)
    assert required_validity(
        cases=rulebook.collateral.guarantees.validity,
        timeframe=Timeframe(timeframe),
        delivery=days(first, end),
        closes=local_instant(date.fromisoformat(closes), time(11)),
        calendar=rulebook.working_days.calendar(),
    ) == date.fromisoformat(until)


@pytest.mark.parametrize(
    ("unpaid", "count", "secured"),
    [
        ([], 1, 0),
        ([500, 500, 502], 2, 1000),
        ([500, 502], 1, 500),
        ([502], 2, 502),
        ([1, 500, 502], 1, 500),
        ([1, 502], 1, 502),
        ([100, 100, 502], 2, 702),
    ],
)
def test_whole_instalments_stay_secured_while_that_much_is_unpaid(unpaid, count, secured):
    assert secured_instalments(unpaid, count=count) == secured

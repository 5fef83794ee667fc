from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portal.rules.periods import day_period, month_period
from portal.rules.profiles import Profile
from portal.rules.refusals import Refused
from portal.rules.returns import ReductionPolicy, SalePolicy, paid_mw, returned_profile

JUNE = month_period(date(2027, 6, 1))
OUTAGE, OTHER_OUTAGE = day_period(date(2027, 6, 10)), day_period(date(2027, 6, 11))
BAND = Profile.band(JUNE, 10)
AROUND_OUTAGE = BAND - BAND.within(OUTAGE)


def returned(policy, *, reduced_at_origin, available):
    return returned_profile(
        mw=10,
        product=[JUNE],
        reduced=[OUTAGE],
        reduced_at_origin=reduced_at_origin,
        available=available,
        policy=policy,
        rule=None,
    )


@pytest.mark.clause("ifa-2022", "LT 38")
def test_a_return_skips_reduction_periods_only_if_both_auctions_have_the_same():
    policy = ReductionPolicy.BAND_OR_MATCHING
    assert returned(policy, reduced_at_origin=[OUTAGE], available=AROUND_OUTAGE) == AROUND_OUTAGE
    assert returned(policy, reduced_at_origin=[OUTAGE], available=BAND) == BAND
    assert returned(policy, reduced_at_origin=[OUTAGE, OTHER_OUTAGE], available=AROUND_OUTAGE) == BAND
    july = day_period(date(2027, 7, 10))
    assert returned(policy, reduced_at_origin=[OUTAGE, july], available=AROUND_OUTAGE) == AROUND_OUTAGE


@pytest.mark.clause("ife", "6.02")
def test_a_discontinuous_product_takes_only_rights_with_the_same_gaps():
    assert returned(ReductionPolicy.MATCHING, reduced_at_origin=[OUTAGE], available=BAND) == AROUND_OUTAGE
    with pytest.raises(Refused, match="not the same"):
        returned(ReductionPolicy.MATCHING, reduced_at_origin=[], available=BAND)


@pytest.mark.parametrize(
    ("policy", "allocated_mw", "expected"),
    [
        pytest.param(SalePolicy.IN_FULL, 80, (30, 10), marks=pytest.mark.clause("ifa-2022", "LT 38", "LT 40")),
        pytest.param(SalePolicy.PRO_RATA, 80, (24, 8), marks=pytest.mark.clause("ifa-2013", "E4.3.18")),
        pytest.param(SalePolicy.OPERATOR_FIRST, 80, (15, 5), marks=pytest.mark.clause("britned", "C6.4A")),
        (SalePolicy.OPERATOR_FIRST, 59, (0, 0)),
        (SalePolicy.OPERATOR_FIRST, 99, (29, 9)),
    ],
)
def test_who_bears_what_is_unsold_of_60_own_and_40_returned_mw(policy, allocated_mw, expected):
    paid = paid_mw(returned={1: 30, 2: 10}, offered_mw=100, allocated_mw=allocated_mw, policy=policy)
    assert (paid[1], paid[2]) == expected


@settings(derandomize=True, database=None)
@given(st.lists(st.integers(0, 500), max_size=5), st.integers(0, 1000), st.integers(0, 1000))
def test_shared_sales_never_pay_for_more_than_was_returned_or_sold(mws, offered_mw, demand_mw):
    allocated_mw = min(offered_mw, demand_mw)
    for policy in (SalePolicy.PRO_RATA, SalePolicy.OPERATOR_FIRST):
        paid = paid_mw(returned=dict(enumerate(mws)), offered_mw=offered_mw, allocated_mw=allocated_mw, policy=policy)
        assert sum(paid.values()) <= allocated_mw
        assert all(0 <= paid[index] <= mw for index, mw in enumerate(mws))

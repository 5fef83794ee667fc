from decimal import Decimal
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from portal.rules.bid_sets import BidRules, beyond_offer, places_of, read_bids

RULES = BidRules(max_price_cents=10_000_000, max_mw=100_000, max_bids=100)


@settings(derandomize=True)
@given(st.one_of(st.decimals(), st.decimals(min_value=-1, max_value=100_001, places=2), st.decimals(0, 9, places=3)))
def test_a_price_is_read_exactly_or_refused(price):
    kept, problems = read_bids([(1, price, 1)], offered_mw=[1], rules=RULES)
    if price.is_finite() and 0 <= price <= 100_000 and (Fraction(price) * 100).denominator == 1:
        assert (kept, problems) == ([(1, Fraction(price) * 100, 1)], [])
    else:
        assert (kept, [problem.field for problem in problems]) == ([], [("bids", "0", "price")])


@settings(derandomize=True)
@given(
    st.lists(st.tuples(st.integers(1, 2), st.integers(0, 20), st.integers(1, 9)), unique_by=lambda bid: bid[:2]),
    st.tuples(st.integers(0, 30), st.integers(0, 30)),
)
def test_bids_beyond_the_offer_go_one_by_one_from_the_lowest_price(bids, offered_mw):
    expected = set()
    for position, offer in enumerate(offered_mw, 1):
        left = sorted((bid for bid in bids if bid[0] == position), reverse=True)
        while sum(mw for _, _, mw in left) > offer:
            expected.add(bids.index(left.pop()))
    assert beyond_offer(bids, offered_mw=offered_mw) == expected


def test_kept_bids_are_found_again_among_those_submitted():
    submitted = [(1, Decimal(1), 0), (1, Decimal(1), 5), (9, Decimal(1), 5), (1, Decimal(1), 5)]
    assert places_of(read_bids(submitted, offered_mw=[1], rules=RULES)[0], among=submitted) == [1, 3]

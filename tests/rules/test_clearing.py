"""The clearing against worked cases, and against a slow version that sells one MW at a time."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portal.rules.clearing import Book, ReserveStep, clear, reduced_mw


def cleared(bids, offers, ties, reserve=()):
    """Per product: the price, the MW requested and each winner's MW."""
    result = clear(book=Book.of(bids), offered_mw=np.array(offers), ties=ties, reserve=reserve)
    winners = [Counter() for _ in offers]
    for (product, bidder, _, mw), awarded in zip(bids, result.awarded_mw.tolist(), strict=True):
        assert 0 <= awarded <= mw
        winners[product] += {bidder: awarded}
    assert result.allocated_mw.tolist() == [won.total() for won in winners]
    return list(zip(result.price_cents.tolist(), result.requested_mw.tolist(), winners, strict=True))


def slow_equal_shares(asked, left):
    """Hand out rounds of one MW to everyone who wants more, while a whole round fits."""
    won = Counter()
    while (wanting := [bidder for bidder in asked if won[bidder] < asked[bidder]]) and len(wanting) <= left:
        won.update(wanting)
        left -= len(wanting)
    return won


def slow_clearing(bids, offer, ties, reserve):
    def reserve_of(nth_mw):
        return max((step.price_cents for step in reserve if step.from_mw < nth_mw), default=0)

    wanted = sorted((price for _, price, mw in bids for _ in range(mw)), reverse=True)
    sold = 0
    while sold < min(offer, len(wanted)) and wanted[sold] >= reserve_of(sold + 1):
        sold += 1
    floor = reserve_of(max(sold, 1))
    requested = sum(price >= floor for price in wanted)
    if sold == 0:
        return floor, requested, Counter()
    last, won, tied = wanted[sold - 1], Counter(), Counter()
    for bidder, price, mw in bids:
        won += {bidder: mw * (price > last)}
        tied += {bidder: mw * (price == last)}
    left = sold - won.total()
    if ties == "pro-rata":
        won += {bidder: mw * left // tied.total() for bidder, mw in tied.items()}
    else:
        won += slow_equal_shares(tied, left)
    if requested == sold:
        return floor, requested, won
    return (last if sold == offer else min(last, reserve_of(sold + 1))), requested, won


@st.composite
def auctions(draw):
    offers = draw(st.lists(st.integers(0, 60), min_size=1, max_size=4))
    bid = st.tuples(st.integers(0, len(offers) - 1), st.integers(0, 4), st.integers(0, 6), st.integers(0, 25))
    prices = sorted(draw(st.lists(st.integers(0, 8), max_size=3)))
    starts = [0, *sorted(draw(st.sets(st.integers(1, 70), min_size=2, max_size=2)))]
    reserve = [ReserveStep(start, price) for start, price in zip(starts, prices, strict=False)]
    return draw(st.lists(bid, max_size=30)), offers, draw(st.sampled_from(["equal-shares", "pro-rata"])), reserve


@settings(derandomize=True, deadline=None, max_examples=400)
@given(auctions())
def test_agrees_with_the_slow_version(auction):
    bids, offers, ties, reserve = auction
    assert cleared(*auction) == [
        slow_clearing([bid[1:] for bid in bids if bid[0] == product], offer, ties, reserve)
        for product, offer in enumerate(offers)
    ]


@settings(derandomize=True, deadline=None, max_examples=150)
@given(auctions(), st.randoms(use_true_random=False))
def test_the_order_of_bids_never_matters(auction, random):
    bids, offers, ties, reserve = auction

    def awards(ordered):
        result = clear(book=Book.of(ordered), offered_mw=np.array(offers), ties=ties, reserve=reserve)
        return result.price_cents.tolist(), sorted(zip(ordered, result.awarded_mw.tolist(), strict=True))

    assert awards(random.sample(bids, len(bids))) == awards(bids)


@pytest.mark.clause("britned", "C6.2", "C6.3", "C6.4")
@pytest.mark.parametrize(
    ("bids", "expected"),
    [
        pytest.param([(500, 40)], (100, 40, {0: 40}), id="within the first step"),
        pytest.param([(500, 60), (200, 30)], (300, 60, {0: 60}), id="the second step turns a low bid away"),
        pytest.param([(200, 70)], (200, 70, {0: 50}), id="a low bid gets the cheap MW only"),
        pytest.param([(500, 50), (200, 30)], (300, 80, {0: 50}), id="unsold MW cap the price"),
        pytest.param([(500, 70), (400, 70)], (400, 140, {0: 70, 1: 30}), id="congested"),
        pytest.param([(99, 70)], (100, 0, {}), id="below every step"),
    ],
)
def test_reserve_price_in_steps(bids, expected):
    book = [(0, bidder, price, mw) for bidder, (price, mw) in enumerate(bids)]
    assert cleared(book, [100], "pro-rata", [ReserveStep(0, 100), ReserveStep(50, 300)]) == [expected]


def test_bids_below_the_reserve_price_are_marked():
    book = Book.of([(0, 0, 250, 30), (0, 1, 249, 80)])
    result = clear(book=book, offered_mw=np.array([100]), ties="pro-rata", reserve=[ReserveStep(0, 250)])
    assert result.below_reserve.tolist() == [False, True]


@pytest.mark.parametrize("steps", [[(5, 100)], [(0, 100), (0, 200)], [(0, 200), (10, 100)]])
def test_disordered_steps_are_a_fault(steps):
    with pytest.raises(ValueError, match="Reserve steps"):
        cleared([], [1], "pro-rata", [ReserveStep(*step) for step in steps])


def test_figures_too_wide_for_one_sort_key_clear_alike():
    bids = [(0, 0, 10**14, 10**6), (0, 1, 10**14 - 1, 10**6), (1, 1, 5, 7)]
    assert cleared(bids, [1_500_000, 3], "pro-rata") == [
        (10**14 - 1, 2_000_000, {0: 10**6, 1: 500_000}),
        (5, 7, {1: 3}),
    ]


@pytest.mark.parametrize(
    ("won", "offer", "kept"),
    [([60, 30, 9], 50, [30, 15, 4]), ([20, 10], 50, [20, 10]), ([5, 5], 0, [0, 0]), ([0], 0, [0]), ([], 9, [])],
)
def test_a_reduction_period_cuts_pro_rata_and_never_adds(won, offer, kept):
    assert reduced_mw(won=np.array(won), reduced_offer_mw=offer).tolist() == kept

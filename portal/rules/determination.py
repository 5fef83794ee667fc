"""From the bids that count to everything that an auction's results say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, chain, pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from portal.rules.clearing import Integers, OrderBook, ReserveStep, Ties, clear, reduced_mw
from portal.rules.credit import PlainBid
from portal.rules.money import round_half_away
from portal.rules.products import OfferedProduct
from portal.rules.profiles import Block, Profile

T = TypeVar("T")


class ClearedProduct(NamedTuple):
    price_cents: int
    requested_mw: int
    allocated_mw: int
    reserve_cents: int
    income_cents: int
    bidder_count: int
    winner_count: int


@dataclass(frozen=True, slots=True)
class Determination:
    products: list[ClearedProduct]
    # For each product, the price in cents and the MW of its bids, by falling price.
    curves: list[list[list[int]]]
    # For each bidder, the MW of each of its bids.
    awarded_mw: dict[str, list[int]]


def determine(
    *,
    products: Sequence[OfferedProduct],
    bid_sets: Mapping[str, Sequence[PlainBid]],
    ties: Ties,
    reserve: Sequence[ReserveStep],
) -> Determination:
    """A bid of 0 MW holds a place in its set and counts for nothing."""
    sizes = [len(bids) for bids in bid_sets.values()]
    numbers = chain.from_iterable(chain.from_iterable(bid_sets.values()))
    position, price_cents, mw = np.fromiter(numbers, np.int64, 3 * sum(sizes)).reshape(-1, 3).T
    bidder, counts = np.repeat(np.arange(len(sizes)), sizes), mw > 0
    order_book = OrderBook(position[counts] - 1, bidder[counts], price_cents[counts], mw[counts])
    cleared = clear(
        book=order_book, offered_mw=np.array([each.offered_mw for each in products]), ties=ties, reserve=reserve
    )

    asked, won = np.zeros((2, len(products), len(sizes)), np.int64)
    np.add.at(asked, (order_book.product, order_book.bidder), order_book.mw)
    np.add.at(won, (order_book.product, order_book.bidder), cleared.awarded_mw)
    prices = cleared.price_cents.tolist()
    incomes = [_income(*each) if each[1] else 0 for each in zip(products, prices, won, strict=True)]
    volumes = (cleared.requested_mw.tolist(), cleared.allocated_mw.tolist(), cleared.reserve_cents.tolist())
    head_counts = (np.count_nonzero(asked, axis=1).tolist(), np.count_nonzero(won, axis=1).tolist())
    awarded = np.zeros(len(mw), np.int64)
    awarded[counts] = cleared.awarded_mw
    return Determination(
        products=[ClearedProduct(*row) for row in zip(prices, *volumes, incomes, *head_counts, strict=True)],
        curves=_curves(order_book, ~cleared.below_reserve, len(products)),
        awarded_mw=dict(zip(bid_sets, _cut(awarded.tolist(), sizes), strict=True)),
    )


def won_profile(product: OfferedProduct, *, won_mw: int, allocated_mw: int) -> Profile:
    """What one winner holds, with its share of each reduction period's offer."""
    band = Profile.of(Block(period.start, period.end, won_mw) for period in product.periods)
    if not product.reductions:
        return band
    won = np.array([won_mw, allocated_mw - won_mw])
    kept = [
        Block(each.start, each.end, int(reduced_mw(won=won, reduced_offer_mw=each.mw)[0]))
        for each in product.reductions
    ]
    return band.replaced(kept)


def _income(product: OfferedProduct, price_cents: int, won: Integers) -> int:
    allocated_mw = int(won.sum())
    mw_minutes = allocated_mw * product.minutes
    for reduction in product.reductions:
        kept_mw = int(reduced_mw(won=won, reduced_offer_mw=reduction.mw).sum())
        mw_minutes -= (allocated_mw - kept_mw) * reduction.minutes
    return round_half_away(Fraction(price_cents * mw_minutes, 60))


def _curves(order_book: OrderBook, counted: NDArray[np.bool_], product_count: int) -> list[list[list[int]]]:
    # Equal prices go by MW, so that the order tells nothing of the bidders.
    product, price_cents, mw = order_book.product[counted], order_book.price_cents[counted], order_book.mw[counted]
    points = np.column_stack((price_cents, mw))[np.lexsort((-mw, -price_cents, product))]
    return _cut(points.tolist(), np.bincount(product, minlength=product_count).tolist())


def _cut(items: list[T], sizes: Sequence[int]) -> list[list[T]]:
    return [items[start:end] for start, end in pairwise(accumulate(sizes, initial=0))]

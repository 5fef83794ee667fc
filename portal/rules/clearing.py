"""Who wins what, and at which price: all products of an auction in one pass, on integer cents."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Ties = Literal["equal-shares", "pro-rata"]

_KEY_BITS = 62
_NO_PRICE = np.iinfo(np.int64).max


@dataclass(frozen=True, slots=True, eq=False)
class OrderBook:
    """One entry per bid in each array. Products and bidders are numbered from 0, and nothing is negative."""

    product: Integers
    bidder: Integers
    price_cents: Integers
    mw: Integers

    @staticmethod
    def of(bids: Sequence[tuple[int, int, int, int]]) -> "OrderBook":
        """An order book from rows of product, bidder, price in cents and MW."""
        return OrderBook(*np.array(bids, dtype=np.int64).reshape(-1, 4).T.copy())


# Deprecated: the name in release 0.1.0.
Book = OrderBook


@dataclass(frozen=True, slots=True)
class ReserveStep:
    """The lowest price of every MW sold beyond the first `from_mw`. A single reserve price starts at 0 MW."""

    from_mw: int
    price_cents: int


@dataclass(frozen=True, slots=True, eq=False)
class Clearing:
    """The first four arrays are per product, the last two per bid in the order book's order."""

    price_cents: Integers
    requested_mw: Integers  # Bids below the reserve price do not count.
    allocated_mw: Integers
    reserve_cents: Integers  # The reserve price of the last MW sold.
    awarded_mw: Integers
    below_reserve: NDArray[np.bool_]


def clear(*, book: OrderBook, offered_mw: Integers, ties: Ties, reserve: Sequence[ReserveStep] = ()) -> Clearing:
    """Serve bids in falling price order, each MW only to a bid that meets that MW's reserve price.

    If every bid that counts is served, the price is the reserve price, or zero. Otherwise it is the price of the last
    bid needed, but no more than the reserve price of the next MW on offer, since that MW found no buyer.
    """
    offered = np.asarray(offered_mw, dtype=np.int64)
    step_from, step_price = _steps(reserve)
    demand = _Demand(book, product_count=len(offered))

    step_end = np.minimum(np.append(step_from[1:], _NO_PRICE)[:, np.newaxis], offered)
    sold = np.minimum(demand.at_or_above(step_price[:, np.newaxis]), step_end).max(axis=0)
    reserve_cents = step_price[np.searchsorted(step_from, np.maximum(sold, 1), side="left") - 1]
    next_reserve = np.where(sold < offered, step_price[np.searchsorted(step_from, sold, side="right") - 1], _NO_PRICE)
    requested = demand.at_or_above(reserve_cents)
    last_price = demand.price_of_last(sold)
    congested = (requested > sold) & (sold > 0)
    allocated = demand.at_or_above(last_price + 1)
    del demand  # With many bids, fresh memory costs more than the arithmetic: let the next arrays reuse this.

    margin = last_price[book.product]
    tied = np.flatnonzero(book.price_cents == margin)
    awarded = np.multiply(book.mw, book.price_cents > margin, out=margin)
    awarded[tied] = _break_ties(
        OrderBook(book.product[tied], book.bidder[tied], book.price_cents[tied], book.mw[tied]), sold - allocated, ties
    )
    np.add.at(allocated, book.product[tied], awarded[tied])
    return Clearing(
        price_cents=np.where(congested, np.minimum(last_price, next_reserve), reserve_cents),
        requested_mw=requested,
        allocated_mw=allocated,
        reserve_cents=reserve_cents,
        awarded_mw=awarded,
        below_reserve=book.price_cents < reserve_cents[book.product] if reserve else np.zeros(len(awarded), np.bool_),
    )


def reduced_mw(*, won: Integers, reduced_offer_mw: int) -> Integers:
    """What each winner keeps in a reduction period: its share of the reduced offer, rounded down."""
    won = np.asarray(won, dtype=np.int64)
    total = int(won.sum())
    return won.copy() if total <= reduced_offer_mw else won * reduced_offer_mw // total


def are_sound(steps: Sequence[ReserveStep]) -> bool:
    """Whether the reserve steps, if any, start at 0 MW, rise in MW and never fall in price."""
    return all(step.from_mw == 0 for step in steps[:1]) and all(
        earlier.from_mw < later.from_mw and earlier.price_cents <= later.price_cents
        for earlier, later in pairwise(steps)
    )


def _steps(reserve: Sequence[ReserveStep]) -> tuple[Integers, Integers]:
    steps = list(reserve) or [ReserveStep(0, 0)]
    if not are_sound(steps):
        raise ValueError("Reserve steps start at 0 MW, rise in MW and never fall in price.")
    return (
        np.array([step.from_mw for step in steps], dtype=np.int64),
        np.array([step.price_cents for step in steps], dtype=np.int64),
    )


class _Demand:
    """Every product's demand curve: the bids sorted by product and falling price, with a running total of MW."""

    def __init__(self, book: OrderBook, *, product_count: int) -> None:
        self._top_price = int(book.price_cents.max(initial=0))
        # Each product has a range of keys to itself, in which a higher price comes first.
        self._first_key = np.arange(product_count, dtype=np.int64) * (self._top_price + 1)
        key_bits = (product_count * (self._top_price + 1)).bit_length()
        if key_bits > _KEY_BITS:
            raise ValueError("The prices are too large to clear.")
        memory = np.empty((2, len(book.mw) + 1), dtype=np.int64)  # One allocation, which the allocator reuses.
        self._total = memory[0]
        self._total[0] = 0
        keys = np.multiply(book.product, self._top_price + 1, out=memory[1, 1:])
        keys += self._top_price
        keys -= book.price_cents
        mw_bits = int(book.mw.max(initial=0)).bit_length()
        if key_bits + mw_bits <= _KEY_BITS:
            # With the MW in the key's low bits a plain sort will do, which is several times as fast as argsort.
            keys <<= mw_bits
            keys |= book.mw
            keys.sort()
            np.bitwise_and(keys, (1 << mw_bits) - 1, out=self._total[1:])
            keys >>= mw_bits
        else:
            order = np.argsort(keys)
            keys, self._total[1:] = keys[order], book.mw[order]
        np.cumsum(self._total, out=self._total)
        self._keys = keys
        self._before = self._total[np.searchsorted(keys, self._first_key)]

    def at_or_above(self, price_cents: Integers) -> Integers:
        """The MW asked at these prices or more; the last axis runs over the products."""
        last_key = self._first_key + np.maximum(self._top_price - price_cents, -1)
        asked: Integers = self._total[np.searchsorted(self._keys, last_key, side="right")] - self._before
        return asked

    def price_of_last(self, mw: Integers) -> Integers:
        """The price of the bid that holds each product's `mw`-th MW; for 0 MW, a price above every bid."""
        prices = np.full(len(mw), self._top_price + 1, dtype=np.int64)
        some = mw > 0
        position = np.searchsorted(self._total, (self._before + mw)[some]) - 1
        prices[some] = self._top_price - (self._keys[position] - self._first_key[some])
        return prices


def _break_ties(tied: OrderBook, left_mw: Integers, ties: Ties) -> Integers:
    """Share what is left among bidders, then fill each one's bids from its share, the largest bid first."""
    order = np.lexsort((-tied.mw, tied.bidder, tied.product))
    product, mw = tied.product[order], tied.mw[order]
    opens_request = (np.diff(product, prepend=-1) != 0) | (np.diff(tied.bidder[order], prepend=-1) != 0)
    starts, request_of_bid = np.flatnonzero(opens_request), np.cumsum(opens_request) - 1
    share = _equal_shares if ties == "equal-shares" else _pro_rata
    shares = share(product[starts], np.add.reduceat(mw, starts), left_mw)
    before = np.cumsum(mw) - mw
    awarded = np.empty_like(mw)
    awarded[order] = np.clip((shares + before[starts])[request_of_bid] - before, 0, mw)
    return awarded


def _pro_rata(product: Integers, asked_mw: Integers, left_mw: Integers) -> Integers:
    total = np.zeros_like(left_mw)
    np.add.at(total, product, asked_mw)
    return asked_mw * left_mw[product] // total[product]


def _equal_shares(product: Integers, asked_mw: Integers, left_mw: Integers) -> Integers:
    """Cap every request at the highest whole level that fits. `product` is sorted.

    Meeting the k smallest requests in full and dividing the rest evenly gives a level that fits, for any k; the
    highest of those is the answer.
    """
    rising = asked_mw[np.lexsort((asked_mw, product))]
    before = np.cumsum(rising) - rising
    met_in_full = before - before[np.searchsorted(product, product, side="left")]
    still_sharing = np.searchsorted(product, product, side="right") - np.arange(len(product))
    level = np.zeros_like(left_mw)
    np.maximum.at(level, product, (left_mw[product] - met_in_full) // still_sharing)
    return np.minimum(asked_mw, level[product])

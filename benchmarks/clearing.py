"""The clearing against SciPy's HiGHS on the same book, and against itself on ten times the bids.

Run `python -m benchmarks.clearing` on an idle machine. It exits with 1 if a target is missed or the answers differ.
"""

import platform
import sys
import time
from collections.abc import Callable
from statistics import median

import numpy as np
import scipy
from scipy.optimize import linprog
from scipy.sparse import csr_array

from portal.rules.clearing import Book, Integers, clear

PRODUCTS = 96
BIDS_PER_PRODUCT = 1_000
LEAST_SPEED_UP = 100
MOST_GROWTH = 15


def random_auction(bids_per_product: int) -> tuple[Book, Integers]:
    """200 bidders in random order, with prices around 5 EUR, asking for two to five times the offer."""
    random = np.random.default_rng(1)
    count = PRODUCTS * bids_per_product
    book = Book(
        product=random.permutation(np.repeat(np.arange(PRODUCTS), bids_per_product)),
        bidder=random.integers(0, 200, count),
        price_cents=random.lognormal(np.log(500), 1, count).astype(np.int64),
        mw=random.integers(1, 51, count),
    )
    demand = np.bincount(book.product, weights=book.mw)
    return book, (demand * random.uniform(0.2, 0.5, PRODUCTS)).astype(np.int64)


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def time_clearing(book: Book, offered_mw: Integers) -> float:
    return median(seconds(lambda: clear(book=book, offered_mw=offered_mw, ties="equal-shares")) for _ in range(21))


def time_highs(book: Book, offered_mw: Integers) -> float:
    """Only the solver's call is timed. It maximises the value of accepted bids, and neither breaks ties nor rounds."""
    count = len(book.mw)
    per_product = csr_array((np.ones(count), (book.product, np.arange(count))), shape=(PRODUCTS, count))
    bounds = np.column_stack([np.zeros(count), book.mw])
    solutions = []

    def solve() -> None:
        solutions.append(linprog(-book.price_cents, A_ub=per_product, b_ub=offered_mw, bounds=bounds, method="highs"))

    took = median(seconds(solve) for _ in range(3))
    lowest_accepted = np.full(PRODUCTS, book.price_cents.max())
    accepted = solutions[0].x > 0.5
    np.minimum.at(lowest_accepted, book.product[accepted], book.price_cents[accepted])
    if not np.array_equal(lowest_accepted, clear(book=book, offered_mw=offered_mw, ties="equal-shares").price_cents):
        sys.exit("HiGHS and the clearing disagree on a marginal price.")
    return took


def main() -> None:
    auction, larger = random_auction(BIDS_PER_PRODUCT), random_auction(10 * BIDS_PER_PRODUCT)
    ours_larger, ours, highs = time_clearing(*larger), time_clearing(*auction), time_highs(*auction)
    speed_up, growth = highs / ours, ours_larger / ours
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}; medians")
    print(f"clearing, {PRODUCTS} products x {BIDS_PER_PRODUCT:>6,} bids {ours * 1000:10.1f} ms")
    print(f"clearing, {PRODUCTS} products x {10 * BIDS_PER_PRODUCT:>6,} bids {ours_larger * 1000:10.1f} ms")
    print(f"HiGHS,    {PRODUCTS} products x {BIDS_PER_PRODUCT:>6,} bids {highs * 1000:10.1f} ms, with the same prices")
    print(f"{speed_up:.0f} times as fast as HiGHS (target: {LEAST_SPEED_UP} or more)")
    print(f"ten times the bids cost {growth:.1f} times as much (target: {MOST_GROWTH} or less)")
    if speed_up < LEAST_SPEED_UP or growth > MOST_GROWTH:
        sys.exit("A target was missed.")


if __name__ == "__main__":
    main()

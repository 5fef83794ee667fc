"""The wide bid table: a line per product, with its bids side by side.

A bid is a pair of columns ("Qty 1", "Price 1"), a heading over two columns ("Bid01": quantity, then price), or one
column whose cells hold both ("50 | 4.50").
"""

import re
from collections import defaultdict
from collections.abc import Sequence

from portal.files import headers
from portal.files.grids import Content, Grid, Line, bad_file
from portal.files.header_search import Header, single_places
from portal.files.headers import Column
from portal.rules.refusals import quoted

_QUANTITY = {*headers.MW_NAMES, "mw", "capacity", "q"}
_PRICE = {"price", "p", "prix", "precio", "prijs", "preis"}
_OTHER_WORDS = {"bid", "tso", "ree", "rte", *headers.QUALIFIERS}


def wide_header(grid: Grid, line: Line, *, columns: Sequence[Column]) -> Header | None:
    """Its bids' columns are named "mw 1" and "price 1", or "bid 1" where one cell holds both."""
    kinds = [_kind(cell) for cell in line.cells]
    if not any(kind for kind, _ in kinds):
        return None
    first_line = line
    if any(kind == "bid" for kind, _ in kinds):
        line = _with_second_line(grid, line)
        kinds = [_kind(cell) for cell in line.cells]
    quantities = [number for kind, number in kinds if kind == "mw"]
    prices = [number for kind, number in kinds if kind == "price"]
    whole_bids = [index for index, (kind, _) in enumerate(kinds) if kind == "bid"]
    others = {
        name: indexes for name, indexes in headers.find_columns(line, columns).items() if name not in ("price", "mw")
    }
    if not others or any(each.required and each.name not in (*others, "price", "mw") for each in columns):
        return None
    if whole_bids and not quantities and not prices:
        bids = _under_one_heading(grid, line, whole_bids)
    elif quantities and prices and (any(quantities) or line is not first_line or min(len(quantities), len(prices)) > 1):
        if quantities != prices:
            raise bad_file(f"{grid.place(line)}: each bid needs one quantity and one price column, in the same order.")
        bids = _in_pairs(kinds)
    else:
        return None
    _check_headings(grid, first_line)
    units = [Column(name, unit="EUR" if "price" in name else "MW" if "mw" in name else None) for name in bids]
    return Header(grid, line, single_places(grid, line, others) | bids, [*columns, *units])


def _check_headings(grid: Grid, line: Line) -> None:
    """A bid under a heading that is not understood would be left out in silence."""
    kinds = [_kind(cell) for cell in line.cells]
    numbers = {number for _, number in kinds}
    for index, (cell, (kind, _)) in enumerate(zip(line.cells, kinds, strict=True)):
        if kind == "bid" and (unit := headers.foreign_unit(str(cell), "EUR")):
            raise bad_file(f"{grid.place(line, index)}: bids must be in MW and EUR, not {unit}.")
        word, number, *_ = *_parts(cell), "", ""
        is_numbered = word in {"bid", *_QUANTITY, *_PRICE} and number.isdecimal() and len(number) <= 2
        if kind is None and is_numbered and int(number) not in numbers:
            raise bad_file(f"{grid.place(line, index)}: {quoted(str(cell))} looks like a bid. Name it like the others.")


def _parts(cell: Content) -> list[str]:
    return re.findall(r"[^\W\d]+|[0-9]+", " ".join(headers.words(cell)))


def _kind(cell: Content) -> tuple[str | None, int | None]:
    if cell == "":
        return None, None
    parts = _parts(cell)
    said = {part for part in parts if not part.isdecimal()}
    number = next((int(part) for part in parts if part.isdecimal()), None)
    if not said <= _QUANTITY | _PRICE | _OTHER_WORDS:
        return None, None
    if said & _PRICE or "eur" in said or ("gbp" in said and "bid" not in said):
        return "price", number
    if said & _QUANTITY:
        return "mw", number
    return ("bid", number) if "bid" in said and number is not None else (None, None)


def _with_second_line(grid: Grid, line: Line) -> Line:
    """Under "Bid01" there may be a line with "Qty" and "Price"."""
    below = next((each for each in grid.lines if each.number > line.number), Line(0, ()))
    if not {("mw", None), ("price", None)} <= {_kind(cell) for cell in below.cells}:
        return line
    return Line(below.number, tuple(cell or line.at(index) for index, cell in enumerate(below.cells)))


def _in_pairs(kinds: Sequence[tuple[str | None, int | None]]) -> dict[str, int]:
    places: dict[str, int] = {}
    counts: dict[str, int] = defaultdict(int)
    for index, (kind, _) in enumerate(kinds):
        if kind in ("mw", "price"):
            counts[kind] += 1
            places[f"{kind} {counts[kind]}"] = index
    return places


def _under_one_heading(grid: Grid, line: Line, indexes: Sequence[int]) -> dict[str, int]:
    filled = {index for each in grid.lines if each.number > line.number for index in each.filled()}
    places: dict[str, int] = {}
    for number, index in enumerate(indexes, start=1):
        if line.at(index + 1) == "" and index + 1 in filled:
            places |= {f"mw {number}": index, f"price {number}": index + 1}
        else:
            places[f"bid {number}"] = index
    return places

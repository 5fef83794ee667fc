"""Rows of totals, which would otherwise be read as data.

A row of totals has a label, which is a word such as Total and no name that only contains one, and it adds up other
rows. It is skipped if it comes last, holds nothing but sums and cannot be a firm's bid. Otherwise it is refused.
"""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate

from portal.files.grids import Content, Line
from portal.files.headers import words
from portal.files.layouts import FILE_WIDE_COLUMNS, Layout
from portal.files.rows import Row

_TOTAL = re.compile(
    "(?:grand|gesamt|eind|sub|sous|zwischen|teil)?(?:total[set]?|totaal|totaux|sum|summe|somme|suma|gesamt|ergebnis)(?:mw)?"
)
_QUALIFIERS = {
    *("grand", "general", "eind", "sub", "sous", "zwischen", "teil", "overall", "daily", "day", "of", "all"),
    *("mw", "mwh", "eur", "bid", "bids", "hours", "quantity", "volume", "capacity", "requested", "nominated"),
}
_HINT = re.compile("tota|sum|somme|gesamt|ergebnis", re.IGNORECASE)  # Spares most cells the split into words.

_Numbers = Mapping[int, Decimal]  # A column's numbers by line, from the top.


@dataclass(frozen=True, slots=True)
class Totals:
    """Line numbers."""

    skipped: int | None = None
    refused: Collection[int] = ()


def find_totals(table: Layout) -> Totals:
    places = {table.places[name] for name in table.amount_columns}
    lines = [line for line in table.lines if places.intersection(line.filled())]
    if len(lines) < 2 or not (labels := _labels(lines)):
        return Totals()
    *above, last = lines
    columns = _numbers(table, lines)
    # A word that every row has, such as the firm Total in its own file, sets no row apart.
    in_every_row = {index for index in last.filled() if all(line.at(index) == last.at(index) for line in above)}
    labelled = {number for number, indexes in labels.items() if indexes - in_every_row}
    firms = table.places.get("participant")
    maybe_firms = {
        line.number
        for line in lines
        if firms is not None and labels.get(line.number) == {firms} and len(words(line.at(firms))) == 1
    }
    found: set[int] = set()
    for name, numbers in columns.items():
        if table.units[name] == "MW" and name != "offer":  # Prices and offers repeat, and so add up by chance.
            found |= _sums_of_groups(numbers, labelled=labelled, maybe_firms=maybe_firms)
    sums = {name for name, numbers in columns.items() if _is_sum_of_others(last.number, numbers)}
    if last.number not in labels or not sums:
        return Totals(refused=found)

    filled = {name for name, index in table.places.items() if last.at(index) != "" and index not in labels[last.number]}
    unreadable = {name for name in table.amount_columns if last.number not in columns.get(name, ())}
    has_only_sums = filled <= sums | unreadable | FILE_WIDE_COLUMNS
    lacks_a_value = any(
        last.at(index) == "" and all(line.at(index) != "" for line in above) for index in table.places.values()
    )
    repeated = {index for index in labels[last.number] if any(line.at(index) == last.at(index) for line in above)}
    is_label_a_name = labels[last.number] <= {firms, *repeated}
    if has_only_sums and last.number in labelled and (lacks_a_value or (len(above) > 1 and not is_label_a_name)):
        return Totals(skipped=last.number, refused=found - {last.number})
    # One sum among other numbers may be a total that was not kept up to date. A 0 below zeros shows nothing.
    may_be_stale = filled <= table.amount_columns | FILE_WIDE_COLUMNS and any(
        columns[name][last.number] for name in sums
    )
    if len(above) > 1 and (has_only_sums or (may_be_stale and not is_label_a_name)):
        found.add(last.number)
    return Totals(refused=found)


def _labels(lines: list[Line]) -> dict[int, set[int]]:
    """By line, the cells that say Total or the like, alone or beside another row's text ("Desk A Total")."""
    hinted = [(line, index) for line in lines for index, cell in enumerate(line.cells) if _has_hint(cell)]
    columns = {index for _, index in hinted}
    texts: dict[int, set[Content]] = defaultdict(set)
    for line in lines if hinted else ():
        for index in columns.intersection(line.filled()):
            texts[index].add(line.cells[index])
    groups = {index: {_without_qualifiers(words(text)) for text in texts[index]} for index in columns}
    labels = defaultdict(set)
    for line, index in hinted:
        said = words(line.cells[index])
        rest = _without_qualifiers([word for word in said if not _TOTAL.fullmatch(word)])
        if any(map(_TOTAL.fullmatch, said)) and (not rest or rest in groups[index]):
            labels[line.number].add(index)
    return dict(labels)


def _has_hint(cell: Content) -> bool:
    return isinstance(cell, str) and bool(_HINT.search(cell[:200]))


def _without_qualifiers(said: list[str]) -> tuple[str, ...]:
    return tuple(word for word in said if word not in _QUALIFIERS)


def _numbers(table: Layout, lines: list[Line]) -> dict[str, dict[int, Decimal]]:
    """By column and line. An unreadable cell is left out: it is reported when its row is read."""
    columns: dict[str, dict[int, Decimal]] = defaultdict(dict)
    for line in lines:
        for index in line.filled():
            if (name := table.names.get(index, "")) in table.amount_columns:
                row = Row(table, line)
                number = row.decimal(name)
                if row.ok:
                    columns[name][line.number] = number
    return dict(columns)


def _is_sum_of_others(line: int, numbers: _Numbers) -> bool:
    return line in numbers and 2 * numbers[line] == sum(numbers.values())


def _sums_of_groups(mw: _Numbers, *, labelled: set[int], maybe_firms: set[int]) -> set[int]:
    """The labelled lines whose MW add up the group above or below them, all lines above, or all other lines."""
    # A firm called Total may well bid as much as one neighbour.
    found = set(_adding_up(mw, fewest_parts={line: 1 + (line in maybe_firms) for line in labelled}, left_out=labelled))
    # A labelled line that adds up nothing is a bid, so the other labelled lines may have counted it.
    found |= set(_adding_up(mw, fewest_parts=dict.fromkeys(labelled - maybe_firms, 2), left_out=found))
    rest = {line: number for line, number in mw.items() if line not in found}
    whole = sum(rest.values()) if len(rest) > 2 else 0
    return found | {line for line in labelled & rest.keys() if whole and 2 * rest[line] == whole}


def _adding_up(mw: _Numbers, *, fewest_parts: Mapping[int, int], left_out: set[int]) -> Iterator[int]:
    """Tries the lines in `fewest_parts`. Those in `left_out` count in no sum, and end a group."""
    sums = [Decimal(0), *accumulate(0 if line in left_out else number for line, number in mw.items())]
    counts = [0, *accumulate(int(line not in left_out) for line in mw)]
    borders = [-1, *(index for index, line in enumerate(mw) if line in left_out), len(mw)]
    for index, (line, number) in enumerate(mw.items()):
        if line not in fewest_parts or not number:
            continue
        above, below = (0, index), (index + 1, len(mw))
        group_above = (borders[bisect_left(borders, index) - 1] + 1, index)
        group_below = (index + 1, borders[bisect_right(borders, index)])
        if any(
            sum(sums[end] - sums[start] for start, end in spans) == number
            and sum(counts[end] - counts[start] for start, end in spans) >= fewest_parts[line]
            for spans in ([group_above], [group_below], [above], [above, below])
        ):
            yield line

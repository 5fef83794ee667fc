"""Recognises rows of totals, which would otherwise be read as data. A firm can be called Total too, so the figures
must bear the label out.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Container, Iterator, Mapping, Sequence
from decimal import Decimal
from enum import IntEnum
from itertools import accumulate

from portal.files.grids import Content, Line

# "Sum-27" is a summer.
_TOTAL = r"(?:total[set]?|totaal|totaux|sum(?! (?:20)?[2-9][0-9]\b)|summe|somme|suma|gesamt|ergebnis)"
_WHOLE, _PART = "(?:grand|gesamt|eind)", "(?:sub|sous|zwischen|teil)"
_WORD = re.compile(rf"\b(?:{_WHOLE}|{_PART})?{_TOTAL}(?:mw)?\b")
_BARE = re.compile(rf"{_WHOLE}? ?{_TOTAL}")
_OF_A_GROUP = re.compile(rf"\b{_PART} ?{_TOTAL}| {_TOTAL}(?: ?mw)?$")
_BETWEEN_WORDS = re.compile(r"[\W_]+")
_HINT = re.compile("tota|sum|somme|gesamt|ergebnis", re.IGNORECASE)
_LONGEST_LABEL = 100

Figures = Sequence[tuple[int, Decimal]]


class Label(IntEnum):
    NONE = 0
    DOUBTFUL = 1  # "Total (MW)", but also "Total Gas & Power" and "part of total hedge"
    BARE = 2  # "Total", "Grand total"
    OF_A_GROUP = 3  # "Subtotal", "Desk A Total"


def label_of(cell: Content) -> Label:
    if not isinstance(cell, str) or len(cell) > _LONGEST_LABEL or not _HINT.search(cell):
        return Label.NONE
    words = _BETWEEN_WORDS.sub(" ", cell.casefold()).strip()
    if _BARE.fullmatch(words):
        return Label.BARE
    if not _WORD.search(words):
        return Label.NONE
    return Label.OF_A_GROUP if _OF_A_GROUP.search(words) else Label.DOUBTFUL


def labels_of(lines: Sequence[Line], *, firms_column: int | None) -> dict[int, Label]:
    """By line. A text that every line has is a name, and "Total" in the column of firms may be one."""
    names = {index for index in lines[0].filled() if all(line.at(index) == lines[0].at(index) for line in lines)}

    def label_at(line: Line, index: int) -> Label:
        label = Label.NONE if index in names else label_of(line.cells[index])
        return Label.DOUBTFUL if label is Label.BARE and index == firms_column else label

    labels = ((line.number, max(label_at(line, index) for index in line.filled())) for line in lines)
    return {line: label for line, label in labels if label}


def sums_among(figures: Figures, *, labels: Mapping[int, Label]) -> set[int]:
    """The labelled lines whose figure adds up the group above or below them, all lines above, or the whole column."""
    # A firm called Total may well bid as much as its neighbour.
    fewest = {line: 2 if label is Label.DOUBTFUL else 1 for line, label in labels.items()}
    found = set(_adding_up(figures, fewest_parts=fewest, left_out=labels))
    # A labelled line that is no sum is a bid, and so part of any sum.
    plain = {line: 2 for line, label in labels.items() if label is not Label.DOUBTFUL}
    found |= set(_adding_up(figures, fewest_parts=plain, left_out=found))
    # Any label will do for the sum of all other bids.
    rest = [(line, figure) for line, figure in figures if line not in found]
    whole = sum(figure for _, figure in rest) if len(rest) > 2 else 0
    return found | {line for line, figure in rest if line in labels and figure and 2 * figure == whole}


def _adding_up(figures: Figures, *, fewest_parts: Mapping[int, int], left_out: Container[int]) -> Iterator[int]:
    """The lines in `left_out` are in no sum, and part the groups."""
    sums = [Decimal(0), *accumulate(0 if line in left_out else figure for line, figure in figures)]
    counts = [0, *accumulate(int(line not in left_out) for line, _ in figures)]
    borders = [-1, *(index for index, (line, _) in enumerate(figures) if line in left_out), len(figures)]
    for index, (line, figure) in enumerate(figures):
        if line not in fewest_parts or not figure:
            continue
        above, below = (0, index), (index + 1, len(figures))
        group_above = (borders[bisect_left(borders, index) - 1] + 1, index)
        group_below = (index + 1, borders[bisect_right(borders, index)])
        if any(
            sum(sums[end] - sums[start] for start, end in spans) == figure
            and sum(counts[end] - counts[start] for start, end in spans) >= fewest_parts[line]
            for spans in ([group_above], [group_below], [above], [above, below])
        ):
            yield line

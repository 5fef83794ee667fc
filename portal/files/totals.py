"""Recognises rows of totals, which would otherwise be read as data. A firm can be called Total too, so the figures
must bear the label out.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from enum import IntEnum
from itertools import accumulate

from portal.files.grids import Content, Line

_TOTAL = "(?:total[set]?|totaal|totaux|sum|summe|somme|suma|gesamt)"
_WORD = re.compile(rf"\b(?:sub|sous|grand|zwischen|gesamt|eind)?{_TOTAL}(?:ergebnis|mw)?\b")
_BARE = re.compile(rf"(?:grand ?)?{_TOTAL}")
_BETWEEN_WORDS = re.compile(r"[\W_]+")
_HINT = re.compile("tota|sum|somme|gesamt", re.IGNORECASE)
_LONGEST_LABEL = 100


class Label(IntEnum):
    NONE = 0
    BARE = 1  # "Total", "Grand total"
    LEADING = 2  # "Total (MW)", but also "Total Gas & Power"
    OF_A_GROUP = 3  # "Subtotal", "Desk A Total"


def label_of(cells: Iterable[Content]) -> Label:
    texts = (cell for cell in cells if isinstance(cell, str) and 0 < len(cell) <= _LONGEST_LABEL)
    return max(map(_label, filter(_HINT.search, texts)), default=Label.NONE)


def labels_of(lines: Sequence[Line], *, firms_column: int | None) -> dict[int, Label]:
    """By line. "Total" can be a name only in the column of firms, and is one if that column names nobody else."""
    names = [line.at(firms_column) if firms_column is not None else "" for line in lines]
    is_one_firm, labels = set(names) <= {names[0], ""}, {}
    for line, name in zip(lines, names, strict=True):
        label = label_of(cell for index, cell in enumerate(line.cells) if index != firms_column)
        if label is Label.BARE:
            label = Label.OF_A_GROUP
        elif not is_one_firm:
            label = max(label, label_of([name]))
        if label:
            labels[line.number] = label
    return labels


def _label(text: str) -> Label:
    words = _BETWEEN_WORDS.sub(" ", text.casefold()).strip()
    if _BARE.fullmatch(words):
        return Label.BARE
    if not _WORD.search(words):
        return Label.NONE
    return Label.LEADING if _BARE.match(words) else Label.OF_A_GROUP


def sums_among(figures: Sequence[tuple[int, Decimal]], *, labels: Mapping[int, Label]) -> Iterator[int]:
    """The labelled lines whose figure adds up the group above or below them, all lines above, or the whole column."""
    # The unlabelled lines' running sums, and how many of those lines come before each labelled one.
    sums = [Decimal(0), *accumulate(figure for line, figure in figures if line not in labels)]
    labelled = [(index, line, figure) for index, (line, figure) in enumerate(figures) if line in labels]
    places = [0, *(index - number for number, (index, _, _) in enumerate(labelled)), len(sums) - 1]
    for (_, line, figure), before, here, after in zip(labelled, places, places[1:], places[2:], strict=False):
        # A firm called Total may well bid as much as its neighbour.
        fewest = 1 if labels[line] is Label.OF_A_GROUP else 2
        spans = ((before, here), (here, after), (0, here), (0, places[-1]))
        if figure and any(end - start >= fewest and sums[end] - sums[start] == figure for start, end in spans):
            yield line

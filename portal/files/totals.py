"""Recognises rows of totals, which would otherwise be read as data. A firm can be called Total too, so the figures
must bear the label out.
"""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from portal.files.grids import Line

_LABEL = re.compile(r"\W*(?:(?:sub|sous|grand)\W*)?(?:totals?|totaal|sum|summe|somme|suma)\W*", re.IGNORECASE)
_LONGEST_LABEL = 30


def is_labelled(line: Line) -> bool:
    return any(
        isinstance(cell, str) and 0 < len(cell) <= _LONGEST_LABEL and _LABEL.fullmatch(cell) for cell in line.cells
    )


def sums_among(figures: Sequence[tuple[int, Decimal]], *, labelled: set[int]) -> Iterator[int]:
    """The labelled lines whose figure adds up two or more others: their group's, all above, or all in the column."""
    parts = [figure for line, figure in figures if line not in labelled]
    whole, above, group = sum(parts), Decimal(0), Decimal(0)
    count_above = count_in_group = 0
    for line, figure in figures:
        if line in labelled:
            candidates = ((group, count_in_group), (above, count_above), (whole, len(parts)))
            if any(figure == total and count > 1 for total, count in candidates):
                yield line
            group, count_in_group = Decimal(0), 0
        else:
            above, count_above = above + figure, count_above + 1
            group, count_in_group = group + figure, count_in_group + 1

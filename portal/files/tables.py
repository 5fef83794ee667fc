"""Reads a table from CSV or XLSX, and reports every faulty cell at once.

table = read_table(data, columns=[Column("start"), Column("price", unit="EUR")])
prices = table.each(lambda row: (row.instant("start"), row.cents("price", signed=True)))
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cache, cached_property
from itertools import pairwise
from typing import TypeVar

from stdnum.eu import eic

from portal.files import headers, numbers, times, totals
from portal.files.grids import (
    LARGEST_FILE_BYTES,
    OTHER_CURRENCIES,
    Content,
    Grid,
    Line,
    bad_file,
    read_grids,
)
from portal.files.headers import Column
from portal.files.numbers import LARGEST_MW, Unreadable, as_cents, as_whole
from portal.files.workbooks import Uncalculated
from portal.rules.money import LARGEST_AMOUNT_CENTS
from portal.rules.periods import EPOCH
from portal.rules.refusals import ErrorCode, Problem, quoted, refuse_if_any

__all__ = ["Column", "Row", "Table", "find_table", "read_table", "single_places"]

T = TypeVar("T")

_HEADER_WITHIN_LINES = 50
_MOST_PROBLEMS = 1_000
_BEFORE_FIGURE = [re.compile(rf'{mark}[ "]*[-€]?[0-9]') for mark in (",", ";", "\t", r"\|")]
_OTHER_CURRENCY = re.compile(rf"£|(?<![A-Z])(?:{'|'.join(OTHER_CURRENCIES)})(?![A-Z])")
# These say what the whole file is about, so one merged cell may speak for many rows.
_MAY_BE_MERGED = {"day", "auction", "participant", "direction", "currency", "unit"}


class Table:
    def __init__(self, grid: Grid, header: Line, places: dict[str, int], columns: Sequence[Column]) -> None:
        self.grid, self.header, self.places = grid, header, places
        self.names = {index: name for name, index in places.items()}
        self.units = {column.name: column.unit for column in columns}
        self.lines = [line for line in grid.lines if line.number > header.number and line.cells != header.cells]
        below = self.lines.pop(0) if self.lines and headers.is_units_line(self.lines[0]) else Line(0, ())
        self.headings = {name: f"{header.at(index)} {below.at(index)}" for name, index in places.items()}
        self._last_column = max(*places.values(), *header.filled())
        self._fewest_figures = 2 if sum(bool(self.units[name]) for name in places) > 1 else 1
        self.expected_day: date | None = None
        self.decimal_mark = cache(self._decimal_mark)
        self.date_order = cache(lambda name: times.date_order(self._texts(name), expected=self.expected_day))
        self.all_match = cache(lambda name, pattern: all(map(pattern.fullmatch, self._texts(name))))
        self.zone = cache(lambda name: headers.zone_of(self.headings[name]))

    def has(self, name: str) -> bool:
        return name in self.places

    def rename(self, name: str, *, to: str) -> None:
        self.places[to], self.headings[to] = self.places.pop(name), self.headings.pop(name)
        self.names[self.places[to]] = to

    def each(self, read: Callable[["Row"], T]) -> list[T]:
        """What `read` makes of every row, or one refusal with all the problems."""
        heading = Row(self, self.header)
        title = " ".join(
            str(cell) for line in self.grid.lines if line.number < self.header.number for cell in line.cells
        )
        named = _OTHER_CURRENCY.search(title)
        for name, text in self.headings.items():
            if named and self.units[name] == "EUR" and "eur" not in headers.words(text):
                heading.complain(
                    name, f"the title speaks of {named[0]}. If these values are euros, add EUR to the heading."
                )
            if unit := headers.foreign_unit(text, self.units[name]):
                heading.complain(name, f"the values must be in {self.units[name]}, not {unit}.")
        values, problems = [], heading.problems
        last, is_certain = self._final_total()
        for line in self.lines:
            row = Row(self, line)
            if self._is_shifted(line):
                advice = " Put a number with a comma in quotation marks." * (self.grid.separator == ",")
                row.complain(None, f"there are more values than columns.{advice}")
            elif self._is_in_one_cell(line):
                row.complain(None, "the values are all in one column. Separate them as the header does.")
            elif line is last and is_certain:
                pass
            elif line is last or (any(map(totals.label_of, line.cells)) and line.number in self._lines_of_sums):
                row.complain(None, "this looks like a row of totals. Remove it, or change its label if it is not.")
            else:
                values.append(read(row))
            problems += row.problems
            if len(problems) >= _MOST_PROBLEMS:
                problems += bad_file(f"Reading stopped at line {line.number}, after {len(problems)} errors.").problems
                break
        refuse_if_any([*problems, *(bad_file(self.grid.fault).problems if self.grid.fault else ())])
        return values

    def _texts(self, name: str) -> list[str]:
        return [cell for cell in self._filled_by_column[self.places[name]] if isinstance(cell, str)]

    @cached_property
    def _filled_by_column(self) -> dict[int, list[Content]]:
        columns = defaultdict(list)
        for line in self.lines:
            for index in line.filled():
                columns[index].append(line.cells[index])
        return columns

    def _decimal_mark(self, name: str) -> str | None:
        marks = numbers.decimal_marks(self._texts(name), unit=self.units[name])
        if not marks and self.grid.separator == ",":
            return "."
        return marks.pop() if len(marks) == 1 else None

    def _is_shifted(self, line: Line) -> bool:
        """A stray separator, such as an unquoted decimal comma, pushes every later value one column to the right."""
        last = self._last_column
        if self.grid.separator != ",":
            return self.grid.sheet is None and any(line.cells[max(last + 1, len(self.header.cells)) :])
        spills_into_notes = last not in self.places.values() and str(line.at(last)).isdigit()
        return any(line.cells[last + 1 :]) or (len(line.cells) > len(self.header.cells) and spills_into_notes)

    def _is_in_one_cell(self, line: Line) -> bool:
        """A row pasted in with another separator would pass for a remark, and be skipped."""
        if not isinstance(text := line.cells[0], str) or any(cell != "" for cell in line.cells[1:]):
            return False
        return any(len(separator.findall(text)) >= self._fewest_figures for separator in _BEFORE_FIGURE)

    @cached_property
    def _lines_with_figures(self) -> list[Line]:
        figures = {index for name, index in self.places.items() if self.units[name]}
        return [line for line in self.lines if figures.intersection(line.filled())]

    @cached_property
    def _lines_of_sums(self) -> set[int]:
        """Only quantities tell: prices are often 0, or add up by chance."""
        if not (lines := self._lines_with_figures):
            return set()
        labels = totals.labels_of(lines, firms_column=self.places.get("participant"))
        quantities = {index for name, index in self.places.items() if self.units[name] == "MW" and name != "offer"}
        figure, columns = cache(_megawatts), defaultdict(list)
        for line in lines:
            for index in quantities.intersection(line.filled()):
                if (mw := figure(line.cells[index])) is not None:
                    columns[index].append((line.number, mw))
        return {line for figures in columns.values() for line in totals.sums_among(figures, labels=labels)}

    def _final_total(self) -> tuple[Line | None, bool]:
        """The last row if it looks like the columns' sums, and whether it can be nothing else."""
        if len(self._lines_with_figures) < 3:
            return None, False
        *above, last = self._lines_with_figures
        labels = {index for index in last.filled() if totals.label_of(last.cells[index]) is totals.Label.BARE}
        filled = {name for name, index in self.places.items() if last.at(index) != "" and index not in labels}
        if not labels or any(not self.units[name] for name in filled - _MAY_BE_MERGED):
            return None, False
        adds_up = []
        for name in filter(self.units.get, filled):
            with suppress(Unreadable):
                cells = self._filled_by_column[self.places[name]]
                *parts, whole = (numbers.read_number(_text(cell), unit=self.units[name]) for cell in cells)
                adds_up.append(sum(parts) == whole)
        if not any(adds_up):
            return None, False
        names = {index for index in labels if any(line.at(index) == last.at(index) for line in above)}
        empty = (index for index in self.places.values() if last.at(index) == "")
        is_complete = not any(all(line.at(index) != "" for line in above) for index in empty)
        if is_complete and labels <= {*names, self.places.get("participant")}:
            return (last if all(adds_up) else None), False
        return last, all(adds_up) and labels != names


def _megawatts(cell: Content) -> Decimal | None:
    with suppress(Unreadable):
        return numbers.read_number(_text(cell), unit="MW")
    return None


class Row:
    """A getter notes a faulty cell and returns a stand-in, so that reading goes on. `Table.each` then refuses."""

    def __init__(self, table: Table, line: Line) -> None:
        self.table, self.line = table, line
        self.problems: list[Problem] = []

    @property
    def ok(self) -> bool:
        return not self.problems

    def has(self, name: str) -> bool:
        """Whether the column is there and this row's cell is filled."""
        return name in self.table.places and self.line.at(self.table.places[name]) != ""

    def complain(self, name: str | None, cause: str) -> None:
        index = self.table.places.get(name) if name else None
        place = self.table.grid.place(self.line, index, name or "")
        field = ("file", str(self.line.number), *([name] if name else []))
        self.problems.append(Problem(ErrorCode.INVALID, f"{place}: {cause}", field))

    def require_same(self, expected: dict[str, str], *names: str) -> None:
        """Where filled, these columns hold one value throughout: the one in `expected`, or else the first one met."""
        for name in filter(self.has, names):
            text = self.text(name)
            if text != expected.setdefault(name, text) and headers.words(text) != headers.words(expected[name]):
                self.complain(name, f"{quoted(text)} is not {quoted(expected[name])}. A file is for one {name}.")

    def require_own_eic(self, firm: str) -> None:
        """The column participant may hold a name, which cannot be checked, but not another firm's EIC."""
        if self.has("participant") and (text := self.text("participant").upper()) != firm and eic.is_valid(text):
            self.complain("participant", f"the file is sent for {firm}, not for {text}.")

    def require_units(self, *units: numbers.Unit) -> None:
        """The columns currency and unit, where a file has them, must name no other."""
        for name in filter(self.has, ("currency", "unit")):
            text = self.text(name)
            is_price = name == "currency" or "eur" in headers.words(text)
            if any(headers.foreign_unit(text, unit) for unit in units if unit == "EUR" or not is_price) or (
                name == "currency" and headers.words(text)[:1] not in (["eur"], ["euro"], ["euros"])
            ):
                self.complain(name, f"the values must be in {' and '.join(units)}, not {quoted(text)}.")

    def require_direction(self, code: str) -> None:
        """The column direction is free text, but must not be the reverse of the corridor that `code` starts with."""
        if self.has("direction"):
            text = self.text("direction")
            zones = [word for word in headers.words(text) if word != "to"][-2:]
            if any(zones == [to, origin] for origin, to in pairwise(headers.words(code))):
                self.complain("direction", f"{quoted(text)} is the other direction than that of {code}.")

    def read(self, name: str, parse: Callable[[str], T], stand_in: T) -> T:
        """The cell's text as `parse` reads it; `parse` raises Unreadable."""
        content = self.line.at(self.table.places[name]) if name in self.table.places else ""
        try:
            if isinstance(content, Uncalculated):
                raise Unreadable("the formula has no saved result. Open the file in a spreadsheet and save it.")
            if content == "":
                raise Unreadable("the value is missing.")
            if self.table.places[name] in self.line.merged_down and name not in _MAY_BE_MERGED:
                raise Unreadable("the cell is merged over several rows. Unmerge it, and give each row its own value.")
            return parse(_text(content))
        except Unreadable as fault:
            self.complain(name, str(fault))
            return stand_in

    def text(self, name: str) -> str:
        return self.read(name, str, "")

    def decimal(self, name: str) -> Decimal:
        """Any number, such as an exchange rate. 1.125 is taken if the column's other numbers show the decimal mark."""
        return self.read(name, lambda text: self._number(name, text, trusting=".,"), Decimal(0))

    def whole(self, name: str, *, smallest: int = 0, largest: int = LARGEST_MW) -> int:
        return self.read(
            name, lambda text: as_whole(self._number(name, text, trusting=""), smallest, largest), smallest
        )

    def cents(self, name: str, *, largest_cents: int = LARGEST_AMOUNT_CENTS, signed: bool = False) -> int:
        return self.read(
            name, lambda text: as_cents(self._number(name, text, trusting="."), largest_cents, signed=signed), 0
        )

    def day(self, name: str) -> date:
        return self.read(name, lambda text: times.read_day(text, order=self.table.date_order(name)), EPOCH.date())

    def instant(self, name: str, *, day: date | None = None, is_end: bool = False) -> datetime:
        """In UTC. A time with no offset is market time, unless the heading says UTC; one with no date is on `day`."""
        return self.read(name, lambda text: self.parse_instant(name, text, day=day, is_end=is_end), EPOCH)

    def parse_instant(self, name: str, text: str, *, day: date | None, is_end: bool = False) -> datetime:
        table = self.table
        return times.read_instant(text, order=table.date_order(name), zone=table.zone(name), day=day, is_end=is_end)

    def _number(self, name: str, text: str, *, trusting: str) -> Decimal:
        index = self.table.places[name]
        if shown := self.line.shown_with.get(index):
            unit = self.table.units[name]
            if "%" in shown:
                raise Unreadable("the cell's format shows a percentage. Format it as a number.")
            if headers.foreign_unit(shown, unit):
                kind = "currency" if unit == "EUR" else "unit"
                raise Unreadable(f"the cell's format shows another {kind}. The value must be in {unit}.")
        if isinstance(content := self.line.at(index), Decimal):
            return content
        mark = self.table.decimal_mark(name) if trusting else None
        return numbers.read_number(
            text, unit=self.table.units[name], trusted_mark=mark if mark and mark in trusting else None
        )


def _text(content: Content) -> str:
    if isinstance(content, time):
        return _text(datetime.combine(EPOCH.date(), content))[11:]
    if isinstance(content, datetime) and content.year < 9999:
        # A spreadsheet keeps times as fractions of a day, so a filled-down 03:00 may be 02:59:59.999.
        return (content + timedelta(milliseconds=500)).isoformat(sep=" ", timespec="seconds")
    return str(content)


def read_table(data: bytes, *, columns: Sequence[Column], largest_bytes: int = LARGEST_FILE_BYTES) -> Table:
    """The table whose header has the required columns. Other columns are ignored."""
    return find_table(read_grids(data, largest_bytes=largest_bytes), columns=columns)


def find_table(
    grids: Iterable[Grid],
    *,
    columns: Sequence[Column],
    other_layout: Callable[[Grid, Line], Table | None] | None = None,
) -> Table:
    """`other_layout` may recognise a header line that lacks the columns."""
    required = [column.name for column in columns if column.required]
    tables: list[Table] = []
    closest: tuple[int, str] = (0, f"No header was found. The file needs a line with {_listed(required)}.")
    for grid in grids:
        for line in grid.lines[:_HEADER_WITHIN_LINES]:
            if other_layout and (table := other_layout(grid, line)):
                tables.append(table)
                break
            found = headers.find_columns(line, columns)
            if missing := [name for name in required if name not in found]:
                if len(found) > closest[0]:
                    closest = len(found), f"{grid.place(line)}: the header lacks {_listed(missing)}."
            elif found and not _needs_other_separator(grid, line, found):
                tables.append(Table(grid, line, single_places(grid, line, found), columns))
                break
        if tables and grid.sheet is None:
            break
    filled = [table for table in tables if table.lines] or tables[:1]
    if len(filled) > 1:
        sheets = " and ".join(quoted(table.grid.sheet or "") for table in filled)
        raise bad_file(f"The sheets {sheets} each hold such a table. Keep one, and remove or hide the others.")
    if not filled:
        raise bad_file(closest[1])
    return filled[0]


def _needs_other_separator(grid: Grid, line: Line, found: dict[str, list[int]]) -> bool:
    """Split at commas, "Time (UTC);FR;GB" is one heading, which passes for Time with a remark."""
    headings = [str(line.cells[index])[:200] for indexes in found.values() for index in indexes]
    return grid.sheet is None and len(headings) == 1 and bool(re.search(r"[)\]].*[;\t|]", headings[0]))


def single_places(grid: Grid, line: Line, found: dict[str, list[int]]) -> dict[str, int]:
    places = {}
    for name, indexes in found.items():
        exact = [index for index in indexes if headers.words(line.cells[index]) == headers.words(name)]
        if len(indexes) > 1 and len(exact) != 1:
            both = " and ".join(quoted(str(line.cells[index])) for index in indexes[:2])
            raise bad_file(f"{grid.place(line)}: {both} could each be the column {name}. Keep one.")
        places[name] = (exact or indexes)[0]
    return places


def _listed(names: Sequence[str]) -> str:
    return f"the column{'s' * (len(names) > 1)} {', '.join(names)}"

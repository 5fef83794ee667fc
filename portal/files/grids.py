"""The cells of a CSV or XLSX file, before anything is known about their meaning."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache

import chardet
from openpyxl.utils import get_column_letter

from portal.files.workbooks import MOST_FORMATS, Uncalculated, Worksheet, read_sheets
from portal.rules.refusals import ErrorCode, Refused, refusal

LARGEST_FILE_BYTES = 5_000_000
_BYTES_PER_LINE = 50
_MOST_COLUMNS, _MOST_VALUES_IN_LINE = 16_384, 500
_LONGEST_NORMALISED = 200  # Putting a run of accents in order takes the square of its length.
_SEPARATORS = (",", ";", "\t", "|")
# With more to choose from, one accent would pass for a letter of another alphabet. Latin-1 has the five bytes that
# Windows-1252 lacks, so that a remark in some other code page does not make the whole file unreadable.
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "latin-1")
# One Ctrl-Z, with which DOS ends a file, or one Escape would make chardet take a small file for binary data.
_WITHOUT_CONTROLS = bytes.maketrans(b"\x1a\x1b", b"  ")
_MISREAD_BYTE_ORDER_MARKS = ("ï»¿", "ÿþ", "þÿ")  # Text that starts so is not in the encoding that it claims.
_OTHER_FORMATS = {b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file", b"%PDF": "a PDF", b"\x1f\x8b": "gzip"}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c"))
_FENCE = re.compile("```+[a-zA-Z]*")
OTHER_CURRENCIES = ("GBP", "USD", "CHF", "NOK", "SEK", "DKK", "PLN", "CZK", "HUF", "RON", "JPY")
_IN_FORMAT = re.compile(r'\[\$([^-\]]*+)[^\]]*+\]|\[[^\]]*+\]|[_*].|"([^"]*)"|\\(.)|General|([£¥%A-Za-z])|[0#;]')


Content = str | Decimal | datetime | time | Uncalculated


@dataclass(frozen=True, slots=True)
class Line:
    number: int
    cells: tuple[Content, ...]
    shown_with: Mapping[int, str] = field(default_factory=dict)  # What a cell's format puts beside its number.
    merged_down: Collection[int] = ()  # The cells that reach into the rows below.

    def at(self, index: int) -> Content:
        return self.cells[index] if index < len(self.cells) else ""

    def filled(self) -> list[int]:
        return [index for index, cell in enumerate(self.cells) if cell != ""]


@dataclass(frozen=True, slots=True)
class Grid:
    """A worksheet, or a text file as one separator splits it. Empty lines are left out; an empty cell is ""."""

    lines: tuple[Line, ...]
    sheet: str | None = None
    separator: str | None = None
    fault: str | None = None  # Why the text after the last line could not be split.

    def place(self, line: Line, index: int | None = None, name: str = "") -> str:
        """Where a message points: "Line 3, column price", or in a workbook "Cell B3 (price)"."""
        if index is None:
            return f"{'Line' if self.sheet is None else 'Row'} {line.number}"
        if self.sheet is None:
            return f"Line {line.number}, column {name or index + 1}"
        return f"Cell {get_column_letter(index + 1)}{line.number}" + (f" ({name})" if name else "")


def read_grids(data: bytes, *, largest_bytes: int = LARGEST_FILE_BYTES) -> Iterator[Grid]:
    """Each visible worksheet, or the text under each usual separator. The content decides, never the file's name."""
    if len(data) > largest_bytes:
        raise _too_large(f"The file is above the limit of {largest_bytes:,} bytes.")
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise bad_file(f"The file is {kind}. Save it as XLSX without a password, or as CSV.")
    if data.startswith(b"PK\x03\x04"):
        return iter(_worksheets(data, largest_bytes))
    text = _decode(data)
    if not text.strip():
        raise bad_file("The file is empty.")
    most_lines = max(largest_bytes, LARGEST_FILE_BYTES) // _BYTES_PER_LINE
    return (_split(text, separator, most_lines) for separator in _SEPARATORS)


def bad_file(message: str) -> Refused:
    return refusal(ErrorCode.INVALID, message, "file")


def _decode(data: bytes) -> str:
    """By chardet: charset-normalizer misreads small files, and UnicodeDammit UTF-16 without a byte-order mark."""
    found = chardet.detect(data.translate(_WITHOUT_CONTROLS), include_encodings=_ENCODINGS, max_bytes=len(data) + 1)
    with suppress(UnicodeDecodeError):
        if found["encoding"] and not (text := data.decode(found["encoding"])).startswith(_MISREAD_BYTE_ORDER_MARKS):
            return text
    raise bad_file("The file is not text, or its text is damaged. Save it again as CSV in UTF-8, or as XLSX.")


def _tidy(text: str) -> str:
    if not text.isascii():
        text = text.translate(_INVISIBLE).replace("\xa0", " ").replace("\u202f", " ")
        if len(text) <= _LONGEST_NORMALISED:
            text = unicodedata.normalize("NFC", text)
    return text.strip(" \t\r\n\x00\x1a")


def _split(text: str, separator: str, most_lines: int) -> Grid:
    source: list[str] = []  # The lines of the current row, and then "" if the text ends within it.

    def source_lines() -> Iterator[str]:
        for line in io.StringIO(text, newline=""):
            source.append(line)
            yield line
        source.append("")

    reader = csv.reader(source_lines(), delimiter=separator, skipinitialspace=True)
    lines: list[Line] = []
    number, fault = 1, None
    try:
        for fields in reader:
            if number > most_lines and any(fields):
                raise _too_large(f"The file has more than {most_lines:,} lines.")
            if len(fields) > _MOST_COLUMNS:
                raise _too_large(f"Line {number} has more than {_MOST_COLUMNS:,} columns.")
            cells = tuple(map(_tidy, fields)) if any(fields) else ()
            if len(source) > 1 and _swallows_rows(source, fields, separator):
                fault = f'Line {number}: a quotation mark (") is opened and not closed on that line.'
                break
            if cells and _filled(cells, number) and not (_FENCE.fullmatch(cells[0]) and not any(cells[1:])):
                lines.append(Line(number, cells))
            number = reader.line_num + 1
            source.clear()
    except csv.Error:
        fault = f'Line {number}: a value is too long, or a quotation mark (") is never closed.'
    return Grid(tuple(lines), separator=separator, fault=fault)


def _swallows_rows(source: list[str], fields: list[str], separator: str) -> bool:
    """A quoted value may hold line breaks, but not the rest of the file, or what look like further rows."""

    def rows_among(lines: Iterable[str]) -> int:
        return sum(line.count(separator) >= max(len(fields) - 1, 1) for line in lines)

    within_values = (later for value in fields for later in value.splitlines()[1:])
    return not source[-1] or rows_among(source) > 1 or rows_among(within_values) > 0


def _worksheets(data: bytes, largest_bytes: int) -> list[Grid]:
    try:
        return [
            Grid(tuple(_lines(sheet)), sheet=sheet.name) for sheet in read_sheets(data, largest_bytes=largest_bytes)
        ]
    except Refused:
        raise
    except Exception:  # A damaged workbook makes zipfile and the XML parser raise nearly anything.
        raise bad_file("The file is a damaged workbook, or not XLSX at all. Save it again as XLSX or CSV.") from None


def _lines(sheet: Worksheet) -> Iterator[Line]:
    for number, row in sheet.rows.items():
        spread: list[Content] = [""] * (max(row) + 1)
        for index, cell in row.items():
            spread[index] = _content(cell.value)
        if filled := _filled(cells := tuple(spread), number):
            signs = {index: sign for index in filled if (sign := _beside_number(row[index].number_format))}
            yield Line(number, cells, signs, sheet.merged_down.get(number, ()))


@lru_cache(maxsize=2 * MOST_FORMATS)
def _beside_number(number_format: str) -> str:
    """The text that a format adds, such as kW. Built-in formats write $ for any local currency, so only [$$] counts."""
    parts = (
        f" {currency} " if currency else "".join(literal).replace("$", "") or " "
        for currency, *literal in _IN_FORMAT.findall(number_format)
    )
    return "".join(parts).strip()


def _filled(cells: Sequence[Content], number: int) -> list[int]:
    filled = [index for index, cell in enumerate(cells) if cell != ""]
    if len(filled) > _MOST_VALUES_IN_LINE:
        raise _too_large(f"Line {number} has more than {_MOST_VALUES_IN_LINE} values.")
    return filled


def _too_large(message: str) -> Refused:
    return refusal(ErrorCode.LIMIT_EXCEEDED, message, "file")


def _content(value: object) -> Content:
    match value:
        case bool():
            return str(value).upper()
        case float():
            # Fifteen digits are all that a spreadsheet keeps: 0.1 + 0.2 is 0.3 there.
            number = Decimal(f"{value:.15g}")
            return number if number.is_finite() else str(value)
        case datetime() | time() | Uncalculated():
            return value
        case date():
            return datetime.combine(value, time())
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    return _tidy(str(value))

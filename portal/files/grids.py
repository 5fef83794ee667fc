"""The cells of a CSV or XLSX file, before anything is known about their meaning."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import get_column_letter

from portal.rules.refusals import ErrorCode, Refused, refusal

LARGEST_FILE_BYTES = 5_000_000
_EMPTY_CELLS_ALLOWED = 2_000_000  # A few bytes can place a cell a million rows down.
_SEPARATORS = (",", ";", "\t", "|")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file", b"%PDF": "a PDF", b"\x1f\x8b": "gzip"}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c"))
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


@dataclass(frozen=True, slots=True)
class Uncalculated:
    """A formula that was saved without its result."""

    def __str__(self) -> str:
        return "=…"


Content = str | Decimal | datetime | time | Uncalculated


@dataclass(frozen=True, slots=True)
class Line:
    number: int
    cells: tuple[Content, ...]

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
        raise refusal(ErrorCode.LIMIT_EXCEEDED, f"The file is above the limit of {largest_bytes:,} bytes.", "file")
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise bad_file(f"The file is {kind}. Save it as XLSX without a password, or as CSV.")
    if data.startswith(b"PK\x03\x04"):
        return iter(_worksheets(data, largest_bytes))
    text = _decode(data)
    if not text.strip():
        raise bad_file("The file is empty.")
    return (_split(text, separator) for separator in _SEPARATORS)


def bad_file(message: str) -> Refused:
    return refusal(ErrorCode.INVALID, message, "file")


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) // 3:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        if encoding or data.startswith(codecs.BOM_UTF8):
            raise bad_file(f"The file's text is damaged at byte {error.start:,}. Save it again as UTF-8.") from None
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE)).replace("\xa0", " ").replace("\u202f", " ")
    return text.strip(" \t\r\n\x00\x1a")


def _split(text: str, separator: str) -> Grid:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    lines, number, fault = [], 1, None
    try:
        for fields in reader:
            cells = tuple(map(_tidy, fields))
            if reader.line_num > number and _swallows_rows(fields, separator):
                fault = f'Line {number}: a quotation mark (") is opened and not closed on that line.'
                break
            if any(cells) and not cells[0].startswith("```"):
                lines.append(Line(number, cells))
            number = reader.line_num + 1
    except csv.Error:
        fault = f'Line {number}: a value is too long, or a quotation mark (") is never closed.'
    return Grid(tuple(lines), separator=separator, fault=fault)


def _swallows_rows(fields: list[str], separator: str) -> bool:
    """A quoted value may hold line breaks, but not what look like further rows of the table."""
    return any(
        later.count(separator) >= max(len(fields) - 1, 1) for field in fields for later in field.splitlines()[1:]
    )


def _worksheets(data: bytes, largest_bytes: int) -> list[Grid]:
    try:
        unpacked = _unpack(data, largest_bytes)
        with warnings.catch_warnings(action="ignore"):
            values = _cells(unpacked, results=True)
            formulas = _cells(unpacked, results=False) if _FORMULA.search(unpacked) else values
        return [Grid(tuple(_lines(rows, formulas[name])), sheet=name) for name, rows in values.items()]
    except Refused:
        raise
    except Exception:  # A damaged workbook makes zipfile and openpyxl raise nearly anything.
        raise bad_file("The file is a damaged workbook, or not XLSX at all. Save it again as XLSX or CSV.") from None


def _unpack(data: bytes, largest_bytes: int) -> bytes:
    """The same archive, uncompressed. Sizes are counted while reading, since a zip's own figures can lie."""
    out, left = io.BytesIO(), largest_bytes
    with zipfile.ZipFile(io.BytesIO(data)) as packed, zipfile.ZipFile(out, "w") as plain:
        for member in {member.filename: member for member in packed.infolist()}.values():
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("not a compression that workbooks use")
            with packed.open(member) as stream:
                content = stream.read(left + 1)
            left -= len(content)
            if left < 0:
                message = f"Unpacked, the workbook is above the limit of {largest_bytes:,} bytes."
                raise refusal(ErrorCode.LIMIT_EXCEEDED, message, "file")
            if member.filename.endswith((".xml", ".rels")) and b"<!DOCTYPE" in content.replace(b"\0", b""):
                raise ValueError("a workbook has no DTD")
            plain.writestr(member.filename, content)
    return out.getvalue()


def _cells(unpacked: bytes, *, results: bool) -> dict[str, dict[int, tuple[Any, ...]]]:
    workbook = load_workbook(io.BytesIO(unpacked), read_only=True, data_only=results, keep_links=False)
    sheets: dict[str, dict[int, tuple[Any, ...]]] = {}
    left = _EMPTY_CELLS_ALLOWED + len(unpacked) // 10
    sheet: Any
    for sheet in workbook.worksheets:
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()  # Some programs state a wrong size, which would cut rows off.
        rows = sheets[sheet.title] = {}
        for number, row in enumerate(sheet.iter_rows(), start=1):
            left -= len(row) + 1
            if left < 0:
                message = "The workbook has too many cells. Copy the table into a new one."
                raise refusal(ErrorCode.LIMIT_EXCEEDED, message, "file")
            if row:
                rows[number] = row
    return sheets


def _lines(rows: dict[int, tuple[Any, ...]], formulas: dict[int, tuple[Any, ...]]) -> Iterator[Line]:
    for number, row in rows.items():
        cells = tuple(
            # A formula whose result is the empty text has the type "str".
            Uncalculated() if source.data_type == "f" and cell.value is None and cell.data_type != "str"
            else _content(cell.value)
            for cell, source in zip(row, formulas[number], strict=True)
        )  # fmt: skip
        if any(cell != "" for cell in cells):
            yield Line(number, cells)


def _content(value: object) -> Content:
    match value:
        case None:
            return ""
        case bool():
            return str(value).upper()
        case int() | float():
            # Fifteen digits are all that a spreadsheet keeps: 0.1 + 0.2 is 0.3 there.
            number = Decimal(f"{value:.15g}")
            return number if number.is_finite() else str(value)
        case datetime() | time():
            return value
        case date():
            return datetime.combine(value, time())
        case timedelta():
            return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return _tidy(str(value))

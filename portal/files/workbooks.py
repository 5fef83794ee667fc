"""Opens an XLSX workbook within limits: a few kilobytes of one can ask for gigabytes, or for hours of work."""

import io
import re
import warnings
import zipfile
from dataclasses import dataclass
from typing import Any

from openpyxl import load_workbook

from portal.rules.refusals import ErrorCode, Refused, refusal

Rows = dict[int, tuple[Any, ...]]

_MOST_PARTS = 2_000
_BYTES_PER_ELEMENT = 16
_MOST_ELEMENTS_OF_SETTINGS = 30_000  # Each costs openpyxl many times what a cell does.
_SETTINGS = ("xl/styles.xml", "xl/workbook.xml", "[Content_Types].xml")
_EMPTY_CELLS_ALLOWED = 2_000_000  # A few bytes can place a cell a million rows down.
_FORMULA = re.compile(rb"<((?:[^\s<>:]+:)?f)(?:\s[^<>]*?)?(/?)>")


@dataclass(frozen=True, slots=True)
class Worksheet:
    """openpyxl's cells by row number: once with the saved results, and once with the formulas in their place."""

    name: str
    values: Rows
    formulas: Rows


def read_sheets(data: bytes, *, largest_bytes: int) -> list[Worksheet]:
    """The visible sheets. A damaged workbook may raise anything."""
    unpacked, has_formulas = _unpack(data, largest_bytes)
    with warnings.catch_warnings(action="ignore"):
        values = _cells(unpacked, largest_bytes, results=True)
        formulas = _cells(unpacked, largest_bytes, results=False) if has_formulas else values
    return [Worksheet(name, rows, formulas[name]) for name, rows in values.items()]


def _too_much(what: str) -> Refused:
    return refusal(ErrorCode.LIMIT_EXCEEDED, f"The workbook has too {what}. Copy the table into a new one.", "file")


def _unpack(data: bytes, largest_bytes: int) -> tuple[bytes, bool]:
    """The same archive uncompressed, and whether it has formulas. Sizes are counted here: a zip's own can lie."""
    out, has_formulas = io.BytesIO(), False
    bytes_left, elements_left = largest_bytes, largest_bytes // _BYTES_PER_ELEMENT
    with zipfile.ZipFile(io.BytesIO(data)) as packed, zipfile.ZipFile(out, "w") as plain:
        if len(packed.infolist()) > _MOST_PARTS:
            raise _too_much("many parts")
        for name, member in {member.filename: member for member in packed.infolist()}.items():
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("not a compression that workbooks use")
            with packed.open(member) as stream:
                content = stream.read(bytes_left + 1)
            if (bytes_left := bytes_left - len(content)) < 0:
                message = f"Unpacked, the workbook is above the limit of {largest_bytes:,} bytes."
                raise refusal(ErrorCode.LIMIT_EXCEEDED, message, "file")
            if b"\0" in content or name.startswith("xl/media/"):
                # A picture or the like. XML in UTF-16 goes too, since it would pass the checks below unseen.
                content = b""
            if b"<!DOCTYPE" in content:
                raise ValueError("a workbook has no DTD")
            elements = content.count(b"<") - content.count(b"</")
            if (elements_left := elements_left - elements) < 0:
                raise _too_much("many cells")
            if name in _SETTINGS and elements > _MOST_ELEMENTS_OF_SETTINGS:
                raise _too_much("many styles, names or sheets")
            # Without their attributes no formulas are shared, which openpyxl would write out again for every cell.
            content, formulas = _FORMULA.subn(rb"<\1\2>", content)
            has_formulas |= formulas > 0
            plain.writestr(name, content)
    return out.getvalue(), has_formulas


class _ReadFewTimes(io.BytesIO):
    """Thousands of sheets can all point at one large part."""

    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        self._left = 3 * len(content)

    def read(self, size: int | None = -1, /) -> bytes:
        chunk = super().read(size)
        self._left -= len(chunk)
        if self._left < 0:
            raise _too_much("many sheets")
        return chunk


def _cells(unpacked: bytes, largest_bytes: int, *, results: bool) -> dict[str, Rows]:
    workbook = load_workbook(_ReadFewTimes(unpacked), read_only=True, data_only=results, keep_links=False)
    sheets: dict[str, Rows] = {}
    cells_left, text_left = _EMPTY_CELLS_ALLOWED + len(unpacked) // 10, 2 * largest_bytes
    sheet: Any
    for sheet in workbook.worksheets:
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()  # Some programs state a wrong size, which would cut rows off.
        rows = sheets[sheet.title] = {}
        for number, row in enumerate(sheet.iter_rows(), start=1):
            if (cells_left := cells_left - len(row) - 1) < 0:
                raise _too_much("many cells")
            if row:
                rows[number] = row
                text_left -= sum(len(cell.value) for cell in row if isinstance(cell.value, str))
                if text_left < 0:  # Every cell can point at the same long text.
                    raise _too_much("much text")
    return sheets

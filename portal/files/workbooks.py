"""The cells of an XLSX workbook, in time and memory proportional to its size.

Only cells and number formats are looked at. Two libraries fail `tests/files/test_workbooks.py` and the limits:

- python-calamine (0.11) gives no number formats, so a price shown in £ or % would pass for euros. A formula saved
  without its result comes as an empty cell or 0, so a bid would vanish or be free. Of a cell that is there twice it
  keeps the last, and a sheet in UTF-16 comes out empty. A 17 kB file whose sheets share one part takes it over 15 s.
- openpyxl drops rows and cells that are out of order in silence, and a few kilobytes of print areas, validations or
  formats keep it busy for minutes.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import cache
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

from portal.rules.refusals import ErrorCode, Refused, quoted, refusal

MOST_FORMATS = 1_000  # Excel itself allows about 250.
_MOST_PARTS = 2_000
_BYTES_PER_ELEMENT = 16
_MOST_ELEMENTS_OF_SETTINGS = 30_000
_EMPTY_CELLS_ALLOWED = 2_000_000  # A few bytes can place a cell thousands of columns to the right.
_LAST_ROW = 1_048_576
_LONGEST_FORMAT = 255
_PLACE = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,7})")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_WALL_TIME = re.compile(r"\d{4}-\d\d-\d\d|(?:\d{4}-\d\d-\d\dT)?\d\d:\d\d(?::\d\d(?:\.\d+)?)?Z?|PT[0-9HMS.]{2,40}")
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_YES, _NO = ("1", "true"), ("0", "false")


@dataclass(frozen=True, slots=True)
class Uncalculated:
    """A formula that was saved without its result."""

    def __str__(self) -> str:
        return "=…"


Value = str | bool | float | date | time | timedelta | Uncalculated


@dataclass(frozen=True, slots=True)
class Cell:
    value: Value
    number_format: str


@dataclass(frozen=True, slots=True)
class Worksheet:
    """The filled cells, by row number and then by column from 0, both in rising order."""

    name: str
    rows: dict[int, dict[int, Cell]]
    merged_down: dict[int, set[int]]  # By row, the columns in which a cell starts that covers several rows.


class _Link(NamedTuple):
    kind: str
    path: str


def read_sheets(data: bytes, *, largest_bytes: int) -> list[Worksheet]:
    """The visible sheets. A damaged workbook may raise anything."""
    package = _Package(data, largest_bytes)
    (path,) = (target for kind, target in package.links("").values() if kind == "officeDocument")
    workbook, links = package.settings(path), package.links(path)
    (sheets,) = workbook.findall("sheets")
    if len(sheets) > len(links):
        raise _too_much("many sheets")
    reader = _SheetReader(package, workbook, dict(links.values()), largest_bytes)
    found = []
    for sheet in sheets:
        if sheet.get("state") not in ("hidden", "veryHidden"):
            (link,) = (value for name, value in sheet.items() if name.endswith(":id"))
            kind, target = links[link]
            if kind not in ("chartsheet", "dialogsheet", "xlMacrosheet", "xlIntlMacrosheet"):
                found.append(reader.sheet(sheet.attrib["name"], target))
    return found


def _too_much(what: str) -> Refused:
    return refusal(ErrorCode.LIMIT_EXCEEDED, f"The workbook has too {what}. Copy the table into a new one.", "file")


def _damaged(cause: str) -> Refused:
    return refusal(ErrorCode.INVALID, f"The file is a damaged workbook: {cause}. Save it again as XLSX or CSV.", "file")


class _Package:
    """The archive's parts. Each can be read once, or thousands of sheets could all point at one large part."""

    def __init__(self, data: bytes, largest_bytes: int) -> None:
        self.parts: dict[str, bytes] = {}
        self._elements_left = largest_bytes // _BYTES_PER_ELEMENT
        bytes_left = largest_bytes  # Counted here, since the sizes that a zip states can lie.
        with zipfile.ZipFile(io.BytesIO(data)) as packed:
            if len(packed.infolist()) > _MOST_PARTS:
                raise _too_much("many parts")
            for member in packed.infolist():
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise ValueError("not a compression that workbooks use")
                with packed.open(member) as stream:
                    content = stream.read(bytes_left + 1)
                if (bytes_left := bytes_left - len(content)) < 0:
                    message = f"Unpacked, the workbook is above the limit of {largest_bytes:,} bytes."
                    raise refusal(ErrorCode.LIMIT_EXCEEDED, message, "file")
                if self.parts.setdefault(self._path("", member.filename), content) != content:
                    raise _damaged(f"it has two parts named {quoted(member.filename)}")

    def links(self, path: str) -> dict[str, _Link]:
        """The parts that the one at `path` points at, by the link's id."""
        folder, name = posixpath.split(path)
        links = self.settings(posixpath.join(folder, "_rels", f"{name}.rels"))
        found = {
            each.attrib["Id"]: _Link(each.attrib["Type"].rpartition("/")[2], self._path(folder, each.attrib["Target"]))
            for each in links
        }
        if len(found) < len(links):
            raise ValueError("two links have one id")
        return found

    def settings(self, path: str) -> Element:
        if self._count(path) > _MOST_ELEMENTS_OF_SETTINGS:
            raise _too_much("many styles, names or sheets")
        return self.tree(path)

    def tree(self, path: str, *, within: str | None = None, take: Callable[[Element], None] | None = None) -> Element:
        """Each child of the element `within` goes to `take` as it ends, and is then emptied.

        Prefixes are cut off, not resolved: a long namespace would be copied into every element's name.
        """
        self._elements_left -= self._count(path)
        if self._elements_left < 0:
            raise _too_much("many cells")
        builder, parser, above = TreeBuilder(), expat.ParserCreate(), [""]

        def start(name: str, attributes: dict[str, str]) -> None:
            above.append(name.rpartition(":")[2])
            builder.start(above[-1], attributes)

        def end(_: str) -> None:
            element = builder.end(above.pop())
            if take and above[-1] == within:
                take(element)
                element.clear()

        def doctype(*_: object) -> None:
            raise ValueError("a workbook has no DTD")

        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, doctype
        parser.Parse(self.parts.pop(path), True)
        return builder.close()

    def _count(self, path: str) -> int:
        """An upper bound on the number of XML elements in a part, found without parsing it."""
        return self.parts[path].count(b"<") - self.parts[path].count(b"</")

    @staticmethod
    def _path(folder: str, target: str) -> str:
        return posixpath.normpath(posixpath.join(folder, target.replace("\\", "/"))).lstrip("/").lower()


class _SheetReader:
    def __init__(self, package: _Package, workbook: Element, paths: dict[str, str], largest_bytes: int) -> None:
        self._package = package
        self._cells_left = _EMPTY_CELLS_ALLOWED + sum(map(len, package.parts.values())) // 10
        self._text_left = 2 * largest_bytes
        is_1904 = any(each.get("date1904") in _YES for each in workbook.findall("workbookPr"))
        self._epoch = MAC_EPOCH if is_1904 else WINDOWS_EPOCH
        # A program that cannot calculate saves 0 for every formula, and asks the spreadsheet to do it on opening.
        self._zero_is_no_result = any(each.get("fullCalcOnLoad") in _YES for each in workbook.findall("calcPr"))
        self._is_time, self._is_duration = cache(is_date_format), cache(is_timedelta_format)
        self._texts: list[str] = []
        if paths.get("sharedStrings") in package.parts:
            package.tree(paths["sharedStrings"], within="sst", take=self._add_text)
        styles = package.settings(paths["styles"]) if paths.get("styles") in package.parts else Element("")
        if len(own_formats := styles.findall("numFmts/numFmt")) > MOST_FORMATS:
            raise _too_much("many number formats")
        codes = BUILTIN_FORMATS | {
            int(each.attrib["numFmtId"]): each.attrib["formatCode"][:_LONGEST_FORMAT] for each in own_formats
        }
        self._formats = [codes.get(int(each.get("numFmtId", 0)), "") for each in styles.findall("cellXfs/xf")] or [""]

    def sheet(self, name: str, path: str) -> Worksheet:
        rows: dict[int, dict[int, Cell]] = {}
        last = 0

        def take(row: Element) -> None:
            nonlocal last
            first = _PLACE.fullmatch(row[0].get("r", "")) if len(row) else None
            number = float(row.get("r") or (first[2] if first else last + 1))
            if number > _LAST_ROW:
                raise _too_much("many cells")
            if row.tag != "row" or number <= last or not number.is_integer():
                raise _damaged(f"what follows row {last} is not a later row")
            last = int(number)
            if cells := self._cells(row, last):
                rows[last] = cells

        rest = self._package.tree(path, within="sheetData", take=take)
        if len(rest.findall("sheetData")) != 1:
            raise ValueError("not a worksheet")
        return Worksheet(name, rows, _merged_down(rest))

    def _add_text(self, item: Element) -> None:
        if item.tag != "extLst":
            self._texts.append(_text(item))

    def _cells(self, row: Element, number: int) -> dict[int, Cell]:
        cells, column = {}, 0
        for element in (each for each in row if each.tag != "extLst"):
            place = _PLACE.fullmatch(element.get("r", ""))
            before, column = column, column_index_from_string(place[1]) if place else column + 1
            is_in_row = int(place[2]) == number if place else "r" not in element.attrib
            if element.tag != "c" or column <= before or not is_in_row:
                raise _damaged(f"a cell of row {number} is out of place, or is there twice")
            number_format = self._formats[_index(element.get("s") or "0")]
            if (value := self._value(element, number_format)) != "":
                cells[column - 1] = Cell(value, number_format)
                self._text_left -= len(value) if isinstance(value, str) else 0
        if self._text_left < 0:  # Every cell can point at the same long text.
            raise _too_much("much text")
        self._cells_left -= max(cells, default=0)
        if self._cells_left < 0:
            raise _too_much("many cells")
        return cells

    def _value(self, cell: Element, number_format: str) -> Value:
        kind, held = cell.get("t") or "n", {each.tag: each for each in cell}
        if len(held) < len(cell) or not held.keys() <= {"f", "v", "is", "extLst"} or (cell.text or "").strip():
            raise ValueError("not what a cell holds")
        if "is" in held:
            return _text(held["is"])
        text = _leaf(held["v"]).strip() if "v" in held else ""
        if "f" in held:
            is_empty_text = kind == "str" and "v" in held
            if (not text and not is_empty_text) or (text == "0" and self._zero_is_no_result):
                return Uncalculated()
        if not text or kind in ("str", "e", "inlineStr"):
            return text
        if kind == "s":
            return self._texts[_index(text)]
        if kind == "b" and text in (*_YES, *_NO):
            return text in _YES
        if kind == "d":
            return (_WALL_TIME.fullmatch(text) and from_ISO8601(text)) or text
        if kind != "n" or not _NUMBER.fullmatch(text):
            raise ValueError("not a value of its type")
        if not self._is_time(number_format):
            return float(text)
        try:
            return from_excel(float(text), self._epoch, timedelta=self._is_duration(number_format))
        except (OverflowError, ValueError):
            return "#VALUE!"


def _merged_down(sheet: Element) -> dict[int, set[int]]:
    found: dict[int, set[int]] = {}
    for merged in sheet.iterfind("mergeCells/mergeCell"):
        first, _, last = (_PLACE.fullmatch(corner) for corner in merged.get("ref", "").partition(":"))
        if first and last and int(first[2]) < int(last[2]):
            found.setdefault(int(first[2]), set()).add(column_index_from_string(first[1]) - 1)
    return found


def _index(text: str) -> int:
    if not (text.isascii() and text.isdigit()):
        raise ValueError("not an index")
    return int(text)


def _text(item: Element) -> str:
    """Whole or in runs of one font each, and without the phonetic hints."""
    pieces = [piece for child in item for piece in (child if child.tag == "r" else [child])]
    if any(piece.tag not in ("t", "rPr", "rPh", "phoneticPr") for piece in pieces):
        raise ValueError("not what a text holds")
    text = "".join(_leaf(piece) for piece in pieces if piece.tag == "t")
    return _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)


def _leaf(element: Element) -> str:
    if len(element) or (element.tail or "").strip():
        raise ValueError("a value is in pieces")
    return element.text or ""

"""Day-ahead prices from a CSV or XLSX table: a row for each period, a column for each bidding zone."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

from portal.files.grids import bad_file, read_grids
from portal.files.headers import words
from portal.files.tables import Column, Row, Table, find_table
from portal.rules.market_prices import LARGEST_PRICE_CENTS, QUARTER_MINUTES, MarketPrice
from portal.rules.periods import HOUR, MINUTE, Period, is_aligned, market_text
from portal.rules.refusals import ErrorCode, Problem, Refused, quoted

_START = Column("start", aliases=("time", "timestamp", "date time", "from", "delivery start", "period start"))
_END = Column("end", aliases=("to", "until", "delivery end", "period end"), required=False)
_LOCAL_TIMES = Column("start local", aliases=("time local", "start cet", "time cet"), required=False)
_CURRENCY_WORDS = {"eur": "EUR", "euro": "EUR", "euros": "EUR", "gbp": "GBP", "usd": "USD", "chf": "CHF"}
_OTHER_UNITS = {"kwh", "ct", "cent", "cents", "keur"}
_GAPS_NAMED = 20


@dataclass(frozen=True, slots=True)
class PriceFile:
    prices: tuple[MarketPrice, ...]
    warnings: tuple[Problem, ...]


@dataclass(frozen=True, slots=True)
class _Line:
    number: int
    start: datetime
    end: datetime | None
    cents: Mapping[str, int | None]


def read_prices(data: bytes, *, currencies: Mapping[str, str], headings: Mapping[str, str] = {}) -> PriceFile:
    """`currencies` is by zone. A zone's column is headed by its code, or by what `headings` says. Blank is no price."""
    columns = {
        zone: Column(
            headings.get(zone, zone),
            required=zone in headings,
            unit="EUR" if currency == "EUR" else None,
            is_amount=True,
        )
        for zone, currency in currencies.items()
    }
    table = _find_table(data, [_START, _END, *columns.values()])
    names = {zone: column.name for zone, column in columns.items() if table.has(column.name)}
    if not names:
        raise bad_file(f"No column of prices was found. Head each with its zone: {', '.join(currencies)}.")
    for zone, name in names.items():
        _check_unit(table.headings[name], zone=zone, currency=currencies[zone])
    seen: dict[datetime, int] = {}
    lines = table.each(lambda row: _read_line(row, names, seen))
    if not lines:
        raise bad_file("The file has a header but no prices.")
    spacing = min((later - earlier for earlier, later in pairwise(sorted(seen))), default=HOUR)
    prices = tuple(
        MarketPrice(zone, Period(line.start, line.end or line.start + min(spacing, HOUR)), cents)
        for line in lines
        for zone, cents in line.cents.items()
        if cents is not None
    )
    return PriceFile(
        prices,
        (
            *table.warnings,
            *_blanks(lines, names),
            *_uneven_spacing(lines, spacing),
            *_ignored_columns(table, currencies),
        ),
    )


def _find_table(data: bytes, columns: list[Column]) -> Table:
    """Local times are read only where the file has no others: they can be ambiguous when the clocks go back."""
    grids = list(read_grids(data))
    try:
        return find_table(grids, columns=[*columns, _LOCAL_TIMES])
    except Refused:
        return find_table(grids, columns=columns)


def _check_unit(heading: str, *, zone: str, currency: str) -> None:
    for word in words(heading):
        if word in _OTHER_UNITS or _CURRENCY_WORDS.get(word, currency) != currency:
            raise bad_file(f"The prices of {zone} must be in {currency} per MWh, but the heading says {word.upper()}.")


def _read_line(row: Row, names: Mapping[str, str], seen: dict[datetime, int]) -> _Line:
    start = row.instant("start")
    end = row.instant("end") if row.table.has("end") else None
    if row.ok:
        if not all(is_aligned(instant, QUARTER_MINUTES) for instant in (start, end or start)):
            row.complain("start", "a period must start and end on a quarter of an hour.")
        elif end and not 0 < (end - start) // MINUTE <= 60:
            row.complain("end", "a period must end after its start, and last an hour at most.")
        elif start in seen:
            row.complain("start", f"{market_text(start)} is also in line {seen[start]}.")
        seen.setdefault(start, row.line.number)
    cents = {
        zone: row.cents(name, largest_cents=LARGEST_PRICE_CENTS, signed=True) if row.has(name) else None
        for zone, name in names.items()
    }
    return _Line(row.line.number, start, end, cents)


def _blanks(lines: list[_Line], names: Mapping[str, str]) -> list[Problem]:
    blanks = [(line, zone) for line in lines for zone in names if line.cents[zone] is None]
    warnings = [
        Problem(
            ErrorCode.UNAVAILABLE,
            f"Line {line.number} has no price for {zone} at {market_text(line.start)}.",
            ("file", str(line.number), names[zone]),
        )
        for line, zone in blanks[:_GAPS_NAMED]
    ]
    if more := len(blanks[_GAPS_NAMED:]):
        warnings.append(Problem(ErrorCode.UNAVAILABLE, f"{more:,} more prices are blank.", ("file",)))
    return warnings


def _uneven_spacing(lines: list[_Line], spacing: timedelta) -> list[Problem]:
    """Among quarter-hourly rows, an hourly one cannot be told from one that three missing rows follow."""
    for line, following in pairwise(sorted(lines, key=lambda line: line.start)):
        if line.end is None and spacing < following.start - line.start <= HOUR:
            message = (
                f"The rows are unevenly spaced, first after line {line.number}, and each was read as "
                f"{spacing // MINUTE} minutes. Add an `end` column if some last longer."
            )
            return [Problem(ErrorCode.UNAVAILABLE, message, ("file", str(line.number), "start"))]
    return []


def _ignored_columns(table: Table, currencies: Mapping[str, str]) -> list[Problem]:
    """A heading that names a zone but was not taken for it, such as one of two auctions."""
    zones = {zone.casefold(): zone for zone in currencies}
    return [
        Problem(
            ErrorCode.INVALID,
            f"The column {quoted(str(cell))} was not read. Name it in `columns` to load it.",
            ("file",),
        )
        for index, cell in enumerate(table.header.cells)
        if index not in table.places.values() and zones.keys() & set(words(cell))
    ]

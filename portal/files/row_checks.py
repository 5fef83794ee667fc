"""Notes a row that belongs in another file: one for another auction, firm, direction or unit."""

from itertools import pairwise

from stdnum.eu import eic

from portal.files import headers, numbers
from portal.files.rows import Row
from portal.rules.refusals import quoted


def require_same(row: Row, expected: dict[str, str], *names: str) -> None:
    """Where filled, these columns hold one value throughout: the one in `expected`, or else the first one met."""
    for name in filter(row.has, names):
        text = row.text(name)
        if text != expected.setdefault(name, text) and headers.words(text) != headers.words(expected[name]):
            row.complain(name, f"{quoted(text)} is not {quoted(expected[name])}. A file is for one {name}.")


def require_own_eic(row: Row, firm: str) -> None:
    """The column participant may hold a name, which cannot be checked, but not another firm's EIC."""
    if row.has("participant") and (text := row.text("participant").upper()) != firm and eic.is_valid(text):
        row.complain("participant", f"the file is sent for {firm}, not for {text}.")


def require_units(row: Row, *units: numbers.Unit) -> None:
    """The columns currency and unit, where a file has them, must name no other."""
    for name in filter(row.has, ("currency", "unit")):
        text = row.text(name)
        is_price = name == "currency" or "eur" in headers.words(text)
        if any(headers.foreign_unit(text, unit) for unit in units if unit == "EUR" or not is_price) or (
            name == "currency" and headers.words(text)[:1] not in (["eur"], ["euro"], ["euros"])
        ):
            row.complain(name, f"the values must be in {' and '.join(units)}, not {quoted(text)}.")


def require_direction(row: Row, code: str) -> None:
    """The column direction is free text, but must not be the reverse of the corridor that `code` starts with."""
    if row.has("direction"):
        text = row.text("direction")
        zones = [word for word in headers.words(text) if word != "to"][-2:]
        if any(zones == [to, origin] for origin, to in pairwise(headers.words(code))):
            row.complain("direction", f"{quoted(text)} is the other direction than that of {code}.")

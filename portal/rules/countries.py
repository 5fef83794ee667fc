"""ISO 3166 country codes, and the groups of countries that rulebooks name."""

from collections.abc import Iterable
from functools import cache
from importlib.resources import files

from portal.rules.refusals import ErrorCode, quoted, refusal

_EU = "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IT LT LU LV MT NL PL PT RO SE SI SK"
_GROUPS = {"EU": _EU.split(), "EEA": [*_EU.split(), "IS", "LI", "NO"]}


@cache
def _known() -> frozenset[str]:
    table = files("tzdata").joinpath("zoneinfo", "iso3166.tab").read_text(encoding="utf-8")
    # Kosovo has no ISO code; banks and ENTSO-E use XK.
    return frozenset(line[:2] for line in table.splitlines() if not line.startswith("#")) | {"XK"}


def read_country(text: str, *field: str) -> str:
    code = text.strip().upper()
    if not text.isascii() or code not in _known():
        message = f"{quoted(text)} is not a two-letter ISO 3166 country code, such as FR or GB."
        raise refusal(ErrorCode.INVALID, message, *field)
    return code


def expand_countries(names: Iterable[str]) -> tuple[str, ...]:
    """The countries of a list that may also name "EU" and "EEA"."""
    codes = {code for name in names for code in _GROUPS.get(name, [name])}
    if unknown := codes - _known():
        raise ValueError(f"{min(unknown)!r} is neither an ISO 3166 country code nor EU or EEA")
    return tuple(sorted(codes))

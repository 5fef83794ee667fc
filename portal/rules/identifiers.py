"""The codes by which firms and their bank accounts are known, read however they were typed."""

import re
from types import ModuleType

from stdnum import bic, ean, iban
from stdnum.eu import eic, vat
from stdnum.exceptions import ValidationError

from portal.rules.countries import expand_countries
from portal.rules.refusals import ErrorCode, Refused, quoted, refusal

_EIC_LENGTH = 16
# VAT numbers spell Greece EL.
_EU_VAT_PREFIXES = frozenset({*expand_countries(["EU"]), "EL"})


def _compact(text: str) -> str:
    compact = "".join(text.split())
    # Upper-casing outside ASCII could turn a wrong letter into a right one.
    return "".join(letter.upper() if letter.isascii() else letter for letter in compact)


def _invalid(text: str, kind: str, cause: str, field: tuple[str, ...]) -> Refused:
    return refusal(ErrorCode.INVALID, f"{quoted(text)} is not a valid {kind}: {cause}.", *field)


def as_eic(text: str) -> str:
    """An Energy Identification Code in capitals and without spaces, unchecked: enough to look one up."""
    return str(eic.compact(_compact(text)))


def read_eic(text: str, *field: str) -> str:
    code = as_eic(text)
    if len(code) != _EIC_LENGTH:
        raise _invalid(text, "EIC", f"it has {len(code)} characters, not {_EIC_LENGTH}", field)
    if not re.fullmatch(r"[0-9A-Z-]+", code):
        raise _invalid(text, "EIC", "it may hold only letters, digits and hyphens", field)
    if not eic.is_valid(code):
        raise _invalid(text, "EIC", "its check character does not match the rest", field)
    return code


def read_party_eic(text: str, *field: str) -> str:
    code = read_eic(text, *field)
    if code[2] != "X":
        raise _invalid(text, "EIC of a firm", f"its third character is {code[2]}, not X", field)
    return code


def _read_with(standard: ModuleType, kind: str, text: str, field: tuple[str, ...]) -> str:
    if not _compact(text).isascii():
        raise _invalid(text, kind, "it may hold only Latin letters and digits", field)
    try:
        return str(standard.validate(_compact(text)))
    except ValidationError as fault:
        raise _invalid(text, kind, str(fault).removesuffix(".").lower(), field) from None


def read_iban(text: str, *field: str) -> str:
    return _read_with(iban, "IBAN", text, field)


def read_bic(text: str, *field: str) -> str:
    return _read_with(bic, "BIC", text, field)


def read_ean(text: str, *field: str) -> str:
    return _read_with(ean, "EAN", text, field)


def read_vat_number(text: str, *field: str) -> str:
    """A VAT number, checked if it is from the EU. Another country's tax number is taken as it is."""
    code = _compact(text)
    if code[:2] in _EU_VAT_PREFIXES:
        return _read_with(vat, "EU VAT number", text, field)
    if not re.fullmatch(r"[0-9A-Z./-]{4,30}", code):
        raise _invalid(text, "tax number", "it must have 4 to 30 letters and digits", field)
    return code


def read_acer_code(text: str, *field: str) -> str:
    code = _compact(text)
    if not re.fullmatch(r"[0-9A-Z_]{9}\.[A-Z]{2}", code):
        raise _invalid(text, "ACER code", "it must look like A0000001X.FR", field)
    return code

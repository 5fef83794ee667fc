"""A firm's standing data and bank details, and their checks."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from typing import Any, Self

from portal.core.checks import clean_text
from portal.identity.addresses import clean_email
from portal.rulebooks.rulebook import Rulebook
from portal.rules import identifiers
from portal.rules.countries import read_country
from portal.rules.refusals import ErrorCode, Problem, quoted, refusal

_MOST_ENTRIES = 50


class ContactRole(StrEnum):
    """The matters that a firm's contact person deals with."""

    COMMERCIAL = "COMMERCIAL"
    """The contact person for commercial matters, such as the firm's participation and its trading."""
    OPERATIONAL = "OPERATIONAL"
    """The contact person for daily operations, such as nominations and curtailments."""
    FINANCIAL = "FINANCIAL"
    """The contact person for collateral, invoices and payments."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Contact:
    role: ContactRole
    name: str
    email: str
    phone: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class EnergyAccount:
    kind: str
    code: str


@dataclass(frozen=True, slots=True, kw_only=True)
class BankDetails:
    holder: str
    iban: str
    bic: str

    def checked(self, *field: str) -> "BankDetails":
        return BankDetails(
            holder=clean_text(self.holder, *field, "holder"),
            iban=identifiers.read_iban(self.iban, *field, "iban"),
            bic=identifiers.read_bic(self.bic, *field, "bic"),
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class StandingData:
    name: str
    address: str | None = None
    country: str | None = None
    email: str | None = None
    phone: str | None = None
    vat_number: str | None = None
    acer_code: str | None = None
    ean: str | None = None
    listed: bool = True
    contacts: tuple[Contact, ...] = ()
    energy_accounts: tuple[EnergyAccount, ...] = ()

    @classmethod
    def load(cls, stored: dict[str, Any]) -> Self:
        contacts = tuple(Contact(**each | {"role": ContactRole(each["role"])}) for each in stored["contacts"])
        accounts = tuple(EnergyAccount(**each) for each in stored["energy_accounts"])
        return replace(cls(**stored), contacts=contacts, energy_accounts=accounts)

    def stored(self) -> dict[str, Any]:
        return asdict(self)

    def checked(self, *field: str) -> "StandingData":
        def given(read: Callable[..., str], text: str | None, *path: str) -> str | None:
            return read(text, *field, *path) if text and text.strip() else None

        for name, entries in (("contacts", self.contacts), ("energyAccounts", self.energy_accounts)):
            if len(entries) > _MOST_ENTRIES:
                message = f"There are {len(entries):,} {name}; {_MOST_ENTRIES} are allowed."
                raise refusal(ErrorCode.LIMIT_EXCEEDED, message, *field, name)
        return StandingData(
            name=clean_text(self.name, *field, "name"),
            address=given(_read_address, self.address, "address"),
            country=given(read_country, self.country, "country"),
            email=given(clean_email, self.email, "email"),
            phone=given(clean_text, self.phone, "phone"),
            vat_number=given(identifiers.read_vat_number, self.vat_number, "vatNumber"),
            acer_code=given(identifiers.read_acer_code, self.acer_code, "acerCode"),
            ean=given(identifiers.read_ean, self.ean, "ean"),
            listed=self.listed,
            contacts=tuple(
                Contact(
                    role=each.role,
                    name=clean_text(each.name, *field, "contacts", index, "name"),
                    email=clean_email(each.email, *field, "contacts", str(index), "email"),
                    phone=given(clean_text, each.phone, "contacts", str(index), "phone"),
                )
                for index, each in enumerate(self.contacts)
            ),
            energy_accounts=tuple(
                EnergyAccount(
                    kind=clean_text(each.kind, *field, "energyAccounts", index, "kind").upper(),
                    code=clean_text(each.code, *field, "energyAccounts", index, "code"),
                )
                for index, each in enumerate(self.energy_accounts)
            ),
        )

    def gaps(self, rulebook: Rulebook, *within: str, has_bank_details: bool) -> Iterator[Problem]:
        """What the rulebook asks of a participant, and this data lacks."""
        wanted, rule = rulebook.participation.admission, rulebook.cite(rulebook.participation.clauses.data)

        def gap(what: str, *field: str) -> Problem:
            return Problem(ErrorCode.INVALID, f"{rulebook.code} asks for {what}.", (*within, *field), rule)

        for datum in wanted.data:
            name = api_name(datum)
            if datum == "bank_details":
                if not has_bank_details:
                    yield gap("bank details", name)
            elif getattr(self, datum) is None:
                yield gap(f"the {name}", "standingData", name)
        for role in wanted.contacts:
            if all(each.role != role for each in self.contacts):
                yield gap(f"a contact with the role {role}", "standingData", "contacts")
        for kind in wanted.energy_accounts:
            if all(each.kind != kind for each in self.energy_accounts):
                yield gap(f"an energy account of the kind {quoted(kind)}", "standingData", "energyAccounts")


def api_name(datum: str) -> str:
    first, *rest = datum.split("_")
    return first + "".join(word.title() for word in rest)


def _read_address(text: str, *field: str) -> str:
    return clean_text(text, *field, longest=500, multiline=True)

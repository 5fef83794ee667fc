"""Standing data and terms of admission, as they go in and come out."""

from dataclasses import asdict
from typing import Any, Self

from strawberry import ID

from portal.api.plumbing.declare import about, input_type, output_type
from portal.api.plumbing.shapes import RequestInput
from portal.participants import admissions, data
from portal.participants.data import ContactRole
from portal.participants.models import TaxStatus
from portal.rules.periods import Timeframe
from portal.rules.refusals import ErrorCode, refusal


@input_type
class RejectInput(RequestInput):
    """The id of the application, guarantee, request or change to reject, and the reason."""

    id: ID = about(
        "The id of the record that the mutation is named for, such as the application's id in `rejectApplication`."
    )
    reason: str = about("The reason for the rejection. The text is sent to the firm.")


@output_type
class Contact:
    """A firm's contact person. The firm's notices are mailed to every contact."""

    role: ContactRole = about("The matters that the contact person deals with.")
    name: str = about("The contact person's name.")
    email: str = about("The contact person's e-mail address, to which the firm's notices are mailed.")
    phone: str | None = about("The contact person's telephone number, or null for none.", default=None)


@input_type
class ContactInput(Contact):
    """A firm's contact person. The firm's notices are mailed to every contact."""


@output_type
class EnergyAccount:
    """A firm's account or agreement with a TSO, to which the TSO assigns the firm's flows."""

    kind: str = about(
        "The kind of energy account, such as `GB-PRODUCTION-BM-UNIT`. `Rulebook.admission` lists those that a market "
        "asks for."
    )
    code: str = about("The TSO's identifier for the energy account.")


@input_type
class EnergyAccountInput(EnergyAccount):
    """A firm's account or agreement with a TSO, to which the TSO assigns the firm's flows."""


@output_type
class BankDetails:
    """The bank account to which a firm is paid."""

    holder: str = about("The name of the bank account's holder.")
    iban: str = about("The bank account's IBAN.")
    bic: str = about("The BIC of the bank that keeps the account.")


@input_type
class BankDetailsInput(BankDetails):
    """The bank account to which a firm is paid."""

    def to_domain(self) -> data.BankDetails:
        return data.BankDetails(holder=self.holder, iban=self.iban, bic=self.bic)


@output_type
class _Particulars:
    name: str = about("The firm's company name.")
    address: str | None = about("The firm's registered address, or null for none on file.", default=None)
    country: str | None = about(
        "The firm's country as an ISO 3166 alpha-2 code such as `FR`, or null for none on file.", default=None
    )
    email: str | None = about("The firm's general e-mail address, or null for none on file.", default=None)
    phone: str | None = about("The firm's general telephone number, or null for none on file.", default=None)
    vat_number: str | None = about(
        "The firm's EU VAT number or another country's tax number, or null for none on file.", default=None
    )
    acer_code: str | None = about(
        "The firm's registration code from ACER, such as `A0000001X.FR`, or null for none on file.", default=None
    )
    ean: str | None = about("The firm's EAN, by which some markets know it, or null for none on file.", default=None)
    listed: bool = about(
        "Whether the firm consents to being named in `listedParticipants`, where the rulebook lets it choose.",
        default=True,
    )


@output_type
class StandingData(_Particulars):
    """A firm's name, address, codes and contacts."""

    contacts: list[Contact] = about("The firm's contact persons.")
    energy_accounts: list[EnergyAccount] = about("The firm's accounts or agreements with the TSOs.")

    @classmethod
    def of(cls, stored: dict[str, Any]) -> Self:
        known = data.StandingData.load(stored)
        values: dict[str, Any] = asdict(known) | {
            "contacts": [Contact(**asdict(each)) for each in known.contacts],
            "energy_accounts": [EnergyAccount(**asdict(each)) for each in known.energy_accounts],
        }
        return cls(**values)


@input_type
class StandingDataInput(_Particulars):
    """All of a firm's standing data: its name, address, codes and contacts. What is left out is not on file."""

    contacts: list[ContactInput] | None = about("The firm's contact persons.", default=None)
    energy_accounts: list[EnergyAccountInput] | None = about(
        "The firm's accounts or agreements with the TSOs.", default=None
    )

    def to_domain(self) -> data.StandingData:
        given = asdict(self)
        return data.StandingData.load(given | {name: given[name] or () for name in ("contacts", "energy_accounts")})


@output_type
class AuthorisedMw:
    """The most capacity that a firm may acquire on one corridor."""

    corridor: str = about("The code of the corridor that the limit applies to.")
    mw: int = about(
        "The most that the firm may acquire on the corridor, in whole MW. 0 closes the corridor to the firm."
    )


@input_type
class AuthorisedMwInput(AuthorisedMw):
    """The most capacity that a firm may acquire on one corridor."""


@output_type
class AdmissionTerms:
    """What a firm may do in a market."""

    timeframes: list[Timeframe] = about("The timeframes in which the firm may trade. Empty means all.")
    interconnectors: list[str] = about("The codes of the interconnectors that the firm may use. Empty means all.")
    transfers_only: bool = about("Whether the firm may only hold and transfer rights, and may not bid.")
    tax_status: TaxStatus = about("Whether tax is added to the firm's charges in the market.")
    authorised_mw: list[AuthorisedMw] = about(
        "The most MW that the firm may acquire on each corridor. A corridor that is not named has no limit."
    )

    @classmethod
    def of(cls, terms: admissions.Terms) -> Self:
        return cls(
            timeframes=[Timeframe(each) for each in terms.timeframes],
            interconnectors=list(terms.interconnectors),
            transfers_only=terms.transfers_only,
            tax_status=terms.tax_status,
            authorised_mw=[AuthorisedMw(corridor=code, mw=mw) for code, mw in sorted(terms.authorised_mw.items())],
        )


@input_type
class TermsInput(RequestInput):
    """The base of the inputs that name terms of admission. What is left out stays as it is."""

    timeframes: list[Timeframe] | None = about(
        "The timeframes in which the firm may trade; an empty list means all. Omit it to leave this term as it is.",
        default=None,
    )
    interconnectors: list[str] | None = about(
        "The codes of the interconnectors that the firm may use; an empty list means all. Omit it to leave this term "
        "as it is.",
        default=None,
    )
    transfers_only: bool | None = about(
        "Whether the firm may only hold and transfer rights, and may not bid. Omit it to leave this term as it is, at "
        "first false.",
        default=None,
    )
    tax_status: TaxStatus | None = about(
        "Whether tax is added to the firm's charges. Omit it to leave this term as it is, at first `TAXABLE`.",
        default=None,
    )
    authorised_mw: list[AuthorisedMwInput] | None = about(
        "The most MW that the firm may acquire on each corridor, where the rulebook has such limits, as `ife` does. "
        "Omit it to leave them as they are.",
        default=None,
    )

    def changes(self) -> dict[str, Any]:
        limits = {each.corridor: each.mw for each in self.authorised_mw or ()}
        if len(limits) < len(self.authorised_mw or ()):
            raise refusal(ErrorCode.DUPLICATE, "A corridor is named twice.", "authorisedMw")
        return {
            "timeframes": self.timeframes and tuple(dict.fromkeys(self.timeframes)),
            "interconnectors": self.interconnectors and tuple(dict.fromkeys(self.interconnectors)),
            "transfers_only": self.transfers_only,
            "tax_status": self.tax_status,
            "authorised_mw": None if self.authorised_mw is None else limits,
        }

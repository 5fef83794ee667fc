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
    """Names the thing to turn down, and says why."""

    id: ID = about("Its id.")
    reason: str = about("The firm is told this.")


@output_type
class Contact:
    """A person to write to. Notices are mailed to every contact."""

    role: ContactRole = about("What the person is asked about.")
    name: str = about("The person's name.")
    email: str = about("An e-mail address.")
    phone: str | None = about("A telephone number.", default=None)


@input_type
class ContactInput(Contact):
    """A person to write to. Notices are mailed to every contact."""


@output_type
class EnergyAccount:
    """An account or agreement with a TSO, against which flows are booked."""

    kind: str = about("Such as `GB-PRODUCTION-BM-UNIT`. `Rulebook.admission` lists those that a market asks for.")
    code: str = about("The TSO's identifier for it.")


@input_type
class EnergyAccountInput(EnergyAccount):
    """An account or agreement with a TSO, against which flows are booked."""


@output_type
class BankDetails:
    """Where a firm is paid."""

    holder: str = about("The account's holder.")
    iban: str = about("The IBAN.")
    bic: str = about("The bank's BIC.")


@input_type
class BankDetailsInput(BankDetails):
    """Where a firm is paid."""

    def to_domain(self) -> data.BankDetails:
        return data.BankDetails(holder=self.holder, iban=self.iban, bic=self.bic)


@output_type
class _Particulars:
    name: str = about("The company name.")
    address: str | None = about("The registered address.", default=None)
    country: str | None = about("ISO 3166 alpha-2.", default=None)
    email: str | None = about("The general e-mail address.", default=None)
    phone: str | None = about("The general telephone number.", default=None)
    vat_number: str | None = about("An EU VAT number, or another country's tax number.", default=None)
    acer_code: str | None = about("The registration code from ACER, such as `A0000001X.FR`.", default=None)
    ean: str | None = about("The EAN, where a market knows firms by it.", default=None)
    listed: bool = about("Whether the firm consents to being named in public, where it may choose.", default=True)


@output_type
class StandingData(_Particulars):
    """Who a firm is, and how it is reached."""

    contacts: list[Contact] = about("Its contact persons.")
    energy_accounts: list[EnergyAccount] = about("Its accounts with the TSOs.")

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
    """All of a firm's standing data: what is left out is not on file."""

    contacts: list[ContactInput] | None = about("Its contact persons.", default=None)
    energy_accounts: list[EnergyAccountInput] | None = about("Its accounts with the TSOs.", default=None)

    def to_domain(self) -> data.StandingData:
        given = asdict(self)
        return data.StandingData.load(given | {name: given[name] or () for name in ("contacts", "energy_accounts")})


@output_type
class AuthorisedMw:
    """The most that a firm may acquire in one direction."""

    corridor: str = about("The corridor's code.")
    mw: int = about("Whole MW. 0 closes the direction to the firm.")


@input_type
class AuthorisedMwInput(AuthorisedMw):
    """The most that a firm may acquire in one direction."""


@output_type
class AdmissionTerms:
    """What a firm may do in a market."""

    timeframes: list[Timeframe] = about("Those that it may trade in. Empty means all.")
    interconnectors: list[str] = about("The codes of those that it may use. Empty means all.")
    transfers_only: bool = about("Whether it holds and transfers rights without bidding.")
    tax_status: TaxStatus = about("Whether tax is added to its charges.")
    authorised_mw: list[AuthorisedMw] = about("Limits by direction. A direction that is not named has none.")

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

    timeframes: list[Timeframe] | None = about("Those to trade in. Empty means all.", default=None)
    interconnectors: list[str] | None = about("The codes of those to use. Empty means all.", default=None)
    transfers_only: bool | None = about("Whether to hold and transfer rights without bidding.", default=None)
    tax_status: TaxStatus | None = about("Whether tax is added to charges; at first `TAXABLE`.", default=None)
    authorised_mw: list[AuthorisedMwInput] | None = about("Limits by direction, under `ife`.", default=None)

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

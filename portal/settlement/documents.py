"""All that an invoice or a credit note says, as a value. A draft and an issued document have the same shape."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from portal.rules.invoicing import ChargeKind
from portal.rules.periods import Period


class InvoiceKind(StrEnum):
    """Who pays: the participant an invoice, the operator a self-billed credit note."""

    INVOICE = "INVOICE"
    CREDIT_NOTE = "CREDIT_NOTE"


class InvoicePurpose(StrEnum):
    """Why a document was issued."""

    MONTHLY = "MONTHLY"
    CORRECTION = "CORRECTION"
    INTEREST = "INTEREST"


@dataclass(frozen=True, slots=True)
class Party:
    name: str
    address: str | None = None
    vat_number: str | None = None
    eic: str | None = None
    iban: str | None = None
    bic: str | None = None


@dataclass(frozen=True, slots=True)
class Line:
    """`price` is per MWh, and an average where the line's charges have several."""

    position: int
    kind: ChargeKind
    description: str
    corridor: str | None
    auction: str | None
    period: Period
    mwh: Decimal | None
    price: Decimal | None
    amount_cents: int


@dataclass(frozen=True, slots=True)
class Document:
    """Amounts are positive where the participant pays. A draft has no number."""

    number: str | None
    purpose: InvoicePurpose
    title: str
    issuer: Party
    participant: Party
    issued_on: date
    due_on: date
    lines: tuple[Line, ...]
    tax_percent: Decimal
    tax_cents: int
    notes: tuple[str, ...]

    @property
    def net_cents(self) -> int:
        return sum(line.amount_cents for line in self.lines)

    @property
    def total_cents(self) -> int:
        return self.net_cents + self.tax_cents

    @property
    def kind(self) -> InvoiceKind:
        return InvoiceKind.CREDIT_NOTE if self.total_cents < 0 else InvoiceKind.INVOICE

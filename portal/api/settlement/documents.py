"""What a draft and an issued document have in common."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Self

from strawberry import Private

from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import FIRM_OR_OPERATOR, about, field, output_type
from portal.api.settlement.charges import Charge
from portal.core.platform import Call
from portal.ledgers import models
from portal.rules.invoicing import ChargeKind
from portal.rules.money import to_euros
from portal.settlement.documents import Document, InvoiceKind, Line, Party


@output_type
class InvoiceParty:
    """A company as a document names it."""

    name: str = about("Its company name.")
    address: str | None = about("Its postal address.")
    vat_number: str | None = about("Its VAT number.")
    eic: str | None = about("A participant's EIC.")
    iban: str | None = about("Its bank account.")
    bic: str | None = about("Its bank.")

    @classmethod
    def of(cls, party: Party) -> Self:
        return cls(**asdict(party))


async def _charges_by_line(call: Call, keys: Sequence[tuple[str, int]]) -> dict[tuple[str, int], list[models.Charge]]:
    found: dict[Any, list[models.Charge]] = defaultdict(list)
    for row in await models.Charge.filter(invoice__in={number for number, _ in keys}).order_by("start", "id"):
        found[row.invoice, row.line].append(row)
    return found


@output_type
class InvoiceLine:
    """Charges of one kind, added up."""

    # The number of an issued document, or the charges of a draft's line.
    source: Private[str | Sequence[models.Charge]]
    position: int = about("From 1.")
    kind: ChargeKind = about("What its charges are for.")
    description: str = about("For people.")
    corridor: str | None = about("The corridor's code, if all its charges have the same.")
    auction: str | None = about("The auction's code, if all its charges have the same.")
    start: datetime = about("Of its first charge; included.")
    end: datetime = about("Of its last charge; excluded.")
    mwh: Decimal | None = about("MW × hours of its charges. Null for an instalment or a lump sum.")
    price: Decimal | None = about("The average EUR per MWh, to the cent. Null where `mwh` is.")
    amount: Decimal = about("EUR before tax. Positive: the participant pays.")

    @field(*FIRM_OR_OPERATOR)
    async def charges(self, info: Info) -> list[Charge]:
        """The charges that add up to the amount, each with its working."""
        if isinstance(self.source, str):
            return list(map(Charge.of, await info.context.load(_charges_by_line, (self.source, self.position)) or ()))
        return list(map(Charge.of, self.source))

    @classmethod
    def of(cls, line: Line, source: str | Sequence[models.Charge]) -> Self:
        return cls(
            source=source,
            position=line.position,
            kind=line.kind,
            description=line.description,
            corridor=line.corridor,
            auction=line.auction,
            start=line.period.start,
            end=line.period.end,
            mwh=line.mwh,
            price=line.price,
            amount=to_euros(line.amount_cents),
        )


@output_type
class DocumentFields:
    """The base of invoices and drafts."""

    kind: InvoiceKind = about("A credit note if the total is negative.")
    title: str = about("For people.")
    credit_account: str = about("The code of the account that it belongs to.")
    series: str = about("The code of its run of numbers.")
    issuer: InvoiceParty = about("As on the day of issue.")
    participant: InvoiceParty = about("As on the day of issue.")
    issued_on: date = about("The date of issue.")
    due_on: date = about("The last day on which payment is in time.")
    net: Decimal = about("EUR before tax. Positive: the participant pays.")
    tax_percent: Decimal = about("The tax rate, in percent.")
    tax: Decimal = about("EUR.")
    total: Decimal = about("EUR with tax. Positive: the participant pays. Negative: it is paid.")
    notes: list[str] = about("The conditions printed below the total.")


def fields_of(document: Document, *, account: str, series: str) -> dict[str, Any]:
    return {
        "kind": document.kind,
        "title": document.title,
        "credit_account": account,
        "series": series,
        "issuer": InvoiceParty.of(document.issuer),
        "participant": InvoiceParty.of(document.participant),
        "issued_on": document.issued_on,
        "due_on": document.due_on,
        "net": to_euros(document.net_cents),
        "tax_percent": document.tax_percent,
        "tax": to_euros(document.tax_cents),
        "total": to_euros(document.total_cents),
        "notes": list(document.notes),
    }

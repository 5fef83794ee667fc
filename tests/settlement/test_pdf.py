import unicodedata
from dataclasses import replace
from datetime import date
from decimal import Decimal
from io import BytesIO

from pypdf import PdfReader

from portal.rules.invoicing import ChargeKind
from portal.rules.periods import day_period
from portal.settlement.documents import Document, InvoicePurpose, Line, Party
from portal.settlement.pdf import render_pdf

NAME = "Société Électrique Łódź–Győr–Brașov & Þórshöfn <b>Ενέργεια</b> Търговия Aktiengesellschaft für Stromhandel"
LINES = tuple(
    Line(
        position=position,
        kind=ChargeKind.ALLOCATION,
        description="Day-ahead capacity",
        corridor="IF1-FR-GB",
        auction=f"IF1-FR-GB-D-DAILY--2703{position % 28 + 1:02}-01",
        period=day_period(date(2027, 3, position % 28 + 1)),
        mwh=Decimal(2400),
        price=Decimal("5.25"),
        amount_cents=1_260_000,
    )
    for position in range(1, 81)
)
INVOICE = Document(
    number="IFA-2022-LD-2027-00007",
    purpose=InvoicePurpose.MONTHLY,
    title="Long-term and day-ahead capacity, April 2027",
    issuer=Party("Allocation Platform", "1 Cable Street\nLuxembourg", iban="LU280019400644750000"),
    participant=Party(NAME, "ul. Żółkiewskiego 5\n90-001 Łódź", eic="11XEXAMPLE-----A"),
    issued_on=date(2027, 4, 14),
    due_on=date(2027, 4, 21),
    lines=LINES,
    tax_percent=Decimal(20),
    tax_cents=20_160_000,
    notes=("Please quote the invoice number.",),
)


def pages(document):
    return [" ".join(page.extract_text().split()) for page in PdfReader(BytesIO(render_pdf(document))).pages]


def test_every_letter_and_line_is_printed_and_markup_stays_text():
    found = pages(replace(INVOICE, participant=Party(unicodedata.normalize("NFD", NAME))))
    assert len(found) > 2
    assert NAME in found[0]
    assert " ".join(found).count("12,600.00") == 80
    assert all(f"Page {number} of {len(found)}" in page for number, page in enumerate(found, start=1))
    assert "Total before tax 1,008,000.00 Tax at 20% 201,600.00 Total, EUR 1,209,600.00" in found[-1]


def test_the_same_document_gives_the_same_bytes():
    assert render_pdf(INVOICE) == render_pdf(replace(INVOICE))


def test_a_draft_credit_note_says_what_it_is():
    (page,) = pages(replace(INVOICE, number=None, lines=(replace(LINES[0], amount_cents=-500),), tax_cents=-100))
    assert "Self-billed credit note (draft)" in page
    assert "Payable to the participant EUR 6.00" in page


def test_an_address_longer_than_a_page_is_still_printed():
    found = pages(replace(INVOICE, participant=Party("W" * 200, "floor\n" * 100)))
    assert " ".join(found).count("floor") == 100

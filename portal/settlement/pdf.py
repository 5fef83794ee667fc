"""An invoice or a credit note on A4 paper. The same document always gives the same bytes."""

import threading
import unicodedata
from decimal import Decimal
from functools import cache
from importlib.resources import files
from io import BytesIO
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, KeepTogether, PageTemplate, Paragraph, Spacer, Table

from portal.rules.money import euro_text, to_euros
from portal.rules.periods import market_day
from portal.settlement.documents import Document, InvoiceKind, Line, Party

_REGULAR, _BOLD = "Roboto-Regular", "Roboto-Bold"
_INK, _GREY, _RULE, _SHADE = HexColor("#14213d"), HexColor("#5c6470"), HexColor("#d5d9e0"), HexColor("#eef1f5")
_MARGIN = 18 * mm
_WIDTH = A4[0] - 2 * _MARGIN
_TEXT = ParagraphStyle("text", fontName=_REGULAR, fontSize=9, leading=12.5, textColor=_INK)
_CELL = ParagraphStyle("cell", _TEXT, fontSize=8, leading=10)
_LABEL = ParagraphStyle("label", _CELL, textColor=_GREY, leading=12)
_NAME = ParagraphStyle("name", _TEXT, fontName=_BOLD, fontSize=10.5, leading=14)
_TITLE = ParagraphStyle("title", _TEXT, fontName=_BOLD, fontSize=20, leading=26)
# ReportLab keeps each document's subset of a font on the font itself, which all threads share.
_RENDERING = threading.Lock()


def render_pdf(document: Document) -> bytes:
    with _RENDERING:
        _register_fonts()
        output = BytesIO()
        frame = Frame(_MARGIN, 20 * mm, _WIDTH, A4[1] - 20 * mm - _MARGIN, 0, 0, 0, 0)
        page = PageTemplate(frames=[frame], onPage=lambda canvas, _: _draw_footer(canvas, document))
        BaseDocTemplate(
            output,
            pagesize=A4,
            pageTemplates=[page],
            title=_reference(document),
            author=document.issuer.name,
            subject=document.title,
            creator="Capacity Portal",
            initialFontName=_REGULAR,
            invariant=True,
        ).build([*_head(document), _lines(document), _closing(document)], canvasmaker=_CountingCanvas)
        return output.getvalue()


class _CountingCanvas(Canvas):
    """Each footer refers to the number of pages, which is drawn once it is known."""

    def save(self) -> None:
        pages = self.getPageNumber() - 1
        self.beginForm("pages")
        self.setFont(_REGULAR, 8)
        self.setFillColor(_GREY)
        self.drawString(A4[0] - _MARGIN - 4 * mm, 12 * mm, str(pages))
        self.endForm()
        super().save()


@cache
def _register_fonts() -> None:
    for name in (_REGULAR, _BOLD):
        pdfmetrics.registerFont(TTFont(name, BytesIO((files("font_roboto") / "files" / f"{name}.ttf").read_bytes())))


def _text(text: str, style: ParagraphStyle = _TEXT) -> Paragraph:
    """Users' text is never markup. Accents are composed, since ReportLab does not position loose ones."""
    return Paragraph("<br/>".join(map(escape, unicodedata.normalize("NFC", text).splitlines())), style)


def _heading(document: Document) -> str:
    return "Invoice" if document.kind is InvoiceKind.INVOICE else "Self-billed credit note"


def _reference(document: Document) -> str:
    return f"{_heading(document)} {document.number or '(draft)'}"


def _draw_footer(canvas: Canvas, document: Document) -> None:
    canvas.setFont(_REGULAR, 8)
    canvas.setFillColor(_GREY)
    canvas.drawString(_MARGIN, 12 * mm, _reference(document))
    canvas.drawRightString(A4[0] - _MARGIN - 4 * mm, 12 * mm, f"Page {canvas.getPageNumber()} of ")
    canvas.doForm("pages")


def _head(document: Document) -> list[Flowable]:
    facts = {
        "Number": document.number or "Draft: do not pay",
        "Date of issue": str(document.issued_on),
        "Due date": str(document.due_on),
        _total_label(document): euro_text(abs(document.total_cents)),
    }
    summary = Table(
        [[[_text(label, _LABEL), _text(value, _NAME)] for label, value in facts.items()]],
        colWidths=[share * _WIDTH for share in (0.35, 0.18, 0.18, 0.29)],
        style=[("BACKGROUND", (0, 0), (-1, -1), _SHADE), ("VALIGN", (0, 0), (-1, -1), "TOP"), *_padding(7)],
    )
    parties = Table(
        [[_party("Issued by", document.issuer), _party("Participant", document.participant)]],
        colWidths=[_WIDTH / 2] * 2,
        style=[("VALIGN", (0, 0), (-1, -1), "TOP"), ("LEFTPADDING", (0, 0), (-1, -1), 0)],
        splitInRow=1,
    )
    gap = Spacer(0, 6 * mm)
    return [_text(_heading(document), _TITLE), _text(document.title), gap, parties, gap, summary, gap]


def _party(role: str, party: Party) -> list[Flowable]:
    numbers = {"VAT": party.vat_number, "EIC": party.eic, "IBAN": party.iban, "BIC": party.bic}
    details = [party.address, *(f"{label} {value}" for label, value in numbers.items() if value)]
    return [_text(role, _LABEL), _text(party.name, _NAME), *(_text(detail) for detail in details if detail)]


def _lines(document: Document) -> Table:
    return Table(
        [["No.", "Description", "Period", "MWh", "EUR/MWh", "Amount, EUR"], *map(_row, document.lines)],
        colWidths=[10 * mm, _WIDTH - 110 * mm, 37 * mm, 21 * mm, 17 * mm, 25 * mm],
        repeatRows=1,
        style=[
            ("FONT", (0, 0), (-1, -1), _REGULAR, 8, 10),
            ("FONT", (0, 0), (-1, 0), _BOLD, 8, 10),
            ("TEXTCOLOR", (0, 0), (-1, -1), _INK),
            ("ALIGN", (3, 0), (-1, -1), "RIGHT"),
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("LEFTPADDING", (0, 0), (-1, -1), 0),
            ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
            ("LINEBELOW", (0, 0), (-1, 0), 0.8, _INK),
            ("LINEBELOW", (0, 1), (-1, -1), 0.3, _RULE),
        ],
    )


def _row(line: Line) -> list[str | Paragraph]:
    first, last = market_day(line.period.start), max(line.period.days(), default=market_day(line.period.start))
    return [
        str(line.position),
        _text("\n".join(filter(None, [line.description, line.auction or line.corridor])), _CELL),
        str(first) if first == last else f"{first} to {last}",
        _number_text(line.mwh),
        _number_text(line.price),
        _number_text(to_euros(line.amount_cents)),
    ]


def _closing(document: Document) -> Flowable:
    sums = {
        "Total before tax": document.net_cents,
        f"Tax at {document.tax_percent.normalize():f}%": document.tax_cents,
        "Total, EUR": document.total_cents,
    }
    totals = Table(
        [[label, _number_text(to_euros(cents))] for label, cents in sums.items()],
        colWidths=[40 * mm, 35 * mm],
        hAlign="RIGHT",
        style=[
            ("FONT", (0, 0), (-1, -1), _REGULAR, 9),
            ("FONT", (0, -1), (-1, -1), _BOLD, 10.5),
            ("TEXTCOLOR", (0, 0), (-1, -1), _INK),
            ("ALIGN", (1, 0), (1, -1), "RIGHT"),
            ("RIGHTPADDING", (1, 0), (1, -1), 0),
            ("LINEABOVE", (0, -1), (-1, -1), 0.8, _INK),
        ],
    )
    return KeepTogether([Spacer(0, 4 * mm), totals, Spacer(0, 6 * mm), *map(_text, document.notes)])


def _total_label(document: Document) -> str:
    return "To pay" if document.kind is InvoiceKind.INVOICE else "Payable to the participant"


def _number_text(value: Decimal | None) -> str:
    return "" if value is None else f"{value:,f}"


def _padding(points: int) -> list[tuple[str, tuple[int, int], tuple[int, int], int]]:
    return [(side, (0, 0), (-1, -1), points) for side in ("TOPPADDING", "BOTTOMPADDING")]

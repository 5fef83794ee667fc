"""`[settlement]`: how an amount due is cut into months, invoiced, paid and chased."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from portal.rulebooks.values import Euros, Section, anchored
from portal.rules.invoicing import ChargeKind
from portal.rules.moments import Moment
from portal.rules.periods import Timeframe

FromMonth = Annotated[Moment, anchored("month")]
FromIssue = Annotated[Moment, anchored("issued")]
FromDue = Annotated[Moment, anchored("due")]


class Selector(Section):
    """Matches the charges that have every value given. `from_zone` is where the charge's corridor starts."""

    kind: ChargeKind | None = None
    timeframe: Timeframe | None = None
    from_zone: str | None = None
    account: str | None = None

    def matches(self, **charge: object) -> bool:
        return all(wanted in (None, charge[name]) for name, wanted in self)


class Terms(Section):
    """When a document is to be paid, and what follows if it is not. `due` is the start of the due date."""

    due: FromIssue
    # When a credit note is due, if that differs from `due`.
    payout_due: FromIssue | None = None
    clause: str
    reminder: FromDue
    incident: Annotated[Moment, anchored("due", "reminder")]
    # From when collateral may be called, if later than the incident.
    call_from: FromDue | None = None
    incident_clause: str


class Series(Section):
    """One run of document numbers. A participant gets one document a month from each series that has charges."""

    code: Annotated[str, StringConstraints(pattern=r"^[A-Z0-9]{1,8}$")]
    title: str
    issuer: str
    # A charge goes to the first series with a selector that matches. The last has none, and takes the rest.
    takes: tuple[Selector, ...] = ()
    # The series' own terms, in place of `invoicing.terms`.
    terms: Terms | None = None


class CashDebit(Section):
    """Invoices are collected from the cash deposit, unless the operator has agreed to bank transfers."""

    at: FromDue
    # The last moment to ask for bank transfers, for the invoice issued at `issued`.
    opt_out_by: FromIssue
    clause: str


class Interest(Section):
    # The default of the figure `reference_interest_rate`, in percent a year.
    reference_rate: Decimal
    margin: Decimal = Field(ge=0)
    # The reference rate plus the margin is rounded up to a multiple of this.
    round_up_to: Decimal | None = Field(default=None, gt=0)
    rate_of: Literal["each-day", "issue-day"] = "each-day"
    days_per_year: Literal[360, 365] = 365
    minimum: Euros = 0
    # Whether the operator pays interest too, on a late payout.
    on_payouts: bool = True
    clause: str


class Disputes(Section):
    until: FromIssue
    # When a dispute that is still open goes to the rulebook's dispute resolution.
    escalation: Annotated[Moment, anchored("raised")] | None = None
    # When the refund of an upheld dispute is due. Left out, it is due like any correction.
    refund_due: FromIssue | None = None
    # Whether the refund bears interest from the due date of the disputed document.
    refund_interest: bool = False
    clause: str


class Fee(Section):
    amount: Euros
    clause: str


class Invoicing(Section):
    # `month` is the start of the month in which the invoice is issued.
    issued: FromMonth
    # A product of a month or more is invoiced in the month of use, or in the month before if it was allocated
    # before this moment of that month. Everything else is invoiced in the month after.
    advance_cut_off: FromMonth | None = None
    # "per-day" puts all day-ahead and intraday purchases of a day on one line, at their average price.
    lines: Literal["per-auction", "per-day"] = "per-auction"
    tax_rounding: Literal["each-charge", "total"] = "total"
    clause: str
    series: tuple[Series, ...] = Field(min_length=1)
    terms: Terms
    # When a correction is due. Without it, the terms of its series hold.
    correction_due: FromIssue | None = None
    cash_debit: CashDebit | None = None
    interest: Interest | None = None
    disputes: Disputes | None = None
    # The fee for a bank transfer that does not quote an invoice number.
    unidentified_payment_fee: Fee | None = None
    # If this clause is given, a firm is not reinstated while it has an overdue invoice, or interest, to pay.
    reinstatement_clause: str | None = None

    @model_validator(mode="after")
    def _every_charge_has_one_series(self) -> Self:
        *selective, last = self.series
        if last.takes or not all(series.takes for series in selective):
            raise ValueError("series: each needs `takes` except the last, which takes the rest")
        if len({series.code for series in self.series}) < len(self.series):
            raise ValueError("series: a code is used twice")
        return self

    def series_for(
        self, *, kind: ChargeKind, timeframe: Timeframe | None, from_zone: str | None, account: str
    ) -> Series:
        charge = {"kind": kind, "timeframe": timeframe, "from_zone": from_zone, "account": account}
        for series in self.series:
            if any(selector.matches(**charge) for selector in series.takes):
                return series
        return self.series[-1]

    def series_named(self, code: str) -> Series:
        """A series that has left the file is succeeded by the last, so that its documents can still be settled."""
        return next((series for series in self.series if series.code == code), self.series[-1])

    def terms_of(self, code: str) -> Terms:
        return self.series_named(code).terms or self.terms


class SettlementRules(Section):
    # How a product of several whole months is cut: into equal parts, or by each month's own hours.
    instalments: Literal["equal", "by-hours"] = "equal"
    # The clause that sets the amount due, and the timeframes that have another.
    allocation_clause: str | None = None
    allocation_clauses: dict[Timeframe, str] = Field(default_factory=dict)
    # How charges are invoiced and paid. Left out where capacity is free.
    invoicing: Invoicing | None = None

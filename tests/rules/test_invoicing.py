from datetime import date, time
from decimal import Decimal

import pytest
from pydantic import ValidationError

from portal.rulebooks.loader import load_markets
from portal.rulebooks.sections.settlement import Invoicing
from portal.rules.interest import late_interest, yearly_percent
from portal.rules.invoicing import ChargeKind, first_invoice_month, tax_on
from portal.rules.periods import Period, day_start, local_instant, month_period

YEAR = Period(day_start(date(2027, 1, 1)), day_start(date(2028, 1, 1)))
WEEKEND = Period(day_start(date(2027, 7, 31)), day_start(date(2027, 8, 2)))


@pytest.mark.clause("ifa-2013", "C2.3.2")
@pytest.mark.parametrize(
    ("kind", "product", "month", "booked", "expected"),
    [
        (ChargeKind.ALLOCATION, YEAR, 1, date(2026, 12, 2), date(2026, 12, 1)),
        (ChargeKind.ALLOCATION, YEAR, 12, date(2026, 12, 2), date(2027, 11, 1)),
        (ChargeKind.ALLOCATION, YEAR, 1, date(2026, 12, 3), date(2027, 1, 1)),
        (ChargeKind.RETURN, YEAR, 2, date(2026, 12, 3), date(2027, 1, 1)),
        (ChargeKind.ALLOCATION, WEEKEND, 8, date(2027, 6, 1), date(2027, 8, 1)),
        (ChargeKind.CURTAILMENT, YEAR, 3, date(2026, 12, 2), date(2027, 4, 1)),
    ],
)
def test_the_month_of_the_invoice(kind, product, month, booked, expected):
    found = first_invoice_month(
        kind=kind,
        period=month_period(date(2027, month, 1)).overlap(product),
        product=product,
        booked_at=local_instant(booked, time(12)),
        cut_off=lambda first: day_start(first.replace(day=3)),
    )
    assert found == expected


@pytest.mark.clause("ifa-2022", "LT 63")
def test_tax_is_rounded_on_each_amount_or_on_the_total():
    assert tax_on([3, 3, 3], percent=Decimal(17), round_each=True) == 3
    assert tax_on([3, 3, 3], percent=Decimal(17), round_each=False) == 2
    assert tax_on([-50], percent=Decimal(21), round_each=False) == -11


@pytest.mark.clause("ifa-2022", "LT 67", "ID 48")
@pytest.mark.parametrize(("reference", "expected"), [("2.15", "10.5"), ("2.5", "10.5"), ("-0.88", "7.5")])
def test_the_rate_is_rounded_up_to_half_a_point(reference, expected):
    assert yearly_percent(reference=Decimal(reference), margin=Decimal(8), round_up_to=Decimal("0.5")) == Decimal(
        expected
    )


def interest(payments, until, minimum_cents=10_000):
    return late_interest(
        owed_cents=36_500_000,
        due_on=date(2027, 5, 3),
        payments=payments,
        until=until,
        percent_on=lambda day: Decimal(10 if day < date(2027, 5, 11) else 12),
        days_per_year=365,
        minimum_cents=minimum_cents,
    )


@pytest.mark.clause("britned", "B4.1")
def test_interest_follows_the_unpaid_balance_and_the_rate():
    found = interest([(date(2027, 5, 8), 18_250_000), (date(2027, 5, 13), 18_250_000)], date(2027, 6, 1))
    # Five days at 100.00, two at 50.00 and three at 60.00.
    assert found.amount_cents == 78_000
    assert found.working.startswith("EUR 365,000.00 × 10% × 5/365 + EUR 182,500.00 × 10% × 2/365 + ")


def test_only_a_late_payment_bears_the_minimum():
    assert interest([(date(2027, 5, 3), 36_500_000)], date(2027, 6, 1)) is None
    assert interest([(date(2027, 5, 3), 36_499_999)], date(2027, 5, 4)).amount_cents == 10_000


def test_a_file_must_give_every_charge_a_series():
    invoicing = load_markets().rulebooks["ife"].settlement.invoicing
    with pytest.raises(ValidationError, match="except the last"):
        Invoicing(issued="month day30", clause="1", terms=invoicing.terms, series=invoicing.series[:1])

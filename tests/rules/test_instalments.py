from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portal.rulebooks.allocation_charges import allocation_clause, monthly_parts
from portal.rulebooks.loader import load_markets
from portal.rules.periods import DAY, HOUR, MINUTE, Period, Timeframe, day_start
from portal.rules.profiles import Profile

RULEBOOKS = load_markets().rulebooks
YEAR = Period(day_start(date(2027, 1, 1)), day_start(date(2028, 1, 1)))


def parts(won, price_cents, delivery, rulebook="ifa-2022"):
    return monthly_parts(rulebook=RULEBOOKS[rulebook], won=won, price_cents=price_cents, delivery=delivery)


@pytest.mark.parametrize(
    "rulebook",
    [
        pytest.param(code, marks=pytest.mark.clause(code, clause))
        for code, clause in {"ifa-2022": "LT 63", "ifa-2013": "C2.3.2", "britned": "B2.1", "ife": "8.02"}.items()
    ],
)
def test_a_year_is_twelve_equal_instalments_and_the_last_takes_the_balance(rulebook):
    outage = Period(YEAR.start, YEAR.start + 5 * HOUR)
    found = parts(Profile.band(YEAR, 7) - Profile.band(outage, 4), 101, YEAR, rulebook)
    # (3 × 5 + 7 × 8,755) × 1.01 = 61,913.00, and a twelfth is 5,159.4166.
    assert [part.amount_cents for part in found] == [515_941] * 11 + [515_949]
    assert found[2].minutes == 743 * 60
    assert found[0].working == "Instalment 1 of 12 of (3 MW × 5 h + 7 MW × 8,755 h) × EUR 1.01/MWh = EUR 61,913.00"


def test_a_weekend_across_two_months_is_charged_by_its_hours():
    weekend = Period(day_start(date(2026, 10, 30)), day_start(date(2026, 11, 2)))
    assert [part.amount_cents for part in parts(Profile.band(weekend, 10), 300, weekend)] == [144_000, 72_000]


@pytest.mark.clause("ifa-2022", "DA 49", "ID 44")
def test_a_quarter_hour_rounds_half_a_cent_up():
    unit = Period(YEAR.start, YEAR.start + 15 * MINUTE)
    (part,) = parts(Profile.band(unit, 2), 101, unit)
    assert (part.amount_cents, part.working) == (51, "2 MW × 0.25 h × EUR 1.01/MWh")


def test_the_clause_follows_the_timeframe():
    assert allocation_clause(RULEBOOKS["ifa-2022"], Timeframe.INTRADAY) == "ifa-2022 ID 44"
    assert allocation_clause(RULEBOOKS["britned"], Timeframe.INTRADAY) == "britned B2.1"
    assert allocation_clause(RULEBOOKS["ifb"]) is None


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.sampled_from([0, 14, 31]), st.sampled_from([32, 59, 100, 365]), st.integers(2, 999), st.integers(0, 9999))
def test_the_parts_add_up_to_the_amount_due(first, end, mw, price_cents):
    delivery = Period(day_start(date(2027, 1, 1) + first * DAY), day_start(date(2027, 1, 1) + end * DAY))
    won = Profile.band(delivery, mw) - Profile.band(Period(delivery.start, delivery.start + 15 * MINUTE), 1)
    found = parts(won, price_cents, delivery)
    assert sum(part.amount_cents for part in found) == ((mw * delivery.minutes - 15) * price_cents + 30) // 60
    assert [part.period for part in found] == list(delivery.months())

"""A mistyped price, rate or loss factor is pointed out, pays nothing large by itself, and can be mended."""

from decimal import Decimal

import pytest

from tests.support.nominations import DAY, charges_of_kind, hours, long_term_holders, nominate
from tests.support.plans import TENTH_OF_MARCH
from tests.support.prices import hourly_prices, load_prices, set_pound

pytestmark = TENTH_OF_MARCH

WARNINGS = "warnings { code message }"


def paid(firm, kind="UIOSI"):
    return -sum(Decimal(each["amount"]) for each in charges_of_kind(firm, kind))


def waiting(portal):
    return portal.operator.query("{ largePaymentsWaiting { id kind amount } }")["largePaymentsWaiting"]


def doubts(portal):
    alarms = portal.operator.query("{ alarms { kind subject } }")["alarms"]
    assert sum(each["kind"] == "large-payment" for each in alarms) == len(waiting(portal))
    return [each["subject"] for each in alarms if each["kind"] == "unusual-value"]


def test_a_typo_is_warned_of_and_its_payment_waits(start):
    portal = start(now="2027-03-08 09:00", only=("BN",), confirm_payments_above=10_000)
    operator, (holder,) = portal.operator, long_term_holders(portal, 100, corridor="BN-NL-GB")
    portal.advance("2027-03-08 17:00")
    nominate(holder, hours(0, 24, 90), corridor="BN-NL-GB")
    operator.do("declareCoupling", interconnector="BN", day=DAY, failed=False)
    set_pound(portal, "1.00")
    load_prices(portal, DAY, NL=["0.00"] * 24)
    portal.advance("2027-03-09 16:00")

    def price(pounds):
        prices = hourly_prices("GB", DAY, *[pounds] * 24)
        return operator.do("setMarketPrices", WARNINGS, prices=prices, replace=True)["warnings"]

    def rate(euros):
        rates = [{"validFrom": DAY, "eurosPerUnit": euros}]
        return operator.do("setExchangeRates", WARNINGS, currency="GBP", rates=rates)["warnings"]

    # 10 MW for 24 hours, at the British price less 1.5% of losses.
    (warning,) = price("200.00")
    assert (warning["code"], doubts(portal), paid(holder)) == ("UNUSUAL_VALUE", [f"GB {DAY} 200.00"], 0)
    (stale,) = waiting(portal)
    assert (stale["amount"], len(holder.events("large-payment.held"))) == ("47280.00", 1)
    assert (price("20.00"), doubts(portal), waiting(portal), paid(holder)) == ([], [], [], 4728)
    assert operator.refused("confirmLargePayment", id=stale["id"])["code"] == "NOT_FOUND"

    assert "near 1.0000" in rate("100")[0]["message"]
    assert (doubts(portal), waiting(portal)[0]["amount"], paid(holder)) == ([f"GBP {DAY} 100"], "472800.00", 4728)
    assert (rate("1.00"), doubts(portal), waiting(portal)) == ([], [], [])

    price("200.00")
    operator.do("confirmLargePayment", id=waiting(portal)[0]["id"])
    assert (waiting(portal), paid(holder)) == ([], 47280)

    # All 100 MW are lost for ten hours, and paid at the cap of 17.90.
    operator.do("curtail", corridor="BN-NL-GB", reason="EMERGENCY", capability=[hours(0, 10, 0)])
    (held,) = waiting(portal)
    assert (held["kind"], held["amount"], paid(holder, "CURTAILMENT")) == ("CURTAILMENT", "17900.00", 0)
    operator.do("confirmLargePayment", id=held["id"])
    assert (waiting(portal), paid(holder, "CURTAILMENT"), paid(holder)) == ([], 17900, 14 * 1970)


@pytest.mark.without("calendar")
def test_a_loss_factor_is_mended_without_notice(start):
    portal = start(now="2027-03-01 09:00", only=("BN",))
    operator, figure = portal.operator, {"name": "loss-factor", "scope": "BN", "validFrom": DAY}
    assert "10 times" in operator.do("setFigure", WARNINGS, **figure, value="30")["warnings"][0]["message"]
    (holder,) = long_term_holders(portal, 10, corridor="BN-NL-GB")
    operator.do("declareCoupling", interconnector="BN", day=DAY, failed=False)
    set_pound(portal, "1.00")
    load_prices(portal, DAY, NL=["0.00"], GB=["100.00"])
    portal.advance("2027-03-09 16:00")
    # Half of the factor is lost towards each end.
    assert (paid(holder), doubts(portal)) == (850, [f"BN {DAY} 30"])
    assert operator.refused("setFigure", **figure, value="3")["code"] == "NOTICE_TOO_SHORT"
    mend = {"interconnector": "BN", "validFrom": DAY, "percent": "3", "reason": "A typing mistake."}
    assert operator.refused("correctLossFactor", **mend | {"validFrom": "2027-03-11"})["code"] == "NOT_FOUND"
    assert operator.refused("correctLossFactor", **mend | {"percent": "51"})["field"] == ["percent"]
    operator.do("correctLossFactor", **mend)
    assert (paid(holder), doubts(portal)) == (985, [])
    assert "is 3%, and not 30%" in holder.events("loss-factor.corrected")[0]["message"]


@pytest.mark.without("calendar", "gates")
def test_a_missing_digit_is_warned_of_and_a_sunny_noon_is_not(start):
    portal = start(now="2027-03-09 14:00", only=("BN",))

    def warned(day, *euros):
        prices = hourly_prices("NL", day, *(f"{each}.00" for each in euros))
        warnings = portal.operator.do("setMarketPrices", WARNINGS, prices=prices, replace=True)["warnings"]
        return [each["code"] for each in warnings]

    assert warned("2027-03-09", *[60] * 24) == []
    assert (warned(DAY, *[6] * 24), doubts(portal)) == (["UNUSUAL_VALUE"], [f"NL {DAY} 6.00"])
    assert warned(DAY, *[60] * 8, 6, *[60] * 15) == ["UNUSUAL_VALUE"]
    assert (warned(DAY, *[60] * 10, 20, 1, -5, 0, 25, *[60] * 9), doubts(portal)) == ([], [])

import csv
from decimal import ROUND_HALF_UP, Decimal

import pytest

from tests.support.prices import hourly_prices, load_prices, set_pound
from tests.support.times import at


def spreads(portal, corridor, day):
    text = "query($corridor: String!, $day: Date!) { marketSpreads(corridor: $corridor, day: $day) { price } }"
    return [each["price"] for each in portal.operator.query(text, corridor=corridor, day=day)["marketSpreads"]]


def stored(portal, zone, day):
    text = "query($zone: String!, $day: Date!) { marketPrices(zone: $zone, day: $day) { start price } }"
    return [(each["start"], each["price"]) for each in portal.operator.query(text, zone=zone, day=day)["marketPrices"]]


@pytest.mark.clause("britned", "D6.3")
def test_a_real_year_gives_the_spread_after_losses_and_leaves_its_gaps_open(start, shared):
    portal = start(only=("BN",))
    text = (shared / "data/market/day_ahead_prices_2021.csv").read_text()
    columns = [{"zone": "GB", "heading": "GB_first_auction_gbp"}]
    for _ in range(2):
        payload = portal.operator.do(
            "loadMarketPrices", "loaded warnings { message }", csv=text, columns=columns, requestId="2021"
        )
        assert payload["loaded"] == 2 * 8759 - 1
        assert payload["warnings"][0]["message"] == "Line 8737 has no price for NL at 2021-12-31 00:00 CET."
    assert spreads(portal, "BN-NL-GB", "2021-10-31") == [None] * 25
    set_pound(portal, "1.16", "2021-01-01")
    set_pound(portal, "1.18", "2021-10-31")

    rows = list(csv.DictReader(text.splitlines()))
    negative_day = next(row["start_local"][:10] for row in rows if row["NL"].startswith("-"))
    for day, rate in (("2021-03-28", "1.16"), (negative_day, "1.16"), ("2021-10-31", "1.18")):
        expected = []
        for row in (row for row in rows if row["start_local"].startswith(day)):
            nl, gb = Decimal(row["NL"]), Decimal(row["GB_first_auction_gbp"]) * Decimal(rate)
            spread = max(gb * Decimal("0.985") - nl * Decimal("1.015"), 0) if gb > nl else 0
            expected.append(str(Decimal(spread).quantize(Decimal("0.01"), ROUND_HALF_UP)))
        assert spreads(portal, "BN-NL-GB", day) == expected
    assert [price is None for price in spreads(portal, "BN-NL-GB", "2021-12-31")] == [True] + [False] * 23


@pytest.mark.clause("britned", "D6.3", "Schedule 5")
def test_losses_and_charges_hold_from_their_day_and_a_loss_factor_needs_notice(start):
    portal = start(only=("BN",))
    set_pound(portal, "1.25")
    load_prices(portal, "2027-03-07 23:00", NL=["40.00", "40.00"], GB=["48.00", "48.00"])
    change = {"name": "loss-factor", "scope": "BN", "value": "4"}
    error = portal.operator.refused("setFigure", validFrom="2027-03-05", **change)
    assert (error["code"], error["rule"]) == ("NOTICE_TOO_SHORT", "britned Schedule 5")
    portal.operator.do("setFigure", validFrom="2027-03-08", **change)
    portal.operator.do("setFigure", name="grid-loss", scope="BN GB", validFrom="2027-03-08", value="1")
    portal.operator.do("setFigure", name="grid-charge", scope="BN GB", validFrom="2027-03-08", value="2.50")

    assert spreads(portal, "BN-NL-GB", "2027-03-07")[-1] == "18.50"  # 60 × 0.985 − 40 × 1.015
    assert spreads(portal, "BN-NL-GB", "2027-03-08")[0] == "14.90"  # 60 × 0.97 − 40 × 1.02 − 2.50
    assert spreads(portal, "BN-GB-NL", "2027-03-08")[:2] == ["0.00", None]
    (notice,) = portal.firm().events("loss-factor.announced")
    assert notice["message"] == "From 2027-03-08 the loss factor of BN is 4%."
    factors = portal.public.query('{ corridors { lossFactorPercent(day: "2027-03-07") } }')["corridors"]
    assert factors == [{"lossFactorPercent": "3"}] * 2


def test_an_hour_takes_the_mean_of_its_quarters_and_needs_all_four(start):
    portal = start(only=("IFE",))
    quarters = zip(("00:00", "00:15", "00:30", "00:45", "01:00"), ("10", "20", "30", "41,00", "50"), strict=True)
    text = "Time;FR (EUR/MWh)\n" + "\n".join(f"15.03.2027 {time};{price}" for time, price in quarters)
    portal.operator.do("loadMarketPrices", csv=text)
    load_prices(portal, "2027-03-15 00:00", ES=["-5.00", "0.00"])
    assert spreads(portal, "ES-FR", "2027-03-15")[:2] == ["30.25", None]


def test_bad_prices_are_refused_and_nothing_is_stored(portal):
    (good,) = hourly_prices("FR", "2027-03-15 00:00", "10.00")
    for bad, cause in [
        ({"zone": "DE"}, "There is no zone 'DE'"),
        ({"price": "1.005"}, "more than two decimals"),
        ({"end": good["start"]}, "must end after its start"),
        ({"zone": "GB", "end": at("2027-03-15 00:10")}, "quarter of an hour"),
        ({"start": at("2027-03-15 00:30")}, "overlaps"),
    ]:
        error = portal.operator.refused("setMarketPrices", prices=[good, good | bad])
        assert (cause in error["message"], error["field"][:2]) == (True, ["prices", "1"])
    for text, cause in [
        ("start,FR\n2027-03-15 00:00,10\n2027-03-15 01:00,n/a", "Line 3, column FR"),
        ("start,FR\n2027-03-15 00:00,10\n2027-03-15 00:00,11", "is also in line 2"),
        ("start,FR\n2027-10-31 02:00,10", "occurs twice"),
        ("start,GB (EUR)\n2027-03-15 00:00,10", "must be in GBP"),
        ("start,DE\n2027-03-15 00:00,10", "No column of prices"),
    ]:
        assert cause in portal.operator.refused("loadMarketPrices", csv=text)["message"]
    rates = [{"validFrom": "2027-03-01", "eurosPerUnit": "0"}]
    assert portal.operator.refused("setExchangeRates", currency="GBP", rates=rates)["code"] == "INVALID"
    assert portal.operator.refused("setExchangeRates", currency="USD", rates=rates)["code"] == "NOT_FOUND"
    assert portal.firm().refused("setMarketPrices", prices=[good])["code"] == "FORBIDDEN"
    assert stored(portal, "FR", "2027-03-15") == [(at("2027-03-15 00:00"), None)]


def test_a_stored_price_changes_only_on_request(portal):
    load_prices(portal, "2027-03-15 00:00", FR=["10.00", "11.00"])
    load_prices(portal, "2027-03-15 00:00", FR=["10.00"])
    other = hourly_prices("FR", "2027-03-15 01:00", "12.00")
    assert portal.operator.refused("setMarketPrices", prices=other)["code"] == "CONFLICT"
    portal.operator.do("setMarketPrices", prices=other, replace=True)
    assert [price for _, price in stored(portal, "FR", "2027-03-15")] == ["10.00", "12.00", None]


def test_a_file_that_mixes_hours_and_quarters_without_their_ends_gives_a_warning(portal):
    text = "start,FR\n2027-03-15 00:00,10\n2027-03-15 01:00,20\n2027-03-15 01:15,30"
    (warning,) = portal.operator.do("loadMarketPrices", "warnings { message }", csv=text)["warnings"]
    assert "after line 2, and each was read as 15 minutes" in warning["message"]
    assert [price for _, price in stored(portal, "FR", "2027-03-15")] == ["10.00", None, "20.00", "30.00", None]

from datetime import timedelta

from tests.support.times import at, instant


def hourly_prices(zone, start, *prices):
    """Inputs for consecutive hours from `start`."""
    hours = [instant(start) + timedelta(hours=count) for count in range(len(prices) + 1)]
    return [
        {"zone": zone, "start": at(hours[index]), "end": at(hours[index + 1]), "price": price}
        for index, price in enumerate(prices)
    ]


def load_prices(portal, start, **by_zone):
    """As in `load_prices(portal, "2027-03-28 10:00", FR=["40.00", "41.00"], GB=["60.00", "55.00"])`."""
    prices = [each for zone, listed in by_zone.items() for each in hourly_prices(zone, start, *listed)]
    portal.operator.do("setMarketPrices", prices=prices)


def set_pound(portal, euros, valid_from="2020-01-01"):
    portal.operator.do("setExchangeRates", currency="GBP", rates=[{"validFrom": valid_from, "eurosPerUnit": euros}])

"""Operators load day-ahead prices and exchange rates."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from portal.api.plumbing.declare import about, input_type, mutation, output_type
from portal.api.plumbing.shapes import Payload, RequestInput, UserError
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.prices import loading
from portal.rules.market_prices import LARGEST_PRICE_CENTS, MarketPrice
from portal.rules.money import to_cents
from portal.rules.periods import Period
from portal.rules.refusals import ErrorCode, Problem

_LOADERS = (Scope.OPERATOR_MARKET, Scope.OPERATOR_FINANCE)


@input_type
class MarketPriceInput:
    """A zone's day-ahead price from `start` up to `end`, which lie on quarters of an hour."""

    zone: str = about("The bidding zone, such as `FR`.")
    start: datetime = about("Included.")
    end: datetime = about("Excluded.")
    price: Decimal = about("Per MWh in the zone's own currency. It can be negative.")


@input_type
class PriceLoadInput(RequestInput):
    """The base of the inputs that load prices."""

    replace: bool = about("Allows changing a stored price. What was paid at it is booked anew.", default=False)


@input_type
class SetMarketPricesInput(PriceLoadInput):
    """Day-ahead prices."""

    prices: list[MarketPriceInput] = about("Of any zones and days.")


@input_type
class PriceColumnInput:
    """Where a file has a zone's prices."""

    zone: str = about("The bidding zone, such as `GB`.")
    heading: str = about("The heading of its column.")


@input_type
class LoadMarketPricesInput(PriceLoadInput):
    """A table of day-ahead prices."""

    csv: str = about("The file's text: a `start` column, optionally `end`, and a column for each zone.")
    columns: list[PriceColumnInput] | None = about("For columns not headed by a zone's code.", default=None)


@output_type
class MarketPricesPayload(Payload):
    """The outcome of loading prices."""

    loaded: int = about("How many prices were stored.", default=0)
    warnings: list[UserError] = about("Blank prices, and columns that were not read.", default_factory=list)


@mutation(*_LOADERS)
async def set_market_prices(call: Call, input: SetMarketPricesInput) -> MarketPricesPayload:
    """Stores day-ahead prices, and pays the charges that were held back for want of them."""
    prices = [
        MarketPrice(
            each.zone,
            Period(each.start, each.end),
            to_cents(each.price, "prices", index, "price", largest_cents=LARGEST_PRICE_CENTS, signed=True),
        )
        for index, each in enumerate(input.prices)
    ]
    return MarketPricesPayload(loaded=await loading.set_market_prices(call, prices=prices, replace=input.replace))


@mutation(*_LOADERS)
async def load_market_prices(call: Call, input: LoadMarketPricesInput) -> MarketPricesPayload:
    """Stores a file of day-ahead prices, and pays the charges that were held back for want of them."""
    loaded, warnings = await loading.load_price_file(
        call,
        data=input.csv.encode(errors="replace"),
        headings={column.zone: column.heading for column in input.columns or ()},
        replace=input.replace,
    )
    return MarketPricesPayload(loaded=loaded, warnings=remembered_warnings(warnings))


def remembered_warnings(warnings: Iterable[Mapping[str, Any]]) -> list[UserError]:
    """A use case returns its warnings as plain values, so that a repeated request gets them too."""
    return UserError.all_of(
        Problem(ErrorCode(each["code"]), each["message"], tuple(each["field"]), each["rule"]) for each in warnings
    )


@input_type
class ExchangeRateInput:
    """A rate that holds until the next one does."""

    valid_from: date = about("The first market day of delivery.")
    euros_per_unit: Decimal = about("What one unit of the currency is worth, such as 1.17 for a pound.")


@input_type
class SetExchangeRatesInput(RequestInput):
    """Rates of one currency."""

    currency: str = about("ISO 4217, such as `GBP`.")
    rates: list[ExchangeRateInput] = about("A day's rate replaces an earlier one for that day.")


@mutation(*_LOADERS)
async def set_exchange_rates(call: Call, input: SetExchangeRatesInput) -> Payload:
    """Stores exchange rates, and pays the charges that were held back for want of them."""
    rates = [(each.valid_from, each.euros_per_unit) for each in input.rates]
    await loading.set_exchange_rates(call, currency=input.currency, rates=rates)
    return Payload()

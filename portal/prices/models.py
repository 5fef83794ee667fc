from tortoise import fields

from portal.core.columns import Row, Text


class MarketDay(Row):
    """A zone's day-ahead prices on one market day: for each quarter of an hour, hundredths of its currency per MWh, or
    null if none is loaded.
    """

    zone = Text()
    day = fields.DateField()
    quarters = fields.JSONField[list[int | None]]()

    class Meta:
        table = "market_day"
        unique_together = (("zone", "day"),)


class ExchangeRate(Row):
    """A currency's rate to the euro, which applies from `valid_from` until the day of its next rate."""

    currency = Text()
    valid_from = fields.DateField()
    euros_per_unit = Text()

    class Meta:
        table = "exchange_rate"
        unique_together = (("currency", "valid_from"),)

from tortoise import fields

from portal.core.columns import Row, Text


class MarketDay(Row):
    """A zone's prices on one market day: for each quarter of an hour its cents, or null."""

    zone = Text()
    day = fields.DateField()
    quarters = fields.JSONField[list[int | None]]()

    class Meta:
        table = "market_day"
        unique_together = (("zone", "day"),)


class ExchangeRate(Row):
    """It holds until the next one does."""

    currency = Text()
    valid_from = fields.DateField()
    euros_per_unit = Text()

    class Meta:
        table = "exchange_rate"
        unique_together = (("currency", "valid_from"),)

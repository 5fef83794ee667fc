from orjson import loads
from tortoise import fields, migrations
from tortoise.fields.data import JSON_DUMPS
from tortoise.migrations import operations as ops

from portal.core.columns import Text


class Migration(migrations.Migration):
    initial = True

    operations = [
        ops.CreateModel(
            name="ExchangeRate",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("currency", Text(generated=False, null=False, unique=False)),
                ("valid_from", fields.DateField()),
                ("euros_per_unit", Text(generated=False, null=False, unique=False)),
            ],
            options={
                "table": "exchange_rate",
                "app": "prices",
                "unique_together": (("currency", "valid_from"),),
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
        ops.CreateModel(
            name="MarketDay",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("zone", Text(generated=False, null=False, unique=False)),
                ("day", fields.DateField()),
                ("quarters", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
            ],
            options={"table": "market_day", "app": "prices", "unique_together": (("zone", "day"),), "pk_attr": "id"},
            bases=["Row"],
        ),
    ]

from orjson import loads
from tortoise import fields, migrations
from tortoise.fields.data import JSON_DUMPS
from tortoise.migrations import operations as ops

from portal.core.columns import Text


class Migration(migrations.Migration):
    initial = True

    operations = [
        ops.CreateModel(
            name="ReceivedDocument",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("eic", Text(generated=False, null=False, unique=False)),
                ("sender", Text(generated=False, null=False, unique=False)),
                ("kind", Text(generated=False, null=False, unique=False)),
                ("mrid", Text(generated=False, null=False, unique=False)),
                ("revision", fields.IntField()),
                ("covered", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
            ],
            options={
                "table": "received_document",
                "app": "exchange",
                "unique_together": (("eic", "sender", "kind", "mrid"),),
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
    ]

from orjson import loads
from tortoise import fields, migrations
from tortoise.fields.base import OnDelete
from tortoise.fields.data import JSON_DUMPS
from tortoise.indexes import Index
from tortoise.migrations import operations as ops

from portal.core.columns import Instant, Text
from portal.webhooks.models import DeliveryStatus


class Migration(migrations.Migration):
    initial = True

    operations = [
        ops.CreateModel(
            name="Webhook",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("eic", Text(null=True, db_index=True, generated=False, unique=False)),
                ("url", Text(generated=False, null=False, unique=False)),
                ("kinds", Text(generated=False, null=False, unique=False)),
                ("corridor", Text(null=True, generated=False, unique=False)),
                ("secret", Text(generated=False, null=False, unique=False)),
                ("old_secret", Text(null=True, generated=False, unique=False)),
                ("old_secret_until", Instant(null=True, generated=False, unique=False)),
                ("paused", fields.BooleanField(default=False)),
                ("cursor", fields.BigIntField()),
                ("leased_until", Instant(generated=False, null=False, unique=False)),
                ("succeeded_at", Instant(null=True, generated=False, unique=False)),
            ],
            options={"table": "webhook", "app": "webhooks", "pk_attr": "id"},
            bases=["NamedRow"],
        ),
        ops.CreateModel(
            name="Delivery",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "webhook",
                    fields.ForeignKeyField(
                        "webhooks.Webhook",
                        source_field="webhook_id",
                        db_constraint=True,
                        to_field="id",
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                ("cursor", fields.BigIntField()),
                ("kind", Text(generated=False, null=False, unique=False)),
                (
                    "status",
                    fields.CharEnumField(
                        description="PENDING: PENDING\nDELIVERED: DELIVERED\nFAILED: FAILED",
                        enum_type=DeliveryStatus,
                        max_length=10,
                    ),
                ),
                ("queued_at", Instant(db_index=True, generated=False, null=False, unique=False)),
                ("due", Instant(null=True, generated=False, unique=False)),
                ("failures", fields.IntField()),
                ("attempts", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
            ],
            options={
                "table": "webhook_delivery",
                "app": "webhooks",
                "unique_together": (("webhook", "cursor"),),
                "indexes": [Index(fields=["webhook_id", "due", "cursor"])],
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
    ]

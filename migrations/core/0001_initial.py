from tortoise import fields, migrations
from tortoise.indexes import Index
from tortoise.migrations import operations as ops

from portal.core.columns import Instant, Text


class Migration(migrations.Migration):
    initial = True

    operations = [
        ops.CreateModel(
            name="FigureValue",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("name", Text(generated=False, null=False, unique=False)),
                ("scope", Text(generated=False, null=False, unique=False)),
                ("valid_from", fields.DateField()),
                ("value", Text(generated=False, null=False, unique=False)),
            ],
            options={
                "table": "figure_value",
                "app": "core",
                "unique_together": (("name", "scope", "valid_from"),),
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
        ops.CreateModel(
            name="Holiday",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("rulebook", Text(generated=False, null=False, unique=False)),
                ("day", fields.DateField()),
            ],
            options={"table": "holiday", "app": "core", "unique_together": (("rulebook", "day"),), "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.CreateModel(
            name="Installation",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("sandbox_now", Instant(null=True, generated=False, unique=False)),
                ("heartbeat_at", Instant(null=True, generated=False, unique=False)),
                ("interconnectors", Text(generated=False, null=False, unique=False)),
            ],
            options={"table": "installation", "app": "core", "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.CreateModel(
            name="LoggedEvent",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("cursor", fields.BigIntField(null=True, unique=True)),
                ("chain_hash", Text(null=True, generated=False, unique=False)),
                ("kind", Text(generated=False, null=False, unique=False)),
                ("version", fields.IntField()),
                ("at", Instant(generated=False, null=False, unique=False)),
                ("actor", Text(generated=False, null=False, unique=False)),
                ("audience", Text(generated=False, null=False, unique=False)),
                ("subject", Text(generated=False, null=False, unique=False)),
                ("corridor", Text(null=True, generated=False, unique=False)),
                ("message", Text(generated=False, null=False, unique=False)),
                ("payload", Text(generated=False, null=False, unique=False)),
            ],
            options={
                "table": "event",
                "app": "core",
                "indexes": [
                    Index(fields=["kind", "cursor"]),
                    Index(fields=["audience", "cursor"]),
                    Index(fields=["subject", "kind"]),
                ],
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
        ops.CreateModel(
            name="Outage",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("start", Instant(generated=False, null=False, unique=False)),
                ("end", Instant(db_index=True, generated=False, null=False, unique=False)),
            ],
            options={"table": "outage", "app": "core", "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.CreateModel(
            name="RememberedRequest",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("actor", Text(generated=False, null=False, unique=False)),
                ("request_id", Text(generated=False, null=False, unique=False)),
                ("fingerprint", Text(generated=False, null=False, unique=False)),
                ("outcome", Text(generated=False, null=False, unique=False)),
            ],
            options={
                "table": "remembered_request",
                "app": "core",
                "unique_together": (("actor", "request_id"),),
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
        ops.CreateModel(
            name="Step",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("kind", Text(generated=False, null=False, unique=False)),
                ("lane", Text(generated=False, null=False, unique=False)),
                ("subject", Text(generated=False, null=False, unique=False)),
                ("due", Instant(generated=False, null=False, unique=False)),
                ("phase", fields.IntField()),
                ("failure", Text(null=True, generated=False, unique=False)),
            ],
            options={
                "table": "step",
                "app": "core",
                "unique_together": (("lane", "subject", "kind"),),
                "indexes": [
                    Index(fields=["due", "phase", "subject", "kind", "lane"]),
                    Index(fields=["lane", "due", "phase", "subject", "kind"]),
                ],
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
    ]

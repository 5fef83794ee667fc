from tortoise import fields, migrations
from tortoise.migrations import operations as ops

from portal.core.columns import Instant, Text


class Migration(migrations.Migration):
    dependencies = [("core", "0002_request_age")]

    initial = False

    operations = [
        ops.CreateModel(
            name="Server",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("joined_at", Instant(null=True, generated=False, unique=False)),
                ("beat_at", Instant(generated=False, null=False, unique=False)),
                ("done_until", Instant(generated=False, null=False, unique=False)),
            ],
            options={"table": "server", "app": "core", "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.CreateModel(
            name="TurningAway",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("start", Instant(generated=False, null=False, unique=False)),
                ("end", Instant(db_index=True, generated=False, null=False, unique=False)),
            ],
            options={"table": "turning_away", "app": "core", "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.AddField(
            model_name="Installation",
            name="probed_at",
            field=Instant(null=True, generated=False, unique=False),
        ),
    ]

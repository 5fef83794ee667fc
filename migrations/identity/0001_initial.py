from tortoise import fields, migrations
from tortoise.migrations import operations as ops

from portal.core.columns import Instant, Text


class Migration(migrations.Migration):
    initial = True

    operations = [
        ops.CreateModel(
            name="AccessToken",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("token_hash", Text(unique=True, generated=False, null=False)),
                ("actor", Text(db_index=True, generated=False, null=False, unique=False)),
                ("eic", Text(null=True, generated=False, unique=False)),
                ("zone", Text(null=True, generated=False, unique=False)),
                ("scopes", Text(generated=False, null=False, unique=False)),
                ("expires_at", Instant(db_index=True, generated=False, null=False, unique=False)),
            ],
            options={"table": "access_token", "app": "identity", "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.CreateModel(
            name="Client",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("name", Text(generated=False, null=False, unique=False)),
                ("eic", Text(null=True, db_index=True, generated=False, unique=False)),
                ("zone", Text(null=True, generated=False, unique=False)),
                ("scopes", Text(generated=False, null=False, unique=False)),
                ("secret_hash", Text(generated=False, null=False, unique=False)),
            ],
            options={"table": "client", "app": "identity", "pk_attr": "id"},
            bases=["NamedRow"],
        ),
    ]

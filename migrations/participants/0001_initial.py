from tortoise import fields, migrations
from tortoise.migrations import operations as ops

from portal.core.columns import Text


class Migration(migrations.Migration):
    initial = True

    operations = [
        ops.CreateModel(
            name="Participant",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("eic", Text(unique=True, generated=False, null=False)),
                ("name", Text(generated=False, null=False, unique=False)),
            ],
            options={"table": "participant", "app": "participants", "pk_attr": "id"},
            bases=["Row"],
        ),
    ]

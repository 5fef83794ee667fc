from tortoise import fields, migrations
from tortoise.migrations import operations as ops

from portal.core.columns import Text


async def index_shown_cursors(apps, editor):
    """Only rows that have a cursor are in it, so the transaction that logs an event does not pay for it."""
    await editor.client.execute_query(
        "CREATE INDEX event_shown ON event (audience, (COALESCE(mark, cursor))) WHERE cursor IS NOT NULL"
    )


class Migration(migrations.Migration):
    dependencies = [("core", "0003_servers")]

    initial = False

    operations = [
        ops.CreateModel(
            name="DisguiseKey",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("key", Text(generated=False, null=False, unique=False)),
                ("last_plain", Text(generated=False, null=False, unique=False)),
            ],
            options={"table": "disguise_key", "app": "core", "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.AddField(model_name="LoggedEvent", name="mark", field=fields.BigIntField(null=True)),
        ops.RunPython(index_shown_cursors),
    ]

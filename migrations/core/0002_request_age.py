from time import time_ns

from tortoise import migrations
from tortoise.migrations import operations as ops

from portal.core.columns import Instant


async def count_from_now(apps, editor):
    """The requests that are there have no age, so each is kept for the whole time from the upgrade."""
    await editor.client.execute_query(f"UPDATE remembered_request SET remembered_at = {time_ns() // 1000}")


class Migration(migrations.Migration):
    dependencies = [("core", "0001_initial")]

    initial = False

    operations = [
        ops.AddField(
            model_name="RememberedRequest",
            name="remembered_at",
            field=Instant(db_default=0, generated=False, null=False, unique=False),
        ),
        ops.RunPython(count_from_now),
    ]

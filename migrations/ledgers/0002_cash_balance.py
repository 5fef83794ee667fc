from tortoise import fields, migrations
from tortoise.migrations import operations as ops

from portal.core.columns import Text


async def add_up_movements(apps, editor):
    await editor.client.execute_query(
        "INSERT INTO cash_balance (eic, account, amount_cents) "
        "SELECT eic, account, SUM(amount_cents) FROM cash_movement GROUP BY eic, account ORDER BY eic, account"
    )


class Migration(migrations.Migration):
    dependencies = [("ledgers", "0001_initial")]

    initial = False

    operations = [
        ops.CreateModel(
            name="CashBalance",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("eic", Text(generated=False, null=False, unique=False)),
                ("account", Text(generated=False, null=False, unique=False)),
                ("amount_cents", fields.BigIntField()),
            ],
            options={
                "table": "cash_balance",
                "app": "ledgers",
                "unique_together": (("eic", "account"),),
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
        ops.RunPython(add_up_movements),
    ]

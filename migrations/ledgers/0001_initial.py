from tortoise import fields, migrations
from tortoise.indexes import Index
from tortoise.migrations import operations as ops

from portal.core.columns import Instant, Text
from portal.ledgers.models import MovementCause
from portal.rules.invoicing import ChargeKind
from portal.rules.periods import Timeframe


class Migration(migrations.Migration):
    initial = True

    operations = [
        ops.CreateModel(
            name="CashMovement",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("eic", Text(db_index=True, generated=False, null=False, unique=False)),
                ("account", Text(generated=False, null=False, unique=False)),
                ("amount_cents", fields.BigIntField()),
                ("reference", Text(generated=False, null=False, unique=False)),
                ("booked_at", Instant(generated=False, null=False, unique=False)),
            ],
            options={"table": "cash_movement", "app": "ledgers", "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.CreateModel(
            name="Charge",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("eic", Text(generated=False, null=False, unique=False)),
                ("account", Text(generated=False, null=False, unique=False)),
                (
                    "kind",
                    fields.CharEnumField(
                        description="ALLOCATION: ALLOCATION\nRETURN: RETURN\nUIOSI: UIOSI\nCURTAILMENT: CURTAILMENT\nCAP_ADJUSTMENT: CAP_ADJUSTMENT\nIMBALANCE: IMBALANCE\nINTEREST: INTEREST\nFEE: FEE",
                        enum_type=ChargeKind,
                        max_length=16,
                    ),
                ),
                ("corridor", Text(null=True, generated=False, unique=False)),
                (
                    "timeframe",
                    fields.CharEnumField(
                        null=True,
                        description="LONG_TERM: LONG_TERM\nDAY_AHEAD: DAY_AHEAD\nINTRADAY: INTRADAY",
                        enum_type=Timeframe,
                        max_length=16,
                    ),
                ),
                ("auction", Text(null=True, db_index=True, generated=False, unique=False)),
                ("start", Instant(generated=False, null=False, unique=False)),
                ("end", Instant(generated=False, null=False, unique=False)),
                ("mw", fields.IntField()),
                ("minutes", fields.IntField()),
                ("price_cents", fields.BigIntField()),
                ("amount_cents", fields.BigIntField()),
                ("clause", Text(null=True, generated=False, unique=False)),
                ("working", Text(generated=False, null=False, unique=False)),
                ("reference", Text(generated=False, null=False, unique=False)),
                ("booked_at", Instant(generated=False, null=False, unique=False)),
                ("invoice", Text(null=True, generated=False, unique=False)),
                ("line", fields.IntField(null=True)),
            ],
            options={
                "table": "charge",
                "app": "ledgers",
                "indexes": [
                    Index(fields=["eic", "end"]),
                    Index(fields=["corridor", "end"]),
                    Index(fields=["invoice", "account", "eic"]),
                ],
                "pk_attr": "id",
            },
            bases=["SealedRow"],
        ),
        ops.CreateModel(
            name="CreditAccount",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("eic", Text(generated=False, null=False, unique=False)),
                ("code", Text(generated=False, null=False, unique=False)),
                ("balance_cents", fields.BigIntField()),
                ("liable_cents", fields.BigIntField(db_default=0)),
            ],
            options={
                "table": "credit_account",
                "app": "ledgers",
                "unique_together": (("eic", "code"),),
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
        ops.CreateModel(
            name="RightsMovement",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("eic", Text(generated=False, null=False, unique=False)),
                ("corridor", Text(generated=False, null=False, unique=False)),
                (
                    "timeframe",
                    fields.CharEnumField(
                        description="LONG_TERM: LONG_TERM\nDAY_AHEAD: DAY_AHEAD\nINTRADAY: INTRADAY",
                        enum_type=Timeframe,
                        max_length=16,
                    ),
                ),
                ("auction", Text(generated=False, null=False, unique=False)),
                ("start", Instant(generated=False, null=False, unique=False)),
                ("end", Instant(generated=False, null=False, unique=False)),
                ("mw", fields.IntField()),
                (
                    "cause",
                    fields.CharEnumField(
                        description="ALLOCATION: ALLOCATION\nREVERSAL: REVERSAL\nTRANSFER: TRANSFER\nRETURN: RETURN\nCURTAILMENT: CURTAILMENT\nFORFEITURE: FORFEITURE",
                        enum_type=MovementCause,
                        max_length=16,
                    ),
                ),
                ("reference", Text(generated=False, null=False, unique=False)),
                ("booked_at", Instant(generated=False, null=False, unique=False)),
            ],
            options={
                "table": "rights_movement",
                "app": "ledgers",
                "indexes": [
                    Index(fields=["corridor", "end"]),
                    Index(fields=["eic", "end"]),
                    Index(fields=["auction", "corridor", "end"]),
                ],
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
        ops.CreateModel(
            name="UnpaidCharges",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("eic", Text(generated=False, null=False, unique=False)),
                ("account", Text(generated=False, null=False, unique=False)),
                (
                    "kind",
                    fields.CharEnumField(
                        description="ALLOCATION: ALLOCATION\nRETURN: RETURN\nUIOSI: UIOSI\nCURTAILMENT: CURTAILMENT\nCAP_ADJUSTMENT: CAP_ADJUSTMENT\nIMBALANCE: IMBALANCE\nINTEREST: INTEREST\nFEE: FEE",
                        enum_type=ChargeKind,
                        max_length=16,
                    ),
                ),
                ("auction", Text(generated=False, null=False, unique=False)),
                ("month", Text(generated=False, null=False, unique=False)),
                ("amount_cents", fields.BigIntField()),
            ],
            options={
                "table": "unpaid_charges",
                "app": "ledgers",
                "unique_together": (("eic", "account", "kind", "auction", "month"),),
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
    ]

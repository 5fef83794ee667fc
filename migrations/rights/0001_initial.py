from tortoise import fields, migrations
from tortoise.indexes import Index
from tortoise.migrations import operations as ops

from portal.core.columns import Instant, Text
from portal.rights.models import BoardNoticeStatus, Interest, ReturnStatus, TransferStatus
from portal.rules.periods import Timeframe


class Migration(migrations.Migration):
    initial = True

    operations = [
        ops.CreateModel(
            name="BoardNotice",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("eic", Text(db_index=True, generated=False, null=False, unique=False)),
                ("corridor", Text(generated=False, null=False, unique=False)),
                (
                    "interest",
                    fields.CharEnumField(description="BUY: BUY\nSELL: SELL", enum_type=Interest, max_length=16),
                ),
                ("start", Instant(generated=False, null=False, unique=False)),
                ("end", Instant(db_index=True, generated=False, null=False, unique=False)),
                ("mw", fields.IntField()),
                ("price_cents", fields.BigIntField(null=True)),
                ("text", Text(generated=False, null=False, unique=False)),
                (
                    "status",
                    fields.CharEnumField(
                        description="POSTED: POSTED\nWITHDRAWN: WITHDRAWN\nREMOVED: REMOVED",
                        enum_type=BoardNoticeStatus,
                        max_length=16,
                    ),
                ),
                ("posted_at", Instant(generated=False, null=False, unique=False)),
                ("reason", Text(null=True, generated=False, unique=False)),
            ],
            options={"table": "board_notice", "app": "rights", "pk_attr": "id"},
            bases=["NamedRow"],
        ),
        ops.CreateModel(
            name="OfferWorking",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("auction", Text(unique=True, generated=False, null=False)),
                ("terms", Text(generated=False, null=False, unique=False)),
            ],
            options={"table": "offer_working", "app": "rights", "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.CreateModel(
            name="OutsideFlow",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("corridor", Text(generated=False, null=False, unique=False)),
                ("start", Instant(generated=False, null=False, unique=False)),
                ("end", Instant(generated=False, null=False, unique=False)),
                ("mw", fields.IntField()),
            ],
            options={
                "table": "outside_flow",
                "app": "rights",
                "indexes": [Index(fields=["corridor", "end"])],
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
        ops.CreateModel(
            name="RightsReturn",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("corridor", Text(generated=False, null=False, unique=False)),
                ("blocks", Text(generated=False, null=False, unique=False)),
                ("start", Instant(generated=False, null=False, unique=False)),
                ("end", Instant(generated=False, null=False, unique=False)),
                ("reason", Text(null=True, generated=False, unique=False)),
                ("eic", Text(db_index=True, generated=False, null=False, unique=False)),
                ("from_auction", Text(generated=False, null=False, unique=False)),
                ("to_auction", Text(generated=False, null=False, unique=False)),
                ("mw", fields.IntField()),
                (
                    "status",
                    fields.CharEnumField(
                        description="PENDING: PENDING\nOFFERED: OFFERED\nSETTLED: SETTLED\nCANCELLED: CANCELLED",
                        enum_type=ReturnStatus,
                        max_length=16,
                    ),
                ),
                ("registered_at", Instant(generated=False, null=False, unique=False)),
                ("paid_cents", fields.BigIntField(null=True)),
            ],
            options={
                "table": "rights_return",
                "app": "rights",
                "unique_together": (("to_auction", "from_auction", "eic"),),
                "indexes": [Index(fields=["corridor", "end"])],
                "pk_attr": "id",
            },
            bases=["RowOfBlocks"],
        ),
        ops.CreateModel(
            name="Transfer",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("corridor", Text(generated=False, null=False, unique=False)),
                ("blocks", Text(generated=False, null=False, unique=False)),
                ("start", Instant(generated=False, null=False, unique=False)),
                ("end", Instant(generated=False, null=False, unique=False)),
                ("reason", Text(null=True, generated=False, unique=False)),
                (
                    "timeframe",
                    fields.CharEnumField(
                        description="LONG_TERM: LONG_TERM\nDAY_AHEAD: DAY_AHEAD\nINTRADAY: INTRADAY",
                        enum_type=Timeframe,
                        max_length=16,
                    ),
                ),
                ("auction", Text(generated=False, null=False, unique=False)),
                ("transferor", Text(db_index=True, generated=False, null=False, unique=False)),
                ("transferee", Text(db_index=True, generated=False, null=False, unique=False)),
                (
                    "status",
                    fields.CharEnumField(
                        db_index=True,
                        description="PROPOSED: PROPOSED\nACCEPTED: ACCEPTED\nREJECTED: REJECTED\nWITHDRAWN: WITHDRAWN\nEXPIRED: EXPIRED\nCANCELLED: CANCELLED",
                        enum_type=TransferStatus,
                        max_length=16,
                    ),
                ),
                ("proposed_at", Instant(generated=False, null=False, unique=False)),
                ("accept_by", Instant(null=True, generated=False, unique=False)),
                ("decided_at", Instant(null=True, generated=False, unique=False)),
                ("undo_requested_at", Instant(null=True, generated=False, unique=False)),
            ],
            options={"table": "transfer", "app": "rights", "pk_attr": "id"},
            bases=["RowOfBlocks"],
        ),
    ]

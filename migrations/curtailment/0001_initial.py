from tortoise import fields, migrations
from tortoise.indexes import Index
from tortoise.migrations import operations as ops

from portal.core.columns import Instant, Text
from portal.curtailment.models import CompensationCause
from portal.rules.compensation import PriceBasis
from portal.rules.curtailment import CurtailmentReason, Stage
from portal.rules.periods import Timeframe


class Migration(migrations.Migration):
    initial = True

    operations = [
        ops.CreateModel(
            name="Compensation",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("corridor", Text(generated=False, null=False, unique=False)),
                ("start", Instant(generated=False, null=False, unique=False)),
                ("end", Instant(generated=False, null=False, unique=False)),
                ("eic", Text(generated=False, null=False, unique=False)),
                (
                    "timeframe",
                    fields.CharEnumField(
                        description="LONG_TERM: LONG_TERM\nDAY_AHEAD: DAY_AHEAD\nINTRADAY: INTRADAY",
                        enum_type=Timeframe,
                        max_length=16,
                    ),
                ),
                ("auction", Text(null=True, db_index=True, generated=False, unique=False)),
                ("mw", fields.IntField()),
                (
                    "cause",
                    fields.CharEnumField(
                        description="CURTAILMENT: CURTAILMENT\nNOT_RESOLD: NOT_RESOLD\nCANCELLED_GATE: CANCELLED_GATE\nFROZEN_NOMINATION: FROZEN_NOMINATION\nCANCELLED_RESULT: CANCELLED_RESULT",
                        enum_type=CompensationCause,
                        max_length=24,
                    ),
                ),
                ("reference", Text(db_index=True, generated=False, null=False, unique=False)),
                ("clause", Text(generated=False, null=False, unique=False)),
                (
                    "basis",
                    fields.CharEnumField(
                        description="ORIGINAL: original\nAVERAGE: average\nDAY_AHEAD: day-ahead\nSPREAD: spread",
                        enum_type=PriceBasis,
                        max_length=16,
                    ),
                ),
                ("price", Text(generated=False, null=False, unique=False)),
                ("held_back", fields.BooleanField(db_index=True)),
                ("capped", fields.BooleanField()),
                ("lowers_cap", fields.BooleanField()),
            ],
            options={
                "table": "compensation",
                "app": "curtailment",
                "indexes": [Index(fields=["corridor", "end"]), Index(fields=["eic", "end"])],
                "pk_attr": "id",
            },
            bases=["OnCorridor"],
        ),
        ops.CreateModel(
            name="Curtailment",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("corridor", Text(generated=False, null=False, unique=False)),
                ("start", Instant(generated=False, null=False, unique=False)),
                ("end", Instant(generated=False, null=False, unique=False)),
                (
                    "reason",
                    fields.CharEnumField(
                        description="OPERATIONAL_SECURITY: OPERATIONAL_SECURITY\nEMERGENCY: EMERGENCY\nFORCE_MAJEURE: FORCE_MAJEURE",
                        enum_type=CurtailmentReason,
                        max_length=24,
                    ),
                ),
                ("note", Text(generated=False, null=False, unique=False)),
                ("recorded_at", Instant(generated=False, null=False, unique=False)),
                ("corrected_at", Instant(null=True, generated=False, unique=False)),
            ],
            options={
                "table": "curtailment",
                "app": "curtailment",
                "indexes": [Index(fields=["corridor", "end"])],
                "pk_attr": "id",
            },
            bases=["NamedRow", "OnCorridor"],
        ),
        ops.CreateModel(
            name="Cut",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("corridor", Text(generated=False, null=False, unique=False)),
                ("start", Instant(generated=False, null=False, unique=False)),
                ("end", Instant(generated=False, null=False, unique=False)),
                ("curtailment", Text(db_index=True, generated=False, null=False, unique=False)),
                ("mw", fields.IntField()),
                ("eic", Text(generated=False, null=False, unique=False)),
                (
                    "timeframe",
                    fields.CharEnumField(
                        description="LONG_TERM: LONG_TERM\nDAY_AHEAD: DAY_AHEAD\nINTRADAY: INTRADAY",
                        enum_type=Timeframe,
                        max_length=16,
                    ),
                ),
                ("auction", Text(db_index=True, generated=False, null=False, unique=False)),
                (
                    "stage",
                    fields.CharEnumField(
                        description="HELD: HELD\nDOCUMENTED: DOCUMENTED\nNOMINATED: NOMINATED\nUNUSED: UNUSED",
                        enum_type=Stage,
                        max_length=16,
                    ),
                ),
            ],
            options={
                "table": "curtailment_cut",
                "app": "curtailment",
                "indexes": [Index(fields=["corridor", "end"])],
                "pk_attr": "id",
            },
            bases=["CurtailmentBlock"],
        ),
        ops.CreateModel(
            name="Deferral",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("corridor", Text(generated=False, null=False, unique=False)),
                ("start", Instant(generated=False, null=False, unique=False)),
                ("end", Instant(generated=False, null=False, unique=False)),
                ("curtailment", Text(db_index=True, generated=False, null=False, unique=False)),
            ],
            options={"table": "curtailment_deferral", "app": "curtailment", "pk_attr": "id"},
            bases=["OnCorridor"],
        ),
        ops.CreateModel(
            name="FirmLowering",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("corridor", Text(generated=False, null=False, unique=False)),
                ("start", Instant(generated=False, null=False, unique=False)),
                ("end", Instant(generated=False, null=False, unique=False)),
                ("curtailment", Text(db_index=True, generated=False, null=False, unique=False)),
            ],
            options={"table": "curtailment_firm_lowering", "app": "curtailment", "pk_attr": "id"},
            bases=["OnCorridor"],
        ),
        ops.CreateModel(
            name="Limit",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("corridor", Text(generated=False, null=False, unique=False)),
                ("start", Instant(generated=False, null=False, unique=False)),
                ("end", Instant(generated=False, null=False, unique=False)),
                ("curtailment", Text(db_index=True, generated=False, null=False, unique=False)),
                ("mw", fields.IntField()),
            ],
            options={
                "table": "curtailment_limit",
                "app": "curtailment",
                "indexes": [Index(fields=["corridor", "end"])],
                "pk_attr": "id",
            },
            bases=["CurtailmentBlock"],
        ),
    ]

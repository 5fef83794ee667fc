from orjson import loads
from tortoise import fields, migrations
from tortoise.fields.data import JSON_DUMPS
from tortoise.indexes import Index
from tortoise.migrations import operations as ops

from portal.core.columns import Instant, Text
from portal.nominations.models import DocumentCause, NominationCause
from portal.rules.periods import Timeframe


class Migration(migrations.Migration):
    initial = True

    operations = [
        ops.CreateModel(
            name="DefaultNomination",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("eic", Text(db_index=True, generated=False, null=False, unique=False)),
                ("corridor", Text(generated=False, null=False, unique=False)),
                (
                    "timeframe",
                    fields.CharEnumField(
                        description="LONG_TERM: LONG_TERM\nDAY_AHEAD: DAY_AHEAD\nINTRADAY: INTRADAY",
                        enum_type=Timeframe,
                        max_length=16,
                    ),
                ),
            ],
            options={
                "table": "default_nomination",
                "app": "nominations",
                "unique_together": (("corridor", "timeframe", "eic"),),
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
        ops.CreateModel(
            name="GateChange",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("gate", Text(unique=True, generated=False, null=False)),
                ("interconnector", Text(generated=False, null=False, unique=False)),
                ("day_start", Instant(generated=False, null=False, unique=False)),
                ("closes", Instant(generated=False, null=False, unique=False)),
                ("cancelled", fields.BooleanField()),
                ("reason", Text(generated=False, null=False, unique=False)),
            ],
            options={
                "table": "gate_change",
                "app": "nominations",
                "indexes": [Index(fields=["interconnector", "day_start"])],
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
        ops.CreateModel(
            name="Nomination",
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
                ("start", Instant(generated=False, null=False, unique=False)),
                ("end", Instant(generated=False, null=False, unique=False)),
                ("version", fields.IntField()),
                ("gate", fields.IntField()),
                ("by_default", fields.BooleanField()),
                ("sides", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
                ("before_gate", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
                ("before_round", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
            ],
            options={
                "table": "nomination",
                "app": "nominations",
                "unique_together": (("corridor", "start", "timeframe", "eic"),),
                "indexes": [Index(fields=["eic", "start"])],
                "pk_attr": "id",
            },
            bases=["FirmDelivery"],
        ),
        ops.CreateModel(
            name="NominationVersion",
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
                ("start", Instant(generated=False, null=False, unique=False)),
                ("end", Instant(generated=False, null=False, unique=False)),
                ("version", fields.IntField()),
                (
                    "cause",
                    fields.CharEnumField(
                        description="SUBMITTED: SUBMITTED\nENTERED_BY_OPERATOR: ENTERED_BY_OPERATOR\nDEFAULT: DEFAULT\nMATCHING: MATCHING\nLOWER_DOCUMENT: LOWER_DOCUMENT\nCURTAILMENT: CURTAILMENT\nGATE_CANCELLED: GATE_CANCELLED",
                        enum_type=NominationCause,
                        max_length=24,
                    ),
                ),
                ("actor", Text(generated=False, null=False, unique=False)),
                ("registered_at", Instant(generated=False, null=False, unique=False)),
                ("receipt", Text(generated=False, null=False, unique=False)),
                ("salt", Text(generated=False, null=False, unique=False)),
                ("digest", Text(generated=False, null=False, unique=False)),
                ("zone", Text(null=True, generated=False, unique=False)),
                ("submitted", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
                ("standing", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
            ],
            options={
                "table": "nomination_version",
                "app": "nominations",
                "unique_together": (("eic", "start", "corridor", "timeframe", "version"),),
                "indexes": [Index(fields=["corridor", "start"])],
                "pk_attr": "id",
            },
            bases=["FirmDelivery"],
        ),
        ops.CreateModel(
            name="Resale",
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
                ("start", Instant(generated=False, null=False, unique=False)),
                ("end", Instant(generated=False, null=False, unique=False)),
                ("auction", Text(null=True, generated=False, unique=False)),
                ("resold", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
                ("paid", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
                ("awaits_prices", fields.BooleanField(db_index=True)),
            ],
            options={
                "table": "resale",
                "app": "nominations",
                "unique_together": (("corridor", "start", "eic"),),
                "pk_attr": "id",
            },
            bases=["FirmDelivery"],
        ),
        ops.CreateModel(
            name="RightsDocument",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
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
                ("start", Instant(generated=False, null=False, unique=False)),
                ("end", Instant(generated=False, null=False, unique=False)),
                ("version", fields.IntField()),
                ("issued_at", Instant(generated=False, null=False, unique=False)),
                (
                    "cause",
                    fields.CharEnumField(
                        description="TIMETABLE: TIMETABLE\nAUCTION_RESULTS: AUCTION_RESULTS\nCURTAILMENT: CURTAILMENT\nSTANDING: STANDING",
                        enum_type=DocumentCause,
                        max_length=24,
                    ),
                ),
                ("blocks", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
                ("auctions", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
                ("nominators", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
            ],
            options={
                "table": "rights_document",
                "app": "nominations",
                "unique_together": (("eic", "start", "corridor", "timeframe", "version"),),
                "indexes": [Index(fields=["corridor", "start"])],
                "pk_attr": "id",
            },
            bases=["NamedRow", "FirmDelivery"],
        ),
        ops.CreateModel(
            name="Schedule",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("interconnector", Text(generated=False, null=False, unique=False)),
                ("day_start", Instant(generated=False, null=False, unique=False)),
                ("version", fields.IntField()),
                ("issued_at", Instant(generated=False, null=False, unique=False)),
                ("net", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
            ],
            options={
                "table": "schedule",
                "app": "nominations",
                "unique_together": (("interconnector", "day_start", "version"),),
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
    ]

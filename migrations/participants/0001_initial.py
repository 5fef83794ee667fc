from orjson import loads
from tortoise import fields, migrations
from tortoise.fields.data import JSON_DUMPS
from tortoise.indexes import Index
from tortoise.migrations import operations as ops

from portal.core.columns import Instant, Text
from portal.participants.models import AdmissionStatus, ChangeKind, Ending, MandateKind, ReviewStatus, TaxStatus


class Migration(migrations.Migration):
    initial = True

    operations = [
        ops.CreateModel(
            name="Admission",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("eic", Text(generated=False, null=False, unique=False)),
                ("rulebook", Text(generated=False, null=False, unique=False)),
                (
                    "status",
                    fields.CharEnumField(
                        description="NOTIFIED: NOTIFIED\nADMITTED: ADMITTED\nSUSPENDED: SUSPENDED\nWITHDRAWN: WITHDRAWN\nTERMINATED: TERMINATED",
                        enum_type=AdmissionStatus,
                        max_length=16,
                    ),
                ),
                ("timeframes", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
                ("interconnectors", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
                ("transfers_only", fields.BooleanField()),
                (
                    "tax_status",
                    fields.CharEnumField(
                        description="TAXABLE: TAXABLE\nREVERSE_CHARGE: REVERSE_CHARGE\nEXEMPT: EXEMPT",
                        enum_type=TaxStatus,
                        max_length=16,
                    ),
                ),
                ("authorised_mw", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
                ("admitted_at", Instant(generated=False, null=False, unique=False)),
                ("suspended_at", Instant(null=True, generated=False, unique=False)),
                ("suspension_reason", Text(null=True, generated=False, unique=False)),
                ("may_use_rights", fields.BooleanField(default=True)),
                ("will_use_rights", fields.BooleanField(default=True)),
                ("awaits_acknowledgement", fields.BooleanField(default=False)),
                ("reinstated_at", Instant(null=True, generated=False, unique=False)),
                (
                    "ending",
                    fields.CharEnumField(
                        null=True,
                        description="WITHDRAWAL: WITHDRAWAL\nOPERATOR_BREACH: OPERATOR_BREACH\nEXPULSION: EXPULSION\nINSOLVENCY: INSOLVENCY",
                        enum_type=Ending,
                        max_length=16,
                    ),
                ),
                ("ending_reason", Text(null=True, generated=False, unique=False)),
                ("ends_at", Instant(null=True, generated=False, unique=False)),
            ],
            options={
                "table": "admission",
                "app": "participants",
                "unique_together": (("eic", "rulebook"),),
                "indexes": [Index(fields=["rulebook", "status"])],
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
        ops.CreateModel(
            name="Application",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("eic", Text(db_index=True, generated=False, null=False, unique=False)),
                ("name", Text(generated=False, null=False, unique=False)),
                ("rulebook", Text(generated=False, null=False, unique=False)),
                (
                    "status",
                    fields.CharEnumField(
                        db_index=True,
                        description="PENDING: PENDING\nINCOMPLETE: INCOMPLETE\nAPPROVED: APPROVED\nREJECTED: REJECTED\nSUPERSEDED: SUPERSEDED",
                        enum_type=ReviewStatus,
                        max_length=16,
                    ),
                ),
                ("is_new_firm", fields.BooleanField()),
                ("terms", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
                ("standing_data", fields.JSONField(null=True, encoder=JSON_DUMPS, decoder=loads)),
                ("bank_details", fields.JSONField(null=True, encoder=JSON_DUMPS, decoder=loads)),
                ("administrator", fields.JSONField(null=True, encoder=JSON_DUMPS, decoder=loads)),
                ("received_at", Instant(generated=False, null=False, unique=False)),
                ("review_by", Instant(null=True, generated=False, unique=False)),
                ("remark", Text(null=True, generated=False, unique=False)),
                ("answer", Text(null=True, generated=False, unique=False)),
            ],
            options={"table": "application", "app": "participants", "pk_attr": "id"},
            bases=["NamedRow"],
        ),
        ops.CreateModel(
            name="DataChange",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("eic", Text(db_index=True, generated=False, null=False, unique=False)),
                (
                    "kind",
                    fields.CharEnumField(
                        description="STANDING_DATA: STANDING_DATA\nBANK_DETAILS: BANK_DETAILS",
                        enum_type=ChangeKind,
                        max_length=16,
                    ),
                ),
                (
                    "status",
                    fields.CharEnumField(
                        db_index=True,
                        description="PENDING: PENDING\nINCOMPLETE: INCOMPLETE\nAPPROVED: APPROVED\nREJECTED: REJECTED\nSUPERSEDED: SUPERSEDED",
                        enum_type=ReviewStatus,
                        max_length=16,
                    ),
                ),
                ("data", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
                ("requested_by", Text(generated=False, null=False, unique=False)),
                ("requested_at", Instant(generated=False, null=False, unique=False)),
                ("review_by", Instant(null=True, generated=False, unique=False)),
                ("reason", Text(null=True, generated=False, unique=False)),
            ],
            options={"table": "data_change", "app": "participants", "pk_attr": "id"},
            bases=["NamedRow"],
        ),
        ops.CreateModel(
            name="Mandate",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("principal", Text(db_index=True, generated=False, null=False, unique=False)),
                ("holder", Text(db_index=True, generated=False, null=False, unique=False)),
                ("rulebook", Text(generated=False, null=False, unique=False)),
                (
                    "kind",
                    fields.CharEnumField(
                        description="PROXY: PROXY\nNOMINATION_AGENT: NOMINATION_AGENT",
                        enum_type=MandateKind,
                        max_length=16,
                    ),
                ),
                ("granted_at", Instant(generated=False, null=False, unique=False)),
                ("ended_at", Instant(null=True, generated=False, unique=False)),
            ],
            options={"table": "mandate", "app": "participants", "pk_attr": "id"},
            bases=["NamedRow"],
        ),
        ops.CreateModel(
            name="Participant",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("eic", Text(unique=True, generated=False, null=False)),
                ("name", Text(generated=False, null=False, unique=False)),
                ("listed", fields.BooleanField(default=True)),
                ("standing_data", fields.JSONField(encoder=JSON_DUMPS, decoder=loads)),
                ("bank_details", fields.JSONField(null=True, encoder=JSON_DUMPS, decoder=loads)),
            ],
            options={"table": "participant", "app": "participants", "pk_attr": "id"},
            bases=["Row"],
        ),
    ]

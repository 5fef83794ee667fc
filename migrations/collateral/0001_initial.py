from tortoise import fields, migrations
from tortoise.indexes import Index
from tortoise.migrations import operations as ops

from portal.collateral.models import (
    BankGuaranteeStatus,
    CollateralIncidentCause,
    CollateralIncidentStatus,
    CollateralRequestKind,
    GuaranteeForm,
)
from portal.core.columns import Instant, Text
from portal.participants.models import ReviewStatus
from portal.rules.periods import Timeframe


class Migration(migrations.Migration):
    initial = True

    operations = [
        ops.CreateModel(
            name="CollateralIncident",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("eic", Text(db_index=True, generated=False, null=False, unique=False)),
                ("account", Text(generated=False, null=False, unique=False)),
                (
                    "cause",
                    fields.CharEnumField(
                        description="SHORTFALL: SHORTFALL\nNOT_RENEWED: NOT_RENEWED\nCALLED: CALLED\nDOWNGRADED: DOWNGRADED\nREQUIREMENT_RAISED: REQUIREMENT_RAISED",
                        enum_type=CollateralIncidentCause,
                        max_length=24,
                    ),
                ),
                (
                    "status",
                    fields.CharEnumField(
                        db_index=True,
                        description="OPEN: OPEN\nOVERDUE: OVERDUE\nRESOLVED: RESOLVED",
                        enum_type=CollateralIncidentStatus,
                        max_length=16,
                    ),
                ),
                ("shortfall_cents", fields.BigIntField()),
                ("opened_at", Instant(generated=False, null=False, unique=False)),
                ("restore_by", Instant(generated=False, null=False, unique=False)),
                ("resolved_at", Instant(null=True, generated=False, unique=False)),
            ],
            options={"table": "collateral_incident", "app": "collateral", "pk_attr": "id"},
            bases=["NamedRow"],
        ),
        ops.CreateModel(
            name="CollateralRequest",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("eic", Text(db_index=True, generated=False, null=False, unique=False)),
                ("account", Text(generated=False, null=False, unique=False)),
                (
                    "kind",
                    fields.CharEnumField(
                        description="AMENDMENT: AMENDMENT\nRELEASE: RELEASE\nREFUND: REFUND",
                        enum_type=CollateralRequestKind,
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
                ("guarantee", Text(null=True, generated=False, unique=False)),
                ("amount_cents", fields.BigIntField(null=True)),
                ("expires_at", Instant(null=True, generated=False, unique=False)),
                ("requested_at", Instant(generated=False, null=False, unique=False)),
                ("review_by", Instant(null=True, generated=False, unique=False)),
                ("first_approver", Text(null=True, generated=False, unique=False)),
                ("refund_by", Instant(null=True, generated=False, unique=False)),
                ("reason", Text(null=True, generated=False, unique=False)),
            ],
            options={"table": "collateral_request", "app": "collateral", "pk_attr": "id"},
            bases=["NamedRow"],
        ),
        ops.CreateModel(
            name="Guarantee",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("eic", Text(generated=False, null=False, unique=False)),
                ("account", Text(generated=False, null=False, unique=False)),
                (
                    "status",
                    fields.CharEnumField(
                        db_index=True,
                        description="PENDING: PENDING\nACTIVE: ACTIVE\nREJECTED: REJECTED\nEXPIRED: EXPIRED\nRELEASED: RELEASED\nCALLED: CALLED",
                        enum_type=BankGuaranteeStatus,
                        max_length=16,
                    ),
                ),
                (
                    "form",
                    fields.CharEnumField(
                        description="BANK_GUARANTEE: BANK_GUARANTEE\nLETTER_OF_CREDIT: LETTER_OF_CREDIT",
                        enum_type=GuaranteeForm,
                        max_length=16,
                    ),
                ),
                ("reference", Text(generated=False, null=False, unique=False)),
                ("bank_name", Text(generated=False, null=False, unique=False)),
                ("bank_country", Text(generated=False, null=False, unique=False)),
                ("bank_rating", Text(generated=False, null=False, unique=False)),
                ("amount_cents", fields.BigIntField()),
                ("drawn_cents", fields.BigIntField(default=0)),
                ("starts_at", Instant(generated=False, null=False, unique=False)),
                ("expires_at", Instant(generated=False, null=False, unique=False)),
                ("registered_at", Instant(generated=False, null=False, unique=False)),
                ("review_by", Instant(null=True, generated=False, unique=False)),
                ("counts_from", Instant(generated=False, null=False, unique=False)),
                ("renew_by", Instant(generated=False, null=False, unique=False)),
                ("replace_by", Instant(null=True, generated=False, unique=False)),
                ("reason", Text(null=True, generated=False, unique=False)),
                ("document_name", Text(null=True, generated=False, unique=False)),
            ],
            options={
                "table": "guarantee",
                "app": "collateral",
                "indexes": [Index(fields=["eic", "account", "status"])],
                "pk_attr": "id",
            },
            bases=["NamedRow"],
        ),
        ops.CreateModel(
            name="GuaranteeDocument",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("guarantee", Text(unique=True, generated=False, null=False)),
                ("content", fields.BinaryField()),
            ],
            options={"table": "guarantee_document", "app": "collateral", "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.CreateModel(
            name="Hold",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("eic", Text(generated=False, null=False, unique=False)),
                ("account", Text(generated=False, null=False, unique=False)),
                ("auction", Text(db_index=True, generated=False, null=False, unique=False)),
                ("amount_cents", fields.BigIntField()),
                (
                    "timeframe",
                    fields.CharEnumField(
                        description="LONG_TERM: LONG_TERM\nDAY_AHEAD: DAY_AHEAD\nINTRADAY: INTRADAY",
                        enum_type=Timeframe,
                        max_length=16,
                    ),
                ),
                ("delivery_start", Instant(generated=False, null=False, unique=False)),
                ("delivery_end", Instant(generated=False, null=False, unique=False)),
                ("closes", Instant(generated=False, null=False, unique=False)),
            ],
            options={
                "table": "credit_hold",
                "app": "collateral",
                "unique_together": (("eic", "auction"),),
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
        ops.CreateModel(
            name="PaymentLapse",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("eic", Text(db_index=True, generated=False, null=False, unique=False)),
                ("account", Text(generated=False, null=False, unique=False)),
                ("called", fields.BooleanField()),
                ("at", Instant(generated=False, null=False, unique=False)),
            ],
            options={"table": "payment_lapse", "app": "collateral", "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.CreateModel(
            name="Requirement",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("eic", Text(db_index=True, generated=False, null=False, unique=False)),
                ("account", Text(generated=False, null=False, unique=False)),
                ("amount_cents", fields.BigIntField()),
                ("set_at", Instant(generated=False, null=False, unique=False)),
            ],
            options={"table": "guarantee_requirement", "app": "collateral", "pk_attr": "id"},
            bases=["Row"],
        ),
    ]

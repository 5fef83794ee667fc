from tortoise import fields, migrations
from tortoise.fields.base import OnDelete
from tortoise.migrations import operations as ops

from portal.core.columns import Instant, Text
from portal.settlement.documents import InvoicePurpose
from portal.settlement.models import ArrangementStatus, DisputeStatus, PaymentIncidentStatus, PaymentMethod


class Migration(migrations.Migration):
    initial = True

    operations = [
        ops.CreateModel(
            name="Arrangement",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("eic", Text(db_index=True, generated=False, null=False, unique=False)),
                ("rulebook", Text(generated=False, null=False, unique=False)),
                (
                    "method",
                    fields.CharEnumField(
                        description="BANK_TRANSFER: BANK_TRANSFER\nCASH_DEPOSIT: CASH_DEPOSIT\nCOLLATERAL_CALL: COLLATERAL_CALL",
                        enum_type=PaymentMethod,
                        max_length=16,
                    ),
                ),
                ("valid_from", fields.DateField()),
                (
                    "status",
                    fields.CharEnumField(
                        description="REQUESTED: REQUESTED\nAGREED: AGREED\nREFUSED: REFUSED",
                        enum_type=ArrangementStatus,
                        max_length=16,
                    ),
                ),
            ],
            options={"table": "payment_arrangement", "app": "settlement", "pk_attr": "id"},
            bases=["NamedRow"],
        ),
        ops.CreateModel(
            name="Dispute",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("invoice", Text(db_index=True, generated=False, null=False, unique=False)),
                ("eic", Text(db_index=True, generated=False, null=False, unique=False)),
                ("rulebook", Text(generated=False, null=False, unique=False)),
                ("amount_cents", fields.BigIntField()),
                ("grounds", Text(generated=False, null=False, unique=False)),
                ("raised_at", Instant(generated=False, null=False, unique=False)),
                (
                    "status",
                    fields.CharEnumField(
                        description="OPEN: OPEN\nESCALATED: ESCALATED\nUPHELD: UPHELD\nREJECTED: REJECTED\nWITHDRAWN: WITHDRAWN",
                        enum_type=DisputeStatus,
                        max_length=16,
                    ),
                ),
                ("decision", Text(null=True, generated=False, unique=False)),
                ("closed_at", Instant(null=True, generated=False, unique=False)),
                ("correction", Text(null=True, generated=False, unique=False)),
            ],
            options={"table": "invoice_dispute", "app": "settlement", "pk_attr": "id"},
            bases=["NamedRow"],
        ),
        ops.CreateModel(
            name="Invoice",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("number", Text(unique=True, generated=False, null=False)),
                ("rulebook", Text(generated=False, null=False, unique=False)),
                ("series", Text(generated=False, null=False, unique=False)),
                ("year", fields.IntField()),
                ("sequence", fields.IntField()),
                ("eic", Text(db_index=True, generated=False, null=False, unique=False)),
                ("account", Text(generated=False, null=False, unique=False)),
                (
                    "purpose",
                    fields.CharEnumField(
                        description="MONTHLY: MONTHLY\nCORRECTION: CORRECTION\nINTEREST: INTEREST",
                        enum_type=InvoicePurpose,
                        max_length=16,
                    ),
                ),
                ("refers_to", Text(null=True, db_index=True, generated=False, unique=False)),
                ("issued_on", fields.DateField(db_index=True)),
                ("due_on", fields.DateField()),
                ("interest_after", fields.DateField()),
                (
                    "method",
                    fields.CharEnumField(
                        description="BANK_TRANSFER: BANK_TRANSFER\nCASH_DEPOSIT: CASH_DEPOSIT\nCOLLATERAL_CALL: COLLATERAL_CALL",
                        enum_type=PaymentMethod,
                        max_length=16,
                    ),
                ),
                ("net_cents", fields.BigIntField()),
                ("total_cents", fields.BigIntField()),
                ("content", Text(generated=False, null=False, unique=False)),
                ("open_cents", fields.BigIntField(db_index=True)),
                ("settled_on", fields.DateField(null=True)),
                ("reminded_at", Instant(null=True, generated=False, unique=False)),
                ("interest_cents", fields.BigIntField(default=0)),
            ],
            options={
                "table": "invoice",
                "app": "settlement",
                "unique_together": (("rulebook", "series", "year", "sequence"),),
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
        ops.CreateModel(
            name="Issuer",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("rulebook", Text(generated=False, null=False, unique=False)),
                ("series", Text(generated=False, null=False, unique=False)),
                ("name", Text(generated=False, null=False, unique=False)),
                ("address", Text(generated=False, null=False, unique=False)),
                ("vat_number", Text(null=True, generated=False, unique=False)),
                ("iban", Text(generated=False, null=False, unique=False)),
                ("bic", Text(null=True, generated=False, unique=False)),
            ],
            options={
                "table": "invoice_issuer",
                "app": "settlement",
                "unique_together": (("rulebook", "series"),),
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
        ops.CreateModel(
            name="Payment",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("eic", Text(db_index=True, generated=False, null=False, unique=False)),
                ("account", Text(generated=False, null=False, unique=False)),
                ("reference", Text(db_index=True, generated=False, null=False, unique=False)),
                (
                    "method",
                    fields.CharEnumField(
                        description="BANK_TRANSFER: BANK_TRANSFER\nCASH_DEPOSIT: CASH_DEPOSIT\nCOLLATERAL_CALL: COLLATERAL_CALL",
                        enum_type=PaymentMethod,
                        max_length=16,
                    ),
                ),
                ("amount_cents", fields.BigIntField()),
                ("value_date", fields.DateField()),
                ("booked_at", Instant(generated=False, null=False, unique=False)),
                ("excess_cents", fields.BigIntField(db_index=True)),
                ("refund_of", Text(null=True, db_index=True, generated=False, unique=False)),
                ("reversed_at", Instant(null=True, generated=False, unique=False)),
            ],
            options={"table": "payment", "app": "settlement", "pk_attr": "id"},
            bases=["NamedRow"],
        ),
        ops.CreateModel(
            name="Application",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "invoice",
                    fields.ForeignKeyField(
                        "settlement.Invoice",
                        source_field="invoice_id",
                        db_index=True,
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                (
                    "payment",
                    fields.ForeignKeyField(
                        "settlement.Payment",
                        source_field="payment_id",
                        null=True,
                        db_index=True,
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                ("amount_cents", fields.BigIntField()),
                ("value_date", fields.DateField()),
            ],
            options={"table": "payment_application", "app": "settlement", "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.CreateModel(
            name="PaymentIncident",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("invoice", Text(unique=True, generated=False, null=False)),
                ("eic", Text(db_index=True, generated=False, null=False, unique=False)),
                ("rulebook", Text(generated=False, null=False, unique=False)),
                ("unpaid_cents", fields.BigIntField()),
                ("registered_at", Instant(generated=False, null=False, unique=False)),
                ("callable_from", Instant(generated=False, null=False, unique=False)),
                (
                    "status",
                    fields.CharEnumField(
                        description="OPEN: OPEN\nSETTLED: SETTLED\nWITHDRAWN: WITHDRAWN",
                        enum_type=PaymentIncidentStatus,
                        max_length=16,
                    ),
                ),
            ],
            options={"table": "payment_incident", "app": "settlement", "pk_attr": "id"},
            bases=["NamedRow"],
        ),
    ]

from tortoise import fields, migrations
from tortoise.fields.base import OnDelete
from tortoise.migrations import operations as ops

from portal.core.columns import Instant, Text
from portal.identity.models import Purpose


class Migration(migrations.Migration):
    initial = True

    operations = [
        ops.CreateModel(
            name="AccessToken",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("token_hash", Text(unique=True, generated=False, null=False)),
                ("actor", Text(db_index=True, generated=False, null=False, unique=False)),
                ("client", Text(db_index=True, generated=False, null=False, unique=False)),
                ("sign_in_id", fields.BigIntField(null=True, db_index=True)),
                ("eic", Text(null=True, generated=False, unique=False)),
                ("zone", Text(null=True, generated=False, unique=False)),
                ("scopes", Text(generated=False, null=False, unique=False)),
                ("expires_at", Instant(db_index=True, generated=False, null=False, unique=False)),
            ],
            options={"table": "access_token", "app": "identity", "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.CreateModel(
            name="Client",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("name", Text(generated=False, null=False, unique=False)),
                ("eic", Text(null=True, db_index=True, generated=False, unique=False)),
                ("zone", Text(null=True, generated=False, unique=False)),
                ("scopes", Text(generated=False, null=False, unique=False)),
                ("removed", fields.BooleanField(default=False)),
                ("secret_hash", Text(null=True, generated=False, unique=False)),
                ("redirect_uris", Text(default="", generated=False, null=False, unique=False)),
            ],
            options={"table": "client", "app": "identity", "pk_attr": "id"},
            bases=["Account"],
        ),
        ops.CreateModel(
            name="FailedLogin",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("login_hash", Text(db_index=True, generated=False, null=False, unique=False)),
                ("at", Instant(generated=False, null=False, unique=False)),
            ],
            options={"table": "failed_login", "app": "identity", "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.CreateModel(
            name="Link",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("user", Text(db_index=True, generated=False, null=False, unique=False)),
                (
                    "purpose",
                    fields.CharEnumField(
                        description="INVITATION: invitation\nRESET: reset", enum_type=Purpose, max_length=20
                    ),
                ),
                ("key_hash", Text(unique=True, generated=False, null=False)),
                ("expires_at", Instant(generated=False, null=False, unique=False)),
            ],
            options={"table": "one_time_link", "app": "identity", "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.CreateModel(
            name="Mail",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("cursor", fields.BigIntField()),
                ("recipient", Text(generated=False, null=False, unique=False)),
                ("attempts", fields.IntField()),
                ("due", Instant(db_index=True, generated=False, null=False, unique=False)),
            ],
            options={"table": "mail", "app": "identity", "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.CreateModel(
            name="MailPosition",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("cursor", fields.BigIntField()),
            ],
            options={"table": "mail_position", "app": "identity", "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.CreateModel(
            name="SignIn",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("user", Text(db_index=True, generated=False, null=False, unique=False)),
                ("client", Text(db_index=True, generated=False, null=False, unique=False)),
                ("scopes", Text(generated=False, null=False, unique=False)),
                ("code_hash", Text(unique=True, generated=False, null=False)),
                ("code_challenge", Text(generated=False, null=False, unique=False)),
                ("redirect_uri", Text(null=True, generated=False, unique=False)),
                ("redeemed", fields.BooleanField(default=False)),
                ("expires_at", Instant(db_index=True, generated=False, null=False, unique=False)),
            ],
            options={"table": "sign_in", "app": "identity", "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.CreateModel(
            name="RefreshToken",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "sign_in",
                    fields.ForeignKeyField(
                        "identity.SignIn",
                        source_field="sign_in_id",
                        db_index=True,
                        db_constraint=True,
                        to_field="id",
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                ("token_hash", Text(unique=True, generated=False, null=False)),
                ("used", fields.BooleanField(default=False)),
            ],
            options={"table": "refresh_token", "app": "identity", "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.CreateModel(
            name="User",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("name", Text(generated=False, null=False, unique=False)),
                ("eic", Text(null=True, db_index=True, generated=False, unique=False)),
                ("zone", Text(null=True, generated=False, unique=False)),
                ("scopes", Text(generated=False, null=False, unique=False)),
                ("removed", fields.BooleanField(default=False)),
                ("email", Text(generated=False, null=False, unique=False)),
                ("login", Text(null=True, unique=True, generated=False)),
                ("password_hash", Text(null=True, generated=False, unique=False)),
                ("reset_requested_at", Instant(null=True, generated=False, unique=False)),
                ("outside_id", Text(null=True, unique=True, generated=False)),
                ("totp_secret", Text(null=True, generated=False, unique=False)),
                ("totp_step", fields.BigIntField(null=True)),
            ],
            options={"table": "person", "app": "identity", "pk_attr": "id"},
            bases=["Account"],
        ),
    ]

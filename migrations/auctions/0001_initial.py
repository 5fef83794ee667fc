from tortoise import fields, migrations
from tortoise.indexes import Index
from tortoise.migrations import operations as ops

from portal.auctions.models import AuctionStatus, BidOrigin, ContestationStatus, SpecificationStage
from portal.core.columns import Instant, Text
from portal.rules.periods import Timeframe


class Migration(migrations.Migration):
    initial = True

    operations = [
        ops.CreateModel(
            name="Auction",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("code", Text(unique=True, generated=False, null=False)),
                ("rulebook", Text(generated=False, null=False, unique=False)),
                ("corridor", Text(generated=False, null=False, unique=False)),
                (
                    "timeframe",
                    fields.CharEnumField(
                        description="LONG_TERM: LONG_TERM\nDAY_AHEAD: DAY_AHEAD\nINTRADAY: INTRADAY",
                        enum_type=Timeframe,
                        max_length=16,
                    ),
                ),
                ("horizon", Text(generated=False, null=False, unique=False)),
                ("procedure", Text(generated=False, null=False, unique=False)),
                ("follows_calendar", fields.BooleanField()),
                (
                    "status",
                    fields.CharEnumField(
                        description="SCHEDULED: SCHEDULED\nOPEN: OPEN\nCLOSED: CLOSED\nPROVISIONAL: PROVISIONAL\nFINAL: FINAL\nCANCELLED: CANCELLED",
                        enum_type=AuctionStatus,
                        max_length=16,
                    ),
                ),
                ("delivery_start", Instant(generated=False, null=False, unique=False)),
                ("delivery_end", Instant(generated=False, null=False, unique=False)),
                ("product_minutes", fields.IntField(null=True)),
                ("hour_groups", Text(generated=False, null=False, unique=False)),
                ("provisional_specification", Instant(null=True, generated=False, unique=False)),
                ("returns_close", Instant(null=True, generated=False, unique=False)),
                ("final_specification", Instant(generated=False, null=False, unique=False)),
                ("bidding_opens", Instant(generated=False, null=False, unique=False)),
                ("revised_specification", Instant(null=True, generated=False, unique=False)),
                ("bidding_closes", Instant(generated=False, null=False, unique=False)),
                ("preliminary_results", Instant(null=True, generated=False, unique=False)),
                ("public_results", Instant(generated=False, null=False, unique=False)),
                ("contest_closes", Instant(null=True, generated=False, unique=False)),
                ("results_final", Instant(generated=False, null=False, unique=False)),
                ("lapses", Instant(null=True, generated=False, unique=False)),
                (
                    "specification",
                    fields.CharEnumField(
                        description="NONE: NONE\nPROVISIONAL: PROVISIONAL\nFINAL: FINAL",
                        enum_type=SpecificationStage,
                        max_length=16,
                    ),
                ),
                ("specified_at", Instant(null=True, generated=False, unique=False)),
                ("own_offer", Text(generated=False, null=False, unique=False)),
                ("returned_offer", Text(generated=False, null=False, unique=False)),
                ("operators_offer", Text(null=True, generated=False, unique=False)),
                ("reserve_steps", Text(null=True, generated=False, unique=False)),
                ("cleared_at", Instant(null=True, generated=False, unique=False)),
                ("posted_at", Instant(null=True, generated=False, unique=False)),
                ("published_at", Instant(null=True, generated=False, unique=False)),
                ("downgraded_at", Instant(null=True, generated=False, unique=False)),
                ("cancellation_reason", Text(null=True, generated=False, unique=False)),
            ],
            options={
                "table": "auction",
                "app": "auctions",
                "indexes": [
                    Index(fields=["corridor", "delivery_end"]),
                    Index(fields=["delivery_end"]),
                    Index(fields=["bidding_closes", "code"]),
                    Index(fields=["status"]),
                ],
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
        ops.CreateModel(
            name="AuctionResult",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("auction", Text(unique=True, generated=False, null=False)),
                ("ties", Text(generated=False, null=False, unique=False)),
                ("figures", Text(generated=False, null=False, unique=False)),
                ("curves", Text(generated=False, null=False, unique=False)),
                ("bidder_count", fields.IntField()),
                ("winners", Text(generated=False, null=False, unique=False)),
            ],
            options={"table": "auction_result", "app": "auctions", "pk_attr": "id"},
            bases=["Row"],
        ),
        ops.CreateModel(
            name="BidLimits",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("eic", Text(generated=False, null=False, unique=False)),
                ("rulebook", Text(generated=False, null=False, unique=False)),
                ("lowest_price_cents", fields.BigIntField()),
                ("highest_price_cents", fields.BigIntField()),
                ("lowest_mw", fields.IntField()),
                ("highest_mw", fields.IntField()),
            ],
            options={
                "table": "bid_limits",
                "app": "auctions",
                "unique_together": (("eic", "rulebook"),),
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
        ops.CreateModel(
            name="BidSet",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("auction", Text(generated=False, null=False, unique=False)),
                ("eic", Text(generated=False, null=False, unique=False)),
                ("version", fields.IntField()),
                ("bids", Text(generated=False, null=False, unique=False)),
                ("salt", Text(generated=False, null=False, unique=False)),
                ("digest", Text(generated=False, null=False, unique=False)),
                (
                    "origin",
                    fields.CharEnumField(
                        description="FIRM: FIRM\nOPERATOR: OPERATOR\nDEFAULT: DEFAULT",
                        enum_type=BidOrigin,
                        max_length=16,
                    ),
                ),
                ("actor", Text(generated=False, null=False, unique=False)),
                ("registered_at", Instant(generated=False, null=False, unique=False)),
            ],
            options={
                "table": "bid_set",
                "app": "auctions",
                "unique_together": (("auction", "eic", "version"),),
                "pk_attr": "id",
            },
            bases=["NamedRow"],
        ),
        ops.CreateModel(
            name="CapacityChange",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("corridor", Text(generated=False, null=False, unique=False)),
                ("start", Instant(generated=False, null=False, unique=False)),
                ("end", Instant(generated=False, null=False, unique=False)),
                ("mw", fields.IntField()),
            ],
            options={
                "table": "capacity_change",
                "app": "auctions",
                "indexes": [Index(fields=["corridor", "end"])],
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
        ops.CreateModel(
            name="Contestation",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("uid", Text(unique=True, generated=False, null=False)),
                ("auction", Text(db_index=True, generated=False, null=False, unique=False)),
                ("eic", Text(db_index=True, generated=False, null=False, unique=False)),
                ("contact", Text(generated=False, null=False, unique=False)),
                ("reason", Text(generated=False, null=False, unique=False)),
                ("evidence", Text(generated=False, null=False, unique=False)),
                ("raised_at", Instant(generated=False, null=False, unique=False)),
                ("answer_due", Instant(generated=False, null=False, unique=False)),
                (
                    "status",
                    fields.CharEnumField(
                        description="PENDING: PENDING\nUPHELD: UPHELD\nREJECTED: REJECTED",
                        enum_type=ContestationStatus,
                        max_length=16,
                    ),
                ),
                ("decision", Text(null=True, generated=False, unique=False)),
                ("decided_at", Instant(null=True, generated=False, unique=False)),
            ],
            options={"table": "contestation", "app": "auctions", "pk_attr": "id"},
            bases=["NamedRow"],
        ),
        ops.CreateModel(
            name="CouplingDay",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("interconnector", Text(generated=False, null=False, unique=False)),
                ("day", fields.DateField()),
                ("failed", fields.BooleanField()),
            ],
            options={
                "table": "coupling_day",
                "app": "auctions",
                "unique_together": (("interconnector", "day"),),
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
        ops.CreateModel(
            name="DefaultBids",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("corridor", Text(generated=False, null=False, unique=False)),
                (
                    "timeframe",
                    fields.CharEnumField(
                        description="LONG_TERM: LONG_TERM\nDAY_AHEAD: DAY_AHEAD\nINTRADAY: INTRADAY",
                        enum_type=Timeframe,
                        max_length=16,
                    ),
                ),
                ("horizon", Text(generated=False, null=False, unique=False)),
                ("eic", Text(db_index=True, generated=False, null=False, unique=False)),
                ("bids", Text(generated=False, null=False, unique=False)),
            ],
            options={
                "table": "default_bids",
                "app": "auctions",
                "unique_together": (("corridor", "timeframe", "horizon", "eic"),),
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
        ops.CreateModel(
            name="Entry",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("auction", Text(generated=False, null=False, unique=False)),
                ("eic", Text(generated=False, null=False, unique=False)),
                ("version", fields.IntField()),
                ("struck", Text(generated=False, null=False, unique=False)),
                ("awarded", Text(null=True, generated=False, unique=False)),
            ],
            options={
                "table": "auction_entry",
                "app": "auctions",
                "unique_together": (("auction", "eic"),),
                "pk_attr": "id",
            },
            bases=["Row"],
        ),
    ]

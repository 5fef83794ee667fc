"""Checks the ledger of rights against itself, and against the transfers and returns that it should reflect."""

from portal.core import sql
from portal.core.columns import from_micros
from portal.core.platform import Call
from portal.ledgers.models import MovementCause
from portal.rights.models import RightsReturn, Transfer, TransferStatus
from portal.rules.periods import market_text
from portal.rules.profiles import Block, Profile

_PAGE = 500

# Each movement raises a level at its start and lowers it at its end, so a running sum gives the MW held.
_LEVELS = """
SELECT {key}, instant, level FROM (
    SELECT {key}, instant, SUM(SUM(change)) OVER (PARTITION BY {key} ORDER BY instant) AS level FROM (
        SELECT {key}, start AS instant, mw AS change FROM rights_movement WHERE {rows}
        UNION ALL SELECT {key}, "end", -mw FROM rights_movement WHERE {rows}
    ) AS changes GROUP BY {key}, instant
) AS levels WHERE {fault} ORDER BY {key}, instant
"""


async def differences(call: Call) -> list[str]:
    found = [
        f"rights_movement: {row['eic']} holds {row['level']} MW of {row['auction']} "
        f"from {market_text(from_micros(row['instant']))}"
        for row in await sql.fetch(_LEVELS.format(key="auction, eic", rows="TRUE", fault="level < 0"))
    ]
    found += [
        f"rights_movement: transfer {row['reference']} changes the total by {row['level']} MW "
        f"from {market_text(from_micros(row['instant']))}"
        for row in await sql.fetch(
            _LEVELS.format(key="reference", rows="cause = $1", fault="level != 0"), MovementCause.TRANSFER
        )
    ]
    return (
        found
        + await _unmatched(Transfer, MovementCause.TRANSFER)
        + await _unmatched(RightsReturn, MovementCause.RETURN)
    )


async def _unmatched(model: type[Transfer | RightsReturn], cause: MovementCause) -> list[str]:
    found, last_id = [], 0
    while page := await model.filter(id__gt=last_id).order_by("id").limit(_PAGE):
        moved: dict[tuple[str, str], list[Block]] = {}
        places = ", ".join(f"${number}" for number in range(2, len(page) + 2))
        for row in await sql.fetch(
            'SELECT reference, eic, start, "end", mw FROM rights_movement '
            f"WHERE cause = $1 AND reference IN ({places})",
            *(cause, *(each.uid for each in page)),
        ):
            block = Block(from_micros(row["start"]), from_micros(row["end"]), -row["mw"])
            moved.setdefault((row["reference"], row["eic"]), []).append(block)
        found += [
            f"{model.table_name()} {each.uid}: its movements differ from its blocks"
            for each in page
            if not _matches(each, moved)
        ]
        last_id = page[-1].id
    return found


def _matches(row: Transfer | RightsReturn, moved: dict[tuple[str, str], list[Block]]) -> bool:
    if isinstance(row, RightsReturn):
        return Profile.of(moved.get((row.uid, row.eic), ())) == row.profile
    given = Profile.of(moved.get((row.uid, row.transferor), ()))
    if row.status is TransferStatus.CANCELLED:
        # The hours that had passed when an operator ended it stay with the transferee.
        return not (given - row.profile).positive()
    return given == (row.profile if row.status is TransferStatus.ACCEPTED else Profile())

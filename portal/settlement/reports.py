"""A month's charges added up, by the period of delivery and whether or not they are invoiced."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from portal.core import sql
from portal.rules.invoicing import ChargeKind
from portal.rules.periods import month_period


@dataclass(frozen=True, slots=True)
class Total:
    eic: str
    account: str
    corridor: str | None
    kind: ChargeKind
    cents: int
    invoiced_cents: int


async def totals_of_firms(*, eics: Sequence[str], month: date) -> list[Total]:
    return await _totals("eic", eics, month)


async def totals_of_corridors(*, corridors: Sequence[str], month: date) -> list[Total]:
    return await _totals("corridor", corridors, month)


async def _totals(column: str, values: Sequence[str], month: date) -> list[Total]:
    period = month_period(month)
    rows = await sql.fetch(
        f"""SELECT eic, account, corridor, kind, SUM(amount_cents) AS cents,
                   SUM(CASE WHEN invoice IS NULL THEN 0 ELSE amount_cents END) AS invoiced
            FROM charge
            WHERE "end" > $1 AND "end" <= $2 AND {column} IN ({", ".join(f"${n + 3}" for n in range(len(values)))})
            GROUP BY eic, account, corridor, kind""",
        period.start,
        period.end,
        *values,
    )
    totals = (
        Total(
            row["eic"],
            row["account"],
            row["corridor"],
            ChargeKind(row["kind"]),
            int(row["cents"]),
            int(row["invoiced"]),
        )
        for row in rows
    )
    return sorted(totals, key=lambda each: (each.account, each.corridor or "", list(ChargeKind).index(each.kind)))

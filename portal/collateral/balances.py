"""The balances of credit accounts, read in one statement for any number of firms."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction
from functools import cache
from itertools import groupby
from typing import Any

from portal.core import sql
from portal.core.callers import Caller
from portal.core.columns import from_micros
from portal.core.platform import Call
from portal.participants.billing import tax_percent
from portal.rulebooks.rulebook import Rulebook
from portal.rules.money import round_half_away
from portal.rules.periods import market_day


@dataclass(frozen=True, slots=True)
class Pledge:
    """What is left of an approved guarantee."""

    uid: str
    cents: int
    starts_at: datetime
    expires_at: datetime
    counts_from: datetime
    renew_by: datetime
    replace_by: datetime | None

    def in_force(self, now: datetime) -> bool:
        return self.starts_at <= now < min(self.expires_at, self.replace_by or self.expires_at)


@dataclass(frozen=True, slots=True, kw_only=True)
class Balance:
    eic: str
    account: str
    now: datetime
    cash_cents: int
    pledges: tuple[Pledge, ...]
    # The unpaid charges that must be secured, and what undecided bids reserve. Both include tax.
    outstanding_cents: int
    reserved_cents: int
    tax_rate: Fraction

    def seen_by(self, caller: Caller) -> "Balance":
        """An operator is shown nothing of what bids reserve, since that would give away their sealed prices."""
        return replace(self, reserved_cents=0) if caller.is_operator else self

    @property
    def collateral_cents(self) -> int:
        return self.cash_cents + sum(each.cents for each in self.pledges if each.in_force(self.now))

    @property
    def available_cents(self) -> int:
        return self.collateral_cents - self.outstanding_cents - self.reserved_cents

    @property
    def lasting_cents(self) -> int:
        """The collateral that is neither due for renewal nor from a bank that is rated too low."""
        return self._counting([each for each in self.pledges if self.now < each.renew_by and not each.replace_by])

    @property
    def renewed_cents(self) -> int:
        """The collateral that is not due for renewal."""
        return self._counting([each for each in self.pledges if self.now < each.renew_by])

    def _counting(self, sound: list[Pledge]) -> int:
        """The cash and the sound guarantees, in cents.

        A guarantee that has not begun counts as far as it takes over, without a gap, from those on their way out.
        """
        ending = [each for each in self.pledges if each.in_force(self.now) and each not in sound]
        handover = min((each.replace_by or each.expires_at for each in ending), default=self.now)
        successors = sum(each.cents for each in sound if self.now < each.starts_at <= handover)
        present = sum(each.cents for each in sound if each.in_force(self.now))
        return self.cash_cents + present + min(successors, sum(each.cents for each in ending))

    def limit_for(self, *, closes: datetime, valid_to: datetime) -> int:
        return self.collateral_for(closes=closes, valid_to=valid_to) - self.outstanding_cents - self.reserved_cents

    def collateral_for(self, *, closes: datetime, valid_to: datetime) -> int:
        """Cash, and the guarantees that came in time for an auction and run long enough for it."""
        return self.cash_cents + sum(
            each.cents
            for each in self.pledges
            if each.in_force(self.now) and each.counts_from <= closes and valid_to <= each.expires_at
        )


@cache
def _statement(firms: int) -> str:
    places = ", ".join(f"${number + 4}" for number in range(firms))
    return f"""SELECT firm.eic, guarantee.uid, guarantee.amount_cents - guarantee.drawn_cents AS cents,
        guarantee.starts_at, guarantee.expires_at, guarantee.counts_from, guarantee.renew_by, guarantee.replace_by,
        (SELECT tax_status FROM admission WHERE eic = firm.eic AND rulebook = $1) AS tax_status,
        (SELECT liable_cents FROM credit_account WHERE eic = firm.eic AND code = $2) AS liable,
        (SELECT amount_cents FROM cash_balance WHERE eic = firm.eic AND account = $2) AS cash,
        (SELECT SUM(amount_cents) FROM credit_hold WHERE eic = firm.eic AND account = $2 AND auction <> $3) AS reserved
        FROM participant AS firm
        LEFT JOIN guarantee ON guarantee.eic = firm.eic AND guarantee.account = $2 AND guarantee.status = 'ACTIVE'
        WHERE firm.eic IN ({places}) ORDER BY firm.eic, guarantee.expires_at, guarantee.id"""


async def balances(
    call: Call, *, rulebook: Rulebook, account: str, eics: Collection[str], now: datetime, apart_from: str = ""
) -> dict[str, Balance]:
    """Each firm's balance in the account. The hold of the auction `apart_from` is left out, as it will be replaced."""
    if not eics:
        return {}
    rows = await sql.fetch(_statement(len(eics)), rulebook.code, account, apart_from, *eics)
    rates = {
        status: Fraction(await tax_percent(call, rulebook=rulebook, status=status, day=market_day(now))) / 100
        for status in {row["tax_status"] for row in rows}
    }
    found = {}
    for eic, grouped in groupby(rows, key=lambda row: row["eic"]):
        own = list(grouped)
        sums, rate = own[0], rates[own[0]["tax_status"]]
        found[eic] = Balance(
            eic=eic,
            account=account,
            now=now,
            cash_cents=sums["cash"] or 0,
            pledges=tuple(_pledge(row) for row in own if row["uid"]),
            outstanding_cents=round_half_away((sums["liable"] or 0) * (1 + rate)),
            reserved_cents=int(sums["reserved"] or 0),
            tax_rate=rate,
        )
    return found


def _pledge(row: dict[str, Any]) -> Pledge:
    times = (from_micros(row[name]) for name in ("starts_at", "expires_at", "counts_from", "renew_by"))
    starts_at, expires_at, counts_from, renew_by = times
    replace_by = row["replace_by"] and from_micros(row["replace_by"])
    return Pledge(row["uid"], row["cents"], starts_at, expires_at, counts_from, renew_by, replace_by)

"""What other features ask about nominations. Each answer is cut to the period asked for."""

from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from portal.core.platform import Call
from portal.nominations import gates
from portal.nominations.day_nominations import DayNominations, nominated_of
from portal.nominations.entitlements import Documents, shared_among_rounds
from portal.nominations.gates import GateDay
from portal.nominations.models import Nomination
from portal.nominations.stored import rows_on_days
from portal.rights import holdings
from portal.rulebooks.gate_plans import RoundPlan
from portal.rules.periods import Period, Timeframe, market_day
from portal.rules.profiles import Profile, totals_by_key


class Nominator(NamedTuple):
    eic: str
    corridor: str
    timeframe: Timeframe


async def nominations_in_force(
    *, corridors: Collection[str], period: Period, eic: str | None = None, timeframe: Timeframe | None = None
) -> dict[Nominator, Profile]:
    """After matching and curtailment, whether or not the gate has closed. One statement."""
    rows = await rows_on_days(Nomination, corridors=corridors, period=period, eic=eic, timeframe=timeframe)
    return _added_up([(_nominator(row), nominated_of(row).in_force) for row in rows], period)


async def firm_nominations(call: Call, *, corridors: Collection[str], period: Period) -> dict[Nominator, Profile]:
    """The nominations that their holders can no longer lower."""
    rows = await rows_on_days(Nomination, corridors=corridors, period=period)
    now, firm = await call.now(), []
    for row in rows:
        interconnector = call.markets.interconnectors[call.markets.corridors[row.corridor].interconnector]
        gate_day = (await gates.gate_days(interconnector, market_day(row.start)))[row.timeframe]
        part = gate_day.confirmed if gate_day.rules.renomination == "increase-only" else gate_day.final
        firm.append((_nominator(row), part(nominated_of(row), now)))
    return _added_up(firm, period)


async def lapsed_rights(call: Call, *, corridors: Collection[str], period: Period) -> dict[Nominator, Profile]:
    """The MW held whose last gate has closed without a nomination for them, a suspended firm's too."""
    held = await holdings.usable(corridors=corridors, period=period)
    if not held:
        return {}
    now, lapsed = await call.now(), []
    ways = [call.markets.corridors[code] for code in corridors]
    for gate_day in await gates.gate_days_over(call.markets, corridors=ways, period=_begun(period, now)):
        own = {
            holding: mw
            for holding, mw in held.items()
            if holding.timeframe is gate_day.timeframe and holding.corridor in gate_day.corridors
        }
        if not own or gate_day.gates[0].closes > now:
            continue
        rights, nominations = await shared_among_rounds(gate_day, own), await DayNominations.read(gate_day)
        for plan in gate_day.rounds:
            closed = gate_day.closed(plan, now)
            for holder, by_auction in rights[plan.number].items():
                mw = Profile.total(by_auction.values()).within(*closed)
                lapsed.append((Nominator(holder.eic, holder.corridor, gate_day.timeframe), mw))
        for holder, nominated in nominations.everyone().items():
            lapsed.append((Nominator(holder.eic, holder.corridor, gate_day.timeframe), -gate_day.final(nominated, now)))
    return {key: left for key, mw in _added_up(lapsed, period).items() if (left := mw.positive())}


async def documented_rounds(gate_day: GateDay, *, corridor: str, now: datetime) -> list[RoundPlan]:
    """Those whose time has come, and those whose document went out early with an auction's results."""
    early = Documents({})
    if gate_day.rules.document_with_results and now < gate_day.rounds[-1].documents[0]:
        early = await Documents.read(gate_day, corridors=[corridor])
    return [plan for plan in gate_day.rounds if plan.documents[0] <= now or early.of_round(plan)]


def _begun(period: Period, now: datetime) -> Period:
    """Less the days that are too far ahead for any document or gate."""
    return Period(period.start, min(period.end, now + gates.HORIZON))


def _nominator(row: Nomination) -> Nominator:
    return Nominator(row.eic, row.corridor, row.timeframe)


def _added_up(parts: list[tuple[Nominator, Profile]], period: Period) -> dict[Nominator, Profile]:
    return {key: inside for key, mw in sorted(totals_by_key(parts).items()) if (inside := mw.within(period))}

"""What the TSOs are sent: each firm's nominations from the closed gates, netted over directions and timeframes."""

from collections import defaultdict
from datetime import date, datetime

from portal.core import events
from portal.core.platform import Call
from portal.nominations import gates
from portal.nominations.day_nominations import nominated_of
from portal.nominations.events import ScheduleIssued
from portal.nominations.models import Nomination, Schedule
from portal.nominations.stored import packed, rows_on_days
from portal.rulebooks.markets import Interconnector
from portal.rules.periods import day_period, day_start
from portal.rules.profiles import Profile
from portal.rules.refusals import ErrorCode, refusal


async def send(call: Call, interconnector: Interconnector, day: date, *, gate: str, as_of: datetime) -> None:
    """After a gate the TSOs hear which version holds, new or not. Version 0 is a day without nominations."""
    version, _ = await _bring_up_to_date(call, interconnector, day, as_of)
    await _announce(call, interconnector, day, version, subject=gate)


async def revise(call: Call, interconnector: Interconnector, day: date, *, as_of: datetime) -> None:
    """Between gates they hear only of a change."""
    version, is_new = await _bring_up_to_date(call, interconnector, day, as_of)
    if is_new:
        message = f"The schedule of {interconnector.code} for {day} has changed: this is version {version}."
        await _announce(call, interconnector, day, version, subject=interconnector.code, message=message)


def readable(call: Call, code: str) -> Interconnector:
    interconnector = call.markets.interconnector(code)
    if not call.caller.is_operator and events.tso_audience(call.caller.zone or "") not in audiences(interconnector):
        raise refusal(ErrorCode.FORBIDDEN, f"{code} does not end in your zone.", "interconnector")
    return interconnector


def audiences(interconnector: Interconnector) -> list[str]:
    return [events.tso_audience(corridor.from_zone) for corridor in interconnector.corridors]


async def find(interconnector: str, day: date, *, version: int | None = None) -> Schedule | None:
    """The newest, unless a version is named. None stands for version 0."""
    if version == 0:
        return None
    rows = Schedule.filter(interconnector=interconnector, day_start=day_start(day))
    if version is None:
        return await rows.order_by("-version").first()
    if found := await rows.get_or_none(version=version):
        return found
    raise refusal(
        ErrorCode.NOT_FOUND, f"The schedule of {interconnector} for {day} has no version {version}.", "version"
    )


async def _bring_up_to_date(call: Call, interconnector: Interconnector, day: date, as_of: datetime) -> tuple[int, bool]:
    corridors = [corridor.code for corridor in interconnector.corridors]
    rows = await rows_on_days(Nomination, corridors=corridors, period=day_period(day))
    if not rows:
        return 0, False
    gate_days, by_firm = await gates.gate_days(interconnector, day), defaultdict[str, Profile](Profile)
    for row in rows:
        confirmed = gate_days[row.timeframe].confirmed(nominated_of(row), as_of)
        by_firm[row.eic] += confirmed if row.corridor == corridors[0] else -confirmed
    net = {eic: packed(mw.blocks) for eic, mw in by_firm.items() if mw}
    last = await find(interconnector.code, day)
    version = last.version if last else 0
    if net == (last.net if last else {}):
        return version, False
    await Schedule.create(
        interconnector=interconnector.code,
        day_start=day_start(day),
        version=version + 1,
        issued_at=await call.now(),
        net=net,
    )
    return version + 1, True


async def _announce(
    call: Call, interconnector: Interconnector, day: date, version: int, *, subject: str, message: str = ""
) -> None:
    await events.append(
        call,
        *(
            ScheduleIssued(
                audience=audience,
                subject=subject,
                interconnector=interconnector.code,
                day=day,
                schedule_version=version,
                message=message,
            )
            for audience in audiences(interconnector)
        ),
    )

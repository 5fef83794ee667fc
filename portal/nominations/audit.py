"""For `portal verify`: nominations stay within the documents, and each receipt's digest is that of its blocks."""

from collections.abc import AsyncIterator
from typing import TypeVar

from portal.core.platform import Call
from portal.nominations.day_nominations import digest_of, nominated_of
from portal.nominations.entitlements import newest_versions
from portal.nominations.models import FirmDelivery, Nomination, NominationVersion, RightsDocument
from portal.nominations.stored import rows_on_days, unpacked, unpacked_blocks
from portal.rules.periods import Period, market_day
from portal.rules.profiles import Profile, first_shortfall

M = TypeVar("M", bound=FirmDelivery)
_PAGE = 1000


async def differences(call: Call) -> list[str]:
    found = []
    days: set[tuple[str, Period]] = set()
    async for version in _all(NominationVersion):
        days.add((version.corridor, Period(version.start, version.end)))
        if version.digest != digest_of(
            version, salt=version.salt, zone=version.zone, blocks=unpacked_blocks(version.submitted)
        ):
            found.append(
                f"nomination_version {version.id}: the digest of receipt {version.receipt} is not of its blocks."
            )
    for corridor, day in sorted(days):
        found += await _differences_on(corridor, day)
    return found


async def _differences_on(corridor: str, day: Period) -> list[str]:
    documents = newest_versions(await rows_on_days(RightsDocument, corridors=[corridor], period=day))
    versions = await rows_on_days(NominationVersion, corridors=[corridor], period=day)
    logged = {(version.eic, version.timeframe): unpacked(version.standing) for version in versions}
    found = []
    for row in await rows_on_days(Nomination, corridors=[corridor], period=day):
        in_force = nominated_of(row).in_force
        name = f"nomination {row.id} ({row.eic}, {corridor}, {row.timeframe}, {market_day(day.start)})"
        if in_force != logged.get((row.eic, row.timeframe)):
            found.append(f"{name}: it differs from its newest version.")
        own = [each for each in documents if (each.eic, each.timeframe) == (row.eic, row.timeframe)]
        documented = Profile.total(unpacked(each.blocks) for each in own)
        # Without a document the gate opened early, and the nomination was held to the rights themselves.
        if own and (short := first_shortfall(wanted=in_force, available=documented)):
            found.append(
                f"{name}: {short.wanted_mw} MW for {short.period}, but {short.available_mw} MW are documented."
            )
    return found


async def _all(model: type[M]) -> AsyncIterator[M]:
    last = 0
    while page := await model.filter(id__gt=last).order_by("id").limit(_PAGE):
        for row in page:
            yield row
        last = page[-1].id

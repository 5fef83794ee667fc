"""What a holder may nominate, and what stands."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from portal.rules.periods import Period
from portal.rules.profiles import Block, Profile, combine, slices


@dataclass(frozen=True, slots=True)
class Breach:
    """The first period in which a nomination leaves its bounds."""

    period: Period
    wanted_mw: int
    lowest_mw: int
    highest_mw: int


def first_breach(*, blocks: Iterable[Block], floor: Profile, ceiling: Profile) -> Breach | None:
    for block in sorted(blocks):
        for period, (lowest_mw, highest_mw) in slices([floor, ceiling], over=block.period):
            if not lowest_mw <= block.mw <= highest_mw:
                return Breach(period, block.mw, lowest_mw, highest_mw)
    return None


def lowest(*profiles: Profile) -> Profile:
    """The least of the profiles in each period: what two TSOs agree on, or a nomination held to its document."""
    return combine(lambda *mws: min(mws), *profiles)


def uncovered(period: Period, *, by: Iterable[Period]) -> tuple[Period, ...]:
    """What is left of `period` outside the others."""
    rest = Profile.band(period, 1) - Profile.total(Profile.band(other, 1) for other in by)
    return tuple(block.period for block in rest.positive().blocks)


def joined(periods: Iterable[Period]) -> tuple[Period, ...]:
    """Sorted, with those that touch or overlap made one."""
    covered = Profile.total(Profile.band(period, 1) for period in periods)
    return tuple(block.period for block in combine(lambda mw: min(mw, 1), covered).blocks)


def resold_shares(*, unused: Mapping[str, Profile], offered: Profile) -> dict[str, Profile]:
    """Each holder's unused MW that the day-ahead offer had room for: all, or a share rounded down (ife 8.01(d))."""
    total = Profile.total(unused.values())

    def share(own_mw: int, total_mw: int, offered_mw: int) -> int:
        return own_mw if total_mw <= offered_mw else own_mw * offered_mw // total_mw

    return {holder: combine(share, own, total, offered) for holder, own in unused.items()}

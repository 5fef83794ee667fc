"""Profiles against plain lists that hold each hour's MW."""

from datetime import UTC, datetime
from itertools import groupby
from random import Random

import pytest

from portal.rules.curtailment import first_claims, limited
from portal.rules.nominations import joined, uncovered
from portal.rules.periods import HOUR, Period
from portal.rules.profiles import Block, Profile, totals_by_key

HOURS = [datetime(2027, 3, 27, tzinfo=UTC) + number * HOUR for number in range(24)]


@pytest.fixture
def draws():
    return [Random(seed) for seed in range(200)]


def some_period(random):
    first = random.randrange(len(HOURS))
    return Period(HOURS[first], HOURS[first] + random.randint(1, min(10, len(HOURS) - first)) * HOUR)


def some_periods(random):
    return [some_period(random) for _ in range(random.randrange(8))]


def some_blocks(random):
    return [Block(period.start, period.end, random.randrange(4)) for period in some_periods(random)]


def some_mws(random, lowest=-1):
    return [mw for _ in HOURS[::2] for mw in [random.randint(lowest, 3)] * 2]


def profile_of(mws):
    """Merged where equal and without zeros, by none of the code under test."""
    runs = [list(run) for _, run in groupby(zip(HOURS, mws, strict=True), key=lambda pair: pair[1])]
    return Profile(tuple(Block(run[0][0], run[-1][0] + HOUR, run[0][1]) for run in runs if run[0][1]))


def periods_of(flags):
    return tuple(Period(block.start, block.end) for block in profile_of(flags).blocks)


def test_the_last_block_over_an_hour_decides_its_mw(draws):
    for random in draws:
        blocks = some_blocks(random)
        expected = [[0, *(block.mw for block in blocks if hour in block.period)][-1] for hour in HOURS]
        assert Profile.layered(blocks) == profile_of(expected)


def test_reading_an_instant_or_a_period(draws):
    for random in draws:
        mws, period = some_mws(random), some_period(random)
        profile, inside = profile_of(mws), [mw for hour, mw in zip(HOURS, mws, strict=True) if hour in period]
        assert [profile.at(hour) for hour in HOURS] == [profile.at(hour + HOUR / 2) for hour in HOURS] == mws
        assert profile.at(HOURS[0] - HOUR) == profile.at(HOURS[-1] + HOUR) == 0
        assert (profile.lowest(period), profile.highest(period)) == (min(inside), max(inside))
        assert profile.gaps(period) == periods_of(
            hour in period and not mw for hour, mw in zip(HOURS, mws, strict=True)
        )


def test_cutting_to_periods_in_any_order(draws):
    for random in draws:
        mws, wanted = some_mws(random), [random.random() < 0.6 for _ in HOURS]
        hourly = [Period(hour, hour + HOUR) for hour, flag in zip(HOURS, wanted, strict=True) if flag]
        expected = profile_of(mw * flag for mw, flag in zip(mws, wanted, strict=True))
        for periods in (hourly, periods_of(wanted)):
            assert profile_of(mws).within(*random.sample(periods, len(periods))) == expected


def test_what_periods_cover_and_leave(draws):
    for random in draws:
        periods, whole = some_periods(random), some_period(random)
        covered = {hour for hour in HOURS for period in periods if hour in period}
        assert joined(periods) == periods_of(hour in covered for hour in HOURS)
        assert uncovered(whole, by=periods) == periods_of(hour in whole and hour not in covered for hour in HOURS)


def test_each_hour_goes_to_the_first_period_that_has_it(draws):
    for random in draws:
        periods = some_periods(random)
        owners = [next((index for index, period in enumerate(periods) if hour in period), None) for hour in HOURS]
        assert first_claims(periods) == [
            (index, part) for index in range(len(periods)) for part in periods_of(owner == index for owner in owners)
        ]


def test_the_strictest_limit_lowers_the_capacity(draws):
    for random in draws:
        mws, limits = some_mws(random, lowest=0), some_blocks(random)
        assert limited(profile_of(mws), limits=limits) == profile_of(
            min([mw, *(limit.mw for limit in limits if hour in limit.period)])
            for hour, mw in zip(HOURS, mws, strict=True)
        )


def test_totals_by_key(draws):
    for random in draws:
        parts = [(random.choice("ab"), some_mws(random)) for _ in range(4)]
        totals = totals_by_key((key, profile_of(mws)) for key, mws in parts)
        for wanted in "abc":
            own = [mws for key, mws in parts if key == wanted]
            assert totals[wanted] == profile_of(sum(mws[hour] for mws in own) for hour in range(len(HOURS)))

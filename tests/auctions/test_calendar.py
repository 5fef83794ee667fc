from collections import Counter

import pytest

from tests.support.auctions import auction_input, create_auction, find_auctions, read_auction
from tests.support.times import at, block

CALENDAR = """query($corridor: String!) { auctionCalendar(corridor: $corridor, year: 2027) {
    code horizon deliveryStart deliveryEnd biddingOpens } }"""
BEFORE_BIDDING = "provisionalSpecificationAt returnsClose finalSpecificationAt"
AFTER_BIDDING = "preliminaryResultsAt publicResultsAt contestationCloses finalResultsAt"


@pytest.mark.parametrize(
    ("interconnector", "corridor", "horizons"),
    [
        pytest.param(
            "IF1",
            "IF1-FR-GB",
            {"yearly": 1, "seasonal": 2, "quarterly": 4, "monthly": 12, "weekend": 52},
            marks=pytest.mark.clause("ifa-2022", "LT 27", "LT 28"),
        ),
        pytest.param(
            "IF9",
            "IF9-FR-GB",
            {"yearly": 1, "financial-year": 1, "seasonal": 2, "quarterly": 4, "monthly": 12}
            # A bank holiday brings the first weekly auction of 2028 forward into 2027.
            | {"weekly": 53, "weekdays": 52, "weekend": 52},
            marks=pytest.mark.clause("ifa-2013", "D3.2", "Schedule 6"),
        ),
        pytest.param(
            "BN", "BN-NL-GB", {"yearly": 1, "monthly": 12}, marks=pytest.mark.clause("britned", "C2.3", "Schedule 6")
        ),
        pytest.param("IFE", "FR-ES", {"annual": 1, "monthly": 12}, marks=pytest.mark.clause("ife", "2.03", "4.01")),
        ("IFB", "FR-BE", {}),
    ],
)
def test_a_years_calendar_has_the_rulebooks_products(start, interconnector, corridor, horizons):
    portal = start(only=[interconnector])
    entries = portal.public.query(CALENDAR, corridor=corridor)["auctionCalendar"]
    assert Counter(entry["horizon"] for entry in entries) == horizons
    deliveries = {(entry["horizon"], entry["deliveryStart"], entry["deliveryEnd"]) for entry in entries}
    for horizon, first_day, day_after in [
        ("yearly", "2028-01-01", "2029-01-01"),
        ("financial-year", "2027-04-01", "2028-04-01"),
        ("seasonal", "2027-10-01", "2028-04-01"),
        ("quarterly", "2027-07-01", "2027-10-01"),
        ("weekly", "2027-03-22", "2027-03-29"),
        ("weekdays", "2027-03-22", "2027-03-27"),
        ("weekend", "2027-10-30", "2027-11-01"),
    ]:
        assert ((horizon, at(first_day), at(day_after)) in deliveries) == (horizon in horizons)


@pytest.mark.parametrize(
    ("interconnector", "code", "expected"),
    [
        pytest.param(
            "IF1",
            "IF1-FR-GB-M-BASE---270401-01",
            # Bidding is on Friday 12 March from 10:00 to 14:00.
            ["03-05 14:00", "03-10 14:00", "03-10 14:00", None, "03-12 14:00", "03-17 00:00", "03-19 00:00"],
            marks=pytest.mark.clause("ifa-2022", "LT 29", "LT 37"),
        ),
        pytest.param(
            "IF9",
            "IF9-FR-GB-M-BASE---270401-01",
            # Here and below it is from 10:00 to 11:00.
            ["03-05 10:00", "03-12 09:00", "03-12 09:30", "03-12 11:00", "03-12 13:00", "03-12 13:00", "03-12 13:00"],
            marks=pytest.mark.clause("ifa-2013", "D3.4.1", "D3.4.2", "D2.6.1"),
        ),
        pytest.param(
            "BN",
            "BN-NL-GB-M-BASE----270401-01",
            ["03-05 10:00", "03-12 09:00", "03-12 09:30", "03-12 11:00", "03-12 13:00", "03-12 13:00", "03-12 13:00"],
            marks=pytest.mark.clause("britned", "C2.4.1", "C2.4.2", "C1.11"),
        ),
        pytest.param(
            "IFE",
            "FR-ES-M-BASE-------270401-01",
            # Bidding is on Thursday 18 March from 10:00 to 12:00.
            [None, "03-11 12:00", "03-16 10:00", None, "03-18 12:00", "03-18 13:00", "03-18 14:00"],
            marks=pytest.mark.clause("ife", "4.01", "Appendix 10"),
        ),
    ],
)
@pytest.mark.delivering("2027-04-01", "2027-04-02")
def test_a_monthly_auction_runs_by_itself(start, interconnector, code, expected):
    portal = start(now=f"2027-{(expected[0] or expected[2])[:5]} 09:00", only=[interconnector])
    deadlines = read_auction(portal.public, code, f"{BEFORE_BIDDING} {AFTER_BIDDING}")
    assert list(deadlines.values()) == [time and at(f"2027-{time}") for time in expected]
    state = "status specification products { offeredMw }"
    assert read_auction(portal.public, code, state) == {
        "status": "SCHEDULED",
        "specification": "NONE",
        "products": [{"offeredMw": None}],
    }
    if deadlines["provisionalSpecificationAt"]:
        portal.advance(deadlines["provisionalSpecificationAt"])
        assert read_auction(portal.public, code, state)["specification"] == "PROVISIONAL"
    portal.advance(deadlines["publicResultsAt"])
    # The rulebook file's shares: 15% of 2,000 MW, 30% of 1,000 MW and 30% of 1,400 MW.
    offer = [{"offeredMw": 420 if interconnector == "IFE" else 300}]
    published = "FINAL" if deadlines["preliminaryResultsAt"] else "PROVISIONAL"
    assert read_auction(portal.public, code, state) == {
        "status": published,
        "specification": "FINAL",
        "products": offer,
    }


@pytest.mark.clause("ifa-2022", "LT 29")
def test_a_yearly_auction_is_specified_a_week_before_it_closes(start):
    portal = start(now="2027-10-20 09:00")
    yearly = read_auction(portal.public, "IF1-FR-GB-Y-BASE---280101-01", "finalSpecificationAt biddingCloses")
    assert yearly == {"finalSpecificationAt": at("2027-11-03 14:00"), "biddingCloses": at("2027-11-10 14:00")}


def test_an_operators_holiday_moves_an_auction_that_is_not_yet_announced(portal):
    code = "IF1-FR-GB-M-BASE---270401-01"
    portal.operator.do("setHoliday", rulebook="ifa-2022", day="2027-03-12", isHoliday=True)
    portal.advance("2027-03-08 13:59")
    moved = {"biddingOpens": at("2027-03-15 10:00"), "specification": "PROVISIONAL"}
    assert read_auction(portal.public, code, "biddingOpens specification") == moved
    portal.operator.do("setHoliday", rulebook="ifa-2022", day="2027-03-15", isHoliday=True)
    assert read_auction(portal.public, code, "biddingOpens specification") == moved


def test_a_sandbox_skips_what_has_closed_and_a_restart_plans_nothing_twice(start):
    portal = start(now="2027-03-01 19:30")
    first = find_auctions(portal.public, "code status", corridor="IF1-FR-GB")
    assert first[0] == {"code": "IF1-FR-GB-I-ID0008-270302-01", "status": "OPEN"}
    portal = start()
    assert find_auctions(portal.public, "code status", corridor="IF1-FR-GB") == first
    portal.advance("2027-03-04 00:00")
    days = [each["code"][-9:-3] for each in find_auctions(portal.public, corridor="IF1-FR-GB", timeframe="DAY_AHEAD")]
    assert days == [f"2703{day:02}" for day in range(3, 12)]


def test_auctions_are_filtered_and_paged(start):
    portal = start(only=["IF1", "IF2"])
    portal.advance("2027-03-01 09:45")

    def codes(**wanted):
        return [each["code"] for each in find_auctions(portal.public, **wanted)]

    daily = [f"{way}-D-DAILY--270302-01" for way in ("IF1-FR-GB", "IF1-GB-FR", "IF2-FR-GB", "IF2-GB-FR")]
    assert codes(status="OPEN") == daily
    assert codes(interconnector="IF2", horizon="daily", deliveryDay="2027-03-02") == daily[2:]
    assert codes(closesFrom=at("2027-03-01 10:00"), closesBefore=at("2027-03-01 10:01")) == daily
    assert codes(corridor="IF1-FR-GB", timeframe="LONG_TERM", deliveryDay="2027-03-28") == [
        "IF1-FR-GB-W-WEND---270327-01"
    ]
    page = """query($after: String) { auctions(filter: {deliveryDay: "2027-03-03"}, first: 7, after: $after) {
        nodes { code } pageInfo { hasNextPage endCursor } } }"""
    paged, info = [], {"hasNextPage": True, "endCursor": None}
    while info["hasNextPage"]:
        nodes, info = portal.public.query(page, after=info["endCursor"])["auctions"].values()
        paged += [each["code"] for each in nodes]
    assert paged == codes(deliveryDay="2027-03-03")
    assert len(paged) == 20
    assert portal.public.query('{ auction(code: "none") { code } }') == {"auction": None}
    assert (
        "no corridor 'FR-XX'"
        in portal.public.send('{ auctions(filter: {corridor: "FR-XX"}) { nodes { code } } }')["errors"][0]["message"]
    )


def test_an_operators_auction_takes_the_next_suffix_that_the_calendar_will_not(portal):
    day = {"timeframe": "DAY_AHEAD", "delivery": ("2027-06-01", "2027-06-02")}
    codes = [
        create_auction(portal, **day),
        create_auction(portal, **day),
        create_auction(portal, delivery=("2027-06-02", "2027-06-05")),
    ]
    assert codes == ["IF1-FR-GB-D-DAILY--270601-02", "IF1-FR-GB-D-DAILY--270601-03", "IF1-FR-GB-L-BASE---270602-01"]
    once = [create_auction(portal, **day, requestId="same") for _ in range(2)]
    assert once == ["IF1-FR-GB-D-DAILY--270601-04"] * 2


def test_an_auction_that_makes_no_sense_is_refused(start):
    portal = start(only=["IF1", "IFB"])
    for options, code, field in [
        ({"corridor": "IF1-FR-XX"}, "NOT_FOUND", ["corridor"]),
        ({"corridor": "FR-BE"}, "NOT_ALLOWED_BY_RULEBOOK", ["timeframe"]),
        ({"delivery": ("2027-03-27", "2027-03-27")}, "INVALID", ["deliveryEnd"]),
        ({"delivery": ("2027-03-27 01:00", "2027-03-28")}, "INVALID", ["deliveryStart"]),
        ({"delivery": ("2027-03-27", "2031-03-27")}, "LIMIT_EXCEEDED", ["deliveryEnd"]),
        ({"delivery": ("2027-03-27", "2028-03-27"), "timeframe": "DAY_AHEAD"}, "LIMIT_EXCEEDED", ["deliveryEnd"]),
        ({"delivery": ("2027-03-27", "2027-03-27 00:30"), "timeframe": "INTRADAY"}, "INVALID", ["deliveryEnd"]),
        ({"bidding": ("2027-03-01 08:59", "2027-03-01 10:00")}, "INVALID", ["biddingOpens"]),
        ({"bidding": ("2027-03-01 10:00", "2027-03-01 10:00")}, "INVALID", ["biddingCloses"]),
        ({"bidding": ("2027-03-01 10:00", "2027-03-27 00:01")}, "INVALID", ["biddingCloses"]),
        ({"mw": -1}, "INVALID", ["offeredMw"]),
        ({"reservePrice": "1.00"}, "NOT_ALLOWED_BY_RULEBOOK", ["reservePrice"]),
        ({"reductionPeriods": [block("2027-03-27", "2027-03-28", 101)]}, "INVALID", ["reductionPeriods", "0", "mw"]),
        ({"reductionPeriods": [block("2027-03-26", "2027-03-28", 1)]}, "INVALID", ["reductionPeriods", "0"]),
        ({"hourGroups": [["8-20"]]}, "INVALID", ["hourGroups", "0", "0"]),
        ({"hourGroups": [["08:00-20:00"], ["19:00-21:00"]]}, "INVALID", ["hourGroups"]),
    ]:
        error = portal.operator.refused("createAuction", **auction_input(portal, **options))
        assert (error["code"], error["field"]) == (code, field), options
    assert portal.firm().refused("createAuction", **auction_input(portal))["code"] == "FORBIDDEN"
    assert create_auction(portal) == "IF1-FR-GB-W-WEND---270327-02"

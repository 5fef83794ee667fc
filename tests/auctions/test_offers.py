import pytest

from tests.support.auctions import advance_to, bid, calendar_auction, create_auction, outcomes, read_auction, win_rights
from tests.support.times import at, block

OFFER = "products { offeredMw reductionPeriods { start end mw } }"


def offered(portal, code):
    return [each["offeredMw"] for each in read_auction(portal.public, code, OFFER)["products"]]


@pytest.mark.clause("ifa-2022", "LT 29", "LT 30")
@pytest.mark.without("gates")
def test_capacity_and_share_make_a_long_term_offer_with_reduction_periods(portal):
    code, outage = "IF1-FR-GB-M-BASE---270401-01", ("2027-04-10", "2027-04-12")
    changes = [block("2027-04-01", "2027-05-01", 1000), block(*outage, 400)]
    for change in changes:
        portal.operator.do("setCapacity", corridor="IF1-FR-GB", blocks=[change])
    portal.operator.do(
        "setFigure", name="long_term_share_percent", scope="IF1-FR-GB/monthly", validFrom="2027-04-01", value="25"
    )
    advance_to(portal, code, "provisionalSpecificationAt")
    assert read_auction(portal.public, code, OFFER)["products"] == [
        {"offeredMw": 250, "reductionPeriods": [block(*outage, 100)]}
    ]
    asked = "query($start: DateTime!, $end: DateTime!) { corridors { %s } }"
    asked %= "capacity(start: $start, end: $end) { start end mw }"
    there, back = portal.public.query(asked, start=at("2027-04-09"), end=at("2027-04-11"))["corridors"]
    assert there["capacity"] == [block("2027-04-09", "2027-04-10", 1000), block("2027-04-10", "2027-04-11", 400)]
    assert back["capacity"] == [block("2027-04-09", "2027-04-11", 2000)]


@pytest.mark.clause("ifa-2022", "LT 30", "LT 35")
def test_winners_share_a_reduction_period_pro_rata_and_pay_only_for_what_they_get(portal):
    a, b, evening = portal.firm(), portal.firm(), ("2027-03-27 18:00", "2027-03-27 22:00")
    code = win_rights(portal, {a: 67, b: 33}, until="biddingCloses", reductionPeriods=[block(*evening, 50)])
    seen = read_auction(
        a, code, "myResult { amountDue blocks { start end mw } } products { result { myMw congestionIncome } }"
    )
    assert seen["myResult"] == {
        "amountDue": "9039.00",  # (67 × 43 + 33 × 4) × 3.00
        "blocks": [block("2027-03-27", evening[0], 67), block(*evening, 33), block(evening[1], "2027-03-29", 67)],
    }
    # (100 × 43 + (33 + 16) × 4) × 3.00
    assert seen["products"] == [{"result": {"myMw": 67, "congestionIncome": "13488.00"}}]


@pytest.mark.clause("ifa-2022", "LT 31")
def test_when_the_offer_falls_the_lowest_bids_go_until_the_rest_fit(portal):
    firm, fits, code = portal.firm(), portal.firm(), create_auction(portal)
    bid(firm, code, ("1.00", 5), ("9.00", 50), ("4.00", 40))
    bid(fits, code, ("2.00", 60))
    portal.operator.do("setAuctionOffer", auction=code, offeredMw=60)
    dropped = ("EXCEEDS_OFFERED_CAPACITY", 0)
    assert (outcomes(firm, code), outcomes(fits, code)) == ([dropped, ("PENDING", None), dropped], [("PENDING", None)])
    assert firm.events("bids.struck")[0]["message"].startswith(f"2 of your 3 bids in {code} no longer count.")
    assert firm.mine("creditAccounts { reserved }")["creditAccounts"] == [{"reserved": "21150.00"}]  # 50 × 47 × 9.00
    advance_to(portal, code, "biddingCloses")
    assert (outcomes(firm, code), outcomes(fits, code)) == (
        [dropped, ("ACCEPTED", 50), dropped],
        [("PARTLY_ACCEPTED", 10)],
    )
    assert portal.operator.refused("setAuctionOffer", auction=code, offeredMw=1)["code"] == "WRONG_STATE"


def test_new_capacity_revises_an_open_auction_and_other_rulebooks_keep_their_bids(start):
    portal = start(now="2027-03-01 09:00", only=["IFE"])
    firm, code = portal.firm(), calendar_auction(portal, "2027-03-02", corridor="FR-ES")
    bid(firm, code, (2, "1.00", 1000))
    portal.operator.do("setCapacity", corridor="FR-ES", blocks=[block("2027-03-02 01:00", "2027-03-02 02:00", 300)])
    assert offered(portal, code)[:3] == [1400, 300, 1400]
    advance_to(portal, code, "publicResultsAt")
    assert outcomes(firm, code) == [("PARTLY_ACCEPTED", 300)]
    portal.operator.do("setCapacity", corridor="FR-ES", blocks=[block("2027-03-02", "2027-03-03", 0)])
    assert offered(portal, code)[:3] == [1400, 300, 1400]


@pytest.mark.parametrize(
    ("interconnector", "corridor", "status"),
    [
        pytest.param("IF9", "IF9-FR-GB", "CANCELLED", marks=pytest.mark.clause("ifa-2013", "D4.2.2", "D5.2.3")),
        pytest.param("BN", "BN-NL-GB", "CANCELLED", marks=pytest.mark.clause("britned", "C3.2", "C4.3")),
        ("IF1", "IF1-FR-GB", "FINAL"),
    ],
)
def test_some_rulebooks_hold_no_auction_without_an_offer(start, interconnector, corridor, status):
    portal = start(only=[interconnector])
    portal.operator.do("setCapacity", corridor=corridor, blocks=[block("2027-03-02", "2027-03-03", 0)])
    portal.advance("2027-03-01 20:00")
    for timeframe in ("DAY_AHEAD", "INTRADAY"):
        code = calendar_auction(portal, "2027-03-02", corridor=corridor, timeframe=timeframe)
        assert read_auction(portal.public, code, "status")["status"] == status


def test_capacity_that_makes_no_sense_is_refused(portal):
    for blocks, field in [
        ([], ["blocks"]),
        ([block("2027-03-02", "2027-03-03", -1)], ["blocks", "0", "mw"]),
        ([block("2027-02-02", "2027-02-03", 1)], ["blocks", "0", "end"]),
        ([block("2027-03-02 00:10", "2027-03-03", 1)], ["blocks", "0", "start"]),
    ]:
        assert portal.operator.refused("setCapacity", corridor="IF1-FR-GB", blocks=blocks)["field"] == field


@pytest.mark.clause("britned", "C1.4", "C3.4")
def test_grouped_hours_are_sold_as_one_product(start):
    portal = start(only=["BN"])
    firm, groups = portal.firm(), [["08:00-20:00"], ["20:00-24:00", "00:00-08:00"]]
    day = {"corridor": "BN-NL-GB", "timeframe": "DAY_AHEAD", "delivery": ("2027-03-28", "2027-03-29")}
    code = win_rights(portal, {firm: 10}, hourGroups=groups, **day)
    seen = read_auction(firm, code, "products { periods { start } } myResult { awards { amountDue } }")
    assert [[period["start"] for period in each["periods"]] for each in seen["products"]] == [
        [at("2027-03-28 00:00"), at("2027-03-28 20:00")],
        [at("2027-03-28 08:00")],
    ]
    assert seen["myResult"]["awards"] == [{"amountDue": "330.00"}, {"amountDue": "360.00"}]  # 11 h and 12 h


def test_hours_outside_every_group_stay_free_for_other_auctions(portal):
    day = {"timeframe": "DAY_AHEAD", "delivery": ("2027-03-02", "2027-03-03")}
    create_auction(portal, hourGroups=[["08:00-20:00"]], **day)
    portal.advance("2027-03-01 09:30")
    products = read_auction(portal.public, "IF1-FR-GB-D-DAILY--270302-01", "products { offeredMw }")["products"]
    assert [each["offeredMw"] for each in products] == [2000] * 8 + [1900] * 12 + [2000] * 4


@pytest.mark.parametrize(
    ("interconnector", "capacity_mw"),
    [
        pytest.param("IF9", 2000, marks=pytest.mark.clause("ifa-2013", "D2.2")),
        pytest.param("BN", 1000, marks=pytest.mark.clause("britned", "C1.4")),
    ],
)
def test_a_fallback_can_be_invoked_with_grouped_hours(start, interconnector, capacity_mw):
    portal, day = start(only=[interconnector]), {"interconnector": interconnector, "day": "2027-03-02"}
    peak, off_peak = ["08:00-20:00"], ["00:00-08:00", "20:00-24:00"]
    portal.operator.do("declareCoupling", **day, failed=False)
    for groups in ([peak], [peak, ["00:00-24:00"]]):
        assert portal.operator.refused("invokeFallback", **day, hourGroups=groups)["field"] == ["hourGroups"]
    made = portal.operator.do("invokeFallback", "auctions { code }", **day, hourGroups=[peak, off_peak])
    firm, code = portal.firm(), made["auctions"][0]["code"]
    portal.advance("2027-03-01 09:55")
    bid(firm, code, (2, "3.00", capacity_mw + 1))
    portal.advance("2027-03-01 11:00")
    assert read_auction(firm, code, "myResult { amountDue blocks { start end mw } }")["myResult"] == {
        "amountDue": f"{capacity_mw * 12 * 3}.00",
        "blocks": [block("2027-03-02 08:00", "2027-03-02 20:00", capacity_mw)],
    }

"""An operator sees who would gain and lose what, and nothing is kept."""

import pytest
from graphql import get_named_type

from portal.api.schema import graphql_schema
from tests.identity.permissions import ALLOWED
from tests.support.auctions import advance_to, bid, create_auction, win_rights
from tests.support.nominations import BLOCKS, gates, hours, in_force, long_term_holders, nominate
from tests.support.rights import held
from tests.support.times import at, block

TRIED = f"dryRun {{ firms {{ eic rights {{ auction {BLOCKS} }} charged cash }} }}"
# An operator's mutation is here, or has a dry run.
MOVE_NEITHER_RIGHTS_NOR_MONEY = """
    advanceClock createSandboxParticipant setHoliday previewCurtailment completeDuty removeBoardNotice
    approveApplication queryApplication rejectApplication rejectStandingData rejectBankGuarantee rejectAction
    createAuction downgradeAuction delayResults setAuctionOffer setReservePrice setCapacity setOutsideFlow
    acknowledgeAlarm offerAtFixedPrice withdrawFixedPriceOffer resumeSecondaryMarket
    decidePaymentMethod setInvoiceIssuer confirmInvoiceNumbers ignoreBankLine cancelPayouts
"""
HAVE_A_DRY_RUN_OF_THEIR_OWN = "amendRulebook withdrawRulebookAmendment"


def test_every_operators_mutation_that_moves_rights_or_money_has_a_dry_run():
    lacking = {
        name
        for name, field in graphql_schema().mutation_type.fields.items()
        if ALLOWED[name] <= {"operator:market", "operator:finance"}
        and not all("dryRun" in get_named_type(kind).fields for kind in (field.args["input"].type, field.type))
    }
    assert lacking <= {*MOVE_NEITHER_RIGHTS_NOR_MONEY.split(), *HAVE_A_DRY_RUN_OF_THEIR_OWN.split()}


@pytest.mark.without("calendar", "gates")
def test_a_dry_run_shows_what_the_real_one_then_does(portal):
    firm, operator, weekend = portal.firm(), portal.operator, ("2027-03-27", "2027-03-29")
    code = win_rights(portal, {firm: 40}, price="3.00")
    sealed = create_auction(portal)
    advance_to(portal, sealed, "biddingOpens")
    bid(firm, sealed, ("7.00", 5))
    logged = operator.events()

    def tried(mutation, **input):
        return operator.do(mutation, TRIED, **input, dryRun=True)["dryRun"]["firms"]

    def loses(mw, charged):
        rights = [{"auction": code, "blocks": [block(*weekend, -mw)]}]
        return [{"eic": firm.eic, "rights": rights, "charged": charged, "cash": "0.00"}]

    cancel = {"auction": code, "reason": "Wrong offer", "requestId": "once"}
    # 40 MW for 47 hours at 3.00.
    assert tried("cancelFinalResults", **cancel) == loses(40, "-5640.00")
    end = {"eic": firm.eic, "rulebook": "ifa-2022", "reason": "Fraud", "takesEffect": at("2027-03-20")}
    ended = operator.do("terminateParticipation", "dryRun { completeAt } admission { status }", **end, dryRun=True)
    assert ended == {"dryRun": {"completeAt": at("2027-03-20")}, "admission": None}
    assert tried("terminateParticipation", **end)[0]["rights"] == loses(40, None)[0]["rights"]
    deposit = {"eic": firm.eic, "creditAccount": "ifa-2022", "amount": "5.00", "reference": "A"}
    assert tried("recordCashDeposit", **deposit) == [{"eic": firm.eic, "rights": [], "charged": "0.00", "cash": "5.00"}]
    shown = operator.do("cancelAuction", "dryRun { events { kind } }", auction=sealed, reason="Try", dryRun=True)
    kinds = {each["kind"] for each in shown["dryRun"]["events"]}
    assert kinds == {"auction.cancelled"}
    assert operator.refused("cancelAuction", auction="none", reason="Try", dryRun=True)["code"] == "NOT_FOUND"
    assert firm.refused("acceptTransfer", id="any", dryRun=True)["field"] == ["dryRun"]
    assert (operator.events(), held(firm)) == (logged, [block(*weekend, 40)])

    assert operator.do("cancelFinalResults", TRIED, **cancel) == {"dryRun": None}
    assert held(firm) == []
    assert firm.events("charges.booked")[-1]["data"]["charges"][0]["amount"] == "-5640.00"


@pytest.mark.without("calendar")
def test_a_cancelled_gate_is_followed_to_its_closing_time(portal):
    (holder,) = long_term_holders(portal, 10)
    portal.advance("2027-03-08 17:00")
    nominate(holder, hours(0, 24, 4))
    (gate,) = gates(portal.public, "code closes")
    selection = "dryRun { completeAt events { kind audience data } }"
    tried = portal.operator.do("cancelNominationGate", selection, gate=gate["code"], reason="Fault", dryRun=True)[
        "dryRun"
    ]
    own = {each["kind"]: each["data"] for each in tried["events"] if each["audience"] == holder.eic}
    assert (tried["completeAt"], own["nomination.changed"]["blocks"]) == (gate["closes"], [])
    assert [each["mw"] for each in own["rights.unused"]["blocks"]] == [10]
    assert (in_force(holder), holder.events("gate.cancelled")) == ([hours(0, 24, 4)], [])

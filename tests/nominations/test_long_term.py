"""A day's long-term rights from the document to the closed gate."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.auctions import win_rights
from tests.support.nominations import (
    BEFORE_THE_DOCUMENTS,
    BLOCKS,
    DAY,
    documents,
    gates,
    hours,
    in_force,
    long_term_holders,
    nominate,
    nomination,
    nomination_input,
    refused_nomination,
)
from tests.support.plans import EVERY_DAY, TENTH_OF_MARCH
from tests.support.statements import counted_statements
from tests.support.times import at, block

pytestmark = [pytest.mark.without("calendar"), TENTH_OF_MARCH]
GATE_OPENS, GATE_CLOSES = "2027-03-08 16:30", "2027-03-09 09:00"


@pytest.mark.clause("ifa-2022", "LT 47", "LT-NOM 5", "LT-NOM 6", "LT-NOM 7")
def test_a_document_is_issued_and_nominated_within_its_gate(holders):
    portal, (holder, other) = holders(60, 20, until=BEFORE_THE_DOCUMENTS)
    portal.advance("2027-03-08 16:14")
    assert documents(holder) == []

    subscription = "subscription($after: String) { rightsDocumentsIssued(after: $after) { document { eic %s } } }"
    with other.subscribe(subscription % BLOCKS) as issued:
        portal.advance("2027-03-08 16:15")
        assert issued.next()["document"] == {"eic": other.eic, "blocks": [hours(0, 24, 20)]}
    assert documents(holder, f"timeframe version issuedAt provisional eligibleToNominate {BLOCKS}") == [
        {
            "timeframe": "LONG_TERM",
            "version": 1,
            "issuedAt": at("2027-03-08 16:15"),
            "provisional": False,
            "eligibleToNominate": [holder.eic],
            "blocks": [hours(0, 24, 60)],
        }
    ]
    early = refused_nomination(holder, hours(0, 24, 60))
    assert (early["code"], early["rule"]) == ("GATE_CLOSED", "ifa-2022 LT-NOM 6")
    assert "opens at 2027-03-08 16:30 CET" in early["message"]

    portal.advance(GATE_OPENS)
    first = nominate(holder, hours(0, 24, 60))
    second = nominate(holder, hours(8, 10, 0), hours(10, 12, 45))
    assert (first["version"], second["version"], second["registeredAt"]) == (1, 2, at(GATE_OPENS))
    expected = [hours(0, 8, 60), hours(10, 12, 45), hours(12, 24, 60)]
    assert in_force(holder) == expected
    assert in_force(other) == []

    portal.advance(GATE_CLOSES)
    late = refused_nomination(holder, hours(0, 24, 50))
    assert late["code"] == "GATE_CLOSED"
    assert "closed at 2027-03-09 09:00 CET" in late["message"]
    versions = nomination(holder, f"versions {{ cause receipt {{ id }} {BLOCKS} }}")["versions"]
    assert versions == [
        {"cause": "SUBMITTED", "receipt": {"id": first["id"]}, "blocks": [hours(0, 24, 60)]},
        {"cause": "SUBMITTED", "receipt": {"id": second["id"]}, "blocks": expected},
    ]


@pytest.mark.clause("ifa-2022", "LT-NOM 5")
def test_bad_nominations_are_refused_whole(holders):
    portal, (holder,) = holders(60, until=BEFORE_THE_DOCUMENTS)
    portal.advance(GATE_OPENS)
    nominate(holder, hours(0, 24, 40))

    too_much = refused_nomination(holder, hours(9, 10, 99), hours(0, 5, 10), hours(5, 6, 61))
    assert too_much == {
        "code": "INSUFFICIENT_RIGHTS",
        "message": "61 MW are nominated for 2027-03-10 05:00 CET to 2027-03-10 06:00 CET, but 60 MW are available.",
        "field": ["blocks", "2", "mw"],
        "rule": "ifa-2022 LT-NOM 5",
    }
    for options, blocks, code, field in [
        ({}, [], "INVALID", ["blocks"]),
        ({}, [hours(0, 2, 1), hours(1, 3, 1)], "INVALID", ["blocks", "1", "start"]),
        ({}, [hours(0, 1.5, 1)], "INVALID", ["blocks", "0", "end"]),
        ({}, [hours(2, 1, 1)], "INVALID", ["blocks", "0", "end"]),
        ({}, [hours(0, 1, -1)], "INVALID", ["blocks", "0", "mw"]),
        ({}, [hours(0, 1, 1), hours(23, 25, 1)], "GATE_CLOSED", ["blocks", "1"]),
        ({}, [block("1971-01-02", "2199-01-01", 1)], "GATE_CLOSED", ["blocks", "0"]),
        ({"timeframe": "DAY_AHEAD"}, [hours(0, 1, 1)], "GATE_CLOSED", ["blocks", "0"]),
        ({"corridor": "IF1-GB-FR"}, [hours(0, 1, 1)], "INSUFFICIENT_RIGHTS", ["blocks", "0", "mw"]),
        ({"corridor": "Nowhere"}, [hours(0, 1, 1)], "NOT_FOUND", ["corridor"]),
        ({"zone": "FR"}, [hours(0, 1, 1)], "NOT_ALLOWED_BY_RULEBOOK", ["zone"]),
    ]:
        error = refused_nomination(holder, *blocks, **options)
        assert (error["code"], error["field"]) == (code, field), error
    for stranger in (portal.public, portal.client("view", eic=holder.eic), portal.operator):
        assert refused_nomination(stranger, hours(0, 1, 1))["code"] == "FORBIDDEN"
    assert nomination(holder, f"version {BLOCKS}") == {"version": 1, "blocks": [hours(0, 24, 40)]}


def test_a_dry_run_stores_nothing_and_a_resent_request_counts_once(holders):
    portal, (holder,) = holders(60, until=BEFORE_THE_DOCUMENTS)
    portal.advance(GATE_OPENS)
    tried = holder.do(
        "nominate",
        f"receipt {{ id }} days {{ day {BLOCKS} }}",
        **nomination_input(hours(0, 4, 5), dryRun=True, requestId="one"),
    )
    assert tried == {"receipt": None, "days": [{"day": DAY, "blocks": [hours(0, 4, 5)]}]}
    assert refused_nomination(holder, hours(0, 4, 61), dryRun=True)["code"] == "INSUFFICIENT_RIGHTS"
    assert holder.events("nomination.changed") == []

    first = nominate(holder, hours(0, 4, 5), requestId="one")
    with ThreadPoolExecutor(6) as pool:
        receipts = list(pool.map(lambda hour: nominate(holder, hours(hour, hour + 1, 7)), range(6)))
    assert sorted(receipt["version"] for receipt in receipts) == [2, 3, 4, 5, 6, 7]
    assert nominate(holder, hours(0, 4, 5), requestId="one") == first
    assert in_force(holder) == [hours(0, 6, 7)]

    text = "subscription($after: String) { nominationChanges(after: $after) { cursor nomination { version } } }"
    with holder.subscribe(text, after="0") as changes:
        cursor = changes.next()["cursor"]
    with holder.subscribe(text, after=cursor) as resumed:
        assert resumed.next()["nomination"] == {"version": 2}


@pytest.mark.clause("ifa-2022", "LT-NOM 9")
@EVERY_DAY
def test_a_default_nominates_the_document_and_those_without_one_are_warned(portal):
    by_default, idle = long_term_holders(portal, 60, 20, days=2)
    switch = {"corridor": "IF1-FR-GB", "timeframe": "LONG_TERM"}
    by_default.do("setDefaultNomination", **switch, active=True)
    assert by_default.mine("defaultNominations { corridor timeframe }")["defaultNominations"] == [switch]
    portal.advance(GATE_OPENS)
    by_default.do("setDefaultNomination", **switch, active=False)
    assert in_force(by_default) == [hours(0, 24, 60)]
    nominate(idle, hours(0, 20, 20), hours(20, 24, 15))

    portal.advance("2027-03-09 16:30")
    assert in_force(by_default, day="2027-03-11") == []
    assert by_default.events("nomination.reminder") == []
    (warning,) = idle.events("nomination.reminder")
    assert (warning["at"], warning["data"]["blocks"]) == (at("2027-03-09 08:30"), [hours(20, 24, 5)])
    assert "closes at 2027-03-09 09:00 CET" in warning["message"]


@pytest.mark.clause("ifa-2022", "LT 46", "LT-NOM 5", "LT-NOM 7")
def test_an_agent_or_the_operator_nominates_for_a_firm(holders):
    portal, (holder,) = holders(60)
    in_time, late, stranger = portal.firm("In time"), portal.firm("Late"), portal.firm("Stranger")
    for agent, when in [(in_time, "2027-03-08 15:15"), (late, "2027-03-08 15:16")]:
        portal.advance(when)
        holder.do("grantMandate", holder=agent.eic, rulebook="ifa-2022", kind="NOMINATION_AGENT")
    portal.advance(GATE_OPENS)
    assert documents(holder, "eligibleToNominate") == [{"eligibleToNominate": [holder.eic, in_time.eic]}]
    asked = f'{{ principalsRightsDocuments(corridor: "IF1-FR-GB", day: "{DAY}") {{ eic }} }}'
    assert in_time.query(asked)["principalsRightsDocuments"] == [{"eic": holder.eic}]
    assert stranger.query(asked)["principalsRightsDocuments"] == []

    assert refused_nomination(stranger, hours(0, 24, 1), onBehalfOf=holder.eic)["code"] == "FORBIDDEN"
    nominate(in_time, hours(0, 12, 10), onBehalfOf=holder.eic)
    nominate(portal.operator, hours(12, 24, 30), onBehalfOf=holder.eic)
    assert in_force(holder) == [hours(0, 12, 10), hours(12, 24, 30)]
    by_agent, by_operator = nomination(holder, "versions { cause actor }")["versions"]
    assert in_time.credentials["client_id"] in by_agent["actor"]
    assert portal.operator.credentials["client_id"] in by_operator["actor"]
    assert by_operator["cause"] == "ENTERED_BY_OPERATOR"
    assert "entered by the operator" in holder.events("nomination.changed")[-1]["message"]

    portal.operator.do("suspendParticipant", eic=in_time.eic, rulebook="ifa-2022", reason="Unpaid")
    assert in_time.query(asked)["principalsRightsDocuments"] == []


@pytest.mark.clause("ifa-2013", "Schedule 4", "E3.1", "E3.4", "E3.9.1")
@pytest.mark.delivering("2027-03-08", "2027-03-10")
def test_before_a_weekend_the_gate_opens_ahead_of_the_document(start):
    portal = start(now="2027-03-05 09:00", only=("IF9",))
    holder, buyer = portal.firm("Holder"), portal.firm("Buyer")
    where = {"corridor": "IF9-FR-GB"}
    auction = win_rights(portal, {holder: 50}, delivery=("2027-03-08", "2027-03-10"), **where)
    buyer.do("setDefaultNomination", timeframe="LONG_TERM", active=True, **where)
    portal.advance("2027-03-05 16:30")
    assert refused_nomination(holder, block("2027-03-08", "2027-03-10", 51), **where)["code"] == "INSUFFICIENT_RIGHTS"
    nominate(holder, block("2027-03-08", "2027-03-10", 50), **where)

    sold = [hours(0, 24, 20, "2027-03-09")]
    sale = holder.do("proposeTransfer", "transfer { id }", auction=auction, to=buyer.eic, blocks=sold)
    buyer.do("acceptTransfer", id=sale["transfer"]["id"])
    portal.advance("2027-03-07 16:15")
    assert in_force(holder, day="2027-03-08", **where) == [hours(0, 24, 50, "2027-03-08")]
    assert in_force(holder, day="2027-03-09", **where) == [hours(0, 24, 30, "2027-03-09")]
    assert in_force(buyer, day="2027-03-09", **where) == sold
    assert "lowered to the new rights document" in holder.events("nomination.changed")[-1]["message"]


@pytest.mark.clause("ife", "7.04", "7.05")
def test_two_tsos_keep_the_lower_of_their_nominations(start):
    portal = start(only=("IFE",))
    where = {"corridor": "FR-ES"}
    (holder,) = long_term_holders(portal, 50, **where)
    portal.advance("2027-03-08 16:00")
    nominate(holder, hours(0, 24, 40), **where)
    nominate(holder, hours(0, 2, 50), hours(2, 4, 25), zone="ES", **where)
    assert refused_nomination(holder, hours(0, 1, 1), zone="GB", **where)["field"] == ["zone"]
    refusal = holder.refused("setDefaultNomination", timeframe="LONG_TERM", active=True, **where)
    assert refusal["code"] == "NOT_ALLOWED_BY_RULEBOOK"
    assert nomination(holder, f"sides {{ zone {BLOCKS} }}", **where)["sides"] == [
        {"zone": "ES", "blocks": [hours(0, 2, 50), hours(2, 4, 25), hours(4, 24, 40)]},
        {"zone": "FR", "blocks": [hours(0, 24, 40)]},
    ]

    portal.advance("2027-03-09 07:45")
    matched = {"blocks": [hours(0, 2, 40), hours(2, 4, 25), hours(4, 24, 40)]}
    assert nomination(holder, f"{BLOCKS} sides {{ {BLOCKS} }}", **where) == {**matched, "sides": [matched, matched]}
    assert "differed between the two TSOs" in holder.events("nomination.changed")[-1]["message"]
    assert gates(portal.public, "status", **where) == [{"status": "CLOSED"}]


@pytest.mark.clause("ifa-2022", "LT-NOM 14")
def test_a_suspension_empties_the_document_until_it_is_lifted(holders):
    portal, (holder,) = holders(60, until=BEFORE_THE_DOCUMENTS)
    portal.advance(GATE_OPENS)
    nominate(holder, hours(0, 24, 40))
    firm = {"eic": holder.eic, "rulebook": "ifa-2022"}
    portal.operator.do("suspendParticipant", **firm, reason="Unpaid", mayUseRights=False)
    assert in_force(holder) == []
    assert refused_nomination(holder, hours(0, 24, 1))["code"] == "SUSPENDED"

    portal.operator.do("reinstateParticipant", **firm)
    nominate(holder, hours(0, 24, 60))
    assert documents(holder, f"version cause {BLOCKS}", all_versions=True) == [
        {"version": 1, "cause": "TIMETABLE", "blocks": [hours(0, 24, 60)]},
        {"version": 2, "cause": "STANDING", "blocks": []},
        {"version": 3, "cause": "STANDING", "blocks": [hours(0, 24, 60)]},
    ]
    assert documents(holder, "version") == [{"version": 3}]


def test_a_page_of_firms_gets_each_its_own_in_as_many_statements_as_a_short_one(start):
    portal, corridor = start(now="2027-03-08 09:00", only=("IF9",)), "IF9-FR-GB"
    firms = dict(zip(long_term_holders(portal, 10, 20, 30, corridor=corridor), (10, 20, 30), strict=True))
    portal.advance(GATE_OPENS)
    for firm, mw in firms.items():
        nominate(firm, hours(0, 24, mw - 1), corridor=corridor)
    where = f'corridor: "{corridor}", day: "{DAY}"'
    text = f"""query($first: Int) {{ participants(first: $first) {{ nodes {{
      eic defaultNominations {{ corridor }} uiosi({where}) {{ paid }}
      rightsDocuments({where}) {{ provisional {BLOCKS} }}
      nomination({where}, timeframe: LONG_TERM) {{ versions {{ {BLOCKS} }} }}
      netPosition(zone: "GB", day: "{DAY}") {{ netMw }} }} }} }}"""

    def statements(first):
        with counted_statements() as kinds:
            nodes = portal.operator.query(text, first=first)["participants"]["nodes"]
        assert len(nodes) == first
        for node, mw in ((node, mw) for node in nodes for firm, mw in firms.items() if firm.eic == node["eic"]):
            assert node["rightsDocuments"] == [{"provisional": False, "blocks": [hours(0, 24, mw)]}]
            assert node["nomination"] == {"versions": [{"blocks": [hours(0, 24, mw - 1)]}]}
            assert node["netPosition"] == [{"netMw": mw - 1}] * 24
        return kinds.total()

    # The fourth firm won nothing, so a page of it alone would have no versions to read.
    assert 0 < statements(2) == statements(4)

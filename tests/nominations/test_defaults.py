"""Default nominations beside what a firm nominates itself."""

import pytest

from tests.support.nominations import DAY, gates, hours, in_force, nominate, win_in_calendar
from tests.support.times import instant


def at_first_gate(start, interconnector, corridor):
    """A firm with 20 MW from the day's first intraday auction, and when each intraday gate opens."""
    portal, where = (
        start(now="2027-03-09 18:00", only=[interconnector]),
        {"corridor": corridor, "timeframe": "INTRADAY"},
    )
    firm = portal.firm()
    win_in_calendar(portal, firm, 20, corridor=corridor)
    return portal, firm, where, [instant(gate["opens"]) for gate in gates(firm, "opens", **where)]


@pytest.mark.clause("ifa-2022", "DA-ID-NOM 9")
def test_what_a_firm_has_nominated_stands_at_later_gates(start):
    portal, firm, where, openings = at_first_gate(start, "IF1", "IF1-FR-GB")
    portal.advance(openings[0])
    assert firm.do("setDefaultNomination", "warnings { code }", active=True, firstDay="2027-03-11", **where) == {
        "warnings": []
    }
    nominate(firm, hours(5, 6, 0), hours(6, 7, 3), **where)
    portal.advance(openings[1])
    assert in_force(firm, **where) == [hours(6, 7, 3)]

    assert firm.refused("setDefaultNomination", active=True, lastDay="2027-03-08", **where)["field"] == ["lastDay"]
    switch = {"active": True, "firstDay": DAY, "lastDay": DAY, **where}
    (warning,) = firm.do("setDefaultNomination", "warnings { message }", **switch)["warnings"]
    assert "already open, so the default nominates nothing there" in warning["message"]
    assert firm.do("setDefaultNomination", "warnings { message }", **switch)["warnings"] == []
    assert firm.mine("defaultNominations { firstDay lastDay }")["defaultNominations"] == [
        {"firstDay": DAY, "lastDay": DAY}
    ]
    portal.advance(openings[3])
    assert in_force(firm, **where) == [hours(2, 5, 20), hours(6, 7, 3), hours(7, 8, 20)]
    assert firm.events("nomination.overridden") == []


@pytest.mark.clause("britned", "D2.14")
def test_where_each_gate_brings_the_default_back_the_firm_is_told_once(start):
    portal, firm, where, openings = at_first_gate(start, "BN", "BN-NL-GB")
    firm.do("setDefaultNomination", active=True, **where)
    portal.advance(openings[0])
    whole = in_force(firm, **where)
    nominate(firm, hours(11, 12, 0), **where)
    assert in_force(firm, **where) != whole
    portal.advance(openings[2])
    assert in_force(firm, **where) == whole
    (notice,) = firm.events("nomination.overridden")
    assert notice["data"]["blocks"] == [hours(11, 12, 20)]
    assert "what you nominated for 2027-03-10 11:00 CET to 2027-03-10 12:00 CET" in notice["message"]

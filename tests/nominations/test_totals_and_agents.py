"""The public sum of nominations, and an agent for one TSO. Delivery is on 10 March."""

import pytest

from tests.support.nominations import DAY, hours, in_force, long_term_holders, nominate, refused_nomination

pytestmark = pytest.mark.without("calendar")


@pytest.mark.clause("britned", "Schedule 7")
def test_the_sum_of_nominations_is_public_once_their_gate_has_closed(start):
    portal = start(now="2027-03-08 09:00", only=["BN", "IF1"])
    a, b = long_term_holders(portal, 60, 40, corridor="BN-NL-GB")

    def published(corridor="BN-NL-GB"):
        text = f'{{ aggregatedSchedule(corridor: "{corridor}", day: "{DAY}") {{ start end mw }} }}'
        return portal.public.query(text)["aggregatedSchedule"]

    portal.advance("2027-03-08 16:30")
    nominate(a, hours(0, 2, 60), corridor="BN-NL-GB")
    nominate(b, hours(1, 2, 15), corridor="BN-NL-GB")
    assert (published(), published("IF1-FR-GB")) == ([], None)
    portal.advance("2027-03-09 09:30")
    assert published() == [hours(0, 1, 60), hours(1, 2, 75)]


@pytest.mark.clause("ife", "Appendix 9")
def test_an_agent_for_one_tso_nominates_to_that_one_only(start):
    portal, way = start(now="2027-03-08 09:00", only=["IFE"]), {"corridor": "FR-ES"}
    (holder,), agent, other = long_term_holders(portal, 60, **way), portal.firm("Agent"), portal.firm("Other")
    mandate = {"rulebook": "ife", "kind": "NOMINATION_AGENT", "holder": agent.eic}
    assert holder.refused("grantMandate", **mandate, zone="GB")["field"] == ["zone"]
    holder.do("grantMandate", **mandate, zone="ES")
    assert other.refused("grantMandate", **mandate, zone="ES")["code"] == "CONFLICT"
    other.do("grantMandate", **mandate, zone="FR")
    portal.advance("2027-03-08 16:00")
    for zone in (None, "FR"):
        assert refused_nomination(agent, hours(0, 1, 9), **way, zone=zone, onBehalfOf=holder.eic)["code"] == "FORBIDDEN"
    nominate(agent, hours(0, 1, 9), **way, zone="ES", onBehalfOf=holder.eic)
    nominate(holder, hours(0, 1, 9), **way, zone="FR")
    assert in_force(holder, **way) == [hours(0, 1, 9)]

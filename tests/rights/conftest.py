from types import SimpleNamespace

import pytest

from tests.support.auctions import win_rights
from tests.support.rights import MONDAY, SATURDAY, differences


def sell(portal, options):
    a, b, c = (portal.firm(name) for name in "ABC")
    return a, b, c, win_rights(portal, {a: 60, b: 20}, **options)


@pytest.fixture
def market(start_after):
    """Starts a sandbox in which A has won 60 MW and B 20 MW at 3.00, and C nothing. Audits the ledger afterwards."""
    started = []

    def market(corridor="IF1-FR-GB", now="2027-03-08 09:00", delivery=(SATURDAY, MONDAY), **options):
        only = ["IFE" if "ES" in corridor else corridor.split("-")[0]]
        options |= {"corridor": corridor, "delivery": delivery}
        portal, (a, b, c, auction) = start_after(sell, options, now=now, only=only)
        started.append(portal)
        # The earliest day on which another auction still has its final specification ahead.
        day = {"IF1": "2027-03-17", "FR": "2027-03-11"}.get(corridor.split("-")[0], "2027-03-09")
        return SimpleNamespace(
            portal=portal,
            operator=portal.operator,
            a=a,
            b=b,
            c=c,
            auction=auction,
            later=(f"{day} 10:00", f"{day} 11:00"),
        )

    yield market
    assert differences(started[-1]) == []

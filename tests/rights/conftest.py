from types import SimpleNamespace

import pytest

from tests.support.auctions import win_rights
from tests.support.rights import MONDAY, SATURDAY, differences


@pytest.fixture
def market(start):
    """Starts a sandbox in which A has won 60 MW and B 20 MW at 3.00, and C nothing. Audits the ledger afterwards."""
    started = []

    def market(corridor="IF1-FR-GB", now="2027-03-08 09:00", delivery=(SATURDAY, MONDAY), **options):
        portal = start(now=now, only=["IFE" if "ES" in corridor else corridor.split("-")[0]])
        started.append(portal)
        a, b, c = (portal.firm(name) for name in "ABC")
        auction = win_rights(portal, {a: 60, b: 20}, corridor=corridor, delivery=delivery, **options)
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

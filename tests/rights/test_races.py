"""The same MW are never promised twice."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Barrier

import pytest

from tests.support.auctions import create_auction
from tests.support.rights import SATURDAY, SUNDAY, held, propose, return_rights, weekend

pytestmark = pytest.mark.without("calendar")
ROUNDS = 10


def together(*attempts):
    """The payloads of those that succeeded, each with its place among the attempts."""
    barrier = Barrier(len(attempts))

    def run(attempt):
        barrier.wait()
        return attempt()

    with ThreadPoolExecutor(len(attempts)) as pool:
        return [(place, each) for place, each in enumerate(pool.map(run, attempts)) if not each["errors"]]


def test_of_two_transfers_and_two_returns_of_the_same_mw_one_succeeds(market):
    m = market()
    targets = [create_auction(m.portal, delivery=(SATURDAY, SUNDAY), bidding=m.later) for _ in range(2)]
    returns = [partial(m.a.attempt, "returnRights", fromAuction=m.auction, toAuction=to, mw=40) for to in targets]
    transfers = [
        partial(m.a.attempt, "proposeTransfer", "transfer { id }", auction=m.auction, to=to.eic, blocks=weekend(40, 0))
        for to in (m.b, m.c)
    ]
    for _ in range(ROUNDS):
        ((place, payload),) = together(*returns, *transfers)
        if place < len(targets):
            return_rights(m.a, m.auction, targets[place], 0)
        else:
            m.a.do("withdrawTransfer", id=payload["transfer"]["id"])
    assert held(m.a) == weekend(60, 60)


def test_a_proposal_is_accepted_once_or_withdrawn_but_never_both(market):
    m = market()
    accepted = 0
    for _ in range(ROUNDS):
        uid = propose(m.a, m.auction, m.c, *weekend(1, 1))["id"]
        accept = partial(m.c.attempt, "acceptTransfer", id=uid)
        ((place, _),) = together(partial(m.a.attempt, "withdrawTransfer", id=uid), accept, accept)
        accepted += place > 0
    assert (held(m.a), held(m.c)) == (weekend(60 - accepted, 60 - accepted), weekend(accepted, accepted))

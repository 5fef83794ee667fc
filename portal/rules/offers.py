"""How much an auction may offer, period by period."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from portal.rules.periods import Period
from portal.rules.products import Offer
from portal.rules.profiles import Profile, combine

_NONE = Profile()


class OfferTerms(NamedTuple):
    """The terms of an offer's calculation. The first six make the room; the last three are what is offered in it."""

    capability: Profile = _NONE
    # Rights of every timeframe that firms hold.
    sold: Profile = _NONE
    # MW that are on offer in, or returned to, other auctions that have no results yet.
    elsewhere: Profile = _NONE
    outside: Profile = _NONE
    # The part of `sold` whose last gate closed without a nomination.
    unused: Profile = _NONE
    # Flows in the opposite direction that can no longer change.
    netted: Profile = _NONE
    own: Profile = _NONE
    # Forfeited rights.
    released: Profile = _NONE
    returned: Profile = _NONE

    @property
    def room(self) -> Profile:
        taken = self.sold + self.elsewhere + self.outside
        return (self.capability + self.unused + self.netted - taken).positive()

    @property
    def offer(self) -> Offer:
        return Offer(self.own + self.released, self.returned)


def part_of(*, capacity: Profile, share: Fraction) -> Profile:
    return combine(lambda mw: mw * share.numerator // share.denominator, capacity)


def fill_room(
    terms: OfferTerms,
    own: Profile,
    unchecked: Sequence[Period],
    *,
    released: Profile = _NONE,
    returned: Profile = _NONE,
) -> OfferTerms:
    """Returns have the first claim on the room, then the operator's own MW, then forfeited rights.

    In the `unchecked` periods the operator answers for its own MW, and both it and the returns are offered as given.
    """
    room = combine(max, terms.room, (own + returned).within(*unchecked))
    returned = combine(min, returned, room)
    own = combine(min, own, room - returned)
    released = combine(min, released, room - returned - own)
    return terms._replace(own=own, released=released, returned=returned)

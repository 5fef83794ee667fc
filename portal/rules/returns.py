"""Rights that a holder offers again in a later auction: which hours go, and how many MW are paid for."""

from collections.abc import Mapping, Sequence
from enum import StrEnum

from portal.rules.periods import Period
from portal.rules.profiles import Block, Profile, first_shortfall, slices
from portal.rules.refusals import ErrorCode, refusal


class SalePolicy(StrEnum):
    """Who bears the MW that an auction leaves unsold."""

    # The operator bears the unsold MW: every returned MW is paid for.
    IN_FULL = "in-full"
    # The operator and the holders bear the unsold MW, in proportion to what each offered.
    PRO_RATA = "pro-rata"
    # The holders bear the unsold MW: returned MW are sold only after the operator's own.
    OPERATOR_FIRST = "operator-first"


class ReductionPolicy(StrEnum):
    """What a return covers when the auction that receives it has reduction periods."""

    # The return covers every hour of the product.
    BAND = "band"
    # The return covers every hour or, if both auctions have the same reduction periods, the hours outside them.
    BAND_OR_MATCHING = "band-or-matching"
    # The return covers the hours outside the reduction periods, which must be the same in both auctions.
    MATCHING = "matching"


def returned_profile(
    *,
    mw: int,
    product: Sequence[Period],
    reduced: Sequence[Period],
    reduced_at_origin: Sequence[Period],
    available: Profile,
    policy: ReductionPolicy,
    rule: str | None,
) -> Profile:
    """The rights that a return of `mw` takes from its holder. The caller checks that they are held."""
    band = Profile.of(Block(period.start, period.end, mw) for period in product)
    if policy is ReductionPolicy.BAND or not band.within(*reduced):
        return band
    matching = band.within(*reduced) == band.within(*reduced_at_origin)
    if policy is ReductionPolicy.MATCHING and not matching:
        message = "The auction has reduction periods, and those of the rights to be returned are not the same."
        raise refusal(ErrorCode.NOT_ALLOWED_BY_RULEBOOK, message, "toAuction", rule=rule)
    holds_band = first_shortfall(wanted=band, available=available) is None
    if policy is ReductionPolicy.BAND_OR_MATCHING and (holds_band or not matching):
        return band
    return band - band.within(*reduced) or band


def reduced_alike(returned: Profile, *, before: Profile, after: Profile) -> Profile:
    """A return cut like the rights it comes from. It stays a band, so its worst hour decides."""
    left_mw = min(mw * kept // held for _, (mw, held, kept) in slices([returned, before, after]) if mw)
    return Profile.of(Block(block.start, block.end, left_mw) for block in returned.blocks)


def paid_mw(*, returned: Mapping[int, int], offered_mw: int, allocated_mw: int, policy: SalePolicy) -> dict[int, int]:
    """The MW of each return that earn the marginal price, rounded down. `offered_mw` includes the returns."""
    total = sum(returned.values())
    if policy is SalePolicy.IN_FULL or not total:
        return dict(returned)
    own_mw = max(offered_mw - total, 0)
    if policy is SalePolicy.OPERATOR_FIRST:
        sold, among = max(allocated_mw - own_mw, 0), total
    else:
        sold, among = allocated_mw, own_mw + total
    return {key: mw * sold // among for key, mw in returned.items()}

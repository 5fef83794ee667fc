"""How an auction's small structures are kept in text columns. Reading is cached, since every bid needs them."""

from collections.abc import Sequence
from functools import lru_cache

import orjson

from portal.core.columns import from_micros, to_micros
from portal.rules.deliveries import Hours, cut_products
from portal.rules.periods import Period
from portal.rules.products import Offer, OfferedProduct, offered_products
from portal.rules.profiles import Block, Profile

NOTHING = "[]"


def json_text(value: object) -> str:
    return orjson.dumps(value, option=orjson.OPT_NON_STR_KEYS | orjson.OPT_SERIALIZE_NUMPY).decode()


def digested_text(salt: str, auction: str, eic: str, version: int, bids: str) -> str:
    """What a receipt's digest is the SHA-256 of."""
    return f"{salt} {auction} {eic} {version} {bids}"


def profile_text(profile: Profile) -> str:
    return json_text([(to_micros(block.start), to_micros(block.end), block.mw) for block in profile.blocks])


def read_profile(text: str) -> Profile:
    return Profile(tuple(Block(from_micros(start), from_micros(end), mw) for start, end, mw in orjson.loads(text)))


def groups_text(groups: Sequence[Sequence[Hours]]) -> str:
    return json_text([[str(hours) for hours in group] for group in groups])


@lru_cache(maxsize=1024)
def read_products(
    delivery: Period, unit_minutes: int | None, groups: str, own: str, returned: str
) -> tuple[OfferedProduct, ...]:
    hours = [[Hours.parse(text) for text in group] for group in orjson.loads(groups)]
    products = cut_products(delivery, unit_minutes=unit_minutes, groups=hours)
    return offered_products(products=products, offer=Offer(read_profile(own), read_profile(returned)))

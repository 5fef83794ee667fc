"""The stored versions of the rulebooks, and how each process keeps up with them.

A process holds them in memory, so a bid reads none. It looks for new ones several times a second, and whatever holds
a lane, as an amendment does, makes sure that it has worked by the newest.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from hashlib import sha256

from portal.core import events, sql
from portal.core.callers import SYSTEM
from portal.core.models import RulebookVersion
from portal.rulebooks.differences import Difference, differences
from portal.rulebooks.loader import MistakenText, Source, built_in_sources, read_rulebook
from portal.rulebooks.markets import Markets, RulebookError
from portal.rulebooks.rulebook import Rulebook
from portal.rulebooks.versions import Market, Version

_REVISION = "SELECT COUNT(*) + COUNT(withdrawn_at) AS revision FROM rulebook_version"


@dataclass(frozen=True, kw_only=True)
class VersionEvent(events.Event):
    """The subject is the rulebook's code."""

    number: int
    """The version's number, counted from 1."""
    digest: str
    """The SHA-256 hash of the version's text."""
    first_day: date | None
    """The first delivery day that the version governs. Null for the first version."""


@dataclass(frozen=True, kw_only=True)
class RulebookStored(VersionEvent):
    """For operators: the database has taken in a rulebook's first version."""

    kind = "rulebook.stored"


@dataclass(frozen=True, kw_only=True)
class RulebookAmended(VersionEvent):
    """Public: the notice of an amendment."""

    kind = "rulebook.amended"
    changes: list[str]
    """A sentence for each key that differs from the version before."""
    required_by: str | None
    """The law or decision that requires the amendment, if that shortens its notice."""


@dataclass(frozen=True, kw_only=True)
class AmendmentWithdrawn(VersionEvent):
    """Public: an amendment was withdrawn before its first day."""

    kind = "rulebook.amendment-withdrawn"


@dataclass(frozen=True, kw_only=True)
class AmendmentInForce(VersionEvent):
    """Public: an amendment's first day has begun."""

    kind = "rulebook.amendment-in-force"


def digest_of(text: str) -> str:
    return sha256(text.encode()).hexdigest()


def rulebook_in(row: RulebookVersion) -> Rulebook:
    try:
        return read_rulebook(row.text)
    except MistakenText as error:
        raise RulebookError(f"The stored version {row.number} of {row.rulebook} cannot be read: {error}") from None


def changes_in(row: RulebookVersion, *, among: Iterable[RulebookVersion]) -> list[Difference]:
    """How a version differs from the one that it amended. `among` has all the versions of its rulebook."""
    return [
        found for each in among if each.number == row.amends for found in differences(*map(rulebook_in, (each, row)))
    ]


def markets_in(rows: Iterable[RulebookVersion]) -> dict[str, Market]:
    found: dict[str, tuple[list[Version], list[Version]]] = {}
    for row in sorted(rows, key=lambda row: row.id):
        valid, withdrawn = found.setdefault(row.rulebook, ([], []))
        version = Version(row.number, row.first_day, rulebook_in(row), row.digest)
        (withdrawn if row.withdrawn_at else valid).append(version)
    return {code: Market(code, tuple(valid), tuple(withdrawn)) for code, (valid, withdrawn) in found.items()}


async def read(markets: Markets, *, files: Iterable[Source]) -> None:
    """The stored rulebooks. A built-in one, or a file, counts only if none of its code is stored."""
    rows = await RulebookVersion.all()
    stored, offered = markets_in(rows), [each.rulebook for each in (*built_in_sources(), *files)]
    place = {each.code: index for index, each in enumerate(offered)}
    found = [*stored.values(), *(Market.of(each) for each in offered if each.code not in stored)]
    markets.adopt(sorted(found, key=lambda each: place.get(each.code, len(offered))), revision=_revision_of(rows))


async def revision() -> int:
    return int((await sql.fetch(_REVISION))[0]["revision"])


def _revision_of(rows: Iterable[RulebookVersion]) -> int:
    return sum(2 if row.withdrawn_at else 1 for row in rows)


async def follow(markets: Markets) -> None:
    """Takes up what has been amended or withdrawn since. Never call it after storing a version, before the commit."""
    if await revision() != markets.revision:
        stored = markets_in(rows := await RulebookVersion.all())
        markets.adopt((stored.get(code, each) for code, each in markets.known.items()), revision=_revision_of(rows))


async def store_first(source: Source, *, at: datetime, is_built_in: bool) -> None:
    code, digest = source.rulebook.code, digest_of(source.text)
    await RulebookVersion.create(
        rulebook=code,
        number=1,
        text=source.text,
        digest=digest,
        published_at=at,
        author=SYSTEM.actor,
        is_built_in=is_built_in,
        note="",
    )
    stored = RulebookStored(audience=events.OPERATORS, subject=code, number=1, digest=digest, first_day=None)
    await events.insert(stored, at=at, actor=SYSTEM.actor)


async def of_auctions(market: Market, auctions: Collection[str]) -> dict[str, Rulebook]:
    """Each auction's rulebook, for the credit check, which lies below auctions and knows them only by their codes."""
    if not (market.is_amended and auctions):
        return dict.fromkeys(auctions, market.original)
    places = ", ".join(f"${number + 1}" for number in range(len(auctions)))
    rows = await sql.fetch(f"SELECT code, rulebook_version FROM auction WHERE code IN ({places})", *auctions)
    return {row["code"]: market.numbered(row["rulebook_version"]) for row in rows}

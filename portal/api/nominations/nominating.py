"""Nominations: submitting them, by hand or by default, and reading them back."""

from collections import defaultdict
from collections.abc import AsyncGenerator, Sequence
from datetime import date, datetime
from functools import partial
from typing import Annotated, Self

from strawberry import ID, Private

from portal.api.nominations.gates import CorridorCode, DeliveryDay
from portal.api.nominations.loading import firms_rows
from portal.api.participants.types import Participant
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import (
    FIRM_OR_OPERATOR,
    PUBLIC,
    about,
    argument,
    extends,
    field,
    input_type,
    output_type,
    subscription,
)
from portal.api.plumbing.following import OnlyCorridor, ResumeAfter, follow
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.shapes import Block, BlockInput, DelegableInput, Payload, Receipt, domain_blocks
from portal.core import transactions
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.nominations import defaults, models, nominating
from portal.nominations.day_nominations import nominated_of
from portal.nominations.events import NominationChanged
from portal.nominations.models import NominationCause
from portal.nominations.stored import unpacked, unpacked_blocks
from portal.rules.nominations import Nominated
from portal.rules.periods import Timeframe, day_start, market_day


@output_type
class NominationVersion:
    """One change to a day's nomination."""

    eic: str = about("The holder.")
    corridor: str = about("The corridor's code.")
    timeframe: Timeframe = about("Which rights are nominated.")
    day: date = about("The delivery day.")
    version: int = about("From 1.")
    cause: NominationCause = about("What made it.")
    actor: str = about("The user or client that caused it, or `system`.")
    receipt: Receipt = about("A submission for several days has the same id on each.")
    zone: str | None = about("The one zone whose TSO it was sent to, or null for both.")
    submitted: list[Block] = about("The blocks as they were sent, in order, with those of 0 MW.")
    blocks: list[Block] = about("What stood for the day afterwards.")

    @classmethod
    def of(cls, row: models.NominationVersion) -> Self:
        return cls(
            eic=row.eic,
            corridor=row.corridor,
            timeframe=row.timeframe,
            day=market_day(row.start),
            version=row.version,
            cause=row.cause,
            actor=row.actor,
            receipt=Receipt(
                id=ID(row.receipt), registered_at=row.registered_at, version=row.version, digest=row.digest
            ),
            zone=row.zone,
            submitted=[Block(start=each.start, end=each.end, mw=each.mw) for each in unpacked_blocks(row.submitted)],
            blocks=Block.all_of(unpacked(row.standing)),
        )


@output_type
class NominationSide:
    """What one TSO has been sent."""

    zone: str = about("The TSO's bidding zone.")
    blocks: list[Block] = about("The MW nominated to it.")


@output_type
class Nomination:
    """A firm's nomination for one corridor, timeframe and delivery day."""

    row: Private[models.Nomination | None]
    version: int = about("0 if nothing was ever nominated.")
    blocks: list[Block] = about("What stands, after any matching and curtailment.")
    sides: list[NominationSide] = about("They differ only where two TSOs match nominations, until the gate closes.")

    @classmethod
    def of(cls, row: models.Nomination | None) -> Self:
        nominated = nominated_of(row) if row else Nominated()
        sides = [NominationSide(zone=zone, blocks=Block.all_of(mw)) for zone, mw in sorted(nominated.sides.items())]
        return cls(row=row, version=row.version if row else 0, blocks=Block.all_of(nominated.in_force), sides=sides)

    @field(PUBLIC)
    async def versions(self, info: Info) -> list[NominationVersion]:
        """Every change, oldest first."""
        if (row := self.row) is None:
            return []
        day = market_day(row.start)
        versions = await firms_rows(info, models.NominationVersion, eic=row.eic, corridors=[row.corridor], day=day)
        return [NominationVersion.of(version) for version in versions if version.timeframe is row.timeframe]


@extends(Participant, *FIRM_OR_OPERATOR)
async def nomination(
    root: Participant,
    info: Info,
    corridor: CorridorCode,
    timeframe: Annotated[Timeframe, argument("Which rights.")],
    day: DeliveryDay,
) -> Nomination:
    """What the firm has nominated for a delivery day."""
    rows = await firms_rows(info, models.Nomination, eic=root.eic, corridors=[corridor], day=day)
    return Nomination.of(next((row for row in rows if row.timeframe is timeframe), None))


@input_type
class NominateInput(DelegableInput):
    """Sets the firm's total for this timeframe in the periods named, and leaves other periods as they are."""

    corridor: str = about("A corridor's code.")
    timeframe: Timeframe = about("Which rights are used.")
    blocks: list[BlockInput] = about("Each period goes to the gate that is open for it.")
    zone: str | None = about("Where two TSOs match nominations: send it only to this zone's TSO.", default=None)
    dry_run: bool = about("Check it and store nothing.", default=False)


@output_type
class NominatedDay:
    """What stands for a delivery day."""

    day: date = about("The delivery day.")
    blocks: list[Block] = about("The whole day's nomination.")


@output_type
class NominationPayload(Payload):
    """The outcome of a nomination."""

    receipt: Receipt | None = about("Null after a dry run. Its version is that of the first day.", default=None)
    days: list[NominatedDay] = about("What stands, or would, on each day named.", default_factory=list)


@mutation(Scope.NOMINATE)
async def nominate(call: Call, input: NominateInput) -> NominationPayload:
    """Nominates rights for physical use. If any period is at fault, nothing changes."""
    submit = partial(
        nominating.nominate,
        call,
        corridor=input.corridor,
        timeframe=input.timeframe,
        blocks=domain_blocks(input.blocks),
        zone=input.zone,
    )
    versions = [
        NominationVersion.of(row) for row in await (transactions.rehearse(submit) if input.dry_run else submit())
    ]
    return NominationPayload(
        receipt=None if input.dry_run else versions[0].receipt,
        days=[NominatedDay(day=version.day, blocks=version.blocks) for version in versions],
    )


@output_type
class NominationEvent:
    """A nomination has changed."""

    cursor: str = about("Pass it as `after` to resume.")
    at: datetime = about("When.")
    nomination: NominationVersion = about("The version that the change made.")


@subscription(*FIRM_OR_OPERATOR)
async def nomination_changes(
    info: Info, corridor: OnlyCorridor = None, after: ResumeAfter = None
) -> AsyncGenerator[NominationEvent, None]:
    """Each new version of the firm's nominations, whoever made it; for an operator, every firm's."""
    async for event in follow(info, NominationChanged, corridor=corridor, after=after):
        changed = NominationChanged.read(event)
        row = await models.NominationVersion.get(
            eic=changed.eic,
            start=day_start(changed.day),
            corridor=event.corridor,
            timeframe=changed.timeframe,
            version=changed.nomination_version,
        )
        yield NominationEvent(cursor=str(event.cursor), at=event.at, nomination=NominationVersion.of(row))


@output_type
class DefaultNomination:
    """The firm's whole rights document is nominated each time a gate opens."""

    corridor: str = about("The corridor's code.")
    timeframe: Timeframe = about("Which rights.")


@extends(Participant, *FIRM_OR_OPERATOR)
async def default_nominations(root: Participant, info: Info) -> list[DefaultNomination]:
    """Those that are switched on."""
    return await info.context.load(_defaults, root.eic) or []


async def _defaults(_: Call, eics: Sequence[str]) -> dict[str, list[DefaultNomination]]:
    found = defaultdict(list)
    for row in await models.DefaultNomination.filter(eic__in=list(eics)).order_by("corridor", "timeframe"):
        found[row.eic].append(DefaultNomination(corridor=row.corridor, timeframe=row.timeframe))
    return found


@input_type
class SetDefaultNominationInput(DelegableInput):
    """Switches the default nomination of one corridor and timeframe."""

    corridor: str = about("A corridor's code.")
    timeframe: Timeframe = about("Which rights.")
    active: bool = about("On or off.")


@mutation(Scope.NOMINATE)
async def set_default_nomination(call: Call, input: SetDefaultNominationInput) -> Payload:
    """It counts from the next gate or rights document. Switching it off leaves what it has nominated."""
    await defaults.set_default_nomination(call, corridor=input.corridor, timeframe=input.timeframe, active=input.active)
    return Payload()

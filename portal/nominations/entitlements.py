"""The rights behind each round's document, and the bounds that they set to a nomination."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import combinations

from portal.auctions.models import Auction
from portal.ledgers import rights as ledger
from portal.ledgers.models import MovementCause
from portal.nominations.day_nominations import Holder
from portal.nominations.gates import Gate, GateDay
from portal.nominations.models import RightsDocument
from portal.nominations.stored import rows_on_days, unpacked
from portal.rights import holdings
from portal.rulebooks.gate_plans import RoundPlan
from portal.rules.nominations import NOTHING, Nominated, joined, lowest
from portal.rules.periods import Period
from portal.rules.profiles import Profile

# For each round, by its number: each holder's MW from each auction.
RoundRights = Mapping[int, Mapping[Holder, Mapping[str, Profile]]]


async def rights_by_round(
    gate_day: GateDay, *, corridors: Collection[str] | None = None, eic: str | None = None
) -> RoundRights:
    held = await holdings.usable(
        corridors=corridors or gate_day.corridors, period=gate_day.period, timeframe=gate_day.timeframe, eic=eic
    )
    return await shared_among_rounds(gate_day, held)


async def shared_among_rounds(gate_day: GateDay, held: Mapping[ledger.Holding, Profile]) -> RoundRights:
    """Where rounds overlap, an auction's rights belong to the first whose gates had not all closed by then."""
    sold_at: dict[str, datetime] = {}
    if held and any(one.delivery.overlap(other.delivery) for one, other in combinations(gate_day.rounds, 2)):
        auctions = Auction.filter(code__in=sorted({holding.auction for holding in held}))
        sold_at = dict(await auctions.values_list("code", "bidding_closes"))
    shares: dict[int, dict[Holder, dict[str, Profile]]] = {plan.number: defaultdict(dict) for plan in gate_day.rounds}
    for holding, rest in held.items():
        sold = sold_at.get(holding.auction)
        in_time = [plan for plan in gate_day.rounds if sold is None or sold < plan.gates[-1].closes]
        too_late = [plan for plan in reversed(gate_day.rounds) if plan not in in_time]
        for plan in in_time + too_late:
            if share := rest.within(plan.delivery):
                shares[plan.number][Holder(holding.corridor, holding.eic)][holding.auction] = share
                rest -= share
    return {number: dict(share) for number, share in shares.items()}


def newest_versions(versions: Iterable[RightsDocument]) -> list[RightsDocument]:
    """Of documents given oldest first."""
    return list({(each.eic, each.corridor, each.timeframe, each.start): each for each in versions}.values())


@dataclass(frozen=True, slots=True)
class Documents:
    """The newest version of each document of one timeframe and day, by holder and by the start of its round."""

    newest: Mapping[Holder, Mapping[datetime, RightsDocument]]

    @staticmethod
    async def read(
        gate_day: GateDay, *, corridors: Collection[str] | None = None, eic: str | None = None
    ) -> "Documents":
        rows = await rows_on_days(
            RightsDocument,
            corridors=corridors or gate_day.corridors,
            period=gate_day.period,
            timeframe=gate_day.timeframe,
            eic=eic,
        )
        newest: dict[Holder, dict[datetime, RightsDocument]] = defaultdict(dict)
        for row in rows:
            newest[Holder(row.corridor, row.eic)][row.start] = row
        return Documents(dict(newest))

    def of_round(self, plan: RoundPlan) -> dict[Holder, RightsDocument]:
        start = plan.delivery.start
        return {holder: own[start] for holder, own in self.newest.items() if start in own}

    def total(self, holder: Holder) -> Profile:
        return Profile.total(unpacked(row.blocks) for row in self.newest.get(holder, {}).values())

    def ceiling(self, holder: Holder, plan: RoundPlan, nominated: Nominated) -> Profile:
        """The round's document on top of what earlier rounds have used. What they left unused is gone."""
        row = self.newest.get(holder, {}).get(plan.delivery.start)
        return lowest(self.total(holder), nominated.before_round + (unpacked(row.blocks) if row else NOTHING))


@dataclass(frozen=True, slots=True)
class Bounds:
    floor: Profile
    ceiling: Profile
    frozen: tuple[Period, ...] = ()


@dataclass(frozen=True, slots=True)
class Entitlements:
    """What may be nominated at one gate."""

    gate_day: GateDay
    gate: Gate
    documents: Documents
    undocumented: Mapping[Holder, Mapping[str, Profile]]
    frozen: Mapping[str, tuple[Period, ...]]

    @staticmethod
    async def read(
        gate_day: GateDay, gate: Gate, *, corridors: Collection[str] | None = None, eic: str | None = None
    ) -> "Entitlements":
        documents = await Documents.read(gate_day, corridors=corridors, eic=eic)
        undocumented: Mapping[Holder, Mapping[str, Profile]] = {}
        # Before a weekend a gate opens ahead of its document (ifa-2013 Schedule 4, 3.12).
        if not documents.of_round(gate.round):
            undocumented = (await rights_by_round(gate_day, corridors=corridors, eic=eic))[gate.round.number]
        return Entitlements(gate_day, gate, documents, undocumented, await _frozen(gate_day, gate))

    def bounds(self, holder: Holder, nominated: Nominated) -> Bounds:
        """`nominated` is as the gate finds it."""
        ceiling = self.documents.ceiling(holder, self.gate.round, nominated)
        ceiling += Profile.total(self.undocumented.get(holder, {}).values())
        if self.gate_day.rules.renomination == "increase-only":
            return Bounds(nominated.before_gate, ceiling)
        frozen = self.frozen.get(holder.corridor, ())
        fixed = nominated.in_force.within(*frozen)
        return Bounds(fixed, ceiling - ceiling.within(*frozen) + fixed, frozen)


async def _frozen(gate_day: GateDay, gate: Gate) -> dict[str, tuple[Period, ...]]:
    """By corridor, the curtailed periods in which a later gate may change nothing (britned D2.3)."""
    if gate_day.rules.renomination != "free-until-curtailed" or gate.plan == gate.round.gates[0]:
        return {}
    cuts = await ledger.held(corridors=gate_day.corridors, period=gate.plan.delivery, cause=MovementCause.CURTAILMENT)
    return {
        corridor: joined(
            block.period for holding, cut in cuts.items() if holding.corridor == corridor for block in cut.blocks
        )
        for corridor in gate_day.corridors
    }

"""What a curtailment has cost each firm, or would."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from portal.core import transactions
from portal.core.platform import Call
from portal.curtailment.curtailing import curtail
from portal.curtailment.models import Compensation, Cut, Deferral
from portal.rules.curtailment import CurtailmentReason
from portal.rules.nominations import joined
from portal.rules.periods import Period
from portal.rules.profiles import Block
from portal.rules.refusals import Problem


@dataclass(frozen=True, slots=True)
class Effect:
    eic: str
    cuts: Sequence[Cut]
    compensation: Sequence[Compensation]

    @property
    def paid_cents(self) -> int:
        return sum(row.amount_cents for row in self.compensation if not row.held_back)


@dataclass(frozen=True, slots=True)
class Preview:
    effects: Sequence[Effect]
    deferred: Sequence[Period]
    warnings: Sequence[Problem]


async def effects_of(curtailments: Collection[str], *, eic: str | None = None) -> dict[str, list[Effect]]:
    """Each curtailment's effects on the firms, in order of EIC."""
    only = {} if eic is None else {"eic": eic}
    cuts, paid = defaultdict(list), defaultdict(list)
    for cut in await Cut.filter(curtailment__in=curtailments, **only).order_by("eic", "start", "auction", "id"):
        cuts[cut.curtailment, cut.eic].append(cut)
    for row in await Compensation.filter(reference__in=curtailments, **only).order_by("start", "id"):
        paid[row.reference, row.eic].append(row)
    effects = defaultdict(list)
    for (curtailment, firm), own in cuts.items():
        effects[curtailment].append(Effect(firm, own, paid[curtailment, firm]))
    return dict(effects)


async def deferred_of(curtailments: Collection[str]) -> dict[str, tuple[Period, ...]]:
    periods = defaultdict(list)
    for row in await Deferral.filter(curtailment__in=curtailments):
        periods[row.curtailment].append(row.period)
    return {curtailment: joined(own) for curtailment, own in periods.items()}


async def preview(
    call: Call, *, corridor: str, reason: CurtailmentReason, capability: Sequence[Block], note: str
) -> Preview:
    """Run the real curtailment and roll it back, so that a preview cannot differ from it."""

    async def tried() -> Preview:
        made, warnings = await curtail(call, corridor=corridor, reason=reason, capability=capability, note=note)
        effects, deferred = await effects_of([made.uid]), await deferred_of([made.uid])
        return Preview(effects.get(made.uid, ()), deferred.get(made.uid, ()), warnings)

    return await transactions.rehearse(tried)

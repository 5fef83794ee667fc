"""Operators curtail, correct, cancel final results and pass on imbalance costs."""

from datetime import datetime
from decimal import Decimal

from strawberry import ID

from portal.api.auctions.operating import CancelAuctionInput
from portal.api.auctions.types import AuctionPayload
from portal.api.curtailment.types import Curtailment, CurtailmentEffect, DeferredPeriod
from portal.api.plumbing.declare import about, input_type, output_type
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.shapes import BlockInput, Payload, RequestInput, UserError, domain_blocks
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.curtailment import curtailing, effects, imbalance
from portal.rules.curtailment import CurtailmentReason
from portal.rules.money import to_cents, to_euros
from portal.rules.periods import Period
from portal.workflows import final_results

_WARNINGS = "A shortage that the rulebook does not allow to cut, and compensation that waits for prices."


@input_type
class CurtailInput(RequestInput):
    """What a corridor can still carry, when, and why."""

    corridor: str = about("The corridor's code.")
    reason: CurtailmentReason = about("It decides what may be cut, and what is paid.")
    capability: list[BlockInput] = about("The MW that can still flow. Other periods are not limited.")
    note: str | None = about("A public explanation.", default=None)


@output_type
class CurtailmentPayload(Payload):
    """The outcome of stating or correcting a curtailment."""

    curtailment: Curtailment | None = about("As it now stands.", default=None)
    warnings: list[UserError] = about(_WARNINGS, default_factory=list)


def _payload(outcome: curtailing.Outcome) -> CurtailmentPayload:
    return CurtailmentPayload(
        curtailment=Curtailment.of(outcome.curtailment), warnings=UserError.all_of(outcome.warnings)
    )


@mutation(Scope.OPERATOR_MARKET)
async def curtail(call: Call, input: CurtailInput) -> CurtailmentPayload:
    """Cuts rights and nominations to fit the capability, compensates their holders and lowers later offers."""
    capability = domain_blocks(input.capability)
    return _payload(
        await curtailing.curtail(
            call, corridor=input.corridor, reason=input.reason, capability=capability, note=input.note or ""
        )
    )


@output_type
class CurtailmentPreviewPayload(Payload):
    """What a curtailment would do now."""

    effects: list[CurtailmentEffect] = about("Who would lose what.", default_factory=list)
    cost: Decimal | None = about("The EUR of compensation whose price is known, before any cap.", default=None)
    deferred: list[DeferredPeriod] = about("The periods whose cut would wait for a gate.", default_factory=list)
    warnings: list[UserError] = about(_WARNINGS, default_factory=list)


@mutation(Scope.OPERATOR_MARKET)
async def preview_curtailment(call: Call, input: CurtailInput) -> CurtailmentPreviewPayload:
    """Shows what `curtail` would do with the same input, and stores nothing."""
    capability = domain_blocks(input.capability)
    preview = await effects.preview(
        call, corridor=input.corridor, reason=input.reason, capability=capability, note=input.note or ""
    )
    return CurtailmentPreviewPayload(
        effects=[CurtailmentEffect.of(effect) for effect in preview.effects],
        cost=to_euros(sum(effect.paid_cents for effect in preview.effects)),
        deferred=DeferredPeriod.all_of(preview.deferred),
        warnings=UserError.all_of(preview.warnings),
    )


@input_type
class CorrectCurtailmentInput(RequestInput):
    """A curtailment's capability as it should be."""

    id: ID = about("The curtailment's id.")
    capability: list[BlockInput] = about("Replaces all its blocks. An empty list withdraws it.")
    note: str | None = about("Replaces the public explanation.", default=None)


@mutation(Scope.OPERATOR_MARKET)
async def correct_curtailment(call: Call, input: CorrectCurtailmentInput) -> CurtailmentPayload:
    """Less capability cuts further. More returns to later offers, and to the holders where the rulebook allows."""
    capability = domain_blocks(input.capability)
    return _payload(await curtailing.correct(call, id=str(input.id), capability=capability, note=input.note))


@mutation(Scope.OPERATOR_MARKET)
async def cancel_final_results(call: Call, input: CancelAuctionInput) -> AuctionPayload:
    """Cancels an auction whose results are final. Its rights are cut to nothing, and their holders compensated."""
    code = await final_results.cancel_final_results(call, auction=input.auction, reason=input.reason)
    return AuctionPayload(code=code)


@input_type
class ImbalanceCostInput:
    """What the TSO has levied for one period."""

    start: datetime = about("Included.")
    end: datetime = about("Excluded.")
    amount: Decimal = about("EUR before tax. Negative if the TSO pays.")


@input_type
class ChargeImbalanceInput(RequestInput):
    """A TSO's imbalance costs for curtailed nominations."""

    corridor: str = about("The code of the corridor that was curtailed.")
    reference: str = about("Of the TSO's bill. It can be used once for each corridor.")
    costs: list[ImbalanceCostInput] = about("Each is shared by the nominated energy that was cut in its period.")


@output_type
class ImbalanceShare:
    """One firm's part of the costs."""

    eic: str = about("The firm.")
    amount: Decimal = about("EUR before tax. Negative if it is paid.")


@output_type
class ImbalancePayload(Payload):
    """The outcome of passing on imbalance costs."""

    shares: list[ImbalanceShare] = about("They add up to the costs.", default_factory=list)


@mutation(Scope.OPERATOR_FINANCE)
async def charge_imbalance(call: Call, input: ChargeImbalanceInput) -> ImbalancePayload:
    """Passes imbalance costs on to the firms whose nominations were cut after their gate."""
    costs = [
        (Period(each.start, each.end), to_cents(each.amount, "costs", index, "amount", signed=True))
        for index, each in enumerate(input.costs)
    ]
    totals = await imbalance.charge_imbalance(call, corridor=input.corridor, reference=input.reference, costs=costs)
    return ImbalancePayload(shares=[ImbalanceShare(eic=eic, amount=to_euros(cents)) for eic, cents in totals.items()])

"""What is lost and charged between a market and mid-cable, as the operator has set it for each day."""

from collections.abc import Callable, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction

from portal.core import events, working_days
from portal.core.figures import Figure, FigureSet, decimal_between, euros_as_cents
from portal.core.platform import Call
from portal.prices.events import LossFactorAnnounced
from portal.rulebooks.markets import Corridor, Markets
from portal.rulebooks.sections.metering import GridCosts
from portal.rules.money import to_euros
from portal.rules.periods import market_day
from portal.rules.refusals import ErrorCode, refusal


def _loss_factors(markets: Markets) -> Mapping[str, str]:
    return {
        code: str(losses.factor_percent[code])
        for code, each in markets.interconnectors.items()
        if (losses := each.rulebook.metering.losses)
    }


def _grid_costs(markets: Markets) -> Mapping[str, GridCosts]:
    return {
        f"{code} {zone}": costs
        for code, each in markets.interconnectors.items()
        for zone, costs in each.rulebook.metering.grid_costs.items()
    }


LOSS_FACTOR = Figure(
    name="loss-factor",
    description="An interconnector's loss factor, in percent. Participants must be given notice of a change.",
    parse=decimal_between(0, 50),
    defaults=_loss_factors,
)
GRID_LOSS = Figure(
    name="grid-loss",
    description="The losses in the grid at one end of an interconnector that lower the spread, in percent.",
    parse=decimal_between(0, 50),
    defaults=lambda markets: {scope: str(costs.loss_percent) for scope, costs in _grid_costs(markets).items()},
)
GRID_CHARGE = Figure(
    name="grid-charge",
    description="The charge of the grid at one end of an interconnector that lowers the spread, in EUR/MWh.",
    parse=euros_as_cents,
    defaults=lambda markets: {
        scope: str(to_euros(costs.charge_per_mwh)) for scope, costs in _grid_costs(markets).items()
    },
)


async def cable_loss(call: Call, corridor: Corridor) -> Callable[[date], Fraction]:
    """The share of the power at mid-cable that is lost on the way to either end."""
    if (losses := corridor.rulebook.metering.losses) is None:
        return lambda _: Fraction(0)
    factors = await LOSS_FACTOR.history(call, corridor.interconnector)
    return lambda day: Fraction(factors.on(day)) * Fraction(losses.share_per_end) / 100


async def grid_costs(call: Call, corridor: Corridor, zone: str) -> Callable[[date], tuple[Fraction, Fraction]]:
    """The share lost in the zone's grid, and its charge in cents per MWh."""
    if zone not in corridor.rulebook.metering.grid_costs:
        return lambda _: (Fraction(0), Fraction(0))
    scope = f"{corridor.interconnector} {zone}"
    loss, charge = await GRID_LOSS.history(call, scope), await GRID_CHARGE.history(call, scope)
    return lambda day: (Fraction(loss.on(day)) / 100, Fraction(charge.on(day)))


async def announce_loss_factor(call: Call, change: FigureSet) -> None:
    """Refuse a new loss factor that gives too little notice; publish any other."""
    if change.name != LOSS_FACTOR.name:
        return
    rulebook = call.markets.interconnectors[change.scope].rulebook
    losses = rulebook.metering.losses
    assert losses is not None
    calendar = await working_days.calendar_of(rulebook)
    earliest = calendar.add_working_days(market_day(await call.now()), losses.notice_working_days)
    if change.valid_from < earliest:
        message = f"A loss factor needs {losses.notice_working_days} working days' notice: {earliest} at the earliest."
        raise refusal(ErrorCode.NOTICE_TOO_SHORT, message, "validFrom", rule=rulebook.cite(losses.clause))
    announcement = LossFactorAnnounced(
        audience=events.PUBLIC,
        subject=change.scope,
        valid_from=change.valid_from,
        percent=Decimal(change.value),
        message=f"From {change.valid_from} the loss factor of {change.scope} is {change.value}%.",
    )
    await events.append(call, announcement)

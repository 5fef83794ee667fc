"""What the rulebooks leave to the operator: dated figures and extra holidays."""

from collections.abc import Sequence
from datetime import date

from portal.api.platform.markets import Rulebook
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import OPERATOR, PUBLIC, about, extends, input_type, output_type, query
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.shapes import Payload, RequestInput
from portal.core import figures as dated
from portal.core import working_days
from portal.core.callers import Scope
from portal.core.models import FigureValue
from portal.core.platform import Call


@output_type
class DatedValue:
    """A value that holds until the next one does."""

    valid_from: date = about("The first market day.")
    value: str = about("In the unit that the figure's description names.")


@output_type
class Figure:
    """A figure that the operator sets, such as a tax rate or a loss factor."""

    name: str = about("For `setFigure`.")
    description: str = about("What it means, with its unit.")
    scope: str = about("The code of the rulebook, interconnector or corridor that it applies to.")
    default: str = about("The rulebook file's value, which holds before the first dated one.")
    values: list[DatedValue] = about("By date.")


@query(*OPERATOR)
async def figures(info: Info) -> list[Figure]:
    """Every figure that can be set, with its values."""
    rows = await FigureValue.all().order_by("valid_from")
    return [
        Figure(
            name=name,
            description=figure.description,
            scope=scope,
            default=default,
            values=[
                DatedValue(valid_from=row.valid_from, value=row.value)
                for row in rows
                if (row.name, row.scope) == (name, scope)
            ],
        )
        for name, figure in sorted(dated.FIGURES.items())
        for scope, default in figure.defaults(info.context.call.markets).items()
    ]


@input_type
class SetFigureInput(RequestInput):
    """A new value for a figure."""

    name: str = about("As `figures` lists it.")
    scope: str = about("As `figures` lists it.")
    valid_from: date = about("The first market day. What is already charged stays as it is.")
    value: str = about("In the unit that the figure's description names.")


@mutation(Scope.OPERATOR_MARKET, Scope.OPERATOR_FINANCE)
async def set_figure(call: Call, input: SetFigureInput) -> Payload:
    """Sets a figure from a day on."""
    await dated.set_figure(call, name=input.name, scope=input.scope, valid_from=input.valid_from, value=input.value)
    return Payload()


async def _added_holidays(_: Call, rulebooks: Sequence[str]) -> dict[str, set[date]]:
    return await working_days.added_holidays(rulebooks)


@extends(Rulebook, PUBLIC)
async def extra_holidays(root: Rulebook, info: Info) -> list[date]:
    """The days that the operator has declared no working days, beside the public holidays."""
    added = await info.context.load(_added_holidays, root.code) or set()
    return sorted(added | root.rules.working_days.extra_holidays)


@input_type
class SetHolidayInput(RequestInput):
    """One of the operator's own holidays."""

    rulebook: str = about("The rulebook's code.")
    day: date = about("A day in the future.")
    is_holiday: bool = about("False takes it back.", default=True)


@mutation(Scope.OPERATOR_MARKET)
async def set_holiday(call: Call, input: SetHolidayInput) -> Payload:
    """Declares a day no working day. Deadlines that are already announced stay."""
    await working_days.set_holiday(call, rulebook=input.rulebook, day=input.day, is_holiday=input.is_holiday)
    return Payload()

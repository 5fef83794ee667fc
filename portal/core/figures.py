"""Figures that a rulebook leaves to the operator. Each value holds from a market day until the next one does."""

from bisect import bisect_right
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any, Generic, TypeVar

from portal.core import events, locks, transactions
from portal.core.checks import clean_text
from portal.core.models import FigureValue
from portal.core.platform import Call
from portal.core.use_cases import use_case
from portal.rulebooks.markets import Markets
from portal.rules.money import to_cents
from portal.rules.numbers import parse_decimal
from portal.rules.refusals import ErrorCode, quoted, refusal

T = TypeVar("T")
FIGURES: dict[str, "Figure[Any]"] = {}


@dataclass(frozen=True, slots=True)
class Dated(Generic[T]):
    default: T
    days: tuple[date, ...]
    values: tuple[T, ...]

    def on(self, day: date) -> T:
        return (self.default, *self.values)[bisect_right(self.days, day)]


@dataclass(frozen=True, kw_only=True)
class Figure(Generic[T]):
    """Declaring one makes it known to `setFigure`. `parse` raises ValueError with what a value must be."""

    name: str
    description: str
    parse: Callable[[str], T]
    # For each scope that has the figure (a rulebook's, interconnector's or corridor's code), the rulebook's value.
    defaults: Callable[[Markets], Mapping[str, str]]

    def __post_init__(self) -> None:
        FIGURES[self.name] = self

    async def histories(self, call: Call, scopes: Collection[str]) -> dict[str, Dated[T]]:
        """In one statement at most."""
        rows: list[FigureValue] | None = None

        async def load(scope: str) -> Dated[T]:
            nonlocal rows
            if rows is None:
                rows = await FigureValue.filter(name=self.name, scope__in=scopes).order_by("valid_from")
            own = [row for row in rows if row.scope == scope]
            default = self.parse(self.defaults(call.markets)[scope])
            return Dated(default, tuple(row.valid_from for row in own), tuple(self.parse(row.value) for row in own))

        return {scope: await transactions.remembered((self.name, scope), partial(load, scope)) for scope in scopes}

    async def history(self, call: Call, scope: str) -> Dated[T]:
        return (await self.histories(call, [scope]))[scope]

    async def on(self, call: Call, scope: str, day: date) -> T:
        return (await self.history(call, scope)).on(day)


def decimal_between(lowest: int | str, highest: int | str) -> Callable[[str], Decimal]:
    def parse(text: str) -> Decimal:
        if not Decimal(lowest) <= (value := parse_decimal(text)) <= Decimal(highest):
            raise ValueError(f"It must be from {lowest} to {highest}.")
        return value

    return parse


def euros_as_cents(text: str) -> int:
    return to_cents(parse_decimal(text), "value")


@dataclass(frozen=True, kw_only=True)
class FigureSet(events.Event):
    kind = "figure.set"
    name: str
    scope: str
    valid_from: date
    value: str


@use_case("figures.set-figure")
async def set_figure(call: Call, *, name: str, scope: str, valid_from: date, value: str) -> FigureValue:
    if name not in FIGURES:
        message = f"There is no figure {quoted(name)}. Choose from {', '.join(sorted(FIGURES))}."
        raise refusal(ErrorCode.NOT_FOUND, message, "name")
    if scope not in (scopes := FIGURES[name].defaults(call.markets)):
        message = f"{name} is not set for {quoted(scope)}. Choose from {', '.join(scopes)}."
        raise refusal(ErrorCode.NOT_FOUND, message, "scope")
    value = clean_text(value, "value")
    try:
        FIGURES[name].parse(value)
    except ValueError as error:
        raise refusal(ErrorCode.INVALID, f"{quoted(value)} is no value for {name}. {error}", "value") from None
    await locks.named("figure", [name])
    row, _ = await FigureValue.update_or_create({"value": value}, name=name, scope=scope, valid_from=valid_from)
    transactions.forget((name, scope))
    await events.append(
        call,
        FigureSet(audience=events.OPERATORS, subject=scope, name=name, scope=scope, valid_from=valid_from, value=value),
    )
    return row

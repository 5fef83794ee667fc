"""Strict scalars. Strawberry's own take NaN, floats and times without an offset."""

import re
from collections.abc import Callable
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any, NewType, TypeVar

import strawberry
from graphql import FloatValueNode, GraphQLError, IntValueNode, StringValueNode, ValueNode
from strawberry.types.scalar import ScalarDefinition

from portal.rules.numbers import parse_decimal
from portal.rules.refusals import quoted

T = TypeVar("T")
IntList = NewType("IntList", list[int])
_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_INSTANT = re.compile(_DAY.pattern + r"[Tt ][0-9]{2}:[0-9]{2}(:[0-9]{2}(\.[0-9]+)?)?([Zz]|[+-][0-9]{2}:[0-9]{2})")
_YEARS = range(1971, 2200)


def _instant(text: str) -> datetime:
    if not _INSTANT.fullmatch(text):
        raise ValueError(f'{quoted(text)} is not a time with an offset, such as "2027-03-01T10:00:00+01:00".')
    _day(text[:10])
    return datetime.fromisoformat(text.upper()).astimezone(UTC)


def _day(text: str) -> date:
    if not _DAY.fullmatch(text):
        raise ValueError(f'{quoted(text)} is not a day such as "2027-03-01".')
    if int(text[:4]) not in _YEARS:
        raise ValueError(f"The year of {text} is not from {_YEARS[0]} to {_YEARS[-1]}.")
    return date.fromisoformat(text)


def text_scalar(
    name: str, description: str, parse: Callable[[str], T], serialize: Callable[[T], str]
) -> ScalarDefinition:
    def parse_value(value: Any) -> T:
        if type(value) not in (str, int):
            raise GraphQLError(f"A {name} must be sent as a string, not as a JSON {type(value).__name__}.")
        try:
            return parse(str(value))
        except ValueError as error:
            raise GraphQLError(str(error)) from None

    def parse_literal(node: ValueNode, _: object = None) -> T:
        # A number's own digits are used, so that it never passes through a float.
        if not isinstance(node, StringValueNode | IntValueNode | FloatValueNode):
            raise GraphQLError(f"A {name} must be written as a string.", node)
        try:
            return parse(node.value)
        except ValueError as error:
            raise GraphQLError(str(error), node) from None

    return strawberry.scalar(
        name=name, description=description, parse_value=parse_value, parse_literal=parse_literal, serialize=serialize
    )


def _integers(value: Any) -> IntList:
    if type(value) is not list or not set(map(type, value)) <= {int}:
        raise GraphQLError("An IntList must be a list of whole numbers.")
    if value and not -(2**31) <= min(value) <= max(value) < 2**31:
        raise GraphQLError("An IntList holds numbers of at most 32 bits.")
    return IntList(value)


SCALARS: dict[object, ScalarDefinition] = {
    datetime: text_scalar(
        "DateTime",
        "An instant in RFC 3339. Input needs an offset; output is in UTC.",
        _instant,
        lambda instant: instant.astimezone(UTC).isoformat(),
    ),
    IntList: strawberry.scalar(
        name="IntList",
        description="A list of 32-bit whole numbers, such as [1, 2, 3]. The server reads it faster than `[Int!]`.",
        parse_value=_integers,
    ),
    date: text_scalar("Date", "A day in market time (CET or CEST), as YYYY-MM-DD.", _day, date.isoformat),
    Decimal: text_scalar(
        "Decimal", 'An exact decimal number in a string, such as "12.50".', parse_decimal, lambda value: f"{value:f}"
    ),
}

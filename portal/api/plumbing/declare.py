"""How a feature declares its part of the schema. Docstrings become descriptions, and each field names its readers."""

import dataclasses
from collections.abc import Callable
from enum import Enum
from typing import Any, TypeVar, dataclass_transform

import strawberry
from strawberry.permission import BasePermission
from strawberry.types.field import StrawberryField

from portal.api.plumbing.context import Info
from portal.api.plumbing.strawberry_internals import add_field
from portal.core.callers import OPERATOR_SCOPES, Scope

T = TypeVar("T")
Resolver = Callable[..., Any]


class Open(Enum):
    PUBLIC = "the same for everybody"
    PER_CALLER = "open to all, but the answer depends on who asks"


PUBLIC, PER_CALLER = Open.PUBLIC, Open.PER_CALLER
OPERATOR = tuple(sorted(OPERATOR_SCOPES))
FIRM_OR_OPERATOR = (Scope.VIEW, *OPERATOR)
Access = Scope | Open

ROOT_FIELDS: dict[str, list[StrawberryField]] = {"Query": [], "Mutation": [], "Subscription": []}


def about(description: str, *, default: Any = dataclasses.MISSING, **options: Any) -> Any:
    """A plain field, which whoever reached its object may read."""
    return strawberry.field(description=description, default=default, **options)


def argument(description: str, *, name: str | None = None) -> Any:
    return strawberry.argument(description=description, name=name)


def description_of(thing: object) -> str:
    return " ".join((thing.__doc__ or "").split())


@dataclass_transform(kw_only_default=True, field_specifiers=(about,))
def output_type(cls: type[T]) -> type[T]:
    return strawberry.type(cls, description=description_of(cls))


@dataclass_transform(kw_only_default=True, field_specifiers=(about,))
def input_type(cls: type[T]) -> type[T]:
    return strawberry.input(cls, description=description_of(cls))


def scopes_in(access: tuple[Access, ...]) -> tuple[Scope, ...]:
    return tuple(each for each in access if isinstance(each, Scope))


def guarded_field(
    resolver: Resolver, access: tuple[Access, ...], *, checked: bool = True, **options: Any
) -> StrawberryField:
    if not access:
        raise TypeError(f"{resolver.__name__} must name who may use it")
    scopes = scopes_in(access)

    class Allowed(BasePermission):
        def has_permission(self, source: Any, info: Info, **_: Any) -> bool:
            info.context.caller.require(*scopes)
            return True

    needs = f" Needs the scope {' or '.join(f'`{scope}`' for scope in scopes)}." if scopes else ""
    made: StrawberryField = strawberry.field(
        resolver=resolver,
        description=description_of(resolver) and description_of(resolver) + needs,
        permission_classes=[Allowed] if checked else [],
        metadata={"access": access},
        **options,
    )
    return made


def field(*access: Access) -> Callable[[Resolver], Any]:
    """A computed field of a type. Any one of the scopes is enough."""
    return lambda resolver: guarded_field(resolver, access, checked=bool(scopes_in(access)))


def extends(owner: type, *access: Access) -> Callable[[Resolver], None]:
    """Adds a field to another feature's type. The resolver's first parameter is `root`, the object."""
    return lambda resolver: add_field(owner, field(*access)(resolver))


def query(*access: Access) -> Callable[[Resolver], None]:
    return lambda resolver: ROOT_FIELDS["Query"].append(guarded_field(resolver, access))


def subscription(*access: Access) -> Callable[[Resolver], None]:
    return lambda resolver: ROOT_FIELDS["Subscription"].append(guarded_field(resolver, access, is_subscription=True))

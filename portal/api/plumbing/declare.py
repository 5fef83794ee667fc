"""How a feature declares its part of the schema. Docstrings become descriptions, and each field names its readers."""

import dataclasses
import inspect
from collections.abc import Awaitable, Callable
from enum import Enum
from typing import Annotated, Any, TypeVar, dataclass_transform, get_type_hints

import strawberry
from strawberry.permission import BasePermission
from strawberry.types.field import StrawberryField

from portal.api.plumbing.context import Info
from portal.core import runner
from portal.core.callers import OPERATOR_SCOPES, Scope
from portal.core.platform import Call
from portal.participants.access import authorise
from portal.rules.refusals import Refused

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


def _described(thing: object) -> str:
    return " ".join((thing.__doc__ or "").split())


@dataclass_transform(kw_only_default=True, field_specifiers=(about,))
def output_type(cls: type[T]) -> type[T]:
    return strawberry.type(cls, description=_described(cls))


@dataclass_transform(kw_only_default=True, field_specifiers=(about,))
def input_type(cls: type[T]) -> type[T]:
    return strawberry.input(cls, description=_described(cls))


def scopes_in(access: tuple[Access, ...]) -> tuple[Scope, ...]:
    return tuple(each for each in access if isinstance(each, Scope))


def _field(resolver: Resolver, access: tuple[Access, ...], *, checked: bool = True, **options: Any) -> StrawberryField:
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
        description=_described(resolver) and _described(resolver) + needs,
        permission_classes=[Allowed] if checked else [],
        metadata={"access": access},
        **options,
    )
    return made


def field(*access: Access) -> Callable[[Resolver], Any]:
    """A computed field of a type. Any one of the scopes is enough."""
    return lambda resolver: _field(resolver, access, checked=bool(scopes_in(access)))


def extends(owner: type, *access: Access) -> Callable[[Resolver], None]:
    """Adds a field to another feature's type. The resolver's first parameter is `root`, the object."""

    def add(resolver: Resolver) -> None:
        added = field(*access)(resolver)
        added.origin = owner
        owner.__strawberry_definition__.fields.append(added)  # type: ignore[attr-defined]

    return add


def query(*access: Access) -> Callable[[Resolver], None]:
    return lambda resolver: ROOT_FIELDS["Query"].append(_field(resolver, access))


def subscription(*access: Access) -> Callable[[Resolver], None]:
    return lambda resolver: ROOT_FIELDS["Subscription"].append(_field(resolver, access, is_subscription=True))


def mutation(*access: Access) -> Callable[[Callable[[Call, Any], Awaitable[Any]]], None]:
    """Authorises the caller, passes on `requestId` and `onBehalfOf`, and turns a refusal into the payload's errors."""

    def add(translate: Callable[[Call, Any], Awaitable[Any]]) -> None:
        hints = get_type_hints(translate)
        payload = hints["return"]

        async def resolve(info: Info, input: Any) -> Any:
            try:
                call = await authorise(
                    dataclasses.replace(info.context.call, request_id=getattr(input, "request_id", None)),
                    *scopes_in(access),
                    on_behalf_of=getattr(input, "on_behalf_of", None),
                )
                outcome = await translate(call, input)
            except Refused as refused:
                return payload.refused(refused)
            await runner.catch_up(call.platform)
            info.context.forget_loaded()
            return outcome

        resolve.__name__, resolve.__doc__ = translate.__name__, inspect.getdoc(translate)
        resolve.__annotations__ |= {"input": _described_input(hints["input"]), "return": payload}
        ROOT_FIELDS["Mutation"].append(_field(resolve, access, checked=False))

    return add


def _described_input(kind: type) -> Any:
    return Annotated[kind, argument("What to do.")]

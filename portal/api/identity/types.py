"""Users and clients, as they and their administrators see them."""

from enum import StrEnum
from typing import Annotated, Self, TypeVar

from strawberry import ID
from tortoise.queryset import QuerySet

from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import PER_CALLER, about, argument, output_type, query
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.core.callers import Scope
from portal.identity import models
from portal.participants.access import readable_firm

A = TypeVar("A", bound=models.Account)
ADMINISTRATORS = (Scope.ADMINISTER, Scope.OPERATOR_ADMINISTER)
_BY_NAME = ("name", "uid")
OfFirm = Annotated[str | None, argument("Operators name a firm. Without one they get their own and the TSOs'.")]


class UserStatus(StrEnum):
    """Whether a person can sign in."""

    INVITED = "INVITED"
    ACTIVE = "ACTIVE"
    REMOVED = "REMOVED"


@output_type
class User:
    """A person who works for a firm, for a TSO or for the operator."""

    id: ID = about("Also the `actor` of what the person does.")
    name: str = about("The person's name.")
    email: str = about("The login, in lower case.")
    eic: str | None = about("The firm, if the person works for one.")
    zone: str | None = about("The zone, if the person works for its TSO.")
    roles: list[Scope] = about("The most that the person's tokens allow.")
    status: UserStatus = about("Whether the person can sign in.")
    uses_totp: bool = about("Whether signing in takes an authenticator's code.")

    @classmethod
    def of(cls, row: models.User) -> Self:
        return cls(
            id=ID(row.uid),
            name=row.name,
            email=row.email,
            eic=row.eic,
            zone=row.zone,
            roles=sorted(row.scope_set),
            status=UserStatus.REMOVED if row.removed else UserStatus.ACTIVE if row.login else UserStatus.INVITED,
            uses_totp=row.uses_totp,
        )


@output_type
class Client:
    """An OAuth client: a machine that acts by itself, or an application that people sign in to."""

    id: ID = about("The `client_id`, and the `actor` of what a machine does.")
    name: str = about("Shown on the login page of an application.")
    eic: str | None = about("The firm, if it belongs to one.")
    zone: str | None = about("The zone, if it belongs to its TSO.")
    scopes: list[Scope] = about("The most that its tokens allow.")
    redirect_uris: list[str] = about("Where an application takes people back. Empty for a machine.")
    public: bool = about("Whether it has no secret.")
    revoked: bool = about("Whether it is out of use for good.")

    @classmethod
    def of(cls, row: models.Client) -> Self:
        return cls(
            id=ID(row.uid),
            name=row.name,
            eic=row.eic,
            zone=row.zone,
            scopes=sorted(row.scope_set),
            redirect_uris=row.redirect_uris.split(),
            public=row.secret_hash is None,
            revoked=row.removed,
        )


@output_type
class Me:
    """Whose token this is."""

    id: ID = about("The user's or the client's id.")
    name: str = about("The user's or the client's name.")
    eic: str | None = about("The firm, if the caller belongs to one.")
    zone: str | None = about("The zone, if the caller belongs to its TSO.")
    scopes: list[Scope] = about("What this token allows.")
    user: User | None = about("Null for a machine.")


@query(PER_CALLER)
async def me(info: Info) -> Me | None:
    """The caller; null without a token."""
    caller = info.context.caller
    if not caller.scopes:
        return None
    user = await models.User.get_or_none(uid=caller.actor)
    account = user or await models.Client.get(uid=caller.actor)
    return Me(
        id=ID(caller.actor),
        name=account.name,
        eic=caller.eic,
        zone=caller.zone,
        scopes=sorted(caller.scopes),
        user=User.of(user) if user else None,
    )


@query(*ADMINISTRATORS, Scope.OPERATOR_AUDIT)
async def users(info: Info, eic: OfFirm = None, first: First = None, after: After = None) -> Connection[User]:
    """The people of the caller's organisation, with those invited and those removed."""
    return await paginate(info, _readable(info, models.User, eic), User.of, first=first, after=after, order=_BY_NAME)


@query(*ADMINISTRATORS, Scope.OPERATOR_AUDIT)
async def clients(info: Info, eic: OfFirm = None, first: First = None, after: After = None) -> Connection[Client]:
    """The OAuth clients of the caller's organisation, with those revoked."""
    rows = _readable(info, models.Client, eic)
    return await paginate(info, rows, Client.of, first=first, after=after, order=_BY_NAME)


def _readable(info: Info, model: type[A], eic: str | None) -> QuerySet[A]:
    caller = info.context.caller
    return model.filter(eic=None if caller.is_operator and eic is None else readable_firm(caller, eic))

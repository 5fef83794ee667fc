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
OfFirm = Annotated[
    str | None,
    argument(
        "For an operator: the EIC of the firm to list. Omitted, a firm gets its own, and an operator its own and the "
        "TSOs'."
    ),
]


class UserStatus(StrEnum):
    """Whether a person can sign in."""

    INVITED = "INVITED"
    """The person has been invited, and cannot sign in until they accept."""
    ACTIVE = "ACTIVE"
    """The person has accepted the invitation and can sign in."""
    REMOVED = "REMOVED"
    """The person was removed, or their invitation withdrawn, and cannot sign in."""


@output_type
class User:
    """A person who works for a firm, for a TSO or for the operator."""

    id: ID = about("The user's id, which is also the `actor` of the events that they cause.")
    name: str = about("The person's name.")
    email: str = about("The person's e-mail address in lower case, which is their login.")
    eic: str | None = about(
        "The EIC of the firm that the person works for. Null if they work for a TSO or the operator."
    )
    zone: str | None = about(
        "The code of the bidding zone whose TSO the person works for. Null if they work for a firm or the operator."
    )
    roles: list[Scope] = about("The person's roles, which are the most that their tokens allow.")
    status: UserStatus = about("Whether the person can sign in.")
    uses_totp: bool = about("Whether the person needs a code from an authenticator app to sign in.")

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

    id: ID = about("The OAuth `client_id`. For a machine it is also the `actor` of the events that it causes.")
    name: str = about("The client's name, which an application shows on its login page.")
    eic: str | None = about(
        "The EIC of the firm that the client belongs to. Null if it belongs to a TSO or the operator."
    )
    zone: str | None = about(
        "The code of the bidding zone whose TSO the client belongs to. Null if it belongs to a firm or the operator."
    )
    scopes: list[Scope] = about("The most that the client's tokens allow.")
    redirect_uris: list[str] = about(
        "The URIs to which an application may take people back after signing in. Empty for a machine."
    )
    public: bool = about("Whether the client is a public application, which has no secret.")
    revoked: bool = about("Whether the client has been revoked, and is out of use for good.")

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
    """The user or machine client whose token made the request."""

    id: ID = about("The id of the user or machine client that is calling.")
    name: str = about("The name of the user or machine client that is calling.")
    eic: str | None = about("The EIC of the caller's firm. Null if the caller belongs to a TSO or the operator.")
    zone: str | None = about(
        "The code of the bidding zone whose TSO the caller belongs to. Null if it belongs to a firm or the operator."
    )
    scopes: list[Scope] = about("The scopes of the token that made the request.")
    user: User | None = about("The person who is calling. Null for a machine client.")


@query(PER_CALLER)
async def me(info: Info) -> Me | None:
    """The user or machine client whose token made the request. Null without a token."""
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
    """The people of the caller's organisation, by name, including those who are invited or removed."""
    return await paginate(info, _readable(info, models.User, eic), User.of, first=first, after=after, order=_BY_NAME)


@query(*ADMINISTRATORS, Scope.OPERATOR_AUDIT)
async def clients(info: Info, eic: OfFirm = None, first: First = None, after: After = None) -> Connection[Client]:
    """The OAuth clients of the caller's organisation, by name, including those that are revoked."""
    rows = _readable(info, models.Client, eic)
    return await paginate(info, rows, Client.of, first=first, after=after, order=_BY_NAME)


def _readable(info: Info, model: type[A], eic: str | None) -> QuerySet[A]:
    caller = info.context.caller
    return model.filter(eic=None if caller.is_operator and eic is None else readable_firm(caller, eic))

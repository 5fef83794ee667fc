"""Who is asking: an actor, the firm that it acts for, and scopes."""

from dataclasses import dataclass
from enum import StrEnum

from portal.rules.refusals import ErrorCode, refusal


class Scope(StrEnum):
    """What a token allows. A person's roles and a machine's scopes are the same things."""

    VIEW = "view"
    BID = "bid"
    TRANSFER = "transfer"
    NOMINATE = "nominate"
    FINANCE = "finance"
    ADMINISTER = "administer"
    OPERATOR_AUDIT = "operator:audit"
    OPERATOR_MARKET = "operator:market"
    OPERATOR_FINANCE = "operator:finance"
    OPERATOR_ADMINISTER = "operator:administer"
    TSO = "tso"


OPERATOR_SCOPES = frozenset(scope for scope in Scope if scope.startswith("operator:"))
FIRM_SCOPES = frozenset(Scope) - OPERATOR_SCOPES - {Scope.TSO}


@dataclass(frozen=True, slots=True)
class Caller:
    actor: str
    eic: str | None = None
    scopes: frozenset[Scope] = frozenset()
    # The bidding zone whose TSO the caller works for.
    zone: str | None = None
    # Why the token that was sent counts for nothing.
    fault: str | None = None

    @property
    def is_operator(self) -> bool:
        return not self.scopes.isdisjoint(OPERATOR_SCOPES)

    @property
    def firm(self) -> str:
        """The EIC that the caller acts for."""
        if self.eic is None:
            raise refusal(ErrorCode.FORBIDDEN, self.fault or "This needs a participant's token.")
        return self.eic

    def require(self, *any_of: Scope) -> None:
        """Refuse a token that is at fault, or that has none of the scopes if any are named."""
        if self.fault:
            raise refusal(ErrorCode.FORBIDDEN, self.fault)
        if any_of and self.scopes.isdisjoint(any_of):
            cause = "the token has only " + ", ".join(sorted(self.scopes)) if self.scopes else "no token was sent"
            raise refusal(ErrorCode.FORBIDDEN, f"This needs the scope {' or '.join(sorted(any_of))}, but {cause}.")


NOBODY = Caller("nobody")
SYSTEM = Caller("system")

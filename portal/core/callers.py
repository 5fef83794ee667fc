"""Who is asking: an actor, the firm that it acts for, and scopes."""

from dataclasses import dataclass
from enum import StrEnum

from portal.rules.refusals import ErrorCode, refusal


class Scope(StrEnum):
    """What a token allows. A person's roles and a machine's scopes are the same things."""

    VIEW = "view"
    """Reads the firm's own data and events. No other scope of a firm implies it."""
    BID = "bid"
    """Submits the firm's bids, sets its default bids and bid limits, and contests results."""
    TRANSFER = "transfer"
    """Transfers and returns the firm's rights, and posts on the notice board."""
    NOMINATE = "nominate"
    """Nominates the firm's rights, or those of a firm whose nomination agent it is."""
    FINANCE = "finance"
    """Manages the firm's collateral, bank details and way of paying, and disputes its invoices."""
    ADMINISTER = "administer"
    """Manages the firm's standing data, admissions, mandates, users, clients and webhooks."""
    OPERATOR_AUDIT = "operator:audit"
    """Reads every firm's business, as each operator scope does, but not sealed bids or the credit that they reserve."""
    OPERATOR_MARKET = "operator:market"
    """Runs auctions, admissions, nomination gates and curtailments for the operator."""
    OPERATOR_FINANCE = "operator:finance"
    """Runs collateral, invoices and payments for the operator."""
    OPERATOR_ADMINISTER = "operator:administer"
    """Manages the operator's users, clients and webhooks, and the users and clients of TSOs."""
    TSO = "tso"
    """Reads the schedules and metered volumes of one zone, for its transmission system operator."""


OPERATOR_SCOPES = frozenset(scope for scope in Scope if scope.startswith("operator:"))
# What is done with these has a deadline.
SUBMITTING_SCOPES = frozenset([Scope.BID, Scope.TRANSFER, Scope.NOMINATE])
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

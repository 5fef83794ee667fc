"""Who may act for a firm, and who may read it. GraphQL and every other route ask here."""

from dataclasses import replace

from portal.core.callers import Caller, Scope
from portal.core.platform import Call
from portal.participants.models import Participant
from portal.rules.refusals import ErrorCode, quoted, refusal

# What an operator may enter for a firm that cannot do so itself.
_ENTERED_BY_OPERATORS = frozenset({Scope.BID, Scope.TRANSFER, Scope.NOMINATE})


async def authorise(call: Call, *any_of: Scope, on_behalf_of: str | None = None) -> Call:
    """The call as a use case gets it: its caller has one of the scopes, and `caller.eic` is the firm acted for."""
    caller = call.caller
    if on_behalf_of is None or on_behalf_of == caller.eic:
        caller.require(*any_of)
        return call
    caller.require(Scope.OPERATOR_MARKET)
    if _ENTERED_BY_OPERATORS.isdisjoint(any_of):
        raise refusal(ErrorCode.FORBIDDEN, "This cannot be done on behalf of another firm.", "onBehalfOf")
    if not await Participant.exists(eic=on_behalf_of):
        raise refusal(ErrorCode.NOT_FOUND, f"There is no participant {quoted(on_behalf_of)}.", "onBehalfOf")
    return replace(call, caller=replace(caller, eic=on_behalf_of))


def readable_firm(caller: Caller, eic: str | None) -> str:
    """The firm whose private data is asked for: the caller's own or, for an operator, the one named."""
    if caller.is_operator:
        if eic is None:
            raise refusal(ErrorCode.INVALID, "An operator must name the participant.", "eic")
        return eic
    if eic not in (None, caller.firm):
        raise refusal(ErrorCode.FORBIDDEN, "A firm can read only its own data.", "eic")
    return caller.firm

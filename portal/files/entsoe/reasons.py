"""Why a document is accepted or rejected, in the codes of ENTSO-E's list."""

from dataclasses import dataclass
from enum import StrEnum

from portal.rules.refusals import ErrorCode, Problem


class Code(StrEnum):
    ACCEPTED = "A01"
    REJECTED = "A02"
    WRONG_INTERVAL = "A04"
    NO_CONTRACT = "A05"
    SCHEDULE_ACCEPTED = "A06"
    SCHEDULE_PARTLY_ACCEPTED = "A07"
    OVER_CREDIT_LIMIT = "A10"
    SERIES_REJECTED = "A20"
    WRONG_PARTY = "A22"
    WRONG_AREA = "A23"
    OVER_CAPACITY = "A27"
    WRONG_RESOLUTION = "A41"
    WRONG_QUANTITY = "A42"
    SIGNED_QUANTITY = "A46"
    WRONG_POSITION = "A49"
    VERSION_CONFLICT = "A51"
    SERIES_ID_CONFLICT = "A55"
    GATE_CLOSED = "A57"
    LOCAL_RULES = "A59"
    WRONG_CURRENCY = "A61"
    WRONG_BUSINESS_TYPE = "A62"
    MISSING = "A69"
    WRONG_AGREEMENT = "A76"
    WRONG_SENDER = "A78"
    WRONG_PROCESS = "A79"
    CONFIRMED_UNCHANGED = "A85"
    CONFIRMED_CHANGED = "A86"
    CANNOT_PROCESS = "A94"
    INFORMATION = "A95"
    AUCTION_CANCELLED = "A99"
    NO_BIDS = "B07"


_FOR_REFUSAL = {
    ErrorCode.FORBIDDEN: Code.WRONG_SENDER,
    ErrorCode.NOT_ADMITTED: Code.NO_CONTRACT,
    ErrorCode.SUSPENDED: Code.NO_CONTRACT,
    ErrorCode.GATE_CLOSED: Code.GATE_CLOSED,
    ErrorCode.CONFLICT: Code.VERSION_CONFLICT,
    ErrorCode.INSUFFICIENT_COLLATERAL: Code.OVER_CREDIT_LIMIT,
    ErrorCode.INSUFFICIENT_RIGHTS: Code.OVER_CAPACITY,
    ErrorCode.EXCEEDS_OFFERED_CAPACITY: Code.OVER_CAPACITY,
    ErrorCode.NOT_FOUND: Code.WRONG_AGREEMENT,
    ErrorCode.LIMIT_EXCEEDED: Code.CANNOT_PROCESS,
    ErrorCode.UNAVAILABLE: Code.CANNOT_PROCESS,
}


@dataclass(frozen=True, slots=True)
class Reason:
    code: Code
    text: str
    series: str | None = None

    @staticmethod
    def of(problem: Problem, *, series: str | None = None) -> "Reason":
        """A use case's refusal. Its own code and clause go in the text."""
        text = f"{problem.code}: {problem.message}" + (f" ({problem.rule})" if problem.rule else "")
        return Reason(_FOR_REFUSAL.get(problem.code, Code.LOCAL_RULES), text, series)


class Rejected(Exception):
    """The document is rejected whole."""

    def __init__(self, *reasons: Reason) -> None:
        super().__init__(" ".join(reason.text for reason in reasons))
        self.reasons = reasons


def rejection(code: Code, text: str) -> Rejected:
    return Rejected(Reason(code, text))

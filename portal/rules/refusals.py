"""How the portal says no: a stable code, the field at fault, the clause and a message with the numbers."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum


class ErrorCode(StrEnum):
    """The cause of a refusal or a warning. Later versions may add values."""

    INVALID = "INVALID"
    NOT_FOUND = "NOT_FOUND"
    FORBIDDEN = "FORBIDDEN"
    CONFLICT = "CONFLICT"
    DUPLICATE = "DUPLICATE"
    WRONG_STATE = "WRONG_STATE"
    NOT_ALLOWED_BY_RULEBOOK = "NOT_ALLOWED_BY_RULEBOOK"
    NOTICE_TOO_SHORT = "NOTICE_TOO_SHORT"
    GATE_CLOSED = "GATE_CLOSED"
    NOT_ADMITTED = "NOT_ADMITTED"
    SUSPENDED = "SUSPENDED"
    TOO_MANY_BIDS = "TOO_MANY_BIDS"
    DUPLICATE_PRICE = "DUPLICATE_PRICE"
    EXCEEDS_OFFERED_CAPACITY = "EXCEEDS_OFFERED_CAPACITY"
    EXCEEDS_OWN_LIMIT = "EXCEEDS_OWN_LIMIT"
    WITHDRAWAL_NOT_ALLOWED = "WITHDRAWAL_NOT_ALLOWED"
    INSUFFICIENT_COLLATERAL = "INSUFFICIENT_COLLATERAL"
    UNACCEPTABLE_COLLATERAL = "UNACCEPTABLE_COLLATERAL"
    INSUFFICIENT_RIGHTS = "INSUFFICIENT_RIGHTS"
    LIMIT_EXCEEDED = "LIMIT_EXCEEDED"
    UNAVAILABLE = "UNAVAILABLE"


@dataclass(frozen=True, slots=True)
class Problem:
    """One thing that is wrong. `field` is a path within the input, such as ("bids", "3", "price")."""

    code: ErrorCode
    message: str
    field: tuple[str, ...] = ()
    rule: str | None = None


class Refused(Exception):
    """The action was not done and nothing changed."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(" ".join(problem.message for problem in problems))
        self.problems = problems


def refusal(code: ErrorCode, message: str, *field: str | int, rule: str | None = None) -> Refused:
    return Refused(Problem(code, message, tuple(str(part) for part in field), rule))


def refuse_if_any(problems: Iterable[Problem]) -> None:
    if found := tuple(problems):
        raise Refused(*found)


def quoted(text: str, *, longest: int = 60) -> str:
    """A user's text as a message repeats it: short, and with control characters spelled out."""
    return repr(text if len(text) <= longest else text[:longest] + "…")

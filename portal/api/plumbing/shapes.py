"""The inputs and outputs that all features share."""

from collections.abc import Iterable
from datetime import datetime
from typing import Self

from strawberry import ID

from portal.api.plumbing.declare import about, input_type, output_type
from portal.rules import profiles
from portal.rules.refusals import ErrorCode, Problem, Refused


@output_type
class UserError:
    """A refusal or a warning that the caller can act on."""

    code: ErrorCode = about("Stable, for programs.")
    message: str = about("For people, with the figures.")
    field: list[str] | None = about("The path to the value at fault within the input. Lists count from 0.")
    rule: str | None = about("The rulebook and its clause, where one applies.")

    @classmethod
    def all_of(cls, problems: Iterable[Problem]) -> list[Self]:
        return [
            cls(code=each.code, message=each.message, field=list(each.field) or None, rule=each.rule)
            for each in problems
        ]


@output_type
class Payload:
    """The outcome of a mutation that returns nothing else."""

    errors: list[UserError] = about("Why nothing was done. Empty on success.", default_factory=list)

    @classmethod
    def refused(cls, refused: Refused) -> Self:
        return cls(errors=UserError.all_of(refused.problems))


@input_type
class RequestInput:
    """The base of every mutation's input."""

    request_id: str | None = about(
        "Your own id for this request. Sent again with the same input, it returns the first outcome.", default=None
    )


@input_type
class DelegableInput(RequestInput):
    """The base of what an operator, a proxy or an agent may do for a firm."""

    on_behalf_of: str | None = about("The EIC of the firm that an operator, proxy or agent acts for.", default=None)


@input_type
class ByIdInput(DelegableInput):
    """Names the one thing to act on."""

    id: ID = about("Its id.")


@output_type
class Receipt:
    """Proof that a submission is durably stored and counts."""

    id: ID = about("Unique among receipts.")
    registered_at: datetime = about("When it was registered, by the platform's clock.")
    version: int = about("Counts the firm's submissions for the same thing, from 1.")
    digest: str = about("A salted SHA-256 of what was submitted.")


@output_type
class Block:
    """Constant power from `start` up to `end`. Lists of blocks are sorted, merged where equal, and without zeros."""

    start: datetime = about("Included.")
    end: datetime = about("Excluded.")
    mw: int = about("Whole MW.")

    @classmethod
    def all_of(cls, profile: profiles.Profile) -> list[Self]:
        return [cls(start=block.start, end=block.end, mw=block.mw) for block in profile.blocks]


@input_type
class BlockInput:
    """Constant power from `start` up to `end`."""

    start: datetime = about("Included.")
    end: datetime = about("Excluded.")
    mw: int = about("Whole MW; 0 means 0.")


def domain_blocks(inputs: Iterable[BlockInput] | None) -> tuple[profiles.Block, ...]:
    return tuple(profiles.Block(each.start, each.end, each.mw) for each in inputs or ())

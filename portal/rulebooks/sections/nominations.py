"""Rights documents, nomination gates, and what becomes of rights that are not nominated."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from portal.rulebooks.values import Section, anchored
from portal.rules.moments import Moment
from portal.rules.periods import Timeframe

# `delivery` is 00:00 of the delivery day, `start` the beginning of a gate's first period.
FromDelivery = Annotated[Moment, anchored("delivery")]
FromStart = Annotated[Moment, anchored("delivery", "start")]


class GateEntry(Section):
    """A window for nominating from `start` to the end of its round. It opens once the gate before it has closed."""

    start: FromDelivery | None = None
    """Left out, the round's own start."""
    opens: FromStart
    closes: FromStart
    every_minutes: int | None = Field(default=None, ge=15)
    """Repeats the gate, in elapsed time, with `start` that much later each time."""
    skipped_on_short_day: bool = False
    """Not held on the day when the clocks go forward."""
    closes_after_late_results: FromDelivery | None = None
    """Replaces `closes` when an auction publishes its results after the gate has opened."""


class RoundEntry(Section):
    """One rights document and the gates at which it is nominated. What is left after the last gate is unused."""

    interconnectors: tuple[str, ...] = ()
    """Left out, all of the rulebook's."""
    start: FromDelivery = Moment.parse("delivery")
    end: FromDelivery = Moment.parse("delivery 24:00")
    documents: tuple[FromDelivery, ...] = Field(min_length=1)
    """When the document is issued; each further time issues a new version."""
    gates: tuple[GateEntry, ...] = Field(min_length=1)


class NominationClauses(Section):
    gate: str
    """Nominations come only while a gate is open."""
    limit: str
    """A nomination stays within the rights document."""
    firmness: str | None = None
    """Nominations of an earlier gate may not be changed."""


class TimeframeNominations(Section):
    rounds: tuple[RoundEntry, ...] = Field(min_length=1)
    document_with_results: bool = False
    """The document goes out as soon as an auction's results do, if that is before its time."""
    agent_notice_minutes: int = Field(default=0, ge=0)
    """A document names only the agents appointed at least this long before it."""
    renomination: Literal["free", "increase-only", "free-until-curtailed"] = "free"
    """What a later gate may do to the nominations of an earlier one."""
    cancelled_gate: Literal["rights-are-lost", "rights-are-unused"] = "rights-are-lost"
    """Lost rights are for the curtailment section to compensate; unused ones are sold on like any other."""
    clauses: NominationClauses


class UiosiRules(Section):
    """Unused long-term rights that an explicit day-ahead auction offered earn its price.

    Those that no auction offered are compensated under the curtailment section.
    """

    clause: str
    coupling_clause: str | None = None
    """Where markets are coupled, unused rights earn the positive spread after losses under this clause."""
    cancelled_gate_clause: str | None = None
    """Named instead when the rights went unused because their gate was cancelled."""
    settles: FromDelivery
    """When a day is paid for if no explicit auction has decided it by then."""


class NominationRules(Section):
    long_term: TimeframeNominations | None = None
    day_ahead: TimeframeNominations | None = None
    intraday: TimeframeNominations | None = None
    default_nominations: bool = False
    """A holder may have its whole document nominated whenever a gate opens."""
    matching_clause: str | None = None
    """Under it each TSO takes nominations of its own, and the lower of the two stands."""
    empty_documents: bool = False
    """A bidder that won nothing gets a document too."""
    warning_minutes: int = Field(default=30, ge=1)
    """How long before a gate closes the holders of rights that are not nominated are warned."""
    uiosi: UiosiRules | None = None
    """Left out, unused long-term rights are lost like the others."""

    @model_validator(mode="after")
    def _uiosi_has_rights(self) -> Self:
        gates = [gate for each in self.long_term.rounds for gate in each.gates] if self.long_term else []
        if self.uiosi and (len(gates) != 1 or gates[0].every_minutes or gates[0].skipped_on_short_day):
            raise ValueError("uiosi needs a long_term table with one gate a day")
        return self

    def of(self, timeframe: Timeframe) -> TimeframeNominations | None:
        return {
            Timeframe.LONG_TERM: self.long_term,
            Timeframe.DAY_AHEAD: self.day_ahead,
            Timeframe.INTRADAY: self.intraday,
        }[timeframe]

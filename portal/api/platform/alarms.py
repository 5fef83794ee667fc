"""What needs a person now."""

from datetime import datetime

from portal.alarms import watching
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import about, input_type, output_type, query
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.shapes import Payload, RequestInput
from portal.core.callers import OPERATOR_SCOPES, Scope
from portal.core.platform import Call
from portal.wiring.alarms import ALARMS, acknowledge


@output_type
class Alarm:
    """Something that is wrong now and needs one of the operator's people."""

    kind: str = about("The kind of alarm, such as `parked-step`.")
    subject: str = about("What the alarm is about, such as a corridor. No other alarm of its kind has this subject.")
    message: str = about("What is wrong, and what to do about it.")
    raised_at: datetime | None = about(
        "When the operators were told of the alarm or, if that was sooner, acknowledged it. Null until then."
    )
    acknowledged_by: str | None = about("The person or client that has taken the alarm on. Null if none has.")
    ends_when_acknowledged: bool = about(
        "Whether `acknowledgeAlarm` takes the alarm off the list. Otherwise it stands until its cause has gone."
    )


@query(*sorted(OPERATOR_SCOPES))
async def alarms(info: Info) -> list[Alarm]:
    """The alarms that stand at this moment, by kind and subject."""
    return [
        Alarm(
            kind=each.kind.name,
            subject=each.subject,
            message=each.message,
            raised_at=each.raised_at,
            acknowledged_by=each.acknowledged_by,
            ends_when_acknowledged=each.kind.ends_when_acknowledged,
        )
        for each in await watching.findings(info.context.call, ALARMS)
    ]


@input_type
class AcknowledgeAlarmInput(RequestInput):
    """An alarm that the caller takes on."""

    kind: str = about("The alarm's kind, as `alarms` lists it.")
    subject: str = about("The alarm's subject, as `alarms` lists it.")
    note: str | None = about("What was done or decided, for the event log, in up to 1,000 characters.", default=None)


@mutation(Scope.OPERATOR_MARKET, Scope.OPERATOR_FINANCE)
async def acknowledge_alarm(call: Call, input: AcknowledgeAlarmInput) -> Payload:
    """Records who has taken an alarm on. That ends an alarm with `endsWhenAcknowledged`, and no other."""
    await acknowledge(call, kind=input.kind, subject=input.subject, note=input.note or "")
    return Payload()

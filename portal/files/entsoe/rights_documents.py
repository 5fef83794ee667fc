"""The rights that a participant may nominate, and the confirmation of what it nominated."""

from portal.files.auction_facts import Border
from portal.files.entsoe.building import (
    ALLOCATOR,
    TRADE_RESPONSIBLE,
    Eic,
    Fields,
    Issue,
    contract_type,
    document_id,
    domains,
    head,
    party,
    reason,
    serialise,
    with_curve,
)
from portal.files.entsoe.reasons import Code
from portal.rules.periods import Period, Timeframe
from portal.rules.profiles import Profile, slices

_ACTIVE_POWER = "8716867000016"
_SHORT = {Timeframe.LONG_TERM: "LT", Timeframe.DAY_AHEAD: "DA", Timeframe.INTRADAY: "ID"}


def agreement_id(border: Border, timeframe: Timeframe) -> str:
    """What a schedule quotes to name its corridor: "IF1-FR-GB-DA"."""
    return f"{border.corridor}-{_SHORT[timeframe]}"


def write_rights(
    issue: Issue, *, id: str, eic: str, border: Border, timeframe: Timeframe, period: Period, unit: int, mw: Profile
) -> bytes:
    fields = {
        **head(issue, id=id, kind="A23", to=party("receiver", eic, TRADE_RESPONSIBLE), period=period, border=border),
        "docStatus": {"value": "A02"},
        "TimeSeries": {
            "mRID": 1,
            "businessType": "A33",
            **domains(border),
            "holder_Rights_MarketParticipant.mRID": Eic(eic),
            "marketAgreement.mRID": agreement_id(border, timeframe),
            "marketAgreement.type": contract_type(timeframe),
            "quantity_Measurement_Unit.name": "MAW",
            **_every_unit(mw, period, unit),
        },
    }
    return serialise("Rights_MarketDocument", "451-3:rightsdocument:7:1", fields)


def write_confirmation(
    issue: Issue,
    *,
    eic: str,
    border: Border,
    timeframe: Timeframe,
    period: Period,
    unit: int,
    is_final: bool,
    sent: Profile,
    in_force: Profile,
) -> bytes:
    """The nomination in force after matching and curtailment, and whether that is what was sent."""
    fields = {
        "mRID": document_id("confirmation", eic, border.corridor, timeframe, period, is_final, issue.revision),
        "type": "A08" if is_final else "A07",
        "createdDateTime": issue.at,
        **party("sender", border.allocator, ALLOCATOR),
        **party("receiver", eic, TRADE_RESPONSIBLE),
        "schedule_Period.timeInterval": period,
        "domain.mRID": Eic(border.from_area),
        "Reason": reason(Code.SCHEDULE_ACCEPTED if in_force == sent else Code.SCHEDULE_PARTLY_ACCEPTED),
        "Confirmed_TimeSeries": {
            "mRID": 1,
            "version": min(issue.revision, 999),
            "businessType": "A03",
            "product": _ACTIVE_POWER,
            "objectAggregation": "A04",
            **domains(border),
            "marketAgreement.type": contract_type(timeframe),
            "marketAgreement.mRID": agreement_id(border, timeframe),
            "measurement_Unit.name": "MAW",
            **_every_unit(in_force, period, unit),
            "Reason": reason(Code.CONFIRMED_UNCHANGED if in_force == sent else Code.CONFIRMED_CHANGED),
        },
    }
    return serialise("Confirmation_MarketDocument", "451-2:confirmationdocument:5:3", fields)


def _every_unit(mw: Profile, period: Period, unit_minutes: int) -> Fields:
    return with_curve(
        [
            (unit, {"quantity": level})
            for part, (level,) in slices([mw], over=period)
            for unit in part.units(unit_minutes)
        ]
    )

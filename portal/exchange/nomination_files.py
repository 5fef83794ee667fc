"""Nominations by upload, their template and confirmation, and rights documents."""

from collections.abc import Sequence
from datetime import date
from functools import partial

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response

from portal.core import locks
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.core.use_cases import use_case
from portal.exchange import web
from portal.files.auction_facts import Border
from portal.files.entsoe.building import Issue, document_id
from portal.files.entsoe.rights_documents import write_confirmation, write_rights
from portal.files.nominations import read_nomination
from portal.files.times import read_day
from portal.files.writing import Sheet, Value
from portal.nominations import gates
from portal.nominations.in_force import nominations_in_force
from portal.nominations.models import NominationCause, NominationVersion, RightsDocument
from portal.nominations.nominating import nominate, rules_for
from portal.nominations.stored import unpacked, unpacked_blocks
from portal.participants.access import mandated_rulebooks, readable_firm
from portal.participants.models import MandateKind
from portal.rulebooks.markets import Corridor
from portal.rules.identifiers import as_eic
from portal.rules.nominations import uncovered
from portal.rules.periods import DAY, Period, Timeframe, day_period
from portal.rules.profiles import Block, Profile, check_blocks, slices
from portal.rules.refusals import ErrorCode, Refused, refusal

LONGEST_NOMINATION = 32 * DAY
_ASKED_FOR = (NominationCause.SUBMITTED, NominationCause.ENTERED_BY_OPERATOR, NominationCause.DEFAULT)


async def upload_nomination(call: Call, request: Request) -> Response:
    corridor, timeframe = _target(call, request)
    placed = await run_in_threadpool(
        read_nomination,
        await web.uploaded(request),
        corridor=corridor.code,
        timeframe=timeframe,
        firm=call.caller.firm,
        day=web.parameter(request, "day", read_day),
        unit_minutes=corridor.unit_minutes,
        limits=web.limits_of(call),
    )
    blocks, lines = [each.block for each in placed], [each.line for each in placed]
    version = await _nominate_file(call, corridor.code, timeframe, blocks, lines, request.query_params.get("zone"))
    return web.receipt_response(id=version.receipt, at=version.registered_at, digest=version.digest)


@use_case
async def _nominate_file(
    call: Call, corridor: str, timeframe: Timeframe, blocks: list[Block], lines: list[int], zone: str | None
) -> NominationVersion:
    way = call.markets.corridor(corridor)
    try:
        check_blocks(blocks, field="blocks", unit_minutes=way.unit_minutes, largest_mw=call.settings.max_mw)
        if max(block.end for block in blocks) - min(block.start for block in blocks) > LONGEST_NOMINATION:
            raise refusal(ErrorCode.INVALID, f"A file covers at most {LONGEST_NOMINATION.days} days.", "file")
        await locks.lane(way.rulebook.code, shared=True)
        await locks.participants(call.caller.firm)
        # If no gate is open at all, the use case says when one is.
        if parts := await without_settled(call, way, timeframe, blocks):
            lines, blocks = [lines[index] for index, _ in parts], [block for _, block in parts]
        return (await nominate(call, corridor=corridor, timeframe=timeframe, blocks=blocks, zone=zone))[0]
    except Refused as refused:
        raise Refused(*web.located(refused.problems, lines)) from None


async def without_settled(
    call: Call, corridor: Corridor, timeframe: Timeframe, blocks: Sequence[Block], *, harmless: Sequence[Block] = ()
) -> list[tuple[int, Block]]:
    """A file covers a whole day, a gate often part of one. So hours with no open gate are left out if they only
    repeat what stands, or one of the `harmless` blocks. Each remaining part comes with its block's index.
    """
    if not blocks:
        return []
    span = Period(min(block.start for block in blocks), max(block.end for block in blocks))
    now, standing = await call.now(), await _standing(corridor, timeframe, span, eic=call.caller.firm)
    days = await gates.gate_days_over(call.markets, corridors=[corridor], period=span)
    open_for = [gate.plan.delivery for day in days if day.timeframe is timeframe and (gate := day.open_gate(now))]
    parts = []
    for index, block in enumerate(blocks):
        settled = []
        for shut in uncovered(block.period, by=open_for):
            settled += [part for part, (mw,) in slices([standing], over=shut) if mw == block.mw]
            settled += [part for each in harmless if each.mw == block.mw and (part := each.period.overlap(shut))]
        parts += [(index, Block(part.start, part.end, block.mw)) for part in uncovered(block.period, by=settled)]
    return parts


async def nomination_template(call: Call, request: Request) -> Response:
    """Filled with what stands, so that sending it back unchanged changes nothing."""
    corridor, timeframe = _target(call, request)
    eic, day = await _firm_and_day(call, request, corridor)
    standing = await _standing(corridor, timeframe, day_period(day), eic=eic)
    rows: list[list[Value]] = [
        [corridor.code, timeframe, unit.start, unit.end, standing.at(unit.start)]
        for unit in day_period(day).units(corridor.unit_minutes)
    ]
    sheet = Sheet("Nomination", ("corridor", "timeframe", "start", "end", "mw"), rows)
    return await web.table_response(request, sheet, name=f"{corridor.code}-{timeframe}-{day}")


async def confirmation_document(call: Call, request: Request) -> Response:
    corridor, timeframe = _target(call, request)
    eic, day = await _firm_and_day(call, request, corridor)
    period, now = day_period(day), await call.now()
    own = NominationVersion.filter(eic=eic, start=period.start, corridor=corridor.code, timeframe=timeframe)
    versions, sent = await own.order_by("version"), Profile()
    for version in versions:
        if version.cause in _ASKED_FOR:
            sent = sent.replaced(unpacked_blocks(version.submitted)).within(period)
    gate_day = (await gates.gate_days(call.markets.interconnectors[corridor.interconnector], day)).get(timeframe)
    write = partial(
        write_confirmation,
        Issue(now, max(len(versions), 1)),
        eic=eic,
        border=Border.of(corridor),
        timeframe=timeframe,
        period=period,
        unit=corridor.unit_minutes,
        is_final=gate_day is None or all(gate.closes <= now for gate in gate_day.gates),
        sent=sent,
        standing=unpacked(versions[-1].standing) if versions else Profile(),
    )
    return await web.xml_response(write, name=f"{corridor.code}-{timeframe}-{day}-confirmation")


async def rights_document(call: Call, request: Request) -> Response:
    uid = request.path_params["id"]
    found = await RightsDocument.named(uid, noun="rights document")
    if not call.caller.is_operator and not await _is_agent(call, found.eic, call.markets.corridor(found.corridor)):
        found = await RightsDocument.named(uid, noun="rights document", eic=call.caller.firm)
    corridor, period = call.markets.corridor(found.corridor), Period(found.start, found.end)
    write = partial(
        write_rights,
        Issue(found.issued_at, found.version),
        id=document_id("rights", found.eic, found.corridor, found.timeframe, period),
        eic=found.eic,
        border=Border.of(corridor),
        timeframe=found.timeframe,
        period=period,
        unit=corridor.unit_minutes,
        mw=unpacked(found.blocks),
    )
    return await web.xml_response(write, name=f"rights-{found.uid}")


def _target(call: Call, request: Request) -> tuple[Corridor, Timeframe]:
    corridor = call.markets.corridor(request.path_params["corridor"])
    timeframe = web.required(request, "timeframe", web.one_of(Timeframe))
    rules_for(corridor, timeframe)
    return corridor, timeframe


async def _firm_and_day(call: Call, request: Request, corridor: Corridor) -> tuple[str, date]:
    eic, day = request.query_params.get("eic"), web.day_parameter(request)
    if eic and await _is_agent(call, as_eic(eic), corridor):
        return as_eic(eic), day
    return readable_firm(call.caller, eic), day


async def _is_agent(call: Call, principal: str, corridor: Corridor) -> bool:
    """Whether the caller may nominate for that other firm there, and so see what it may and did nominate."""
    if call.caller.eic in (None, principal) or Scope.NOMINATE not in call.caller.scopes:
        return False
    reach = await mandated_rulebooks(holder=call.caller.firm, principal=principal, kind=MandateKind.NOMINATION_AGENT)
    return corridor.rulebook.code in reach


async def _standing(corridor: Corridor, timeframe: Timeframe, period: Period, *, eic: str) -> Profile:
    found = await nominations_in_force(corridors=[corridor.code], period=period, eic=eic, timeframe=timeframe)
    return Profile.total(found.values())
